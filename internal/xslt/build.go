package xslt

import (
	"slices"
	"strconv"

	"sluice/internal/xmltree"
	"sluice/internal/xpath"
)

// builder is where output goes: a tree under construction, or a string if parent is nil.
type builder struct {
	openElement
	scope []xmltree.Binding

	// Text is held back, so that adjacent pieces make one node. A lone piece is not copied.
	piece  string
	pieces []byte
	raw    bool
}

type openElement struct {
	parent           *xmltree.Node
	origin           *xmltree.Node // The source element of which parent is a copy, with all its namespaces.
	lastAttr, lastNS *xmltree.Node
	outerScope       int
}

// buildTree runs body and returns its output as a document.
func (t *transform) buildTree(f xpath.Focus, body instruction) *xmltree.Node {
	outer, doc := t.out, t.newNode(xmltree.Document, "", "")
	t.out = builder{openElement: openElement{parent: doc}}
	body(t, f)
	t.flushText()
	t.out = outer
	return doc
}

// buildText runs body and returns the text in its output.
func (t *transform) buildText(f xpath.Focus, body instruction) string {
	outer := t.out
	t.out = builder{}
	body(t, f)
	text := t.out.takeText()
	t.out = outer
	return text
}

func (t *transform) newNode(kind xmltree.Kind, local, value string) *xmltree.Node {
	t.charge(nodeCost + len(local) + len(value))
	n := t.Arena.New(kind)
	n.Local, n.Value = local, value
	return n
}

func (t *transform) text(s string, raw bool) {
	if s == "" {
		return
	}
	b := &t.out
	if raw != b.raw && b.parent != nil {
		t.flushText()
		b.raw = raw
	}
	t.charge(len(s))
	switch {
	case b.piece == "":
		b.piece = s
	case len(b.pieces) == 0:
		b.pieces = append(append(b.pieces, b.piece...), s...)
	default:
		b.pieces = append(b.pieces, s...)
	}
}

func (b *builder) takeText() string {
	text := b.piece
	if len(b.pieces) > 0 {
		text = string(b.pieces)
	}
	b.piece, b.pieces = "", b.pieces[:0]
	return text
}

func (t *transform) flushText() {
	if b := &t.out; b.piece != "" {
		n := t.newNode(xmltree.Text, "", "")
		n.Value, n.Raw = b.takeText(), b.raw
		t.wroteRaw = t.wroteRaw || b.raw
		b.parent.AppendChild(n)
	}
}

// leaf adds a comment or processing instruction.
func (t *transform) leaf(kind xmltree.Kind, target, value string) {
	if t.out.parent != nil {
		t.flushText()
		t.out.parent.AppendChild(t.newNode(kind, target, value))
	}
}

// qualified is a name with the prefix it should be written with.
type qualified struct{ prefix, space, local string }

func nameOf(n *xmltree.Node) qualified { return qualified{n.Prefix, n.Space, n.Local} }

// startElement opens an element and returns what endElement needs. In a string, only its text will count.
// The caller declares namespaces, and then calls declareOwn.
func (t *transform) startElement(id qualified) (outer openElement) {
	b := &t.out
	if outer = b.openElement; b.parent != nil {
		t.flushText()
		e := t.newNode(xmltree.Element, id.local, "")
		e.Prefix, e.Space = id.prefix, id.space
		b.openElement = openElement{parent: b.parent.AppendChild(e), outerScope: len(b.scope)}
	}
	return outer
}

func (t *transform) endElement(outer openElement) {
	if b := &t.out; b.parent != nil {
		t.flushText()
		b.scope, b.openElement = b.scope[:b.outerScope], outer
	}
}

// lookup returns the position in scope of the binding of a prefix, or -1, and its namespace.
func (t *transform) lookup(prefix string) (int, string) {
	scope := t.out.scope
	t.spend(len(scope) / 16)
	for i := len(scope) - 1; i >= 0; i-- {
		if scope[i].Prefix == prefix {
			return i, scope[i].URI
		}
	}
	return -1, ""
}

// declare binds a prefix on the open element, unless it is so bound already or the element needs it for something else.
func (t *transform) declare(prefix, uri string) {
	b := &t.out
	if b.parent == nil || prefix == "xml" || prefix == b.parent.Prefix && uri != b.parent.Space {
		return
	}
	if i, bound := t.lookup(prefix); bound == uri || i >= b.outerScope {
		return
	}
	b.scope = append(b.scope, xmltree.Binding{Prefix: prefix, URI: uri})
	d := t.newNode(xmltree.Namespace, prefix, uri)
	b.parent.AppendAttr(b.lastNS, d)
	b.lastNS = d
}

