// Package explain says which rules a caller meets and what they add up to. It counts nothing.
package explain

import (
	"fmt"
	"net/netip"
	"strings"

	"sluice/mediation/internal/caller"
	"sluice/mediation/internal/catalog"
	"sluice/sequences/host"
	"sluice/throttle"
)

// Caller is someone who might send a request.
type Caller struct {
	Addr netip.Addr
	// Domain is the caller's DNS name, or "" for a caller without one. It is not looked up.
	Domain string
	// Token is a bearer token, or "".
	Token string
}

// Service is what one service does with a caller.
type Service struct {
	ID        string     `json:"id"`
	Kind      string     `json:"kind"`
	Name      string     `json:"name"`
	Path      string     `json:"path"`
	Throttles []Throttle `json:"throttles"`
	// Effective is the sum of it all, in words.
	Effective string `json:"effective"`
	// Note qualifies Effective, where a request may not pass all the throttles.
	Note string `json:"note,omitempty"`
}

// Throttle is one throttle that a service's requests may pass.
type Throttle struct {
	Name   string `json:"name"`
	Kind   string `json:"kind"`
	At     string `json:"at"`
	Shadow bool   `json:"shadow"`
	// Inside names a mediator, such as a <filter>, that leads only some requests to the throttle.
	Inside   string    `json:"inside,omitempty"`
	Findings []Finding `json:"findings"`
}

// Finding is a rule that the caller meets, or the reason that it meets none.
type Finding struct {
	Rule *Rule `json:"rule,omitempty"`
	// Key names the caller's counter, where that is known and is not one for all callers.
	Key string `json:"key,omitempty"`
	Why string `json:"why"`
	// Sometimes marks a rule that only some of the caller's requests meet.
	Sometimes bool `json:"sometimes,omitempty"`
}

const partial = "for a request whose resource and branches lead through each throttle that is listed"

// For explains one service.
func For(service *catalog.Service, who Caller) Service {
	probe := Probe(who)
	result := Service{ID: service.ID, Kind: service.Kind, Name: service.Name, Path: service.Path, Throttles: []Throttle{}}
	var total sum
	for _, gate := range service.Gates() {
		described := Throttle{Name: gate.Name, Kind: gate.Kind, At: gate.At.String(), Shadow: gate.Shadow, Findings: []Finding{}}
		if fork := service.Unit.ForkBefore(gate, service.Service); fork != nil {
			described.Inside = fmt.Sprintf("the <%s> at %s", fork.Name, fork.At)
			result.Note = partial
		}
		for _, found := range gate.Explain(probe) {
			finding := Finding{Key: found.Key.String(), Why: found.Why, Sometimes: found.Sometimes}
			if found.Rule != nil {
				finding.Rule = new(DescribeRule(found.Rule))
			}
			described.Findings = append(described.Findings, finding)
			if !gate.Shadow {
				total.add(found)
			}
		}
		result.Throttles = append(result.Throttles, described)
	}
	result.Effective = total.String()
	// API Manager's handler covers every resource, but a mediator only the path that it is on.
	mediators := len(result.Throttles)
	if len(service.Tiers) > 0 {
		mediators--
	}
	if mediators > 1 || mediators == 1 && len(service.Resources) > 1 {
		result.Note = partial
	}
	return result
}

// Probe spells a caller as the engine does for a real request.
func Probe(who Caller) host.Probe {
	token := strings.TrimSpace(who.Token)
	if scheme, rest, ok := strings.Cut(token, " "); ok && strings.EqualFold(scheme, "Bearer") {
		token = strings.TrimSpace(rest)
	}
	return host.Probe{Addr: caller.Canonical(who.Addr), Domain: caller.HostName(strings.TrimSpace(who.Domain)), Token: token}
}

// Rule is one allowance or ban.
type Rule struct {
	Name string `json:"name"`
	Kind string `json:"kind"`
	// Access is "Control", "Allow" or "Deny".
	Access string `json:"access"`
	// Allowance is the rule in words, such as "4 requests per 10 seconds".
	Allowance string `json:"allowance"`
	// Per says whose requests one counter adds up.
	Per   string `json:"per,omitempty"`
	At    string `json:"at"`
	Limit *Limit `json:"limit,omitempty"`
}

// Limit is a rule's numbers.
type Limit struct {
	Algorithm  string `json:"algorithm"`
	Count      int64  `json:"count"`
	PeriodMs   int64  `json:"periodMs"`
	ProhibitMs int64  `json:"prohibitMs"`
}

// DescribeRule puts a rule into words and plain numbers.
func DescribeRule(rule *host.Rule) Rule {
	described := Rule{Name: rule.Name, Kind: rule.Kind, Access: rule.Access.String(), At: rule.At.String()}
	switch limit := rule.Limit; {
	case rule.Access == throttle.Deny:
		described.Allowance = "denied"
	case limit == nil:
		described.Allowance = noLimit
	default:
		described.Allowance, described.Per = Allowance(limit), rule.Per
		if rule.Lenient {
			described.Allowance += PastQuota
		}
		described.Limit = &Limit{limit.Algorithm.String(), limit.Count, limit.Period.Milliseconds(), limit.Prohibit.Milliseconds()}
	}
	return described
}
