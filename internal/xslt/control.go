package xslt

import (
	"slices"
	"strings"

	"sluice/internal/xmltree"
	"sluice/internal/xpath"
)

func nothing(*transform, xpath.Focus) {}

// sequence compiles sibling instructions. Variables among them go out of scope at its end.
func (c *compiler) sequence(nodes []*xmltree.Node) instruction {
	outer := len(c.locals)
	list := make([]instruction, len(nodes))
	for i, n := range nodes {
		list[i] = c.instruction(n)
	}
	c.locals = c.locals[:outer]
	if len(list) == 1 {
		return list[0]
	}
	return func(t *transform, f xpath.Focus) {
		for _, run := range list {
			run(t, f)
		}
	}
}

func (c *compiler) body(n *xmltree.Node) instruction { return c.sequence(content(n)) }

func (c *compiler) instruction(n *xmltree.Node) instruction {
	switch {
	case n.Kind == xmltree.Text:
		return literalText(n.Value, false)
	case n.Space == Namespace && isWordOf(instructionNames, n.Local):
		c.checkElement(n)
		return c.xslInstruction(n)
	case n.Space == Namespace:
		if _, known := allowedAttributes[n.Local]; known || !declaresLaterVersion(n) {
			panic(c.misplaced(n))
		}
		return c.fallback(n, c.misplaced(n))
	case slices.Contains(c.listedNamespaces(n, "extension-element-prefixes"), n.Space):
		return c.fallback(n, c.unsupported(n, "the extension element <"+n.Name()+">"))
	default:
		return c.literalElement(n)
	}
}

func (c *compiler) xslInstruction(n *xmltree.Node) instruction {
	switch n.Local {
	case "apply-templates":
		return c.applyTemplates(n)
	case "apply-imports":
		return c.applyImports(n)
	case "call-template":
		return c.callTemplate(n)
	case "for-each":
		return c.forEach(n)
	case "if":
		return c.choose([]*xmltree.Node{n}, nothing)
	case "choose":
		return c.branches(n)
	case "variable":
		return c.localVariable(n)
	case "message":
		return c.message(n)
	case "number":
		return c.number(n)
	case "text":
		return c.text(n)
	case "value-of":
		return c.valueOf(n)
	case "element":
		return c.element(n)
	case "attribute":
		return c.attribute(n)
	case "comment":
		return c.comment(n)
	case "processing-instruction":
		return c.processingInstruction(n)
	case "copy":
		return c.copy(n)
	case "copy-of":
		return c.copyOf(n)
	default: // xsl:fallback, whose parent is understood.
		return nothing
	}
}

// fallback compiles an instruction that is not implemented. It is an error at once unless the stylesheet provides for that.
func (c *compiler) fallback(n *xmltree.Node, problem *Error) instruction {
	var alternative []*xmltree.Node
	provided := false
	for child := range n.Elements() {
		if isXSL(child, "fallback") {
			alternative, provided = append(alternative, content(child)...), true
		}
	}
	if provided {
		return c.sequence(alternative)
	}
	if !isGuarded(n) {
		panic(problem)
	}
	return func(*transform, xpath.Focus) { panic(problem) }
}

// isGuarded reports whether n stands under a test of what the processor can do, and so may never run.
func isGuarded(n *xmltree.Node) bool {
	asks := func(e *xmltree.Node) bool {
		test := e.Attr("test")
		return strings.Contains(test, "-available") || strings.Contains(test, "system-property")
	}
	for ; n != nil; n = n.Parent {
		if isXSL(n, "if") && asks(n) || isXSL(n, "choose") && slices.ContainsFunc(content(n), asks) {
			return true
		}
	}
	return false
}

// value compiles the value of a variable or parameter.
func (c *compiler) value(n *xmltree.Node) func(*transform, xpath.Focus) xpath.Value {
	selected, nodes := c.expression(n, "select"), content(n)
	switch {
	case selected != nil && len(nodes) > 0:
		c.fail(n, "<%s> cannot have both select and content", n.Name())
	case selected != nil:
		return selected.value
	case len(nodes) == 0:
		return func(*transform, xpath.Focus) xpath.Value { return xpath.String("") }
	}
	body := c.sequence(nodes)
	return func(t *transform, f xpath.Focus) xpath.Value { return xpath.Node(t.buildTree(f, body)) }
}

func (c *compiler) bindLocal(n *xmltree.Node) (slot int) {
	c.locals = append(c.locals, c.nameAttr(n, "name"))
	c.slots = max(c.slots, len(c.locals))
	return len(c.locals) - 1
}

func (c *compiler) localVariable(n *xmltree.Node) instruction {
	value := c.value(n)
	slot := c.bindLocal(n)
	return func(t *transform, f xpath.Focus) { t.bind(slot, value(t, f)) }
}

func (c *compiler) addParameter(list []parameter, n *xmltree.Node) []parameter {
	id := c.nameAttr(n, "name")
	if slices.ContainsFunc(list, func(p parameter) bool { return p.name == id }) {
		c.fail(n, "the parameter %s is given twice", n.Attr("name"))
	}
	return append(list, parameter{id, c.value(n)})
}

