package transform

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/internal/xpath"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/expression"
	"sluice/sequences/internal/message"
)

type enrichSource struct {
	kind     string
	moves    bool
	path     *expression.Expression
	property string

	filledFormat
}

func readEnrichSource(c *compile.Compiler, el *xmlconf.Element, kind string) enrichSource {
	s := enrichSource{kind: kind, moves: !el.Bool("clone", true)}
	switch kind {
	case typeCustom:
		s.path = c.Expression(el, "xpath")
	case typeProperty:
		s.property = el.Require("property")
	case typeInline, typeKey:
		source := inlineSource(el)
		switch text := xmlconf.Trim(source.text); {
		case text != "" && inlineExpression.FindString(text) == text:
			s.path = c.ExpressionText(el, "", text[1:len(text)-1])
		case text != "":
			s.inline = compileInline(source, s.expressions(c, el), c.Problems)
		case el.Has("key"):
			s.keyed = compile.Assemble(c, keyedFormats("resource", "", func(source formatSource, problems *diag.List) *format {
				return compileInline(source, func(string) []placeholder { return nil }, problems)
			}), "key", el)
		default:
			el.Invalidf("an inline <source> needs content or a key")
		}
	}
	return s
}

// inlineExpression is Synapse's pattern for an {expression}, narrowed to what cannot be JSON or prose.
var inlineExpression = regexp.MustCompile(`\{(?:[$/]|[\w:-]+\()[^\s"<>{}]*\}`)

// expressions returns a finder that compiles each {expression} that it meets into an argument.
func (s *enrichSource) expressions(c *compile.Compiler, el *xmlconf.Element) placeholders {
	var known []string
	return func(text string) []placeholder {
		var found []placeholder
		for _, at := range inlineExpression.FindAllStringIndex(text, -1) {
			source := text[at[0]+1 : at[1]-1]
			if !slices.Contains(known, source) {
				known = append(known, source)
				s.arguments = append(s.arguments, argument{expression: c.ExpressionText(el, "", source)})
			}
			found = append(found, placeholder{at[0], at[1], slices.Index(known, source)})
		}
		return found
	}
}

// compileInline takes content for what it looks like: XML, JSON, or else text.
func compileInline(source formatSource, find placeholders, problems *diag.List) *format {
	mediaType := "json"
	if strings.HasPrefix(xmlconf.Trim(source.text), "<") {
		mediaType = "xml"
	}
	f, mistake := source.compile(mediaType, find)
	switch {
	case mistake == nil:
		return f
	case source.element != nil || looksLikeJSON.MatchString(source.text):
		source.report(mistake, problems)
		return nil
	}
	f, _ = source.compile("text", find) // any text is text
	return f
}

var looksLikeJSON = regexp.MustCompile(`^\s*(\[\s*)?\{\s*"`)

// read returns a value that the message does not share, and for clone="false" the nodes that it copies.
func (s *enrichSource) read(m *message.Message, asXML bool) (value message.Value, moved []*xmltree.Node, err error) {
	var nodes []*xmltree.Node
	switch {
	case s.kind == typeProperty:
		return m.Property(message.ScopeDefault, s.property).Clone(), nil, nil
	case s.kind == typeInline || s.kind == typeKey:
		value, err = s.readInline(m)
		return value, nil, err
	case s.kind == typeCustom && s.path.IsJSON():
		value, err = s.readJSON(m)
		return value, nil, err
	case s.kind == typeCustom:
		result, err := s.path.XPath(m)
		if err != nil {
			return value, nil, err
		}
		if result.Type() != xpath.NodeSetType {
			value, err = s.path.Content(m)
			return value.Clone(), nil, err
		}
		nodes = result.Nodes()
	case s.kind == typeBody && m.Format() == message.JSON && !asXML:
		tree, err := m.JSON()
		if tree != nil {
			value = message.Value{Kind: message.JSONValue, JSON: tree.Clone()}
		}
		return value, nil, err
	default:
		body, err := m.Body()
		if err != nil {
			return value, nil, err
		}
		if s.kind == typeEnvelope {
			nodes = append(nodes, body.Parent)
		} else if payload := body.FirstElement(); payload != nil {
			nodes = append(nodes, payload)
		}
	}
	if s.moves {
		moved = nodes
	}
	return copyNodes(nodes), moved, nil
}

// readInline leaves the value of an expression that is the whole content as it is: XML, JSON or text.
func (s *enrichSource) readInline(m *message.Message) (message.Value, error) {
	if s.path == nil {
		return s.render(m)
	}
	value, err := s.path.Content(m)
	if markup := (insertion{value: value}).markup(); markup != nil {
		value = message.Nodes(markup...)
	}
	return value.Clone(), err
}

// copyNodes gives nodes that can be children: an attribute becomes its text, and a document its root.
func copyNodes(nodes []*xmltree.Node) message.Value {
	copies := make([]*xmltree.Node, len(nodes))
	for i, node := range nodes {
		switch {
		case node.Kind == xmltree.Document && node.FirstElement() != nil:
			copies[i] = node.FirstElement().CloneUsed()
		case node.Kind == xmltree.Attribute || node.Kind == xmltree.Namespace || node.Kind == xmltree.Document:
			copies[i] = xmltree.NewText(node.Text())
		default:
			copies[i] = node.CloneUsed()
		}
	}
	return message.Nodes(copies...)
}

func (s *enrichSource) readJSON(m *message.Message) (message.Value, error) {
	value, err := s.path.Value(m)
	if err != nil {
		return value, err
	}
	if value.Kind == message.Absent {
		return value, fmt.Errorf("the source %s selects nothing", s.path.Source())
	}
	if path := s.path.JSONPath(); s.moves && path != nil && m.Format() == message.JSON {
		root, err := m.JSON()
		if err != nil {
			return value, err
		}
		path.Remove(root)
		m.SetJSON(root)
	}
	return value, nil
}
