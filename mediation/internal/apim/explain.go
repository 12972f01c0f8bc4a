package apim

import (
	"fmt"
	"maps"
	"net/http"
	"slices"

	"sluice/sequences/host"
)

// explain lists what a caller meets, with the tier of each resource that is open to them.
func (t *throttler) explain(probe host.Probe) []host.Finding {
	var caller consumer
	findings := []host.Finding{{Why: "no authentication comes before this throttle, so every caller is anonymous"}}
	if t.authenticator != nil && probe.Token == "" {
		if findings[0].Why = "without a token, only the resources with auth None can be called"; t.anonymous == nil {
			return []host.Finding{{Why: "every resource needs a token, so a caller without one is refused with 401", Refused: true}}
		}
	} else if t.authenticator != nil {
		var err error
		if caller, err = t.authenticator.authorize(probe.Token, t.runtime.Clock.Now()); err != nil {
			refusal := t.authenticator.faultFor(err)
			return []host.Finding{{Why: fmt.Sprintf("%v, so the answer is %d with code %s", err, refusal.status, refusal.code), Refused: true}}
		}
		findings[0].Why = fmt.Sprintf("the token is a %s key of the application %q, for the user %q", caller.keyType(), caller.application.name, caller.Subject)
	}
	for _, c := range t.charges(nil, probe.Addr, probe.Domain, caller, t.operationsOpenTo(caller)) {
		rule := &t.gate.Rules[c.rule]
		why := t.why(c.allowance, caller)
		if c.passes {
			why += ", and lets requests pass when it is used up"
		}
		findings = append(findings, host.Finding{Rule: rule, Key: c.key, Keyed: rule.Limit != nil, Why: why, Sometimes: rule.Kind == resourceKind})
	}
	return findings
}

func (t *throttler) why(a *allowance, caller consumer) string {
	if index := slices.Index(t.callers, a); index >= 0 {
		return t.policy.Why(index)
	}
	switch plan := t.plans[caller.application]; a {
	case t.slots:
		return "the slots are for all callers together"
	case plan.application:
		return fmt.Sprintf("it is the tier of the application %q", caller.application.name)
	case plan.subscription:
		return "the application subscribes to this API with it"
	case t.anonymous:
		return "it is the tier of callers who are not authenticated"
	case t.hardLimits[caller.keyType()]:
		return "it protects the backend of " + caller.keyType() + " keys"
	}
	return "<subscriptions> gives the resource this tier"
}

// operationsOpenTo leaves out those with auth None for a caller with a token, which is not looked at there.
func (t *throttler) operationsOpenTo(caller consumer) []operation {
	var operations []operation
	for _, r := range t.api.Resources {
		methods := r.Methods
		if len(methods) == 0 {
			methods = append(slices.Sorted(maps.Keys(r.entries)), http.MethodGet)
		}
		for _, method := range methods {
			entry := r.entry(method)
			if entry == nil || method == "" || t.authenticator != nil && entry.open != caller.isAnonymous() {
				continue
			}
			if caller.isAnonymous() {
				method = http.MethodGet // all methods share a counter
			}
			operations = addOperation(operations, entry, method)
		}
	}
	return operations
}
