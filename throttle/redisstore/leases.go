package redisstore

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"sync"
	"time"

	"sluice/throttle"
)

// batchSize bounds the keys of one background call, and so the time that Redis spends on it.
const batchSize = 200

// leaseTable knows the slots that this process holds, and those it has yet to give back to Redis.
type leaseTable struct {
	mu        sync.Mutex
	held      map[uint64]*lease // by serial
	abandoned []throttle.Claim
	mirrored  bool // the Local fallback has been charged with all of held
}

type lease struct {
	claim   throttle.Claim
	renewed time.Time        // zero until Redis may know of it
	renewal chan struct{}    // open while a renewal is on its way
	local   throttle.Receipt // its charge in the Local fallback, if it has one
}

func (t *leaseTable) hold(claim *throttle.Claim) {
	if isSlot(claim) {
		t.add(&lease{claim: *claim, renewed: time.Now()})
	}
}

func (t *leaseTable) add(held *lease) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.held[held.claim.Receipt.Serial] = held
	t.mirrored = t.mirrored && held.local.Issuer != nil
}

// drop ends the leases among claims, and returns in their place the claims that Redis may know of.
// If one is being renewed, renewal closes when that ends.
func (t *leaseTable) drop(claims []throttle.Claim) (inRedis []throttle.Claim, renewal chan struct{}) {
	t.mu.Lock()
	defer t.mu.Unlock()
	inRedis = claims[:0]
	for _, claim := range claims {
		held := t.held[claim.Receipt.Serial]
		if held != nil {
			renewal = cmp.Or(held.renewal, renewal)
			held.releaseLocally()
			delete(t.held, claim.Receipt.Serial)
		}
		if held == nil || !held.renewed.IsZero() {
			inRedis = append(inRedis, claim)
		}
	}
	return inRedis, renewal
}

// dropKey stops renewing the slots of one key.
func (t *leaseTable) dropKey(l *throttle.Limit, key throttle.Key) {
	t.mu.Lock()
	defer t.mu.Unlock()
	maps.DeleteFunc(t.held, func(_ uint64, held *lease) bool {
		return held.claim.Key == key && sameCounters(held.claim.Limit, l)
	})
}

// abandon notes slots that may be in Redis and could not be freed. There are never more than the
// requests that were in progress when a link failed.
func (t *leaseTable) abandon(claims []throttle.Claim) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for i := range claims {
		if isSlot(&claims[i]) {
			t.abandoned = append(t.abandoned, claims[i])
		}
	}
}

// work returns the abandoned slots, and those last renewed at least age ago, each sorted by group.
func (t *leaseTable) work(age time.Duration) (abandoned, due []throttle.Claim) {
	now := time.Now()
	t.mu.Lock()
	abandoned, t.abandoned = t.abandoned, nil
	for _, held := range t.held {
		if now.Sub(held.renewed) >= age || age == 0 {
			due = append(due, held.claim)
		}
	}
	t.mu.Unlock()
	slices.SortFunc(abandoned, byGroup)
	slices.SortFunc(due, byGroup)
	return abandoned, due
}

func byGroup(a, b throttle.Claim) int { return cmp.Compare(a.Limit.Group, b.Limit.Group) }

// setRenewal marks those of the claims that are still held, and returns them.
func (t *leaseTable) setRenewal(claims []throttle.Claim, renewal chan struct{}) (held []throttle.Claim) {
	now := time.Now()
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, claim := range claims {
		if l := t.held[claim.Receipt.Serial]; l != nil {
			l.renewed, l.renewal = now, renewal
			held = append(held, claim)
		}
	}
	return held
}

// batches yields claims in portions that suit one call each.
func (l *link) batches(claims []throttle.Claim) iter.Seq[[]throttle.Claim] {
	return func(yield func([]throttle.Claim) bool) {
		for _, run := range l.together(claims) {
			for batch := range slices.Chunk(run, batchSize) {
				if !yield(batch) {
					return
				}
			}
		}
	}
}

// tendLeases frees the abandoned slots and renews those of the given age, which also restores any
// that Redis lost in a restart or failover. On failure it names the group that failed.
func (s *Store) tendLeases(l *link, age time.Duration) (group string, err error) {
	abandoned, due := s.leases.work(age)
	for batch := range l.batches(abandoned) {
		if err := s.runPatiently(l, opRefund, batch); err != nil {
			s.leases.abandon(abandoned)
			return batch[0].Limit.Group, err
		}
	}
	for batch := range l.batches(due) {
		renewal := make(chan struct{})
		if held := s.leases.setRenewal(batch, renewal); len(held) > 0 {
			err = s.runPatiently(l, opRenew, held)
		}
		s.leases.setRenewal(batch, nil)
		close(renewal)
		if err != nil {
			return batch[0].Limit.Group, err
		}
	}
	return "", nil
}
