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
	// always are the limits that every request meets, and sometimes those that only some do.
	always, sometimes []*throttle.Limit
}

func (s *sum) add(found host.Finding) {
	var limit *throttle.Limit
	switch rule := found.Rule; {
	case found.Refused || rule != nil && rule.Access == throttle.Deny:
		limit = &throttle.Limit{Period: throttle.MaxPeriod}
	case rule == nil || rule.Limit == nil || rule.Lenient:
		return
	default:
		limit = rule.Limit
	}
	if found.Sometimes {
		s.sometimes = append(s.sometimes, limit)
	} else {
		s.always, s.refused = append(s.always, limit), s.refused || limit.Count == 0
	}
}

// String names the limits that can refuse the caller, and leaves out those that a tighter one hides.
func (s *sum) String() string {
	if s.refused {
		return "every request is refused"
	}
	slices.SortStableFunc(s.always, func(a, b *throttle.Limit) int {
		return cmp.Or(cmp.Compare(a.Count, b.Count), cmp.Compare(b.Period, a.Period))
	})
	var parts []string
	for i, limit := range s.always {
		if !isHidden(limit, s.always[:i]) {
			parts = append(parts, amount(limit))
		}
	}
	text := strings.Join(parts, " and ")
	tighter := slices.DeleteFunc(s.sometimes, func(limit *throttle.Limit) bool { return isHidden(limit, s.always) })
	if len(tighter) == 0 {
		return cmp.Or(text, noLimit)
	}
	text = cmp.Or(text, "depends on the request")
	tightest := slices.MinFunc(tighter, func(a, b *throttle.Limit) int { return cmp.Compare(pace(a), pace(b)) })
	if tightest.Count == 0 {
		return text + "; some requests are refused"
	}
	return text + "; for some requests, down to " + amount(tightest)
}

func pace(limit *throttle.Limit) float64 { return float64(limit.Count) / float64(limit.Period) }

func isHidden(limit *throttle.Limit, others []*throttle.Limit) bool {
	return slices.ContainsFunc(others, func(other *throttle.Limit) bool { return hides(other, limit) })
}

// hides reports whether the windows of a that it takes to cover one of b admit no more than b does.
func hides(a, b *throttle.Limit) bool {
	if a.Algorithm == throttle.Concurrency || b.Algorithm == throttle.Concurrency {
		return a.Algorithm == b.Algorithm && a.Count <= b.Count
	}
	return float64(a.Count)*math.Ceil(float64(b.Period)/float64(a.Period)) <= float64(b.Count)
}
