package message

import (
	"strings"

	"sluice/internal/jsontree"
	"sluice/internal/xmltree"
)

// Kind is the type of a Value.
type Kind uint8

// The kinds. The zero Value is Absent.
const (
	Absent Kind = iota
	String
	Boolean
	Integer
	Decimal
	XMLValue
	JSONValue
)

// Value is what a property or a template parameter holds.
type Value struct {
	Kind Kind
	// Structured marks a String that the configuration spells out, or that was written from XML or JSON.
	// A template may read it as XML or JSON, as it never does a client's text.
	Structured bool
	// Text is the value of a String, Boolean, Integer or Decimal.
	Text string
	// Nodes are those of an XMLValue. They belong to the value: clone one to put it in a message.
	Nodes []*xmltree.Node
	// JSON is the tree of a JSONValue, which also belongs to the value.
	JSON *jsontree.Value
	// Deferred is set on a template parameter that is computed at each use. See Message.Parameter.
	Deferred func(*Message) (Value, error)
}

// Parameter returns a parameter of the running template. Its nodes may be the message's own.
func (m *Message) Parameter(name string) (Value, error) {
	value := m.Parameters[name]
	if value.Deferred != nil {
		return value.Deferred(m)
	}
	return value, nil
}

// Text returns a String.
func Text(text string) Value { return Value{Kind: String, Text: text} }

// StructuredText returns a String that is Structured.
func StructuredText(text string) Value { return Value{Kind: String, Structured: true, Text: text} }

// Nodes returns an XMLValue that takes ownership of the nodes.
func Nodes(nodes ...*xmltree.Node) Value { return Value{Kind: XMLValue, Nodes: nodes} }

// String returns the value as text, with XML and JSON written out.
func (v Value) String() string {
	switch v.Kind {
	case XMLValue:
		var text []byte
		for _, node := range v.Nodes {
			if node.Kind == xmltree.Text || node.Kind == xmltree.Attribute {
				text = append(text, node.Value...)
			} else {
				text = node.Append(text)
			}
		}
		return string(text)
	case JSONValue:
		return v.JSON.Plain()
	default:
		return v.Text
	}
}

// IsTrue reports whether the value spells "true".
func (v Value) IsTrue() bool { return strings.EqualFold(v.Text, "true") }

// Clone returns a copy that shares no tree with v.
func (v Value) Clone() Value {
	if v.Kind == JSONValue {
		v.JSON = v.JSON.Clone()
	}
	if v.Kind == XMLValue {
		nodes := make([]*xmltree.Node, len(v.Nodes))
		for i, node := range v.Nodes {
			nodes[i] = node.CloneUsed()
		}
		v.Nodes = nodes
	}
	return v
}
