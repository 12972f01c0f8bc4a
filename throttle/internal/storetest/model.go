package storetest

import (
	"math/big"
	"slices"
	"time"

	"sluice/throttle"
)

// model is the rules of a store in their plainest form: lists of charges, and buckets that hold a
// fraction of tokens. Its times are durations since the origin of shared windows.
type model struct {
	now    time.Duration
	tick   time.Duration // the store's precision
	states map[stateKey]*state
}

type stateKey struct {
	id  string
	key throttle.Key
}

type state struct {
	charges    []*charge
	opened     time.Duration // the first charge of a fixed window, or the last of a shared one
	prohibited *time.Duration
	ends       time.Duration // by the limit that last applied; from then on the state is forgotten

	rate    throttle.Limit // the limit that a bucket last ran at
	missing *big.Rat       // tokens, as of filled
	filled  time.Duration
}

type charge struct {
	of     *state
	at     time.Duration
	fullAt time.Duration
}

func ratio[A, B ~int64](a A, b B) *big.Rat { return big.NewRat(int64(a), int64(b)) }

func ceil(r *big.Rat) int64 {
	negated := new(big.Int).Neg(r.Num())
	return -negated.Div(negated, r.Denom()).Int64()
}

// timeFor returns how long a bucket takes to gain tokens, in whole ticks.
func (m *model) timeFor(tokens *big.Rat, l *throttle.Limit) time.Duration {
	return time.Duration(ceil(new(big.Rat).Mul(tokens, ratio(l.Period/m.tick, l.Count)))) * m.tick
}

func gained(elapsed time.Duration, l *throttle.Limit) *big.Rat {
	return new(big.Rat).Mul(ratio(elapsed, l.Period), ratio(l.Count, int64(1)))
}

func (m *model) fill(s *state) {
	s.missing, s.filled = new(big.Rat).Sub(s.missing, gained(m.now-s.filled, &s.rate)), m.now
}

// apply brings a live state under l, and returns what is used and the time until more is free.
func (m *model) apply(s *state, l *throttle.Limit) (used int64, wait time.Duration) {
	used = int64(len(s.charges))
	switch l.Algorithm {
	case throttle.FixedWindow:
		if used < l.Count || l.Prohibit == 0 {
			s.prohibited = nil
		}
		if s.ends = s.opened + l.Period; s.prohibited != nil {
			s.ends = *s.prohibited + l.Prohibit
		}
	case throttle.SharedWindow:
		s.ends = s.opened.Truncate(l.Period) + l.Period
	case throttle.SlidingLog:
		s.charges = slices.DeleteFunc(slices.Clone(s.charges), func(c *charge) bool { return c.at+l.Period <= m.now })
		if used = int64(len(s.charges)); used == 0 {
			s.ends = 0
			return 0, 0
		}
		s.ends = s.charges[used-1].at + l.Period
		return used, s.charges[min(max(used-l.Count, 0), used-1)].at + l.Period - m.now
	case throttle.TokenBucket:
		return m.applyBucket(s, l)
	case throttle.Concurrency:
		return used, 0
	}
	if s.ends <= m.now {
		return 0, 0
	}
	return used, s.ends - m.now
}

func (m *model) applyBucket(s *state, l *throttle.Limit) (used int64, wait time.Duration) {
	m.fill(s)
	if s.rate.Count != l.Count || s.rate.Period != l.Period {
		s.rate, s.charges, s.missing = *l, nil, big.NewRat(min(ceil(s.missing), l.Count), 1)
		if l.RefillOnChange || l.Count == 0 {
			s.ends = 0
			return 0, 0
		}
	}
	used, s.ends = ceil(s.missing), m.now+m.timeFor(s.missing, l)
	return used, m.timeFor(new(big.Rat).Sub(s.missing, big.NewRat(used-1, 1)), l)
}

