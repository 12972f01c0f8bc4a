package throttle

import (
	"math/bits"
	"slices"
	"time"
)

// overflowed marks the serial of a receipt that was charged under OverflowKey.
const overflowed = 1 << 63

// target is the counter that a claim leads to.
type target struct {
	limit, hash uint64
	position    int    // in its shard, or -1 while it does not exist
	overflow    uint64 // overflowed, or 0
}

// Take implements Store.
func (m *MemoryStore) Take(claims []Claim) Decision {
	if len(claims) == 1 {
		if decision, ok := m.takeKnown(&claims[0]); ok {
			return decision
		}
	}
	var targetBuffer [8]target
	targets := targetBuffer[:0]
	for i := range claims {
		claims[i].Receipt = Receipt{}
		limit := m.fingerprint(claims[i].Limit)
		targets = append(targets, target{limit: limit, hash: hashCounter(m.seed, limit, &claims[i].Key)})
	}
	now := m.now()
	for {
		// Locks are taken in ascending order, so calls that overlap cannot deadlock.
		var shards uint64 // a bit for each
		for i := range targets {
			shards |= 1 << shardOf(targets[i].hash)
		}
		for rest := shards; rest != 0; rest &= rest - 1 {
			s := &m.shards[bits.TrailingZeros64(rest)]
			s.mu.Lock()
			now = max(now, s.now)
		}
		decision, decided := m.decide(claims, targets, now)
		for rest := shards; rest != 0; rest &= rest - 1 {
			s := &m.shards[bits.TrailingZeros64(rest)]
			s.now = now
			s.mu.Unlock()
		}
		if decided {
			return decision
		}
	}
}

// takeKnown is the short way for the commonest call: one claim, whose counter exists.
func (m *MemoryStore) takeKnown(claim *Claim) (decision Decision, ok bool) {
	l, now := claim.Limit, m.now()
	limit := m.fingerprint(l)
	hash := hashCounter(m.seed, limit, &claim.Key)
	s := &m.shards[shardOf(hash)]
	s.mu.Lock()
	position := s.find(hash, limit, &claim.Key)
	if position < 0 || !l.admitsAny() {
		s.mu.Unlock()
		return decision, false
	}
	now = max(now, s.now)
	s.now = now
	c := &s.counters[position]
	if r := s.read(c, l, now); r.used >= l.Count {
		decision.Reason, decision.Reset = c.refuse(l, r, now)
		decision.RetryAfter, claim.Receipt = decision.Reset, Receipt{}
	} else {
		mark := s.charge(c, l, now)
		claim.Receipt = Receipt{Issuer: m, Serial: c.serial, Mark: mark}
		r = s.read(c, l, now)
		decision.Allowed, decision.Remaining, decision.Reset = true, l.Count-r.used, time.Duration(r.wait)
	}
	s.earliest = min(s.earliest, c.expires)
	s.mu.Unlock()
	return decision, true
}

// admitsAny is false for a count of zero, and for a limit that Validate rejects.
func (l *Limit) admitsAny() bool {
	return l.Count > 0 && l.Count <= MaxCount && l.Prohibit >= 0 && l.Prohibit <= MaxPeriod && l.Cleanup >= 0 &&
		(l.Algorithm == Concurrency || l.Algorithm < Concurrency && l.Period > 0 && l.Period <= MaxPeriod)
}

func (l *Limit) refusalReason() Reason {
	if l.Algorithm == Concurrency {
		return ReasonConcurrency
	}
	return ReasonRate
}

// refuse turns a request away from a full counter, which may start its prohibit period.
func (c *counter) refuse(l *Limit, r reading, now int64) (Reason, time.Duration) {
	switch {
	case r.prohibited:
		return ReasonProhibited, time.Duration(r.wait)
	case l.Algorithm == FixedWindow && l.Prohibit > 0:
		c.extra, c.expires = now+1, now+int64(l.Prohibit)
		return ReasonRate, l.Prohibit
	}
	return l.refusalReason(), time.Duration(r.wait)
}

