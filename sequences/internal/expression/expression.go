// Package expression evaluates Synapse's expressions on messages: XPath 1.0 with its variables and
// functions, and json-eval. An expression parses the body only if it looks at it.
package expression

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"sluice/internal/jsonpath"
	"sluice/internal/jsontree"
	"sluice/internal/xmltree"
	"sluice/internal/xpath"
	"sluice/sequences/internal/message"
)

// ErrUnsupported marks an expression that WSO2's products run and Sluice does not.
var ErrUnsupported = errors.New("not supported")

// Entries gives expressions the local entries and the registry. It must be safe for concurrent use.
type Entries interface {
	// LocalEntry and RegistryEntry return the Absent value for an unknown key. The value is shared: do not change it.
	LocalEntry(key string) message.Value
	RegistryEntry(key string) message.Value
}

// Expression is compiled, and safe to share.
type Expression struct {
	source string
	xpath  *xpath.Expr
	json   *jsonpath.Path
	// computedPath takes the place of json in a json-eval that has {expressions} in its path.
	computedPath pathTemplate
	// jsonIn is the property that json-eval reads in place of the body.
	jsonIn func(*message.Message) (message.Value, error)
	// reference is set if the expression is just a property.
	reference func(*message.Message) (message.Value, error)

	Findings
}

// Findings are what compiling an expression has shown, for the loader to check or report.
type Findings struct {
	// RegistryKeys are the fixed keys that it reads from the registry.
	RegistryKeys []string
	// Warnings describe parts that run, but not as they seem to.
	Warnings []string
}

// Compile reads an expression. Its prefixes are those in scope at the element on which it was written.
func Compile(source string, element *xmltree.Node, entries Entries) (*Expression, error) {
	e := &Expression{source: source}
	if path, ok := strings.CutPrefix(source, "json-eval("); ok {
		path, ok = strings.CutSuffix(path, ")")
		if !ok {
			return nil, errors.New("json-eval( is not closed, or is not the whole expression")
		}
		return e, e.compileJSON(strings.TrimSpace(path), element, entries)
	}
	if strings.HasPrefix(source, "${") {
		return nil, fmt.Errorf("the ${...} language of Micro Integrator 4.4 is %w; use XPath or json-eval", ErrUnsupported)
	}
	e.reference = referenceIn(source, entries)
	var err error
	e.xpath, err = xpath.Compile(source, xpath.Options{
		Namespaces: element.LookupNamespace, Variable: resolveVariable, Function: functions{entries, &e.Findings}.resolve,
		XPath2: true, FnPrefix: true,
	})
	if mistake := (*xpath.Error)(nil); errors.As(err, &mistake) && mistake.Unsupported {
		err = fmt.Errorf("%w: %w", ErrUnsupported, err)
	}
	return e, err
}

var jsonProperty = regexp.MustCompile(`^\$(ctx|axis2|trp|func):([^.\[{]+)(.*)$`)

func (e *Expression) compileJSON(path string, element *xmltree.Node, entries Entries) (err error) {
	if parts := jsonProperty.FindStringSubmatch(path); parts != nil {
		e.jsonIn, path = scopeReader(parts[1], parts[2]), "$"+parts[3]
	}
	if pathPlaceholder.MatchString(path) {
		e.computedPath, err = compilePathTemplate(path, element, entries)
		return err
	}
	e.json, err = jsonpath.Compile(path)
	return err
}

// Source returns the expression as it was written.
func (e *Expression) Source() string { return e.source }

// JSONPath returns the fixed path of a json-eval over the body, and nil for any other expression.
func (e *Expression) JSONPath() *jsonpath.Path {
	if e.jsonIn != nil {
		return nil
	}
	return e.json
}

// IsJSON reports whether the expression is a json-eval.
func (e *Expression) IsJSON() bool { return e.json != nil || e.computedPath != nil }

// XPath evaluates an expression that is not IsJSON. Its nodes are the message's own, or a property's.
func (e *Expression) XPath(m *message.Message) (xpath.Value, error) {
	if e.xpath == nil {
		return xpath.Value{}, fmt.Errorf("%s gives JSON where XML is needed", e.source)
	}
	var envelope *xmltree.Node
	if e.xpath.UsesContext() {
		var err error
		if envelope, err = m.Envelope(); err != nil {
			return xpath.Value{}, err
		}
	}
	return e.xpath.Eval(envelope, m)
}