// callChildren compiles the xsl:with-param and xsl:sort children of n.
func (c *compiler) callChildren(n *xmltree.Node) (params []parameter, order sortKeys) {
	for _, child := range content(n) {
		switch {
		case isXSL(child, "with-param"):
			c.checkElement(child)
			params = c.addParameter(params, child)
		case isXSL(child, "sort") && n.Local == "apply-templates":
			c.checkElement(child)
			order = append(order, c.sortKey(child))
		default:
			panic(c.misplaced(child))
		}
	}
	return params, order
}

// pushArguments evaluates parameters onto t.arguments; popArguments takes them off.
func (t *transform) pushArguments(params []parameter, f xpath.Focus) []argument {
	start := len(t.arguments)
	for _, p := range params {
		value := p.value(t, f)
		t.arguments = append(t.arguments, argument{p.name, value})
	}
	return t.arguments[start:]
}

func (t *transform) popArguments(args []argument) {
	t.arguments = t.arguments[:len(t.arguments)-len(args)]
}

// each visits the selected nodes in sorted order.
func (t *transform) each(selected *expression, order sortKeys, f xpath.Focus, visit instruction) {
	start := len(t.lists)
	selected.push(t, f)
	size := len(t.lists) - start
	const pointerSize = 8
	t.charge(size * pointerSize)
	nodes := t.lists[start:]
	if len(order) > 0 {
		nodes = order.sorted(t, f, nodes)
	}
	for i, n := range nodes {
		t.spend(1)
		visit(t, xpath.Focus{Node: n, Position: i + 1, Size: size})
	}
	t.lists = t.lists[:start]
	t.allowance += size * pointerSize
}

func (c *compiler) applyTemplates(n *xmltree.Node) instruction {
	m, selected := c.mode(n), c.selection(n)
	params, order := c.callChildren(n)
	if selected == nil && len(order) > 0 {
		selected = c.expressionIn(n, "node()")
	}
	return func(t *transform, f xpath.Focus) {
		args := t.pushArguments(params, f)
		if selected == nil {
			t.applyToChildren(m, f.Node, args)
		} else {
			t.each(selected, order, f, func(t *transform, f xpath.Focus) { t.apply(m, f, args) })
		}
		t.popArguments(args)
	}
}

func (c *compiler) applyImports(n *xmltree.Node) instruction {
	at := c.place(n)
	return func(t *transform, f xpath.Focus) {
		if t.rule == nil {
			at.fail("xsl:apply-imports works only in a template rule, and not inside xsl:for-each")
		}
		t.applyAmong(t.rule.mode, t.rule, f, nil)
	}
}

func (c *compiler) callTemplate(n *xmltree.Node) instruction {
	called := c.templates[c.nameAttr(n, "name")]
	if called == nil {
		c.fail(n, "there is no template named %s", n.Attr("name"))
	}
	params, _ := c.callChildren(n)
	return func(t *transform, f xpath.Focus) {
		args := t.pushArguments(params, f)
		t.call(called, f, args)
		t.popArguments(args)
	}
}

func (c *compiler) forEach(n *xmltree.Node) instruction {
	selected := c.selection(n)
	sorts, rest := c.leading(content(n), "sort")
	var order sortKeys
	for _, s := range sorts {
		order = append(order, c.sortKey(s))
	}
	body := c.sequence(rest)
	return func(t *transform, f xpath.Focus) {
		outer := t.rule
		t.rule = nil
		t.each(selected, order, f, body)
		t.rule = outer
	}
}

func (c *compiler) branches(n *xmltree.Node) instruction {
	whens, rest := c.leading(content(n), "when")
	otherwise := nothing
	if len(rest) > 0 && isXSL(rest[0], "otherwise") {
		c.checkElement(rest[0])
		otherwise, rest = c.body(rest[0]), rest[1:]
	}
	if len(rest) > 0 {
		panic(c.misplaced(rest[0]))
	}
	if len(whens) == 0 {
		c.fail(n, "<%s> needs at least one xsl:when", n.Name())
	}
	return c.choose(whens, otherwise)
}

func (c *compiler) choose(whens []*xmltree.Node, otherwise instruction) instruction {
	tests, bodies := make([]*expression, len(whens)), make([]instruction, len(whens))
	for i, when := range whens {
		tests[i], bodies[i] = c.expression(when, "test"), c.body(when)
	}
	return func(t *transform, f xpath.Focus) {
		for i, test := range tests {
			if test.holds(t, f) {
				bodies[i](t, f)
				return
			}
		}
		otherwise(t, f)
	}
}

func (c *compiler) message(n *xmltree.Node) instruction {
	at, terminate, body := c.place(n), c.flag(n, "terminate"), c.body(n)
	return func(t *transform, f xpath.Focus) {
		text := t.buildText(f, body)
		if terminate {
			at.fail("stopped by xsl:message: %s", text)
		}
		if t.Message != nil {
			t.Message(text)
		}
	}
}