// decide runs with the targets' shards locked. If it has to move a target to the overflow counter,
// which lies in another shard, it returns false and must be called again.
func (m *MemoryStore) decide(claims []Claim, targets []target, now int64) (Decision, bool) {
	if refusal := m.check(claims, targets, now); refusal.Reason != ReasonNone {
		return refusal, true
	}
	if !m.create(claims, targets) {
		return Decision{}, false
	}
	decision := Decision{Allowed: true, Claim: -1}
	for i := range claims {
		l, t := claims[i].Limit, &targets[i]
		s := &m.shards[shardOf(t.hash)]
		c := &s.counters[t.position]
		sameCounter := func(earlier target) bool { return earlier.hash == t.hash && earlier.position == t.position }
		if !slices.ContainsFunc(targets[:i], sameCounter) {
			mark := s.charge(c, l, now)
			claims[i].Receipt = Receipt{Issuer: m, Serial: c.serial | t.overflow, Mark: mark}
		}
		r := s.read(c, l, now)
		s.earliest = min(s.earliest, c.expires)
		if remaining := l.Count - r.used; decision.Claim < 0 || tighter(l, remaining, claims[decision.Claim].Limit, decision.Remaining) {
			decision.Claim, decision.Remaining, decision.Reset = i, remaining, time.Duration(r.wait)
		}
	}
	return decision, true
}

func tighter(l *Limit, remaining int64, than *Limit, thanRemaining int64) bool {
	if slots := than.Algorithm == Concurrency; slots != (l.Algorithm == Concurrency) {
		return slots
	}
	return remaining < thanRemaining
}

// check finds the targets' counters and returns the refusal, if there is one.
func (m *MemoryStore) check(claims []Claim, targets []target, now int64) (refusal Decision) {
	hopeless := false
	for i := range claims {
		l, t := claims[i].Limit, &targets[i]
		first := refusal.Reason == ReasonNone
		if !l.admitsAny() {
			if hopeless = true; first {
				refusal.Reason, refusal.Claim = l.refusalReason(), i
			}
			continue
		}
		if m.locate(t, &claims[i]); t.position < 0 {
			continue
		}
		s := &m.shards[shardOf(t.hash)]
		c := &s.counters[t.position]
		if r := s.read(c, l, now); r.used >= l.Count {
			wait := time.Duration(r.wait)
			if first {
				refusal.Reason, wait = c.refuse(l, r, now)
				refusal.Claim, refusal.Reset = i, wait
			}
			refusal.RetryAfter = max(refusal.RetryAfter, wait)
		}
		s.earliest = min(s.earliest, c.expires)
	}
	if hopeless {
		refusal.RetryAfter = 0
	}
	return refusal
}

// keyOf returns the key that a claim is counted under, given overflowed or 0.
func (m *MemoryStore) keyOf(claim *Claim, overflow uint64) *Key {
	if overflow != 0 {
		return &m.overflowKey
	}
	return &claim.Key
}

// create adds the counters that are missing. It returns false if the store is full.
func (m *MemoryStore) create(claims []Claim, targets []target) bool {
	if !slices.ContainsFunc(targets, func(t target) bool { return t.position < 0 }) {
		return true
	}
	for i := range targets {
		t := &targets[i]
		if m.locate(t, &claims[i]); t.position >= 0 {
			continue
		}
		// A limit has one zero key and one overflow key, so there is always room for those.
		key := m.keyOf(&claims[i], t.overflow)
		if m.keys.Add(1) > m.maxKeys && key.length > 0 && t.overflow == 0 {
			m.keys.Add(-1)
			t.overflow = overflowed
			t.hash = hashCounter(m.seed, t.limit, m.keyOf(&claims[i], t.overflow))
			return false
		}
		m.shards[shardOf(t.hash)].insert(m.seed, t.limit, key)
		m.scheduleSweep(claims[i].Limit)
	}
	for i := range targets {
		m.locate(&targets[i], &claims[i]) // inserting may have moved any of them
	}
	return true
}

func (m *MemoryStore) locate(t *target, claim *Claim) {
	t.position = m.shards[shardOf(t.hash)].find(t.hash, t.limit, m.keyOf(claim, t.overflow))
}
