package policyxml

import (
	"slices"
	"strings"
	"unicode"

	"sluice/internal/diag"
	"sluice/internal/xmltree"
)

const utilityNamespace = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd"

const (
	nameID         = "ID"
	nameAllow      = "Allow"
	nameDeny       = "Deny"
	nameControl    = "Control"
	nameIsAllow    = "IsAllow"
	nameCount      = "MaximumCount"
	namePeriod     = "UnitTime"
	nameProhibit   = "ProhibitTimePeriod"
	nameConcurrent = "MaximumConcurrentAccess"
	nameAttributes = "Attributes"
)

func operatorNames() []string { return []string{"Policy", "All", "ExactlyOne"} }

func assertionNames() []string {
	return []string{"MediatorThrottleAssertion", "ServiceThrottleAssertion", "ModuleThrottleAssertion", "OperationThrottleAssertion", "ThrottleAssertion"}
}

// valueNames are the elements that hold text.
func valueNames() []string {
	return []string{nameID, nameIsAllow, nameCount, namePeriod, nameProhibit, nameConcurrent}
}

func throttleNames() []string {
	return slices.Concat(assertionNames(), valueNames(), []string{nameAllow, nameDeny, nameControl, nameAttributes})
}

func inPolicyNamespace(n *xmltree.Node) bool {
	return n.Space == PolicyNamespace || n.Space == Policy15Namespace
}

func isOperator(n *xmltree.Node) bool {
	return inPolicyNamespace(n) && slices.Contains(operatorNames(), n.Local)
}

func isAssertion(n *xmltree.Node) bool {
	return n.Space == ThrottleNamespace && slices.Contains(assertionNames(), n.Local)
}

func isKnown(n *xmltree.Node) bool {
	return isOperator(n) || n.Space == ThrottleNamespace && slices.Contains(throttleNames(), n.Local)
}

// trim also removes the invisible characters that come along with text copied from a web page.
func trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}

// checkVocabulary reports unknown elements, unknown attributes and stray text in and below n, whether
// or not that part of the policy takes effect.
func (r *reader) checkVocabulary(n *xmltree.Node) {
	if !isKnown(n) {
		r.reportUnknown(n)
		return
	}
	for attr := range n.Attrs() {
		r.checkAttribute(n, attr)
	}
	if slices.Contains(valueNames(), n.Local) {
		r.checkTextOnly(n)
		return
	}
	for child := range n.Children() {
		switch {
		case child.Kind == xmltree.Text && trim(child.Value) != "":
			r.errorf(child, "<%s> cannot hold the text %.40q", n.Name(), trim(child.Value))
		case child.Kind != xmltree.Element:
		case n.Local == nameAttributes: // its children have whatever names their author chose
			r.checkTextOnly(child)
			for attr := range child.Attrs() {
				r.checkAttribute(child, attr)
			}
		default:
			r.checkVocabulary(child)
		}
	}
}

func (r *reader) checkTextOnly(n *xmltree.Node) {
	if child := n.FirstElement(); child != nil {
		r.errorf(child, "<%s> holds a value, not the element <%s>", n.Name(), child.Name())
	}
}

func (r *reader) reportUnknown(n *xmltree.Node) {
	// What is missing around n is probably n itself, and is not worth a second error.
	for at := n; at != nil; at = at.Parent {
		r.flawed[at] = true
	}
	actual := "no namespace"
	if n.Space != "" {
		actual = "the namespace " + n.Space
	}
	switch {
	case slices.Contains(throttleNames(), n.Local):
		r.errorf(n, "<%s> is in %s, but belongs in %s", n.Name(), actual, ThrottleNamespace)
	case slices.Contains(operatorNames(), n.Local):
		r.errorf(n, "<%s> is in %s, but belongs in %s", n.Name(), actual, PolicyNamespace)
	case inPolicyNamespace(n) && n.Local == "PolicyReference":
		r.report(n, diag.Unsupported, "<%s> is not supported; write the policy in its place", n.Name())
	default:
		r.errorf(n, "unknown element <%s> in a throttle policy%s", n.Name(), diag.Suggest(n.Local, slices.Concat(throttleNames(), operatorNames())))
	}
}

func (r *reader) checkAttribute(n, attr *xmltree.Node) {
	known := []string{"wsp:Optional", "wsp:Ignorable"}
	switch {
	case inPolicyNamespace(attr) && (attr.Local == "Optional" || attr.Local == "Ignorable"):
		if !slices.Contains([]string{"true", "false", "1", "0"}, trim(attr.Value)) {
			r.errorf(attr, "%s must be true or false, not %.40q", attr.Name(), attr.Value)
		}
		return
	case attr.Space == xmltree.XMLNamespace, attr.Space == xmltree.XSINamespace && attr.Local == "schemaLocation":
		return
	case isOperator(n) && n.Local == "Policy":
		if attr.Space == utilityNamespace && attr.Local == "Id" || attr.Space == "" && (attr.Local == "Name" || attr.Local == "TargetNamespace") {
			return
		}
		known = append(known, "wsu:Id", "Name")
	case n.Is(ThrottleNamespace, nameID):
		if attr == idAttribute(n, "type") || attr == idAttribute(n, DisplayName) {
			return
		}
		r.flawed[n] = true
		known = append(known, "throttle:type", "type", "throttle:"+DisplayName)
	}
	r.errorf(attr, "unknown attribute %q on <%s>%s", attr.Name(), n.Name(), diag.Suggest(attr.Name(), known))
}

// idAttribute finds an attribute of an ID element, which is written with or without the prefix.
func idAttribute(id *xmltree.Node, local string) *xmltree.Node {
	if attr := id.AttrNode(ThrottleNamespace, local); attr != nil {
		return attr
	}
	return id.AttrNode("", local)
}