// read returns a key's usage and its state, which is nil if it has none.
func (m *model) read(l *throttle.Limit, key throttle.Key, peek bool) (throttle.Usage, *state) {
	u := throttle.Usage{Limit: l, Key: key, Remaining: l.Count}
	s := m.states[stateKey{l.ID, key}]
	if s == nil || s.ends <= m.now {
		return u, nil
	}
	if peek {
		s = new(*s)
	}
	if u.Used, u.Reset = m.apply(s, l); u.Used == 0 {
		return u, nil
	}
	u.Remaining, u.Prohibited = max(l.Count-u.Used, 0), s.prohibited != nil
	return u, s
}

func (m *model) refusal(claims []throttle.Claim) (d throttle.Decision) {
	hopeless := false
	for i, claim := range claims {
		l := claim.Limit
		var u throttle.Usage
		var s *state
		if l.Count == 0 {
			hopeless = true
		} else if u, s = m.read(l, claim.Key, false); u.Remaining > 0 {
			continue
		}
		if d.Reason == throttle.ReasonNone {
			d.Reason = throttle.ReasonRate
			switch {
			case u.Prohibited:
				d.Reason = throttle.ReasonProhibited
			case l.Algorithm == throttle.Concurrency:
				d.Reason = throttle.ReasonConcurrency
			case s != nil && l.Algorithm == throttle.FixedWindow && l.Prohibit > 0:
				s.prohibited, s.ends, u.Reset = new(m.now), m.now+l.Prohibit, l.Prohibit
			}
			d.Claim, d.Reset = i, u.Reset
		}
		d.RetryAfter = max(d.RetryAfter, u.Reset)
	}
	if hopeless {
		d.RetryAfter = 0
	}
	return d
}

func (m *model) take(claims []throttle.Claim) (throttle.Decision, []*charge) {
	if d := m.refusal(claims); d.Reason != throttle.ReasonNone {
		return d, nil
	}
	var charges []*charge
	var rates, slots []throttle.Decision
	for i, claim := range claims {
		if slices.ContainsFunc(claims[:i], func(c throttle.Claim) bool { return c.Limit == claim.Limit && c.Key == claim.Key }) {
			continue
		}
		charges = append(charges, m.charge(claim.Limit, claim.Key))
		u, _ := m.read(claim.Limit, claim.Key, false)
		if d := (throttle.Decision{Allowed: true, Claim: i, Remaining: u.Remaining, Reset: u.Reset}); claim.Limit.Algorithm == throttle.Concurrency {
			slots = append(slots, d)
		} else {
			rates = append(rates, d)
		}
	}
	if len(rates) == 0 {
		rates = slots
	}
	return slices.MinFunc(rates, func(a, b throttle.Decision) int { return int(a.Remaining - b.Remaining) }), charges
}

func (m *model) charge(l *throttle.Limit, key throttle.Key) *charge {
	_, s := m.read(l, key, false)
	if s == nil {
		s = &state{opened: m.now, ends: throttle.MaxPeriod * 2, rate: *l, missing: new(big.Rat), filled: m.now}
		m.states[stateKey{l.ID, key}] = s
	}
	c := &charge{of: s, at: m.now}
	s.charges = append(s.charges, c)
	switch l.Algorithm {
	case throttle.SharedWindow:
		s.opened = m.now
	case throttle.TokenBucket:
		s.missing = new(big.Rat).Add(s.missing, big.NewRat(1, 1))
		c.fullAt = m.now + m.timeFor(s.missing, l)
	}
	return c
}

// settle releases or refunds. A charge whose state has since been replaced changes nothing that counts.
func (m *model) settle(charges []*charge, refund bool) {
	for _, c := range charges {
		s := c.of
		at := slices.Index(s.charges, c)
		if at < 0 || s.ends <= m.now || !refund && s.rate.Algorithm != throttle.Concurrency {
			continue
		}
		if s.charges = slices.Delete(slices.Clone(s.charges), at, at+1); s.rate.Algorithm == throttle.TokenBucket {
			m.fill(s)
			credit := slices.MinFunc([]*big.Rat{big.NewRat(1, 1), gained(max(c.fullAt-m.now, 0), &s.rate)}, (*big.Rat).Cmp)
			s.missing.Sub(s.missing, credit)
			s.ends = m.now + m.timeFor(s.missing, &s.rate)
		} else if len(s.charges) == 0 {
			s.ends = 0
		}
	}
}