func (t *transform) declareOwn() {
	if e := t.out.parent; e != nil {
		t.declare(e.Prefix, e.Space)
	}
}

// checkTagOpen fails unless the output can take an attribute or namespace now.
func (t *transform) checkTagOpen(local string, at *place) {
	b := &t.out
	if b.parent == nil || b.parent.Kind != xmltree.Element {
		at.fail("the attribute %s has no element to go on", local)
	}
	if b.parent.FirstChild != nil || b.piece != "" {
		at.fail("the attribute %s comes after the content of <%s>; attributes must come first", local, b.parent.Name())
	}
}

// setAttribute adds an attribute to the open element, or replaces the value of one with its name.
func (t *transform) setAttribute(id qualified, value string, at *place) {
	if t.out.parent == nil {
		return
	}
	t.checkTagOpen(id.local, at)
	for a := t.out.parent.FirstAttr; a != nil; a = a.Next {
		t.spend(1)
		if a.Local == id.local && a.Space == id.space {
			t.charge(len(value))
			a.Value = value
			return
		}
	}
	t.addAttribute(id, value)
}

// addAttribute adds an attribute that the open element does not have.
func (t *transform) addAttribute(id qualified, value string) {
	b := &t.out
	if b.parent == nil {
		return
	}
	a := t.newNode(xmltree.Attribute, id.local, value)
	if id.space != "" {
		a.Prefix, a.Space = t.attributePrefix(id), id.space
	}
	b.parent.AppendAttr(b.lastAttr, a)
	b.lastAttr = a
}

// attributePrefix returns a prefix that is bound to the namespace of an attribute, declaring one if need be.
func (t *transform) attributePrefix(id qualified) string {
	if id.space == xmltree.XMLNamespace {
		return "xml"
	}
	if id.prefix != "" && id.prefix != "xml" && id.prefix != "xmlns" {
		if i, bound := t.lookup(id.prefix); bound == id.space || i < 0 {
			t.declare(id.prefix, id.space)
			return id.prefix
		}
	}
	for _, b := range slices.Backward(t.out.scope) {
		if b.URI == id.space && b.Prefix != "" {
			if _, bound := t.lookup(b.Prefix); bound == id.space {
				return b.Prefix
			}
		}
	}
	for n := 1; ; n++ {
		prefix := "ns_" + strconv.Itoa(n)
		if i, _ := t.lookup(prefix); i < 0 {
			t.declare(prefix, id.space)
			return prefix
		}
	}
}

// startCopy opens a copy of an element, with the namespaces that are in scope on it.
func (t *transform) startCopy(e *xmltree.Node) (outer openElement) {
	outer = t.startElement(nameOf(e))
	t.out.origin = e
	for from := e; from != nil && (from == e || from != outer.origin); from = from.Parent {
		for d := from.FirstNS; d != nil; d = d.Next {
			if from == e || t.inForce(d, e) {
				t.declare(d.Local, d.Value)
			}
		}
	}
	t.declareOwn()
	return outer
}

// inForce reports whether a declaration on an ancestor of e still holds there.
func (t *transform) inForce(declaration, e *xmltree.Node) bool {
	for ; e != declaration.Parent; e = e.Parent {
		for d := e.FirstNS; d != nil; d = d.Next {
			t.spend(1)
			if d.Local == declaration.Local {
				return false
			}
		}
	}
	return true
}

// copyTree copies a node with all that it holds.
func (t *transform) copyTree(n *xmltree.Node, at *place) {
	t.spend(1)
	switch n.Kind {
	case xmltree.Document:
		t.copyChildren(n, at)
	case xmltree.Element:
		outer := t.startCopy(n)
		for a := n.FirstAttr; a != nil; a = a.Next {
			t.addAttribute(nameOf(a), a.Value)
		}
		t.copyChildren(n, at)
		t.endElement(outer)
	case xmltree.Attribute:
		t.setAttribute(nameOf(n), n.Value, at)
	case xmltree.Namespace:
		t.checkTagOpen("xmlns:"+n.Local, at)
		t.declare(n.Local, n.Value)
	case xmltree.Text:
		t.text(n.Value, n.Raw)
	default:
		t.leaf(n.Kind, n.Local, n.Value)
	}
}

func (t *transform) copyChildren(n *xmltree.Node, at *place) {
	for child := n.FirstChild; child != nil; child = child.Next {
		t.copyTree(child, at)
	}
}
