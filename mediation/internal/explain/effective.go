package explain

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"sluice/internal/duration"
	"sluice/sequences/host"
	"sluice/throttle"
)

const noLimit = "no limit"

// PastQuota ends the allowance of a rule that refuses nothing.
const PastQuota = ", but requests past that still pass"

// Allowance puts a limit into words.
func Allowance(limit *throttle.Limit) string {
	text := amount(limit)
	switch {
	case limit.Algorithm != throttle.FixedWindow && limit.Algorithm != throttle.Concurrency:
		text += " (" + limit.Algorithm.String() + ")"
	case limit.Prohibit > 0:
		text += ", then refused for " + duration.Format(limit.Prohibit)
	}
	return text
}

func amount(limit *throttle.Limit) string {
	requests := fmt.Sprintf("%d requests", limit.Count)
	if limit.Count == 1 {
		requests = "1 request"
	}
	if limit.Algorithm == throttle.Concurrency {
		return requests + " at once"
	}
	period := duration.Format(limit.Period)
	if unit, single := strings.CutPrefix(period, "1 "); single && !strings.Contains(unit, " ") {
		period = unit
	}
	return requests + " per " + period
}

// sum gathers what the enforcing throttles of a service do with one caller.
type sum struct {
	refused bool
	// varies is set by a rule that only some requests meet.
	varies bool
	limits []*throttle.Limit
}

func (s *sum) add(found host.Finding) {
	var limit *throttle.Limit
	refuses := found.Refused
	if found.Rule != nil {
		if !found.Rule.Lenient {
			limit = found.Rule.Limit
		}
		refuses = refuses || found.Rule.Access == throttle.Deny || limit != nil && limit.Count == 0
	}
	switch {
	case found.Sometimes:
		s.varies = s.varies || refuses || limit != nil
	case refuses:
		s.refused = true
	case limit != nil:
		s.limits = append(s.limits, limit)
	}
}

// String names the limits that can refuse the caller, and leaves out those that a tighter one hides.
func (s *sum) String() string {
	if s.refused {
		return "every request is refused"
	}
	slices.SortStableFunc(s.limits, func(a, b *throttle.Limit) int {
		return cmp.Or(cmp.Compare(a.Count, b.Count), cmp.Compare(b.Period, a.Period))
	})
	var parts []string
	for i, limit := range s.limits {
		if !slices.ContainsFunc(s.limits[:i], func(tighter *throttle.Limit) bool { return hides(tighter, limit) }) {
			parts = append(parts, amount(limit))
		}
	}
	text := strings.Join(parts, " and ")
	switch {
	case !s.varies:
		return cmp.Or(text, noLimit)
	case text == "":
		return "depends on the request"
	}
	return text + ", or less for some requests"
}

// hides reports whether the windows of a that it takes to cover one of b admit no more than b does.
func hides(a, b *throttle.Limit) bool {
	if a.Algorithm == throttle.Concurrency || b.Algorithm == throttle.Concurrency {
		return a.Algorithm == b.Algorithm && a.Count <= b.Count
	}
	return float64(a.Count)*math.Ceil(float64(b.Period)/float64(a.Period)) <= float64(b.Count)
}
