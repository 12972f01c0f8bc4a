package limit

import (
	"slices"
	"strings"

	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/throttle"
)

// owner returns the service, named sequence or template that holds el, or else the root of its file.
func owner(el *xmlconf.Element) *xmlconf.Element {
	for el.Parent != nil && el.Parent.Name() != "definitions" {
		el = el.Parent
	}
	return el
}

func isWithin(el *xmlconf.Element, names ...string) bool {
	for el = el.Parent; el != nil; el = el.Parent {
		if slices.Contains(names, el.Name()) {
			return true
		}
	}
	return false
}

func seesOnlyAnswers(el *xmlconf.Element) bool { return isWithin(el, "out", "outSequence") }

func policyOf(node *xmltree.Node) *xmltree.Node {
	if node.Local != "throttle" {
		return nil
	}
	return node.Child(node.Space, "policy")
}

// mayFreeSlot reports whether a message can reach el with a slot, as far as the XML around el shows.
func mayFreeSlot(el *xmlconf.Element) bool {
	top := owner(el)
	isCalled := top.Name() == "template" || top.Name() == "sequence" && top.Node.Attr("name") != "main"
	if isCalled || isWithin(el, "faultSequence") {
		return true
	}
	scope := top.Node
	if top.Parent != nil && top.Name() != "proxy" && top.Name() != "api" && top.Name() != "sequence" {
		scope = top.Parent.Node // the main sequence is made of loose mediators
	}
	for node := range scope.Descendants() {
		if policyOf(node) != nil || node.Local == "call-template" || node.Attr("sequence") != "" ||
			node.Local == "sequence" && node.Attr("key") != "" {
			return true
		}
	}
	return false
}

// checkPlace warns of a policy that cannot do what it says where it stands.
func checkPlace(el *xmlconf.Element, id string, policy *Policy) {
	if seesOnlyAnswers(el) {
		el.NoEffectf("in the out flow a <throttle> only frees its slot, so this <policy> limits nothing")
		return
	}
	if !slices.ContainsFunc(policy.Rules, func(rule throttle.Rule) bool { return rule.Access == throttle.Control }) {
		return
	}
	own := policyText(policyOf(el.Node))
	for node := range owner(el).Node.Descendants() {
		if node == el.Node {
			return
		}
		if other := policyOf(node); other != nil && xmlconf.Trim(node.Attr("id")) == id && policyText(other) != own {
			el.NoEffectf("the <throttle> on line %d has the id %q too, and another policy: "+
				"where their rules name the same callers, both use one counter and neither limit is exact; give each its own id", node.Line(), id)
			return
		}
	}
}

// policyText is the same for two <policy> elements with the same key or values.
func policyText(policy *xmltree.Node) string {
	if policy == nil {
		return ""
	}
	return strings.Join(strings.Fields(policy.Attr("key")+policy.Text()), "")
}
