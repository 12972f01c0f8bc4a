// Package telemetry holds the counters that requests update and the admin port reads.
// They are plain atomics, found once at load time, so that counting costs a request next to nothing.
package telemetry

import (
	"maps"
	"sync"
	"sync/atomic"
	"time"
)

// Outcome is what a throttle did with a request.
type Outcome uint8

// The outcomes. Shadowed is a request that passed only because the throttle is in shadow mode.
const (
	Accepted Outcome = iota
	Rejected
	Shadowed
	Outcomes
)

func (o Outcome) String() string { return [...]string{"accepted", "rejected", "shadowed"}[o] }

// Reasons bounds the number that identifies the reason for a decision.
const Reasons = 8

// ThrottleName identifies one throttle of one service.
type ThrottleName struct{ Service, Throttle string }

// Throttle counts decisions by outcome and reason.
type Throttle struct {
	Decisions [Outcomes][Reasons]atomic.Uint64
}

// Total counts the decisions of one outcome, whatever their reason.
func (t *Throttle) Total(outcome Outcome) uint64 {
	var total uint64
	for reason := range t.Decisions[outcome] {
		total += t.Decisions[outcome][reason].Load()
	}
	return total
}

// LatencyBounds returns the upper bounds of Service.Latency. Its last bucket has none.
func LatencyBounds() [12]time.Duration {
	const us, ms = time.Microsecond, time.Millisecond
	return [...]time.Duration{250 * us, ms, 5 * ms, 10 * ms, 25 * ms, 50 * ms, 100 * ms, 250 * ms, 1000 * ms, 2500 * ms, 10_000 * ms, 60_000 * ms}
}

// Service counts the answers of one service.
type Service struct {
	// Answers is indexed by the first digit of the status.
	Answers [10]atomic.Uint64
	// Latency counts each answer in one bucket. The counts are not cumulative.
	Latency [13]atomic.Uint64
	// micros is the time of all answers together. Nanoseconds would overflow within months on a busy service.
	micros atomic.Int64
}

// Observe counts one answer.
func (s *Service) Observe(status int, elapsed time.Duration) {
	bucket := 0
	for _, bound := range LatencyBounds() {
		if elapsed <= bound {
			break
		}
		bucket++
	}
	s.Answers[status/100%10].Add(1)
	s.Latency[bucket].Add(1)
	s.micros.Add(elapsed.Microseconds())
}

// Seconds returns the time of all answers together.
func (s *Service) Seconds() float64 { return float64(s.micros.Load()) / 1e6 }

// Registry holds the counters of an engine, so that they outlive a reload. The zero value is ready.
type Registry struct {
	Throttles Counters[ThrottleName, Throttle]
	Services  Counters[string, Service]
}

// Counters is a set of counters by name. It is safe for concurrent use.
type Counters[Name comparable, Counter any] struct {
	mu     sync.Mutex
	byName map[Name]*Counter
}

// Of returns the counter of this name, which starts at zero.
func (c *Counters[Name, Counter]) Of(name Name) *Counter {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.byName == nil {
		c.byName = map[Name]*Counter{}
	}
	if c.byName[name] == nil {
		c.byName[name] = new(Counter)
	}
	return c.byName[name]
}

// All returns every counter.
func (c *Counters[Name, Counter]) All() map[Name]*Counter {
	c.mu.Lock()
	defer c.mu.Unlock()
	return maps.Clone(c.byName)
}
