package limit

import (
	"net/netip"
	"slices"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/policyxml"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
	"sluice/throttle"
)

// Policy is a throttle policy that is ready to match callers.
type Policy struct {
	throttle.Policy
	Matcher *throttle.Matcher

	file  string
	lines []int
}

// Policies is the Kind of policies that are named by key.
func Policies() compile.Kind[*Policy] {
	return compile.Kind[*Policy]{Name: "throttle policy", Required: true, Build: func(c *compile.Compiler, source *compile.Source) *Policy {
		if root := source.XML(c.Problems); root != nil {
			return ReadPolicy(c, root, source.File)
		}
		return nil
	}}
}

// ReadPolicy compiles a wsp:Policy element. It returns nil after reporting its problems.
func ReadPolicy(c *compile.Compiler, root *xmltree.Node, file string) *Policy {
	document := policyxml.FromNode(root, file, c.Problems, policyxml.Options{LookupEnv: c.Runtime.LookupEnv})
	if document == nil {
		return nil
	}
	matcher, err := throttle.NewMatcher(document.Policy.Rules)
	if err != nil {
		c.Problems.Errorf(diag.Position{File: file, Line: root.Line(), Column: root.Column()}, diag.Invalid, "%v", err)
		return nil
	}
	return &Policy{Policy: document.Policy, Matcher: matcher, file: file, lines: document.Lines}
}

func compilePolicy(c *compile.Compiler, el *xmlconf.Element) *Policy {
	el.Strict()
	inline := el.Content().FirstElement()
	switch key := el.Attr("key"); {
	case key != "" && inline != nil:
		el.Invalidf("<policy> has both a key and a policy of its own")
	case strings.HasPrefix(key, "{"):
		el.InvalidAttrf("key", "the key of a throttle policy cannot be computed, since its limits are checked at load time")
	case key != "":
		policy, _ := compile.Resolve(c, Policies(), el, "key").Fixed()
		return policy
	case inline == nil:
		el.Invalidf("<policy> needs a key, or a wsp:Policy inside it")
	case inline.NextElement() != nil:
		el.Invalidf("<policy> takes only one wsp:Policy")
	default:
		return ReadPolicy(c, inline, el.File)
	}
	return nil
}

// HasRoles reports whether the policy defines tiers.
func (p *Policy) HasRoles() bool {
	return slices.ContainsFunc(p.Rules, func(rule throttle.Rule) bool { return rule.Kind == throttle.Role })
}

// GateRules returns the policy's rules, at the same indexes, with limits whose IDs start with prefix.
func (p *Policy) GateRules(prefix, group string, shared bool) []message.Rule {
	rules := make([]message.Rule, len(p.Rules), len(p.Rules)+1)
	for i, rule := range p.Rules {
		rules[i] = message.Rule{Name: rule.ID, Kind: rule.Kind.String(), Access: rule.Access, Per: "caller"}
		if i < len(p.lines) {
			rules[i].At = diag.Position{File: p.file, Line: p.lines[i], Column: 1}
		}
		if rule.Kind == throttle.Everyone {
			rules[i].Name = "all"
		}
		if shared || rule.Kind == throttle.Everyone {
			rules[i].Per = "all callers"
		}
		if rule.Access == throttle.Control {
			callers, _ := rule.Callers() // the matcher has validated it
			rules[i].Limit = rule.Limit(prefix + "/" + rule.Kind.String() + "/" + callers)
			rules[i].Limit.Group = group
		}
	}
	return rules
}

// SlotRule describes a concurrency limit.
func SlotRule(slots *throttle.Limit, at diag.Position) message.Rule {
	return message.Rule{Name: "MaximumConcurrentAccess", Kind: "concurrency", Limit: slots, Per: "all callers", At: at}
}

// Key returns a caller's counter under a rule: its name under a rule that names domains, else its address.
func (p *Policy) Key(index int, caller netip.Addr, domain string, shared bool) throttle.Key {
	switch rule := &p.Rules[index]; {
	case shared || rule.Kind == throttle.Everyone:
		return throttle.Key{}
	case rule.Kind == throttle.Domain && !strings.EqualFold(rule.ID, throttle.Other):
		return throttle.StringKey(domain)
	}
	return throttle.AddrKey(caller)
}

// Why says how a rule came to be the one that matched.
func (p *Policy) Why(index int) string {
	switch rule := p.Rules[index]; {
	case rule.Kind == throttle.Everyone:
		return "the policy has one limit for all callers"
	case strings.EqualFold(rule.ID, throttle.Other):
		return "no other rule names this caller"
	case rule.Kind == throttle.Domain:
		return "it is the most specific rule for this domain, and domains come before addresses"
	}
	return "it is the narrowest rule that covers this address"
}
