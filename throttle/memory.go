package throttle

import (
	"context"
	"hash/maphash"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"sluice/internal/clock"
)

// Clock tells the time. It must be safe for concurrent use. While a clock is behind a time it gave
// before, a store treats time as standing still.
type Clock interface {
	Now() time.Time
}

// OverflowKey is the text of the key that new callers share while a MemoryStore is full.
const OverflowKey = "(overflow)"

const defaultMaxKeys = 2_000_000

// MemoryOptions configures a MemoryStore. The zero value is the default.
type MemoryOptions struct {
	// Clock is the source of time. The default is the machine's monotonic clock.
	Clock Clock
	// MaxKeys bounds the counters of all limits together; the default is 2,000,000. Past it, new
	// callers share one counter per limit, under OverflowKey. A live counter is never evicted.
	MaxKeys int
}

// MemoryStore is a Store within one process. It is exact under any concurrency, and allocates only
// to make room for more callers or a longer log. Every five seconds, or at the shortest Limit.Cleanup
// it has met (but no more than ten times a second), it frees the counters that have run out. When
// that ends a surge of 100,000 callers or more, it has the runtime return their memory to the system.
type MemoryStore struct {
	clock   Clock // nil for the machine's
	origin  time.Time
	seed    maphash.Seed
	maxKeys int64
	shards  *[shardCount]shard

	overflowKey Key

	keys    atomic.Int64
	cleanup atomic.Int64 // the interval that the timer runs at, or 0 while it is stopped
	timerMu sync.Mutex
	timer   *time.Timer
	peak    int64 // the most keys that a timed sweep has seen since memory was last returned
	closed  bool
}

var _ Store = (*MemoryStore)(nil)

// NewMemoryStore returns an empty store.
func NewMemoryStore(options MemoryOptions) *MemoryStore {
	m := &MemoryStore{
		origin: time.Now(), seed: maphash.MakeSeed(), maxKeys: defaultMaxKeys,
		shards: new([shardCount]shard), overflowKey: StringKey(OverflowKey),
	}
	if _, system := options.Clock.(clock.System); options.Clock != nil && !system {
		m.clock, m.origin = options.Clock, options.Clock.Now()
	}
	if options.MaxKeys > 0 {
		m.maxKeys = int64(options.MaxKeys)
	}
	return m
}

func (m *MemoryStore) now() int64 {
	if m.clock == nil {
		return int64(time.Since(m.origin)) // half the cost of time.Now
	}
	return int64(m.clock.Now().Sub(m.origin))
}

// fingerprint stands for a limit's ID and algorithm in its counters. The seed is secret and IDs come
// from a configuration, so among ten thousand limits the odds of any collision are 1 in 10^10.
func (m *MemoryStore) fingerprint(l *Limit) uint64 {
	const odd = 0x9e3779b97f4a7c15 // keeps an ID from cancelling an equal key in hashCounter
	return maphash.String(m.seed, l.ID)*odd&^algorithmMask | uint64(l.Algorithm)&algorithmMask
}

const algorithmMask = 7

func algorithmOf(fingerprint uint64) Algorithm { return Algorithm(fingerprint & algorithmMask) }

// visit calls f with a key's counter, if there is one, under its shard's lock.
func (m *MemoryStore) visit(l *Limit, key *Key, f func(*shard, *counter)) {
	limit := m.fingerprint(l)
	hash := hashCounter(m.seed, limit, key)
	s := &m.shards[shardOf(hash)]
	s.mu.Lock()
	defer s.mu.Unlock()
	if position := s.find(hash, limit, key); position >= 0 {
		c := &s.counters[position]
		f(s, c)
		s.earliest = min(s.earliest, c.expires)
	}
}

// Release implements Store.
func (m *MemoryStore) Release(claims []Claim) { m.settle(claims, false) }

// Refund implements Store.
func (m *MemoryStore) Refund(claims []Claim) { m.settle(claims, true) }

func (m *MemoryStore) settle(claims []Claim, refund bool) {
	for i := range claims {
		claim := &claims[i]
		receipt := claim.Receipt
		if issuer, _ := receipt.Issuer.(*MemoryStore); issuer != m {
			continue
		}
		claim.Receipt = Receipt{}
		var now int64
		if claim.Limit.Algorithm != Concurrency {
			if !refund {
				continue
			}
			now = m.now()
		}
		m.visit(claim.Limit, m.keyOf(claim, receipt.Serial&overflowed), func(s *shard, c *counter) {
			if now := max(now, s.now); c.serial == receipt.Serial&^overflowed && c.expires > now {
				s.refund(c, claim.Limit, receipt.Mark, now)
			}
		})
	}
}

// Peek implements Store. It fails only for an invalid limit.
func (m *MemoryStore) Peek(_ context.Context, limit *Limit, key Key) (Usage, error) {
	if err := limit.Validate(); err != nil {
		return Usage{}, err
	}
	usage, now := Usage{Limit: limit, Key: key, Remaining: limit.Count}, m.now()
	m.visit(limit, &key, func(s *shard, c *counter) { usage = s.usage(*c, limit, now) })
	return usage, nil
}

// Reset implements Store. It never fails.
func (m *MemoryStore) Reset(_ context.Context, limit *Limit, key Key) error {
	m.visit(limit, &key, func(_ *shard, c *counter) { c.expires = 0 })
	return nil
}

// Busiest implements Store. It holds up requests for one 64th of the keys at a time.
func (m *MemoryStore) Busiest(ctx context.Context, limits []*Limit, n int) ([]Usage, error) {
	wanted := make(map[uint64][]*Limit, len(limits))
	for _, l := range limits {
		if err := l.Validate(); err != nil {
			return nil, err
		}
		id := m.fingerprint(l)
		wanted[id] = append(wanted[id], l)
	}
	var top []Usage
	now := m.now()
	for i := 0; i < shardCount && n > 0 && ctx.Err() == nil; i++ {
		s, full := &m.shards[i], len(top) == n
		s.mu.Lock()
		for j, tag := range s.tags {
			if tag == 0 {
				continue
			}
			for _, l := range wanted[s.counters[j].limit] {
				if u := s.usage(s.counters[j], l, now); u.Used > 0 {
					if !full || CompareUsage(u, top[n-1]) < 0 {
						top = append(top, u)
					}
					break
				}
			}
		}
		s.mu.Unlock()
		slices.SortFunc(top, CompareUsage)
		top = top[:min(n, len(top))]
	}
	return top, ctx.Err()
}

// Len returns the number of counters in memory.
func (m *MemoryStore) Len() int { return int(m.keys.Load()) }
