package xslt

import (
	"errors"
	"slices"
	"strings"

	"sluice/internal/xmltree"
	"sluice/internal/xpath"
)

// expression is an XPath expression with its place, for errors.
type expression struct {
	*xpath.Expr
	at *place
}

func (c *compiler) xpathOptions(a *xmltree.Node) xpath.Options {
	opts := xpath.Options{Namespaces: a.LookupNamespace, Variable: c.variable, XPath2: true, FnPrefix: true}
	site := callSite{compiler: c, attr: a, library: opts}
	opts.Function = site.resolve
	return opts
}

func (c *compiler) xpathError(a *xmltree.Node, err error) *Error {
	placed := c.place(a).errorf("in %s=%q: %w", a.Name(), a.Value, err)
	if cause, ok := errors.AsType[*xpath.Error](err); ok {
		placed.Unsupported = cause.Unsupported
	}
	return placed
}

// expression compiles an attribute, or returns nil if it is absent.
func (c *compiler) expression(n *xmltree.Node, attribute string) *expression {
	if a := n.AttrNode("", attribute); a != nil {
		return c.expressionIn(a, a.Value)
	}
	return nil
}

func (c *compiler) expressionIn(a *xmltree.Node, source string) *expression {
	e, err := xpath.Compile(source, c.xpathOptions(a))
	if err != nil {
		panic(c.xpathError(a, err))
	}
	return &expression{e, c.place(a)}
}

// selection compiles a select attribute that must give nodes.
func (c *compiler) selection(n *xmltree.Node) *expression {
	e := c.expression(n, "select")
	if e != nil && e.Type() != xpath.NodeSetType && e.Type() != xpath.Any {
		e.at.fail("select must give nodes, but %s is a %s", e.String(), e.Type())
	}
	return e
}

func (c *compiler) variable(ref xpath.Name) (xpath.Variable, error) {
	id := name{ref.Space, ref.Local}
	if ref.Prefix != "" && ref.Space == "" {
		return xpath.Variable{}, nil
	}
	for slot, local := range slices.Backward(c.locals) {
		if local == id {
			return xpath.Variable{Get: func(host any) (xpath.Value, error) {
				t := host.(*transform)
				return t.variables[t.frame+slot], nil
			}}, nil
		}
	}
	i, ok := c.globals[id]
	if !ok {
		return xpath.Variable{}, nil
	}
	return xpath.Variable{Stable: true, Get: func(host any) (xpath.Value, error) { return host.(*transform).global(i), nil }}, nil
}

func (e *expression) value(t *transform, f xpath.Focus) xpath.Value {
	t.current = f.Node
	v, err := t.ev.Eval(e.Expr, f)
	e.at.check(err)
	return v
}

func (e *expression) text(t *transform, f xpath.Focus) string {
	t.current = f.Node
	s, err := t.ev.String(e.Expr, f)
	e.at.check(err)
	return s
}

func (e *expression) holds(t *transform, f xpath.Focus) bool {
	t.current = f.Node
	b, err := t.ev.Bool(e.Expr, f)
	e.at.check(err)
	return b
}

// push puts the selected nodes on t.lists.
func (e *expression) push(t *transform, f xpath.Focus) {
	t.current = f.Node
	lists, err := t.ev.AppendNodes(t.lists, e.Expr, f)
	e.at.check(err)
	t.lists = lists
}

type pattern struct {
	alternatives []*xpath.Pattern
	at           *place
}

// pattern compiles an attribute, or returns nil if it is absent.
func (c *compiler) pattern(n *xmltree.Node, attribute string) *pattern {
	a := n.AttrNode("", attribute)
	if a == nil {
		return nil
	}
	alternatives, err := xpath.CompilePattern(a.Value, c.xpathOptions(a))
	if err != nil {
		panic(c.xpathError(a, err))
	}
	return &pattern{alternatives, c.place(a)}
}

func (p *pattern) matches(t *transform, n *xmltree.Node) bool {
	for _, alternative := range p.alternatives {
		if t.matches(alternative, n, p.at) {
			return true
		}
	}
	return false
}

// stable reports whether the pattern, which may be nil, matches the same nodes throughout a transformation.
func (p *pattern) stable() bool {
	return p == nil || !slices.ContainsFunc(p.alternatives, func(a *xpath.Pattern) bool { return !a.Stable() })
}

func (t *transform) matches(p *xpath.Pattern, n *xmltree.Node, at *place) bool {
	t.current = n
	matched, err := t.ev.Matches(p, n)
	at.check(err)
	return matched
}

// valueTemplate is an attribute value with expressions in braces.
type valueTemplate struct {
	texts       []string // One more than there are expressions.
	expressions []*expression
}

// valueTemplate compiles an attribute, which has the value fallback if it is absent.
func (c *compiler) valueTemplate(n *xmltree.Node, attribute, fallback string) valueTemplate {
	if a := n.AttrNode("", attribute); a != nil {
		return c.valueTemplateIn(a)
	}
	return valueTemplate{texts: []string{fallback}}
}

func (c *compiler) valueTemplateIn(a *xmltree.Node) valueTemplate {
	var v valueTemplate
	var text strings.Builder
	for s := a.Value; s != ""; {
		switch {
		case strings.HasPrefix(s, "{{") || strings.HasPrefix(s, "}}"):
			text.WriteByte(s[0])
			s = s[2:]
		case s[0] == '}':
			c.fail(a, "in %s=%q: write }} for a closing brace", a.Name(), a.Value)
		case s[0] == '{':
			end := closingBrace(s)
			if end < 0 {
				c.fail(a, "in %s=%q: { is never closed; write {{ for an opening brace", a.Name(), a.Value)
			}
			v.texts, v.expressions = append(v.texts, text.String()), append(v.expressions, c.expressionIn(a, s[1:end]))
			text.Reset()
			s = s[end+1:]
		default:
			text.WriteByte(s[0])
			s = s[1:]
		}
	}
	v.texts = append(v.texts, text.String())
	return v
}

// closingBrace returns the offset of the first } outside quotes, or -1.
func closingBrace(s string) int {
	var quote rune
	for i, r := range s {
		switch {
		case r == quote:
			quote = 0
		case quote != 0:
		case r == '"' || r == '\'':
			quote = r
		case r == '}':
			return i
		}
	}
	return -1
}

func (v valueTemplate) isFixed() bool { return len(v.expressions) == 0 }

func (v valueTemplate) text(t *transform, f xpath.Focus) string {
	s := v.texts[0]
	for i, e := range v.expressions {
		s += e.text(t, f) + v.texts[i+1]
	}
	return s
}

// setting computes something from value templates: once if they are all fixed, so that mistakes show at load.
func setting[T any](compute func(*transform, xpath.Focus) T, from ...valueTemplate) func(*transform, xpath.Focus) T {
	if slices.ContainsFunc(from, func(v valueTemplate) bool { return !v.isFixed() }) {
		return compute
	}
	fixed := compute(nil, xpath.Focus{})
	return func(*transform, xpath.Focus) T { return fixed }
}
