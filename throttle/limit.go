package throttle

import (
	"errors"
	"fmt"
	"time"
)

// Algorithm is the way a Limit counts.
type Algorithm uint8

// The algorithms.
const (
	// FixedWindow admits Count requests in a window that opens at the key's first request and
	// lasts Period.
	FixedWindow Algorithm = iota
	// SharedWindow admits Count requests in each Period, with one boundary for all keys. The store
	// sets the origin: a MemoryStore counts from its creation.
	SharedWindow
	// SlidingLog admits a request if fewer than Count were admitted in the Period before it.
	// It keeps the time of each one.
	SlidingLog
	// TokenBucket holds Count tokens, starts full, and gains one every Period/Count.
	TokenBucket
	// Concurrency has Count slots, each held from Take until Release. It has no Period.
	Concurrency
)

// String returns the algorithm's name, such as "fixed-window".
func (a Algorithm) String() string {
	return nameOf(a, "fixed-window", "shared-window", "sliding-log", "token-bucket", "concurrency")
}

func nameOf[T ~uint8](value T, names ...string) string {
	if int(value) < len(names) {
		return names[value]
	}
	return fmt.Sprintf("%T(%d)", value, uint8(value))
}

// Bounds of a valid Limit, within which every store's arithmetic is exact.
const (
	MaxCount  = 1_000_000_000_000_000
	MaxPeriod = 100 * 365 * 24 * time.Hour
)

// Limit is an allowance that each Key has for itself.
//
// A Limit holds no state. A store finds that by ID, Algorithm and Key, so a Limit that replaces
// another with the same ID and Algorithm inherits the counts and held slots that are still
// running, and applies its own Count and Period to them. Do not change a Limit while it is in use.
type Limit struct {
	// ID names the limit's counters. It must be unique within a store.
	ID string
	// Group should be the same for all limits that are taken in one call. A store that is spread over
	// several servers keeps a group on one of them, where it can decide in one step, and finds state
	// by Group as well as by ID. Empty is a group like any other: always right, but never spread out.
	Group string

	Algorithm Algorithm
	// Count is the number of requests or slots. Zero admits nothing.
	Count int64
	// Period is the time that Count applies to.
	Period time.Duration

	// Prohibit, for FixedWindow, makes the first refusal end the window: the key is refused for
	// this long, however much of the window was left, and then starts afresh.
	Prohibit time.Duration
	// RefillOnChange, for TokenBucket, gives a key a full bucket whenever it is taken with another
	// Count or Period than before, as OpenIG does. Otherwise the tokens it has spent carry over.
	RefillOnChange bool
	// Cleanup is the longest that a store should keep a key's state once it has run out.
	// Zero leaves that to the store. It affects memory use, never a decision.
	Cleanup time.Duration
}

// Validate reports why the limit cannot be enforced, or nil. Stores refuse every claim on a limit
// whose Algorithm, Count or durations are out of range.
func (l *Limit) Validate() error {
	switch {
	case l.Algorithm > Concurrency:
		return fmt.Errorf("unknown algorithm %d", l.Algorithm)
	case l.Count < 0 || l.Count > MaxCount:
		return fmt.Errorf("the count must be between 0 and %d, not %d", int64(MaxCount), l.Count)
	case l.Algorithm != Concurrency && (l.Period <= 0 || l.Period > MaxPeriod):
		return fmt.Errorf("the period must be above zero and at most 100 years, not %v", l.Period)
	case l.Prohibit < 0 || l.Prohibit > MaxPeriod:
		return fmt.Errorf("the prohibit period must be between zero and 100 years, not %v", l.Prohibit)
	case l.Cleanup < 0:
		return errors.New("the cleanup interval must not be negative")
	}
	return nil
}