// Nodes is XPath for an expression that should select nodes. Anything else selects none.
func (e *Expression) Nodes(m *message.Message) ([]*xmltree.Node, error) {
	value, err := e.XPath(m)
	return value.Nodes(), err
}

// JSON evaluates a json-eval. The result is nil if nothing matches, and shares values with the message.
func (e *Expression) JSON(m *message.Message) (*jsontree.Value, error) {
	root, err := e.jsonRoot(m)
	if root == nil {
		return nil, err
	}
	path := e.json
	if path == nil {
		if path, err = e.computedPath.path(m); err != nil {
			return nil, fmt.Errorf("%s: %w", e.source, err)
		}
	}
	if result, found := path.Eval(root); found {
		return result, nil
	}
	return nil, nil
}

func (e *Expression) jsonRoot(m *message.Message) (*jsontree.Value, error) {
	if e.jsonIn == nil {
		return m.JSON()
	}
	value, err := e.jsonIn(m)
	if err != nil {
		return nil, err
	}
	if value.Kind == message.JSONValue || value.String() == "" {
		return value.JSON, nil
	}
	root, err := jsontree.ParseString(value.String())
	if err != nil {
		return nil, fmt.Errorf("%s: the property is not JSON: %w", e.source, err)
	}
	return root, nil
}

// String returns the result as Synapse turns it into text. Of a node-set, every node counts, and an
// element that has no text of its own is written as XML.
func (e *Expression) String(m *message.Message) (string, error) {
	if e.IsJSON() {
		result, err := e.JSON(m)
		if result == nil {
			return "", err
		}
		return result.Plain(), nil
	}
	value, err := e.XPath(m)
	return Text(value), err
}

// Text turns an XPath value into text as String does.
func Text(value xpath.Value) string {
	nodes := value.Nodes()
	switch len(nodes) {
	case 0:
		return value.String()
	case 1:
		return nodeText(nodes[0])
	}
	var text strings.Builder
	for _, node := range nodes {
		text.WriteString(nodeText(node))
	}
	return text.String()
}

func nodeText(node *xmltree.Node) string {
	if node = rootOf(node); node.Kind != xmltree.Element {
		return node.Text()
	}
	own := node.Text()
	if node.FirstElement() != nil {
		var text strings.Builder
		for child := range node.Children() {
			if child.Kind == xmltree.Text {
				text.WriteString(child.Value)
			}
		}
		own = text.String()
	}
	if strings.TrimSpace(own) == "" {
		return message.WithoutHints(node).String()
	}
	return own
}

// Bool returns the result as a condition. A json-eval holds unless it finds nothing, null, false, "" or [].
func (e *Expression) Bool(m *message.Message) (bool, error) {
	if !e.IsJSON() {
		value, err := e.XPath(m)
		return value.Bool(), err
	}
	text, err := e.String(m)
	return text != "" && text != "null" && text != "false" && text != "[]", err
}

// Value returns the result with its type, as a copy that the message does not share.
func (e *Expression) Value(m *message.Message) (message.Value, error) {
	if e.IsJSON() {
		result, err := e.JSON(m)
		if result == nil {
			return message.Value{}, err
		}
		return message.Value{Kind: message.JSONValue, JSON: result.Clone()}, nil
	}
	value, err := e.XPath(m)
	if value.Type() == xpath.NodeSetType {
		return message.Nodes(value.Nodes()...).Clone(), err
	}
	return Scalar(value), err
}

// Scalar returns an XPath boolean, number or string with its type.
func Scalar(value xpath.Value) message.Value {
	switch value.Type() {
	case xpath.BoolType:
		return message.Value{Kind: message.Boolean, Text: value.String()}
	case xpath.NumberType:
		return message.Value{Kind: message.Decimal, Text: value.String()}
	default:
		return message.Text(value.String())
	}
}

// Subject is a result that is about to be matched against regular expressions.
type Subject struct {
	Text    string
	isWhole bool
}

// Subject evaluates the expression for matching.
func (e *Expression) Subject(m *message.Message) (Subject, error) {
	if e.IsJSON() {
		text, err := e.String(m)
		return Subject{Text: text}, err
	}
	value, err := e.XPath(m)
	text := Text(value)
	return Subject{text, value.Type() == xpath.NumberType && strings.Trim(text, "-0123456789") == ""}, err
}

// Matches applies a pattern. Synapse spells the number 3 as "3.0", so patterns written for it match too.
func (s Subject) Matches(pattern *regexp.Regexp) bool {
	return pattern.MatchString(s.Text) || s.isWhole && pattern.MatchString(s.Text+".0")
}
