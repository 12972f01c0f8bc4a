package editor

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"sluice/internal/clock"
	"sluice/mediation/internal/explain"
	"sluice/policyxml"
	"sluice/throttle"
)

// The bounds of a simulation and of its result.
const (
	maxRequests = 100_000
	maxDuration = 7 * 24 * time.Hour
	maxBuckets  = 60
	maxRuns     = 200
)

// Scenario is one caller who sends Requests, evenly spaced, in every PerMs milliseconds.
type Scenario struct {
	XML    string `json:"xml"`
	IP     string `json:"ip"`
	Domain string `json:"domain"`
	// Role is the caller's tier, if it has one.
	Role       string `json:"role"`
	Requests   int64  `json:"requests"`
	PerMs      int64  `json:"perMs"`
	DurationMs int64  `json:"durationMs"`
	// AnswerMs is how long an accepted request holds its slot.
	AnswerMs int64 `json:"answerMs"`
}

// Timeline is what became of a scenario's requests.
type Timeline struct {
	// Rules says in words what the caller met.
	Rules    []string `json:"rules"`
	Accepted int64    `json:"accepted"`
	Refused  int64    `json:"refused"`
	// Buckets divide the time into steps of BucketMs.
	BucketMs float64  `json:"bucketMs"`
	Buckets  []Bucket `json:"buckets"`
	// Runs are the first stretches of requests with one outcome. MoreRuns says that there were others.
	Runs     []Run `json:"runs"`
	MoreRuns bool  `json:"moreRuns"`
}

// Bucket counts the requests of one step of time.
type Bucket struct {
	Accepted int64 `json:"accepted"`
	Refused  int64 `json:"refused"`
}

// Run is consecutive requests with one outcome.
type Run struct {
	// Reason is that of the refusals, and empty for accepted requests.
	Reason   string `json:"reason"`
	FromMs   int64  `json:"fromMs"`
	ToMs     int64  `json:"toMs"`
	Requests int64  `json:"requests"`
}

// Simulate plays a scenario through the matcher and the store that serve requests, on a clock of its own.
func Simulate(s Scenario) (Timeline, error) {
	total, err := s.total()
	if err != nil {
		return Timeline{}, err
	}
	document, err := parse(s.XML)
	if err != nil {
		return Timeline{}, fmt.Errorf("the policy has errors: %.300w", err)
	}
	met, err := s.match(document.Policy)
	if err != nil {
		return Timeline{}, err
	}
	start := time.Unix(0, 0)
	fake := clock.NewFake(start)
	store := throttle.NewMemoryStore(throttle.MemoryOptions{Clock: fake})
	defer store.Close()

	// A bucket takes a whole number of requests, or else an even rate would look uneven.
	perBucket := (total + maxBuckets - 1) / maxBuckets
	timeline := Timeline{
		Rules: met.words, BucketMs: float64(perBucket) * float64(s.PerMs) / float64(s.Requests),
		Buckets: make([]Bucket, (total+perBucket-1)/perBucket),
	}
	type running struct {
		until  time.Duration
		claims []throttle.Claim
	}
	var inFlight []running // in the order that they end
	for i := range total {
		at := s.timeOf(i)
		fake.Advance(start.Add(at).Sub(fake.Now()))
		for ; len(inFlight) > 0 && inFlight[0].until <= at; inFlight = inFlight[1:] {
			store.Release(inFlight[0].claims)
		}
		reason := throttle.ReasonDenied
		if !met.denied {
			claims := slices.Clone(met.claims)
			if reason = store.Take(claims).Reason; reason == throttle.ReasonNone && met.hasSlots {
				inFlight = append(inFlight, running{at + time.Duration(s.AnswerMs)*time.Millisecond, claims})
			}
		}
		timeline.record(&timeline.Buckets[i/perBucket], at, reason)
	}
	return timeline, nil
}

