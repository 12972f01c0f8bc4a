package apim

import (
	"net/netip"

	"sluice/sequences/host"
	"sluice/throttle"
)

// throttler is APIThrottleHandler. An allowance that is nil does not apply.
type throttler struct {
	api *API
	// authenticator is nil unless it comes earlier in the chain.
	authenticator *authenticator
	runtime       *host.Runtime
	gate          *host.Gate
	onRefusal     host.Mediator
	unavailable   *fault

	slots *allowance
	// policy is nil unless it has entries for addresses or domains. callers are those, at the indexes of its rules.
	policy     *host.Policy
	callers    []*allowance
	plans      map[*application]plan
	resources  map[*resourceEntry]*allowance
	anonymous  *allowance
	hardLimits map[string]*allowance // by key type
}

// plan is the tiers of an application that subscribes to the API.
type plan struct{ application, subscription *allowance }

// charge is one counter that a request must have room in.
type charge struct {
	*allowance
	key throttle.Key
}

// usualCharges is room for a request that meets every level.
const usualCharges = 6

// charges appends what a request meets, in the order of the levels.
func (t *throttler) charges(met []charge, address netip.Addr, domain string, caller consumer, operations []operation) []charge {
	if t.slots != nil {
		met = append(met, charge{allowance: t.slots})
	}
	if t.policy != nil {
		if index, ok := t.policy.Matcher.Match(address, domain); ok {
			met = append(met, charge{t.callers[index], t.policy.Key(index, address, domain, t.runtime.SharedCounters)})
		}
	}
	plan := t.plans[caller.application]
	if !caller.isAnonymous() {
		met = append(met, charge{plan.application, throttle.StringKey(caller.application.name)})
	}
	for _, o := range operations {
		switch {
		case o.entry == nil:
		case o.entry.open || caller.isAnonymous():
			met = append(met, charge{allowance: t.resources[o.entry]})
		default:
			met = append(met, charge{t.resources[o.entry], throttle.JoinKey(o.method, caller.application.name, caller.Subject)})
		}
	}
	if !caller.isAnonymous() {
		met = append(met, charge{plan.subscription, throttle.JoinKey(caller.application.name, caller.Subject)})
	} else if t.anonymous != nil {
		met = append(met, charge{t.anonymous, throttle.AddrKey(address)})
	}
	if hard := t.hardLimits[caller.keyType()]; hard != nil {
		met = append(met, charge{allowance: hard})
	}
	return met
}

// admit charges the request at every level or at none, and returns its refusal, if any.
func (t *throttler) admit(m *host.Message, caller consumer, operations []operation) *fault {
	domain := ""
	if t.policy != nil && t.policy.Matcher.NeedsDomain() {
		domain = m.Exchange.Domain()
	}
	var room [usualCharges]charge
	met := t.charges(room[:0], m.Exchange.Caller, domain, caller, operations)

	deciding, decision := t.take(m, met)
	if decision.Allowed {
		deciding, decision = t.takeLenient(m, met, deciding, decision)
	}
	if deciding == nil {
		if m.Judge(t.gate, nil, decision) {
			return nil
		}
		return t.unavailable
	}
	if m.Judge(t.gate, &t.gate.Rules[deciding.rule], decision) {
		return nil
	}
	return deciding.refusal
}

// take decides by the limits that stop a request. It returns the allowance that refused or has the least left, or
// with nothing to count the last that applies, or nil if the store could not say.
func (t *throttler) take(m *host.Message, met []charge) (*allowance, throttle.Decision) {
	claims, owners := make([]throttle.Claim, 0, usualCharges), make([]*allowance, 0, usualCharges)
	var uncounted *allowance
	for i := range met {
		switch c, rule := &met[i], &t.gate.Rules[met[i].rule]; {
		case rule.Access == throttle.Deny:
			return c.allowance, throttle.Decision{Reason: throttle.ReasonDenied, Claim: -1}
		case rule.Limit == nil || c.passes:
			uncounted = c.allowance
		default:
			claims, owners = append(claims, throttle.Claim{Limit: rule.Limit, Key: c.key}), append(owners, c.allowance)
		}
	}
	decision := m.Take(t.gate, claims...)
	switch {
	case decision.Claim >= 0:
		return owners[decision.Claim], decision
	case len(claims) == 0:
		return uncounted, decision
	}
	return nil, decision
}

// takeLenient counts an admitted request in the tiers that let it pass even when they are used up.
func (t *throttler) takeLenient(m *host.Message, met []charge, deciding *allowance, decision throttle.Decision) (*allowance, throttle.Decision) {
	for i := range met {
		c, limit := &met[i], t.gate.Rules[met[i].rule].Limit
		if !c.passes || limit == nil {
			continue
		}
		own := m.Take(t.gate, throttle.Claim{Limit: limit, Key: c.key})
		if own.Claim < 0 {
			continue
		}
		if !own.Allowed {
			m.SetText("isThrottleOutIgnored", "true")
		}
		if decision.Claim < 0 || own.Remaining < decision.Remaining {
			deciding, decision = c.allowance, throttle.Decision{Allowed: true, Remaining: own.Remaining, Reset: own.Reset}
		}
	}
	return deciding, decision
}
