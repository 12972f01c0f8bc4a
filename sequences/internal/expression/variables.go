package expression

import (
	"fmt"

	"sluice/internal/diag"
	"sluice/internal/xmltree"
	"sluice/internal/xpath"
	"sluice/sequences/internal/message"
)

func resolveVariable(name xpath.Name) (xpath.Variable, error) {
	if name.Prefix == "" {
		if part := envelopePart(name.Local); part != nil {
			return xpath.Variable{Get: func(host any) (xpath.Value, error) {
				node, err := part(messageOf(host))
				return xpath.Node(node), err
			}}, nil
		}
		name.Prefix = "ctx"
	}
	if name.Prefix == "var" {
		return xpath.Variable{}, fmt.Errorf("the variables of Micro Integrator 4.4 are %w; use a property", ErrUnsupported)
	}
	read := scopeReader(name.Prefix, name.Local)
	if read == nil {
		return xpath.Variable{}, fmt.Errorf("$%s: is not a scope%s", name.Prefix,
			diag.Suggest(name.Prefix, []string{"ctx", "axis2", "trp", "url", "func", "env", "sys", "operation"}))
	}
	return xpath.Variable{Get: func(host any) (xpath.Value, error) {
		value, err := read(messageOf(host))
		return toXPath(value), err
	}}, nil
}

func envelopePart(name string) func(*message.Message) (*xmltree.Node, error) {
	switch name {
	case "env":
		return (*message.Message).Envelope
	case "body":
		return (*message.Message).Body
	case "header":
		return func(m *message.Message) (*xmltree.Node, error) {
			envelope, err := m.Envelope()
			if err != nil {
				return nil, err
			}
			return envelope.Child(envelope.Space, "Header"), nil
		}
	}
	return nil
}

// scopeReader returns the reader of $prefix:name, or nil for an unknown prefix.
func scopeReader(prefix, name string) func(*message.Message) (message.Value, error) {
	scope := message.ScopeDefault
	switch prefix {
	case "url":
		return func(m *message.Message) (message.Value, error) { return m.Exchange.QueryParameter(name), nil }
	case "func":
		return func(m *message.Message) (message.Value, error) { return m.Parameter(name) }
	case "env", "sys":
		return func(m *message.Message) (message.Value, error) { return environment(m, name), nil }
	case "axis2":
		scope = message.ScopeAxis2
	case "operation":
		scope = message.ScopeOperation
	case "trp":
		scope = message.ScopeTransport
	case "ctx":
	default:
		return nil
	}
	return func(m *message.Message) (message.Value, error) { return m.Property(scope, name), nil }
}

func environment(m *message.Message, name string) message.Value {
	text, _ := m.Exchange.Runtime.LookupEnv(name)
	return message.Text(text)
}

// toXPath gives an absent value as the empty string, which is also false.
func toXPath(value message.Value) xpath.Value {
	switch value.Kind {
	case message.XMLValue:
		return xpath.NodeSet(value.Nodes)
	case message.Boolean:
		return xpath.Bool(value.IsTrue())
	case message.Integer, message.Decimal:
		// A number that XPath would spell differently, such as 4.0 or a long id, stays text and keeps its digits.
		if number := xpath.Number(xpath.ParseNumber(value.Text)); number.String() == value.Text {
			return number
		}
	}
	return xpath.String(value.String())
}
