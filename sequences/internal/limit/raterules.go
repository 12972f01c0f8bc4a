package limit

import (
	"cmp"
	"fmt"

	"sluice/sequences/internal/message"
	"sluice/sequences/internal/requestexpr"
	"sluice/throttle"
)

// describe lays out a gate's rules: each tier's quota at the tier's own index, and then their peaks.
func (r *rateLimiter) describe(service *message.Service) message.Gate {
	gate := r.Gate
	var peaks []message.Rule
	for _, tier := range r.tiers {
		made := r.newAllowance(service, tier)
		gate.Rules = append(gate.Rules, *made.quota)
		if made.peak != nil {
			peaks = append(peaks, *made.peak)
		}
	}
	gate.Rules = append(gate.Rules, peaks...)
	gate.Explain = func(probe message.Probe) []message.Finding { return r.explain(&gate, probe) }
	if r.Key == nil {
		gate.KeyOf = func(user string) throttle.Key { return throttle.JoinKey("user", user) }
	} else if r.hidesKey() {
		gate.KeyOf = digest
	}
	return gate
}

func (r *rateLimiter) newAllowance(service *message.Service, tier Tier) allowance {
	group := r.group(service)
	rule := func(kind string, rate Rate) *message.Rule {
		limit := &throttle.Limit{
			ID: group + "/" + kind + "/" + tier.Name, Group: group, Algorithm: r.Algorithm, Count: rate.Count, Period: rate.Period,
			RefillOnChange: r.OneBucket, Cleanup: r.Cleanup,
		}
		if r.OneBucket {
			limit.ID = group + "/bucket"
		}
		return &message.Rule{Name: tier.Name, Kind: kind, Access: throttle.Control, Limit: limit, Per: r.per(), At: tier.At}
	}
	made := allowance{quota: rule("tier", tier.Rate)}
	if peak, ok := tier.peak(); ok && r.Peak {
		made.peak = rule("peak", peak)
	}
	return made
}

func (r *rateLimiter) allowanceAt(gate *message.Gate, index int) allowance {
	if index < 0 {
		return allowance{}
	}
	found := allowance{quota: &gate.Rules[index]}
	for i := len(r.tiers); i < len(gate.Rules); i++ {
		if gate.Rules[i].Name == found.quota.Name {
			found.peak = &gate.Rules[i]
		}
	}
	return found
}

func (r *rateLimiter) per() string {
	switch {
	case r.Key == nil:
		return "user or caller"
	case r.Key.Reach == requestexpr.Nothing:
		return "all callers"
	}
	return r.Key.Source
}

// explain settles whatever depends on the address alone, and lists the rest as possibilities.
func (r *rateLimiter) explain(gate *message.Gate, probe message.Probe) []message.Finding {
	m := &message.Message{Exchange: &message.Exchange{Caller: probe.Addr}}
	var base message.Finding
	if r.Key == nil && probe.Token == "" {
		base.Key, base.Keyed = throttle.AddrKey(probe.Addr), true
	} else if isSettled(r.Key) {
		key, err := r.keyOf(m)
		base.Key, base.Keyed = key, err == nil
	}
	if isSettled(r.When) && !holds(r.When, m) {
		return []message.Finding{{Why: r.When.Source + " does not hold for this caller, so it is not counted"}}
	}
	var findings []message.Finding
	candidates := r.candidates(m)
	for _, candidate := range candidates {
		found := base
		found.Why, found.Sometimes = candidate.why, len(candidates) > 1
		if r.When != nil && !isSettled(r.When) {
			found.Why, found.Sometimes = found.Why+", but only when "+r.When.Source, true
		}
		rules := r.allowanceAt(gate, candidate.index)
		found.Rule, found.Keyed = rules.quota, found.Keyed && rules.quota != nil
		findings = append(findings, found)
		if rules.peak != nil {
			found.Rule, found.Why = rules.peak, "it is the burst limit of that rate"
			findings = append(findings, found)
		}
	}
	return findings
}

// candidate is a tier that a caller may get, or no tier.
type candidate struct {
	index int
	why   string
}

func (r *rateLimiter) candidates(m *message.Message) []candidate {
	var found []candidate
	for i, tier := range r.Tiers {
		selector := cmp.Or(r.Mapper, tier.Condition)
		possible := candidate{i, "it applies if " + selector.Source}
		if r.Mapper != nil {
			possible.why += fmt.Sprintf(" is %q", tier.Match)
		}
		if !isSettled(selector) {
			found = append(found, possible)
		} else if r.Mapper == nil && holds(selector, m) || r.Mapper != nil && yields(selector, m, tier.Match) {
			return append(found, possible)
		}
	}
	if r.Script != nil {
		for i := range r.Script.tiers {
			found = append(found, candidate{i, "it applies if the script returns it"})
		}
		if len(found) == 0 {
			found = append(found, candidate{-1, "a script computes the rate of each request"})
		}
	}
	switch {
	case r.Default == nil:
		return append(found, candidate{-1, "a request that has no rate is not counted"})
	case len(r.tiers) == 1 && r.Script == nil:
		return append(found, candidate{0, "it is the only rate"})
	}
	return append(found, candidate{r.defaultIndex(), "it applies if no other rate does"})
}

// isSettled reports whether an address is enough to evaluate a selector, which then cannot fail.
func isSettled(s *Selector) bool { return s != nil && s.Reach <= requestexpr.Address }

func holds(s *Selector, m *message.Message) bool {
	result, err := s.Holds(m)
	return result && err == nil
}

func yields(s *Selector, m *message.Message, wanted string) bool {
	text, present, err := s.Text(m)
	return present && err == nil && text == wanted
}
