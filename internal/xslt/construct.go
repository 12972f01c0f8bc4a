package xslt

import (
	"slices"
	"strings"

	"sluice/internal/xmltree"
	"sluice/internal/xpath"
)

func literalText(text string, raw bool) instruction {
	return func(t *transform, _ xpath.Focus) { t.text(text, raw) }
}

func (c *compiler) text(n *xmltree.Node) instruction {
	if child := n.FirstElement(); child != nil {
		panic(c.misplaced(child))
	}
	return literalText(n.Text(), c.flag(n, "disable-output-escaping"))
}

func (c *compiler) valueOf(n *xmltree.Node) instruction {
	selected, raw := c.expression(n, "select"), c.flag(n, "disable-output-escaping")
	return func(t *transform, f xpath.Focus) { t.text(selected.text(t, f), raw) }
}

type literalAttribute struct {
	name  qualified
	value valueTemplate
}

func (c *compiler) literalElement(n *xmltree.Node) instruction {
	id, at, namespaces := c.aliased(n), c.place(n), c.literalNamespaces(n)
	sets := c.usedSets(n.AttrNode(Namespace, "use-attribute-sets"))
	var attributes []literalAttribute
	for a := range n.Attrs() {
		switch {
		case a.Space != Namespace:
			attributes = append(attributes, literalAttribute{c.aliased(a), c.valueTemplateIn(a)})
		case isWordOf(laterAttributes, a.Local):
			panic(c.laterFeature(a, "the attribute "+a.Name()))
		case !isWordOf("version use-attribute-sets exclude-result-prefixes extension-element-prefixes", a.Local):
			c.fail(a, "XSLT has no attribute %s", a.Name())
		}
	}
	body := c.body(n)
	return func(t *transform, f xpath.Focus) {
		outer := t.startElement(id)
		for _, b := range namespaces {
			t.declare(b.Prefix, b.URI)
		}
		t.declareOwn()
		sets.apply(t, f)
		for _, a := range attributes {
			t.setAttribute(a.name, a.value.text(t, f), at)
		}
		body(t, f)
		t.endElement(outer)
	}
}

func (c *compiler) aliased(n *xmltree.Node) qualified {
	if alias, ok := c.aliases[n.Space]; ok && (n.Kind == xmltree.Element || n.Space != "") {
		return qualified{alias.Prefix, alias.URI, n.Local}
	}
	return nameOf(n)
}

// literalNamespaces returns the namespaces that a literal result element carries to the output.
func (c *compiler) literalNamespaces(n *xmltree.Node) (kept []xmltree.Binding) {
	excluded := append(c.listedNamespaces(n, "exclude-result-prefixes"), c.listedNamespaces(n, "extension-element-prefixes")...)
	for _, b := range n.Namespaces() {
		if b.URI == Namespace || slices.Contains(excluded, b.URI) {
			continue
		}
		if alias, ok := c.aliases[b.URI]; ok {
			b = alias
		}
		if b.URI != "" {
			kept = append(kept, b)
		}
	}
	return kept
}

// computedName compiles the name and namespace attributes of xsl:element or xsl:attribute.
func (c *compiler) computedName(n *xmltree.Node) func(*transform, xpath.Focus) qualified {
	at, isAttribute := c.place(n), n.Local == "attribute"
	written, space := c.valueTemplate(n, "name", ""), c.valueTemplate(n, "namespace", "")
	_, hasSpace := n.LookupAttr("namespace")
	return setting(func(t *transform, f xpath.Focus) (id qualified) {
		text := xmltree.TrimSpace(written.text(t, f))
		if !xmltree.IsQName(text) || isAttribute && text == "xmlns" {
			at.fail("%q cannot be the name of an %s", text, n.Local)
		}
		id.prefix, id.local = xmltree.SplitName(text)
		if hasSpace {
			id.space = space.text(t, f)
		} else if id.prefix != "" || !isAttribute {
			var declared bool
			if id.space, declared = n.LookupNamespace(id.prefix); !declared {
				at.fail("the prefix of %s is not declared", text)
			}
		}
		switch {
		case id.space == xmltree.XMLNSNamespace:
			at.fail("the namespace %s is reserved", id.space)
		case id.space == xmltree.XMLNamespace:
			id.prefix = "xml"
		case id.space == "" || id.prefix == "xml" || id.prefix == "xmlns":
			id.prefix = ""
		}
		return id
	}, written, space)
}

