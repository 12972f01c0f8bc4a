// Package limit holds the mediators that decide whether a request may pass.
package limit

import (
	"cmp"
	"net/netip"

	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
	"sluice/throttle"
)

type throttleMediator struct {
	id     string
	policy *Policy
	// slots is nil without a concurrency limit. It belongs to the element, whichever services reach that.
	slots  *throttle.Limit
	shared bool
	gates  *compile.Gates
	branches
}

// Throttle builds <throttle>: with a policy it decides on requests, and on responses it frees their slot.
func Throttle(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	el.Strict()
	t := &throttleMediator{id: el.Require("id")}
	policyElement := el.Child("policy")
	if policyElement == nil {
		return release(el, t.id)
	}
	t.policy = compilePolicy(c, policyElement)
	fallback := "caller"
	if c.Runtime.SharedCounters {
		fallback = "shared"
	}
	t.shared = el.Choice("counter", fallback, "caller", "shared") == "shared"
	gate := readGate(el, t.id)
	t.branches = compileBranches(c, el)
	if t.policy == nil {
		return nil
	}
	if t.policy.HasRoles() {
		policyElement.NoEffectf("ROLE entries apply only in API Manager's throttle handler; <throttle> matches no caller to them")
	}
	checkPlace(el, t.id, t.policy)
	if count := t.policy.MaxConcurrent; count > 0 {
		t.slots = &throttle.Limit{ID: c.PlaceName(t.id) + "/concurrency", Group: t.group(), Algorithm: throttle.Concurrency, Count: count}
	}
	t.gates = c.NewGates(func(service *message.Service) message.Gate { return t.describe(gate, service) })
	return t
}

// release builds the <throttle id="..."/> of an out flow.
func release(el *xmlconf.Element, id string) message.Mediator {
	hasBranch := false
	for _, branch := range el.Children("onAccept", "onReject") {
		hasBranch = branch.Content().FirstElement() != nil || hasBranch
	}
	switch hasAccept, hasReject := el.Attr("onAccept") != "", el.Attr("onReject") != ""; {
	case hasBranch || hasAccept || hasReject:
		el.Invalidf("<throttle> has onAccept or onReject, but no <policy>")
	case !seesOnlyAnswers(el) && !mayFreeSlot(el):
		el.Invalidf("<throttle> needs a <policy>: without one it only frees a slot, and nothing here takes any")
	}
	return message.MediatorFunc(func(m *message.Message) (message.Verdict, error) {
		m.ReleaseSlots(id)
		return message.Continue, nil
	})
}

func (t *throttleMediator) group() string { return "throttle/" + t.id }

// describe lays out a gate's rules: those of the policy at their own indexes, and then the slots.
func (t *throttleMediator) describe(gate message.Gate, service *message.Service) message.Gate {
	gate.Rules = t.policy.GateRules(service.ID+"/"+t.id, t.group(), t.shared)
	if t.slots != nil {
		gate.Rules = append(gate.Rules, SlotRule(t.slots, gate.At))
	}
	rules := gate.Rules
	gate.Explain = func(probe message.Probe) []message.Finding {
		findings := []message.Finding{{Why: "no rule matches this caller, so it is not counted"}}
		if index, ok := t.policy.Matcher.Match(probe.Addr, probe.Domain); ok {
			key := t.policy.Key(index, probe.Addr, probe.Domain, t.shared)
			findings[0] = message.Finding{Rule: &rules[index], Key: key, Keyed: true, Why: t.policy.Why(index)}
		}
		if t.slots != nil {
			findings = append(findings, message.Finding{Rule: &rules[len(rules)-1], Keyed: true, Why: "the slots are for all callers together"})
		}
		return findings
	}
	return gate
}

func (t *throttleMediator) Mediate(m *message.Message) (message.Verdict, error) {
	if !m.AwaitsGate(t.id) {
		m.ReleaseSlots(t.id)
		return message.Continue, nil
	}
	x := m.Exchange
	gate := t.gates.For(x.Flow.Service)
	domain := ""
	if t.policy.Matcher.NeedsDomain() {
		domain = x.Domain()
	}
	rule, decision := t.decide(m, gate, x.Caller, domain)
	return t.follow(m, m.Judge(gate, rule, decision), decision)
}

func (t *throttleMediator) decide(m *message.Message, gate *message.Gate, caller netip.Addr, domain string) (*message.Rule, throttle.Decision) {
	var rule *message.Rule
	claims := make([]throttle.Claim, 0, 2)
	if index, ok := t.policy.Matcher.Match(caller, domain); ok {
		switch rule = &gate.Rules[index]; rule.Access {
		case throttle.Deny:
			return rule, throttle.Decision{Reason: throttle.ReasonDenied, Claim: -1}
		case throttle.Control:
			claims = append(claims, throttle.Claim{Limit: rule.Limit, Key: t.policy.Key(index, caller, domain, t.shared)})
		}
	}
	if t.slots == nil {
		return rule, m.Take(gate, claims...)
	}
	decision := m.Take(gate, append(claims, throttle.Claim{Limit: t.slots})...)
	slotRule := &gate.Rules[len(gate.Rules)-1]
	if decision.Reason == throttle.ReasonConcurrency {
		return slotRule, decision
	}
	return cmp.Or(rule, slotRule), decision
}
