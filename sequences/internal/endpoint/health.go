package endpoint

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"sluice/internal/clock"
	"sluice/sequences/internal/message"
)

const defaultSuspension = 30 * time.Second

// suspension is how a backend reacts to failures.
type suspension struct {
	// configured is false for a backend without such settings, which is avoided after a failure but never refused.
	configured bool

	markOn     []int // empty means timeouts and closed connections
	retries    int64
	retryDelay time.Duration

	suspendOn        []int // empty means any error
	initial, maximum time.Duration
	factor           float64
}

func unconfiguredSuspension() suspension {
	return suspension{initial: defaultSuspension, maximum: math.MaxInt64, factor: 1}
}

func (s *suspension) marks(code int) bool {
	if len(s.markOn) == 0 {
		return code == message.CodeTimedOut || code == message.CodeClosed
	}
	return slices.Contains(s.markOn, code)
}

// health is the state of a backend. The zero value is active.
type health struct {
	troubled atomic.Bool // spares a healthy backend's calls the lock

	mu        sync.Mutex
	suspended bool // else it is marked, and has retries left
	until     time.Time
	retried   int64
	last      time.Duration // of the previous suspension
}

func (h *health) readiness(s *suspension, c clock.Clock) readiness {
	if !h.troubled.Load() {
		return ready
	}
	now := c.Now()
	h.mu.Lock()
	defer h.mu.Unlock()
	switch {
	case !now.Before(h.until):
		return ready
	case s.configured:
		return unavailable
	}
	return lastResort
}

// succeed reports whether the backend has just recovered.
func (h *health) succeed() bool {
	if !h.troubled.Load() {
		return false
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.suspended, h.until, h.retried, h.last = false, time.Time{}, 0, 0
	return h.troubled.Swap(false)
}

// fail records an error. It reports whether the backend has retries left, or for how long it was just suspended.
func (h *health) fail(s *suspension, code int, now time.Time) (retriesLeft bool, suspendedFor time.Duration) {
	marked := s.marks(code)
	if !marked && len(s.suspendOn) > 0 && !slices.Contains(s.suspendOn, code) {
		return false, 0
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.troubled.Store(true)
	switch {
	case h.suspended && now.Before(h.until):
		return false, 0 // calls that were in flight together are one failure, not a progression
	case marked && !h.suspended && h.retried < s.retries:
		h.retried++
		h.until = now.Add(s.retryDelay)
		return true, 0
	}
	next := float64(s.initial)
	if h.last > 0 {
		next = float64(h.last) * s.factor
	}
	if h.last = s.maximum; next < float64(s.maximum) {
		h.last = time.Duration(next)
	}
	h.suspended, h.until = true, now.Add(h.last)
	return false, h.last
}

// state is "timeout" for a backend whose last call failed and that is still being tried.
func (h *health) state(s *suspension, now time.Time) string {
	h.mu.Lock()
	defer h.mu.Unlock()
	switch {
	case !h.troubled.Load():
		return "active"
	case s.configured && h.suspended && now.Before(h.until):
		return "suspended"
	}
	return "timeout"
}
