package expression

import (
	"regexp"
	"slices"
	"strings"

	"sluice/internal/jsontree"
	"sluice/internal/xmltree"
	"sluice/internal/xpath"
	"sluice/sequences/internal/message"
)

var (
	wholeVariable = regexp.MustCompile(`^\$(ctx|func|axis2):([\w.-]+)$`)
	wholeCall     = regexp.MustCompile(`^(?:\w+:)?get-property\(\s*(?:['"]([a-z2-]+)['"]\s*,\s*)?['"]([^'"]*)['"]\s*\)$`)
)

// referenceIn returns the reader of the property that is the whole of an expression, or nil.
// Read directly, a property keeps what XPath has no type for.
func referenceIn(source string, entries Entries) func(*message.Message) (message.Value, error) {
	if parts := wholeVariable.FindStringSubmatch(source); parts != nil {
		return scopeReader(parts[1], parts[2])
	}
	parts := wholeCall.FindStringSubmatch(source)
	if parts == nil || strings.HasPrefix(parts[2], "SYSTEM_") {
		return nil
	}
	scope := parts[1]
	if scope == "" {
		scope = "default"
	}
	if !isScope(scope) {
		return nil
	}
	return func(m *message.Message) (message.Value, error) {
		return functions{entries: entries}.property(m, scope, parts[2], "")
	}
}

// IsProperty reports whether the expression is just a property or a template's parameter.
func (e *Expression) IsProperty() bool { return e.reference != nil }

// Content returns what String would spell, with structure still told apart from text: JSON as JSON, and
// the elements that String writes as XML as nodes. It is Absent if nothing is selected.
// The result may share its trees with the message.
func (e *Expression) Content(m *message.Message) (message.Value, error) {
	if e.IsJSON() {
		result, err := e.JSON(m)
		if result == nil {
			return message.Value{}, err
		}
		return message.Value{Kind: message.JSONValue, JSON: result}, nil
	}
	if e.reference != nil {
		value, err := e.reference(m)
		if err != nil || value.Kind != message.XMLValue {
			return value, err
		}
		return nodeContent(value.Nodes), nil
	}
	value, err := e.XPath(m)
	if value.Type() == xpath.NodeSetType {
		return nodeContent(value.Nodes()), err
	}
	return message.Text(value.String()), err
}

func nodeContent(selected []*xmltree.Node) message.Value {
	if len(selected) == 0 {
		return message.Value{}
	}
	if !slices.ContainsFunc(selected, isMarkup) {
		return message.Text(Text(xpath.NodeSet(selected)))
	}
	nodes := make([]*xmltree.Node, len(selected))
	for i, node := range selected {
		if nodes[i] = rootOf(node); !isMarkup(node) {
			nodes[i] = xmltree.NewText(nodeText(node))
		}
	}
	return message.Nodes(nodes...)
}

func rootOf(node *xmltree.Node) *xmltree.Node {
	if node.Kind == xmltree.Document && node.FirstElement() != nil {
		return node.FirstElement()
	}
	return node
}

// isMarkup reports whether a node is an element with no text of its own.
func isMarkup(node *xmltree.Node) bool {
	node = rootOf(node)
	for child := range node.Children() {
		if child.Kind == xmltree.Text && strings.TrimSpace(child.Value) != "" {
			return false
		}
	}
	return node.Kind == xmltree.Element
}

// StringValue is String as a value that remembers whether its text was written from XML or JSON.
func (e *Expression) StringValue(m *message.Message) (message.Value, error) {
	content, err := e.Content(m)
	value := message.Text(content.String())
	switch content.Kind {
	case message.JSONValue:
		value.Structured = content.JSON.Kind == jsontree.Object || content.JSON.Kind == jsontree.Array
	case message.XMLValue:
		value.Text = Text(xpath.NodeSet(content.Nodes))
		value.Structured = !slices.ContainsFunc(content.Nodes, func(node *xmltree.Node) bool { return node.Kind != xmltree.Element })
	default:
		value.Structured = content.Structured
	}
	return value, err
}
