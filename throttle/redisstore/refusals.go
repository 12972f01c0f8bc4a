package redisstore

import (
	"hash/maphash"
	"sync/atomic"
	"time"

	"sluice/throttle"
)

const (
	refusalSlots = 1 << 14
	// refusalTrust is how long a refusal is repeated without asking again, and so how long another
	// process may take to notice a reset or a refund.
	refusalTrust = time.Second
)

// refusalCache repeats refusals that only time can cure, so that a caller who floods the gateway
// does not flood Redis. An entry sits in the slot of the counter that refused, where a newer one may
// replace it, and is good only for the very same claims, so a changed limit is never held to it.
type refusalCache struct {
	clock throttle.Clock
	seed  maphash.Seed
	trust time.Duration
	slots [refusalSlots]atomic.Pointer[refusal]
}

type refusal struct {
	claims          uint64
	decision        throttle.Decision
	answered, until time.Time
}

func (c *refusalCache) slot(l *throttle.Limit, key throttle.Key) *atomic.Pointer[refusal] {
	return &c.slots[(maphash.String(c.seed, l.ID)^maphash.Comparable(c.seed, key))%refusalSlots]
}

func (c *refusalCache) hash(claims []throttle.Claim) uint64 {
	var h maphash.Hash
	h.SetSeed(c.seed)
	for i := range claims {
		maphash.WriteComparable(&h, *claims[i].Limit)
		maphash.WriteComparable(&h, claims[i].Key)
	}
	return h.Sum64()
}

func (c *refusalCache) find(claims []throttle.Claim) (throttle.Decision, bool) {
	for i := range claims {
		slot := c.slot(claims[i].Limit, claims[i].Key)
		known := slot.Load()
		if known == nil {
			continue
		}
		now := c.clock.Now()
		if !now.Before(known.until) {
			slot.CompareAndSwap(known, nil)
		} else if known.claims == c.hash(claims) {
			decision, elapsed := known.decision, now.Sub(known.answered)
			decision.Reset, decision.RetryAfter = max(decision.Reset-elapsed, 0), max(decision.RetryAfter-elapsed, 0)
			return decision, true
		}
	}
	return throttle.Decision{}, false
}

// add remembers a refusal. Its life is counted from when Redis was asked, and its waits from the
// answer, so that neither a refusal outlasts its cause nor a caller is told to return too early.
func (c *refusalCache) add(claims []throttle.Claim, decision throttle.Decision, asked time.Time) {
	claim, life := &claims[decision.Claim], c.trust
	if claim.Limit.Count > 0 {
		life = min(life, decision.Reset)
	}
	if life <= 0 {
		return // a slot may come free at any moment
	}
	if claim.Limit.Algorithm == throttle.FixedWindow && claim.Limit.Prohibit > 0 && claim.Limit.Count > 0 {
		decision.Reason = throttle.ReasonProhibited
	}
	c.slot(claim.Limit, claim.Key).Store(&refusal{c.hash(claims), decision, c.clock.Now(), asked.Add(life)})
}

func (c *refusalCache) forget(l *throttle.Limit, key throttle.Key) { c.slot(l, key).Store(nil) }
