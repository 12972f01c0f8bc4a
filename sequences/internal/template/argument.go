package template

import (
	"fmt"
	"strings"

	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/internal/xpath"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/expression"
	"sluice/sequences/internal/message"
)

// argument gives a parameter its value when the template is called.
type argument func(*message.Message) (message.Value, error)

// readArgument reads the value of a <with-param>: text, {expression} or {{expression}}.
func readArgument(c *compile.Compiler, el *xmlconf.Element) argument {
	text, given := el.Lookup("value")
	if !given {
		el.Require("value")
	}
	source, isExpression := inBraces(xmlconf.Trim(text))
	if !isExpression {
		return func(*message.Message) (message.Value, error) { return message.StructuredText(text), nil }
	}
	source, isDeferred := inBraces(source)
	compiled := c.ExpressionText(el, "value", xmlconf.Trim(source))
	switch {
	case !isDeferred:
		return func(m *message.Message) (message.Value, error) { return snapshot(compiled, m) }
	case !strings.Contains(source, "get-property"):
		return func(m *message.Message) (message.Value, error) { return deferred(compiled, m), nil }
	}
	// As in WSO2, {{get-property('name')}} passes the expression that the property holds.
	scope := el.Node
	return func(m *message.Message) (message.Value, error) {
		held, err := compiled.String(m)
		if err != nil {
			return message.Value{}, err
		}
		computed, err := expression.Compile(held, scope, c)
		if err != nil {
			return message.Value{}, fmt.Errorf("{{%s}} gave %.200q, which is not an expression: %w", source, held, err)
		}
		return deferred(computed, m), nil
	}
}

func inBraces(text string) (string, bool) {
	if len(text) > 2 && text[0] == '{' && text[len(text)-1] == '}' {
		return text[1 : len(text)-1], true
	}
	return text, false
}

// snapshot evaluates an expression now. Of a node-set it keeps the first node, as WSO2 does.
func snapshot(e *expression.Expression, m *message.Message) (message.Value, error) {
	value, err := evaluate(e, m)
	switch {
	case value.Kind != message.XMLValue:
		return value, err
	case len(value.Nodes) == 0:
		return message.Value{}, err
	case value.Nodes[0].Kind == xmltree.Element:
		return kept(message.Nodes(value.Nodes[0].CloneUsed()), m), err
	}
	return message.Text(value.Nodes[0].Text()), err
}

// kept gives a tree to the message that made the call. Its forks run side by side, so they get copies.
func kept(value message.Value, caller *message.Message) message.Value {
	pristine := value.Clone()
	return message.Value{Deferred: func(m *message.Message) (message.Value, error) {
		if m == caller {
			return value, nil
		}
		return pristine.Clone(), nil
	}}
}

// deferred returns a value that is evaluated at each use. Its own $func: means the caller's parameters.
func deferred(e *expression.Expression, caller *message.Message) message.Value {
	callers := caller.Parameters
	return message.Value{Deferred: func(m *message.Message) (message.Value, error) {
		own := m.Parameters
		m.Parameters = callers
		defer func() { m.Parameters = own }()
		return evaluate(e, m)
	}}
}

// evaluate returns the nodes themselves, not copies, so that a template can change or split what they select.
func evaluate(e *expression.Expression, m *message.Message) (message.Value, error) {
	if e.IsJSON() {
		return e.StringValue(m)
	}
	result, err := e.XPath(m)
	if result.Type() == xpath.NodeSetType {
		return message.Nodes(result.Nodes()...), err
	}
	if err == nil && result.Type() == xpath.StringType && e.IsProperty() {
		return e.StringValue(m)
	}
	return expression.Scalar(result), err
}