func (c *compiler) element(n *xmltree.Node) instruction {
	id, sets, body := c.computedName(n), c.usedSets(n.AttrNode("", "use-attribute-sets")), c.body(n)
	return func(t *transform, f xpath.Focus) {
		outer := t.startElement(id(t, f))
		t.declareOwn()
		sets.apply(t, f)
		body(t, f)
		t.endElement(outer)
	}
}

func (c *compiler) attribute(n *xmltree.Node) instruction {
	id, at, body := c.computedName(n), c.place(n), c.body(n)
	return func(t *transform, f xpath.Focus) { t.setAttribute(id(t, f), t.buildText(f, body), at) }
}

func (c *compiler) comment(n *xmltree.Node) instruction {
	body := c.body(n)
	return func(t *transform, f xpath.Focus) { t.leaf(xmltree.Comment, "", t.buildText(f, body)) }
}

func (c *compiler) processingInstruction(n *xmltree.Node) instruction {
	at, written, body := c.place(n), c.valueTemplate(n, "name", ""), c.body(n)
	target := setting(func(t *transform, f xpath.Focus) string {
		text := xmltree.TrimSpace(written.text(t, f))
		if !xmltree.IsNCName(text) || strings.EqualFold(text, "xml") {
			at.fail("%q cannot be the name of a processing instruction", text)
		}
		return text
	}, written)
	return func(t *transform, f xpath.Focus) { t.leaf(xmltree.ProcInst, target(t, f), t.buildText(f, body)) }
}

func (c *compiler) copy(n *xmltree.Node) instruction {
	at, sets, body := c.place(n), c.usedSets(n.AttrNode("", "use-attribute-sets")), c.body(n)
	return func(t *transform, f xpath.Focus) {
		switch f.Node.Kind {
		case xmltree.Document:
			body(t, f)
		case xmltree.Element:
			outer := t.startCopy(f.Node)
			sets.apply(t, f)
			body(t, f)
			t.endElement(outer)
		default:
			t.copyTree(f.Node, at)
		}
	}
}

func (c *compiler) copyOf(n *xmltree.Node) instruction {
	selected := c.expression(n, "select")
	return func(t *transform, f xpath.Focus) {
		v := selected.value(t, f)
		if v.Type() != xpath.NodeSetType {
			t.text(v.String(), false)
		}
		for _, node := range v.Nodes() {
			t.copyTree(node, selected.at)
		}
	}
}

// attributeSet is all the xsl:attribute-set elements of one name, the strongest last.
type attributeSet struct {
	at    *place
	parts []attributeSetPart

	visiting, checked bool // For checkCycles.
}

type attributeSetPart struct {
	uses  attributeSets
	slots int
	body  instruction
}

type attributeSets []*attributeSet

func (c *compiler) attributeSet(n *xmltree.Node) {
	attributes, rest := c.leading(content(n), "attribute")
	if len(rest) > 0 {
		panic(c.misplaced(rest[0]))
	}
	part := attributeSetPart{uses: c.usedSets(n.AttrNode("", "use-attribute-sets"))}
	part.slots = c.inFrame(func() { part.body = c.sequence(attributes) })
	set := c.attributeSets[c.nameAttr(n, "name")]
	set.parts = append(set.parts, part)
}

// usedSets resolves a use-attribute-sets attribute, which may be nil.
func (c *compiler) usedSets(a *xmltree.Node) (sets attributeSets) {
	for word := range strings.FieldsSeq(a.Text()) {
		set := c.attributeSets[c.nameIn(a, word)]
		if set == nil {
			c.fail(a, "there is no attribute set named %s", word)
		}
		sets = append(sets, set)
	}
	return sets
}

func (s *attributeSet) checkCycles() {
	if s.checked {
		return
	}
	if s.visiting {
		s.at.fail("this attribute set uses itself")
	}
	s.visiting = true
	for _, part := range s.parts {
		for _, used := range part.uses {
			used.checkCycles()
		}
	}
	s.checked = true
}

func (sets attributeSets) apply(t *transform, f xpath.Focus) {
	for _, set := range sets {
		for _, part := range set.parts {
			outerFrame := t.enter(part.slots)
			part.uses.apply(t, f)
			part.body(t, f)
			t.leave(outerFrame)
		}
	}
}
