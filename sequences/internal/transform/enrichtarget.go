package transform

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"sluice/internal/jsonpath"
	"sluice/internal/jsontree"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/expression"
	"sluice/sequences/internal/message"
)

type enrichTarget struct {
	kind, action string
	path         *expression.Expression
	scope        message.Scope
	property     string
}

var wholeProperty = regexp.MustCompile(`^get-property\(\s*(?:'(default|axis2|operation)'\s*,\s*)?'([^']*)'\s*\)$`)

func readEnrichTarget(c *compile.Compiler, el *xmlconf.Element, kind, action string) enrichTarget {
	t := enrichTarget{kind: kind, action: action}
	if kind == typeProperty {
		t.property = el.Require("property")
	}
	if kind != typeCustom && kind != typeKey {
		return t
	}
	if named := wholeProperty.FindStringSubmatch(el.Attr("xpath")); named != nil && kind == typeCustom {
		t.scope, _ = message.ParseScope(named[1])
		t.kind, t.property = typeProperty, named[2]
		return t
	}
	if t.path = c.Expression(el, "xpath"); t.path == nil {
		return t
	}
	switch path := t.path.JSONPath(); {
	case !t.path.IsJSON() && kind == typeKey:
		el.InvalidAttrf("xpath", "a target of type key needs a json-eval path to the member that it renames")
	case !t.path.IsJSON():
	case path == nil || path.Computed():
		el.InvalidAttrf("xpath", "a json-eval target must name a place in the body")
	case path.IsRoot() && action == actionReplace:
		el.InvalidAttrf("xpath", `to replace the whole payload, use type="body"`)
	case action == actionSibling:
		el.InvalidAttrf("action", `JSON has no siblings; use the action "child" on the array or object`)
	}
	return t
}

func (t *enrichTarget) needsXML() bool { return t.kind == typeCustom && !t.path.IsJSON() }

func (t *enrichTarget) write(m *message.Message, value message.Value) error {
	isNothing := value.Kind == message.Absent || value.Kind == message.XMLValue && len(value.Nodes) == 0
	switch {
	case t.kind == typeProperty:
		return t.writeProperty(m, value)
	case t.kind == typeEnvelope:
		if len(value.Nodes) == 0 || !message.IsEnvelope(value.Nodes[0]) {
			return errors.New("the target is the envelope, but the source is not a SOAP envelope")
		}
		return m.SetEnvelope(value.Nodes[0])
	case isNothing && (t.needsXML() || t.kind == typeBody && m.Format() != message.JSON || value.Kind == message.XMLValue):
		m.Exchange.Logger().Warn("enrich changed nothing, because its source is empty")
		return nil
	case isNothing:
		return errors.New("the source has no value")
	case t.kind == typeBody:
		return t.writeBody(m, value)
	case t.path.IsJSON():
		return t.writeJSON(m, t.path.JSONPath(), value)
	}
	return t.writeXML(m, value)
}

// asJSON keeps the type of a JSON value. Other values convert as arguments of a format do.
func asJSON(value message.Value) *jsontree.Value {
	if value.Kind == message.JSONValue {
		return value.JSON
	}
	return insertion{value: value}.json()
}

func asNodes(value message.Value) []*xmltree.Node {
	if value.Kind == message.XMLValue {
		return value.Nodes
	}
	return []*xmltree.Node{xmltree.NewText(value.String())}
}

func isElement(node *xmltree.Node) bool { return node.Kind == xmltree.Element }

func (t *enrichTarget) writeBody(m *message.Message, value message.Value) error {
	hasElements := slices.ContainsFunc(value.Nodes, isElement)
	if !hasElements && t.action == actionReplace {
		// Text that is the whole payload is in no structure that it could add to, so it may be JSON.
		tree := value.JSON
		if tree == nil {
			tree, _ = jsontree.ParseString(value.String())
		}
		if isContainer(tree) {
			m.SetJSON(tree)
			return nil
		}
	}
	if !hasElements && m.Format() == message.JSON {
		if t.action == actionSibling {
			return errors.New("a JSON payload cannot have a sibling")
		}
		root, _ := jsonpath.Compile("$") // a valid path
		return t.writeJSON(m, root, value)
	}
	body, err := m.Body()
	switch payload := body.FirstElement(); {
	case err != nil:
		return err
	case payload != nil:
		place(payload, t.action, asNodes(value))
	case hasElements:
		place(body, actionChild, value.Nodes)
	default:
		m.SetBytes("text/plain; charset=UTF-8", []byte(value.String()))
		return nil
	}
	m.PayloadReplaced()
	return nil
}

func (t *enrichTarget) writeJSON(m *message.Message, path *jsonpath.Path, value message.Value) error {
	root, err := m.JSON()
	if err != nil {
		return err
	}
	if root == nil { // an empty payload is an object that has no members yet
		root = jsontree.NewObject()
	}
	var count int
	switch {
	case t.kind == typeKey:
		if isContainer(value.JSON) {
			return errors.New("the new name of a key must be a string")
		}
		count, err = path.Rename(root, insertion{value: value}.text())
	case t.action == actionChild:
		count, err = path.Add(root, asJSON(value))
	default:
		count = path.Replace(root, asJSON(value))
	}
	if err == nil && count == 0 && path.Definite() {
		err = errors.New("it selects nothing")
	}
	if err != nil {
		return fmt.Errorf("the target json-eval(%s): %w", path, err)
	}
	m.SetJSON(root)
	return nil
}

