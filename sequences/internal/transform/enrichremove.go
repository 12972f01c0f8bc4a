package transform

import (
	"fmt"
	"slices"
	"strings"

	"sluice/internal/jsonpath"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/expression"
	"sluice/sequences/internal/message"
)

// removal is <enrich> with the action "remove": the source says what to take out of the target.
type removal struct {
	xpath    *expression.Expression
	paths    []*jsonpath.Path
	property string // "" for the body
}

func readRemoval(c *compile.Compiler, source, target *xmlconf.Element, targetType string) message.Mediator {
	r := &removal{}
	source.Bool("clone", true) // editors always write it, and a removal has no copy to make
	if targetType == typeProperty {
		r.property = target.Require("property")
	}
	list, isJSON := strings.CutPrefix(source.Attr("xpath"), "json-eval(")
	if !isJSON || !strings.HasSuffix(list, ")") {
		r.xpath = c.Expression(source, "xpath")
		return message.MediatorFunc(r.removeXML)
	}
	for _, text := range splitPaths(list[:len(list)-1]) {
		compiled := c.ExpressionText(source, "xpath", "json-eval("+text+")")
		if compiled == nil {
			continue
		}
		if path := compiled.JSONPath(); path == nil || path.Computed() {
			source.InvalidAttrf("xpath", "%s names no place that could be removed", text)
		} else {
			r.paths = append(r.paths, path)
		}
	}
	return message.MediatorFunc(r.removeJSON)
}

// splitPaths cuts at the commas that are outside brackets and quotes.
func splitPaths(list string) []string {
	var paths []string
	var quote rune
	depth, start := 0, 0
	for i, r := range list {
		switch {
		case r == quote:
			quote = 0
		case quote != 0:
		case r == '\'' || r == '"':
			quote = r
		case r == '[' || r == '(':
			depth++
		case r == ']' || r == ')':
			depth--
		case r == ',' && depth == 0:
			paths, start = append(paths, list[start:i]), i+1
		}
	}
	return append(paths, list[start:])
}

func (r *removal) removeJSON(m *message.Message) (message.Verdict, error) {
	everything := slices.ContainsFunc(r.paths, (*jsonpath.Path).IsRoot)
	if r.property != "" {
		tree := propertyJSON(m.Property(message.ScopeDefault, r.property))
		if tree == nil {
			return message.Stop, fmt.Errorf("nothing can be removed from the property %s, which is not JSON", r.property)
		}
		value := message.Value{Kind: message.JSONValue, JSON: tree}
		for _, path := range r.paths {
			path.Remove(tree)
		}
		if everything {
			value = message.Text("")
		}
		return message.Continue, m.SetProperty(message.ScopeDefault, r.property, value)
	}
	if everything {
		m.SetBytes(message.JSON.MediaType(), nil)
		return message.Continue, nil
	}
	tree, err := m.JSON()
	if tree == nil {
		return message.Continue, err
	}
	for _, path := range r.paths {
		if path.Remove(tree) > 0 {
			m.SetJSON(tree)
		}
	}
	return message.Continue, nil
}

func (r *removal) removeXML(m *message.Message) (message.Verdict, error) {
	nodes, err := r.xpath.Nodes(m)
	for _, node := range nodes {
		switch {
		case r.property != "":
			if node.Parent != nil && holdsNode(m.Property(message.ScopeDefault, r.property), node.Parent) {
				node.Remove()
			}
		case m.Holds(node) && node.Kind != xmltree.Namespace && !isEnvelopePart(node):
			node.Remove()
			m.EnvelopeChanged()
		}
	}
	return message.Continue, err
}
