package policyxml

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"sluice/internal/xmltree"
	"sluice/throttle"
)

// Marshal writes a policy as an indented UTF-8 document in the current form, or for an Everyone rule
// in the bare form. Parse reads it back as the same policy, with any Everyone rule last and text
// trimmed. Marshal reports every rule that is invalid or that XML has no form for, such as one with
// a time that is not whole milliseconds.
func Marshal(policy throttle.Policy) ([]byte, error) {
	var problems []error
	if policy.MaxConcurrent < 0 || policy.MaxConcurrent > throttle.MaxCount {
		problems = append(problems, fmt.Errorf("the maximum concurrency must be between 0 and %d, not %d", int64(throttle.MaxCount), policy.MaxConcurrent))
	}
	root := xmltree.NewElement(PolicyNamespace, "wsp:Policy")
	root.Declare("wsp", PolicyNamespace)
	root.Declare("throttle", ThrottleNamespace)
	assertion := addThrottle(root, assertionNames()[0])
	if policy.MaxConcurrent > 0 || len(policy.Rules) == 0 {
		addNumber(assertion, nameConcurrent, policy.MaxConcurrent)
	}
	for i, rule := range policy.Rules {
		err := checkWritable(rule)
		switch {
		case err != nil:
			problems = append(problems, fmt.Errorf("rule %d: %w", i+1, err))
		case rule.Kind != throttle.Everyone:
			addEntry(assertion, rule)
		case root.Child(ThrottleNamespace, nameCount) != nil:
			problems = append(problems, fmt.Errorf("rule %d: a policy has at most one rule for everyone", i+1))
		default:
			addRate(root, rule)
		}
	}
	if len(problems) > 0 {
		return nil, errors.Join(problems...)
	}
	if assertion.FirstElement() == nil {
		assertion.Remove()
	}
	data, err := root.AppendWith(nil, xmltree.WriteOptions{Indent: "  "})
	return append(data, '\n'), err
}

func checkWritable(rule throttle.Rule) error {
	if err := rule.Validate(); err != nil {
		return err
	}
	control := rule.Access == throttle.Control
	switch {
	case control && (rule.Period%time.Millisecond != 0 || rule.Prohibit%time.Millisecond != 0):
		return errors.New("times must be whole milliseconds")
	case rule.Kind == throttle.Everyone && (!control || len(rule.Attributes) > 0):
		return errors.New("a rule for everyone can only be Control, without attributes")
	case !isPlainText(rule.ID) || rule.Kind == throttle.Role && trim(rule.ID) == "":
		return fmt.Errorf("the ID %q cannot be written as XML text", rule.ID)
	}
	for _, name := range slices.Sorted(maps.Keys(rule.Attributes)) {
		switch text := rule.Attributes[name]; {
		case !xmltree.IsNCName(name) || !isPlainText(text):
			return fmt.Errorf("the attribute %q cannot be written as an XML element", name)
		case name == StopOnQuotaReach && text != "true" && text != "false":
			return fmt.Errorf("%s must be true or false, not %q", name, text)
		case name != DisplayName && !control:
			return fmt.Errorf("only a Control rule can have the attribute %q", name)
		}
	}
	return nil
}

// isPlainText reports whether Parse would read text as itself.
func isPlainText(text string) bool {
	return utf8.ValidString(text) && !strings.HasPrefix(trim(text), envPrefix) &&
		!strings.ContainsFunc(text, func(r rune) bool { return !xmltree.IsChar(r) })
}

func addPolicy(parent *xmltree.Node) *xmltree.Node {
	return parent.AddElement(PolicyNamespace, "wsp:Policy")
}

func addThrottle(parent *xmltree.Node, name string) *xmltree.Node {
	return parent.AddElement(ThrottleNamespace, "throttle:"+name)
}

func addNumber(parent *xmltree.Node, name string, number int64) {
	addThrottle(parent, name).SetText(strconv.FormatInt(number, 10))
}

func addEntry(assertion *xmltree.Node, rule throttle.Rule) {
	entry := addPolicy(assertion)
	id := addThrottle(entry, nameID)
	id.SetAttrNS(ThrottleNamespace, "throttle:type", rule.Kind.String())
	id.SetText(rule.ID)
	attributes := maps.Clone(rule.Attributes)
	if name, ok := attributes[DisplayName]; ok {
		id.SetAttrNS(ThrottleNamespace, "throttle:"+DisplayName, name)
		delete(attributes, DisplayName)
	}
	access := addThrottle(addPolicy(entry), rule.Access.String())
	if rule.Access != throttle.Control {
		return
	}
	values := addPolicy(access)
	addRate(values, rule)
	if len(attributes) > 0 {
		holder := addThrottle(addPolicy(values), nameAttributes)
		for _, name := range slices.Sorted(maps.Keys(attributes)) {
			addThrottle(holder, name).SetText(attributes[name])
		}
	}
}

func addRate(parent *xmltree.Node, rule throttle.Rule) {
	addNumber(parent, nameCount, rule.Count)
	addNumber(parent, namePeriod, rule.Period.Milliseconds())
	if rule.Prohibit > 0 {
		addNumber(parent, nameProhibit, rule.Prohibit.Milliseconds())
	}
}