func (t *enrichTarget) writeXML(m *message.Message, value message.Value) error {
	selected, err := t.path.Nodes(m)
	if err == nil && len(selected) == 0 {
		selected, err = t.selectInNewHeader(m)
	}
	if err != nil {
		return err
	}
	if len(selected) == 0 {
		return fmt.Errorf("the target %s selects nothing", t.path.Source())
	}
	target, nodes := selected[0], asNodes(value)
	inMessage := m.Holds(target)
	switch {
	case !inMessage && !inProperty(m, target):
		return fmt.Errorf("the target %s is neither in the message nor in a property of the default scope", t.path.Source())
	case target.Kind == xmltree.Attribute:
		target.Value = insertion{value: value}.text()
	case target.Kind == xmltree.Text && target.Parent != nil && !slices.ContainsFunc(nodes, isElement):
		target.Value, target.CDATA = value.String(), false
	case target.Kind == xmltree.Text && target.Parent != nil:
		place(target, actionReplace, nodes)
	case target.Kind != xmltree.Element:
		return fmt.Errorf("the target %s is not an element, an attribute or text", t.path.Source())
	case t.action != actionChild && (target.Parent == nil || inMessage && isEnvelopePart(target)):
		return t.replaceRoot(m, target, nodes)
	default:
		place(target, t.action, nodes)
	}
	if inMessage {
		m.EnvelopeChanged()
	}
	return nil
}

// selectInNewHeader lets $header be a target in a message that came without one.
func (t *enrichTarget) selectInNewHeader(m *message.Message) ([]*xmltree.Node, error) {
	envelope, err := m.Envelope()
	if err != nil || envelope.Child(envelope.Space, "Header") != nil {
		return nil, err
	}
	header, err := m.SOAPHeader()
	if err != nil {
		return nil, err
	}
	selected, err := t.path.Nodes(m)
	if !slices.Contains(selected, header) {
		header.Remove()
		return nil, err
	}
	return selected, err
}

// replaceRoot deals with a target that a document cannot do without: only another of its name can take its place.
func (t *enrichTarget) replaceRoot(m *message.Message, target *xmltree.Node, nodes []*xmltree.Node) error {
	if t.action != actionReplace || len(nodes) != 1 || !nodes[0].Is(target.Space, target.Local) || !m.Holds(target) {
		return fmt.Errorf("the target %s is <%s>, which can only be given children", t.path.Source(), target.Name())
	}
	target.Replace(nodes[0])
	m.EnvelopeChanged()
	return nil
}

func inProperty(m *message.Message, node *xmltree.Node) bool {
	return slices.ContainsFunc(m.PropertyNames(message.ScopeDefault), func(name string) bool {
		return holdsNode(m.Property(message.ScopeDefault, name), node)
	})
}

func holdsNode(value message.Value, node *xmltree.Node) bool {
	return slices.ContainsFunc(value.Nodes, func(root *xmltree.Node) bool { return root.Contains(node) })
}

// place puts nodes in, after or in the place of target. Text replaces an element's content, not the element.
func place(target *xmltree.Node, action string, nodes []*xmltree.Node) {
	switch {
	case action == actionChild:
		for _, node := range nodes {
			target.AppendChild(node)
		}
	case action == actionReplace && !slices.ContainsFunc(nodes, isElement):
		target.SetText(message.Nodes(nodes...).String())
	default:
		for _, node := range slices.Backward(nodes) {
			target.InsertAfter(node)
		}
		if action == actionReplace {
			target.Remove()
		}
	}
}

func (t *enrichTarget) writeProperty(m *message.Message, value message.Value) error {
	current := m.Property(t.scope, t.property)
	if t.action == actionReplace || current.Kind == message.Absent {
		return m.SetProperty(t.scope, t.property, value)
	}
	if value.Kind == message.Absent {
		return nil
	}
	tree := propertyJSON(current)
	if current.Kind == message.String && tree == nil {
		current = message.Nodes(insertion{value: message.StructuredText(current.Text)}.markup()...)
	}
	switch {
	case isContainer(tree) && t.action == actionChild:
		root, _ := jsonpath.Compile("$") // a valid path
		if _, err := root.Add(tree, asJSON(value)); err != nil {
			return fmt.Errorf("the property %s: %w", t.property, err)
		}
		value = message.Value{Kind: message.JSONValue, JSON: tree}
	case len(current.Nodes) == 0 || !isElement(current.Nodes[0]):
		// As in Synapse, a property that has no structure to add to is replaced.
	case t.action == actionChild:
		place(current.Nodes[0], actionChild, asNodes(value))
		value = current
	default:
		value = message.Nodes(slices.Concat(current.Nodes, asNodes(value))...)
	}
	return m.SetProperty(t.scope, t.property, value)
}

// propertyJSON returns the tree of a property that is JSON or spells it, and else nil.
func propertyJSON(value message.Value) *jsontree.Value {
	if value.Kind != message.String {
		return value.JSON
	}
	tree, _ := jsontree.ParseString(value.Text)
	return tree
}