// total checks the numbers, and counts the requests that start within the duration.
func (s Scenario) total() (int64, error) {
	longest := maxDuration.Milliseconds()
	switch {
	case s.Requests < 1 || s.Requests > 100*maxRequests || s.PerMs < 1 || s.PerMs > longest:
		return 0, fmt.Errorf("the rate must be from 1 to %d requests, in a period from 1 ms to 7 days", 100*maxRequests)
	case s.DurationMs < 1 || s.DurationMs > longest:
		return 0, errors.New("the duration must be from 1 ms to 7 days")
	case s.AnswerMs < 0 || s.AnswerMs > longest:
		return 0, errors.New("the answer time must be from 0 to 7 days")
	}
	total := (s.DurationMs*s.Requests + s.PerMs - 1) / s.PerMs
	if total > maxRequests {
		return 0, fmt.Errorf("that is %d requests, and a simulation has at most %d: lower the rate or the duration", total, maxRequests)
	}
	return total, nil
}

// timeOf is exact to the nanosecond, so that a request which falls on the end of a window meets the next.
func (s Scenario) timeOf(request int64) time.Duration {
	scaled := request * s.PerMs
	return time.Duration(scaled/s.Requests)*time.Millisecond + time.Duration(scaled%s.Requests)*time.Millisecond/time.Duration(s.Requests)
}

// meeting is what a policy asks of one caller.
type meeting struct {
	words            []string
	claims           []throttle.Claim
	denied, hasSlots bool
}

func (s Scenario) match(policy throttle.Policy) (meeting, error) {
	addr, err := netip.ParseAddr(strings.TrimSpace(s.IP))
	if err != nil {
		return meeting{}, fmt.Errorf("the caller %.60q is not an IP address", s.IP)
	}
	matcher, err := throttle.NewMatcher(policy.Rules)
	if err != nil {
		return meeting{}, err
	}
	var met meeting
	probe := explain.Probe(explain.Caller{Addr: addr, Domain: s.Domain})
	if index, ok := matcher.Match(probe.Addr, probe.Domain); ok {
		met.add(policy.Rules[index])
	}
	if s.Role != "" {
		index, ok := matcher.Role(s.Role)
		if !ok {
			return meeting{}, fmt.Errorf("the policy has no tier %.60q", s.Role)
		}
		met.add(policy.Rules[index])
	}
	if met.words == nil {
		met.words = []string{"No rule matches this caller, so it is not counted"}
	}
	if met.hasSlots = policy.MaxConcurrent > 0; met.hasSlots {
		slots := &throttle.Limit{ID: "slots", Algorithm: throttle.Concurrency, Count: policy.MaxConcurrent}
		met.claims = append(met.claims, throttle.Claim{Limit: slots})
		met.words = append(met.words, "Concurrency: "+explain.Allowance(slots))
	}
	return met, nil
}

func (m *meeting) add(rule throttle.Rule) {
	name := strings.TrimSpace(rule.Kind.String() + " " + rule.ID)
	limit := rule.Limit(name)
	allowance := explain.Allowance(limit)
	switch {
	case rule.Access == throttle.Deny:
		m.denied, allowance = true, "denied"
	case rule.Access == throttle.Allow:
		allowance = "allowed without counting"
	case rule.Kind == throttle.Role && rule.Attributes[policyxml.StopOnQuotaReach] == "false":
		allowance += explain.PastQuota
	default:
		m.claims = append(m.claims, throttle.Claim{Limit: limit})
	}
	m.words = append(m.words, name+": "+allowance)
}

func (t *Timeline) record(bucket *Bucket, at time.Duration, reason throttle.Reason) {
	if reason == throttle.ReasonNone {
		t.Accepted++
		bucket.Accepted++
	} else {
		t.Refused++
		bucket.Refused++
	}
	if len(t.Runs) == 0 || t.Runs[len(t.Runs)-1].Reason != reason.String() {
		if t.MoreRuns = len(t.Runs) == maxRuns; !t.MoreRuns {
			t.Runs = append(t.Runs, Run{Reason: reason.String(), FromMs: at.Milliseconds()})
		}
	}
	if run := &t.Runs[len(t.Runs)-1]; !t.MoreRuns {
		run.ToMs = at.Milliseconds()
		run.Requests++
	}
}
