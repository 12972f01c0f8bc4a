package throttle

import (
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
	var shardBuffer [8]uint8
	targets := targetBuffer[:0]
	for i := range claims {
		claims[i].Receipt = Receipt{}
		limit := m.fingerprint(claims[i].Limit)
		targets = append(targets, target{limit: limit, hash: hashCounter(m.seed, limit, &claims[i].Key)})
	}
	now := m.now()
	for {
		// Locks are taken in ascending order, so calls that overlap cannot deadlock.
		shards := shardBuffer[:0]
		for i := range targets {
			shards = append(shards, shardOf(targets[i].hash))
		}
		slices.Sort(shards)
		shards = slices.Compact(shards)
		for _, i := range shards {
			m.shards[i].mu.Lock()
			now = max(now, m.shards[i].now)
		}
		decision, decided := m.decide(claims, targets, now)
		for _, i := range shards {
			m.shards[i].now = now
			m.shards[i].mu.Unlock()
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
		s, key := &m.shards[shardOf(t.hash)], t.key(&claims[i])
		if t.position = s.find(t.hash, t.limit, &key); t.position < 0 {
			continue
		}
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

func (t *target) key(claim *Claim) Key {
	if t.overflow != 0 {
		return StringKey(OverflowKey)
	}
	return claim.Key
}

// create adds the counters that are missing. It returns false if the store is full.
func (m *MemoryStore) create(claims []Claim, targets []target) bool {
	for i := range targets {
		t := &targets[i]
		if t.position >= 0 {
			continue
		}
		s, key := &m.shards[shardOf(t.hash)], t.key(&claims[i])
		if t.position = s.find(t.hash, t.limit, &key); t.position >= 0 {
			continue // an earlier claim named it too
		}
		// A limit has one zero key and one overflow key, so there is always room for those.
		if m.keys.Add(1) > m.maxKeys && key.length > 0 && t.overflow == 0 {
			m.keys.Add(-1)
			t.overflow, key = overflowed, StringKey(OverflowKey)
			t.hash = hashCounter(m.seed, t.limit, &key)
			return false
		}
		t.position, s.earliest = s.insert(m.seed, t.hash, t.limit, &key), min(s.earliest, s.now)
		m.scheduleSweep(claims[i].Limit)
	}
	return true
}
