package redisstore

import "sluice/throttle"

// A request keeps its slot when Redis goes or comes back, so under the Local fallback a lease may stand in
// both stores. Otherwise each change of store would hand out every slot a second time.

// fallback returns the Local store, once it knows of all the slots that this process holds.
func (s *Store) fallback() *throttle.MemoryStore {
	s.leases.mirror(s.local)
	return s.local
}

// takeLocally turns the slots that the fallback grants into leases, which their first renewal puts into Redis.
func (s *Store) takeLocally(claims []throttle.Claim) throttle.Decision {
	decision := s.fallback().Take(claims)
	for i := range claims {
		if claim := &claims[i]; isSlot(claim) && claim.Receipt.Issuer != nil {
			local := claim.Receipt
			claim.Receipt = throttle.Receipt{Issuer: s, Serial: newSerial()}
			s.leases.add(&lease{claim: *claim, local: local})
		}
	}
	return decision
}

// mirror charges to local the slots that Redis has granted since the last call.
func (t *leaseTable) mirror(local *throttle.MemoryStore) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.mirrored {
		return
	}
	t.mirrored = true
	for _, held := range t.held {
		if held.local.Issuer == nil {
			unbounded := *held.claim.Limit // the slot is in use, whatever the limit has become
			unbounded.Count = throttle.MaxCount
			claims := []throttle.Claim{{Limit: &unbounded, Key: held.claim.Key}}
			local.Take(claims)
			held.local = claims[0].Receipt
		}
	}
}

func (l *lease) releaseLocally() {
	if l.local.Issuer != nil {
		l.local.Issuer.Release([]throttle.Claim{{Limit: l.claim.Limit, Key: l.claim.Key, Receipt: l.local}})
	}
}
