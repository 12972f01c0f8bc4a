// Package xmltree is the one XML tree used for configurations, messages, stylesheets and schemas.
//
// The tree follows the XPath data model: attributes and namespace declarations are nodes, and the reader
// joins adjacent text and CDATA into one node. Reading a tree never writes to it, so a tree that nobody
// changes may be shared between goroutines.
package xmltree

import (
	"iter"
	"strings"
)

// Namespaces that XML itself, and its typed content, reserve.
const (
	XMLNamespace   = "http://www.w3.org/XML/1998/namespace"
	XMLNSNamespace = "http://www.w3.org/2000/xmlns/"
	XSINamespace   = "http://www.w3.org/2001/XMLSchema-instance"
)

// Kind says what a Node is.
type Kind uint8

// The kinds of node.
const (
	Document Kind = iota
	Element
	Attribute
	Text
	Comment
	ProcInst  // Local is the target and Value the data.
	Namespace // Local is the declared prefix, empty for the default namespace, and Value the URI.
)

// Node is one node of a tree. Names and Value may be assigned; links change only through the methods.
type Node struct {
	Kind  Kind
	CDATA bool // Text that is written as a CDATA section.
	Raw   bool // Text that is written without escaping. The reader never sets it.
	id    bool

	Prefix, Local string
	Space         string // The namespace URI.
	Value         string // Empty for documents and elements: see Text.

	Parent                *Node
	FirstChild, LastChild *Node
	Prev, Next            *Node // Attributes and declarations are linked among themselves by Next alone.
	FirstAttr             *Node
	FirstNS               *Node // The namespace declarations written on this element.

	rank         int64 // Grows along Next.
	line, column int32
}

// NewDocument returns a document that holds the given nodes.
func NewDocument(children ...*Node) *Node {
	doc := &Node{Kind: Document}
	for _, c := range children {
		doc.AppendChild(c)
	}
	return doc
}

// NewElement returns an element in the namespace space. The name may have a prefix, which needs no declaration.
func NewElement(space, name string) *Node {
	prefix, local := SplitName(name)
	return &Node{Kind: Element, Prefix: prefix, Local: local, Space: space}
}

// NewText returns a text node.
func NewText(text string) *Node { return &Node{Kind: Text, Value: text} }

// NewComment returns a comment.
func NewComment(text string) *Node { return &Node{Kind: Comment, Value: text} }

// Line is where the node starts, counted from 1. It is 0 unless the node was read with Options.Positions.
func (n *Node) Line() int { return int(n.line) }

// Column is where the node starts in its line, in characters counted from 1. See Line.
func (n *Node) Column() int { return int(n.column) }

// Name is the name as written, with its prefix.
func (n *Node) Name() string {
	if n.Prefix == "" {
		return n.Local
	}
	return n.Prefix + ":" + n.Local
}

// Is reports whether n is an element with this namespace and local name. n may be nil.
func (n *Node) Is(space, local string) bool {
	return n != nil && n.Kind == Element && n.Local == local && n.Space == space
}

// IsID reports whether n is an xml:id attribute, or one that the DOCTYPE declares as an ID.
func (n *Node) IsID() bool {
	return n.id || n.Kind == Attribute && n.Local == "id" && n.Space == XMLNamespace
}

// Top returns the outermost ancestor of n, or n itself. In a parsed tree that is the document.
func (n *Node) Top() *Node {
	for n.Parent != nil {
		n = n.Parent
	}
	return n
}

// AttrNode returns the attribute with this namespace and local name, or nil.
func (n *Node) AttrNode(space, local string) *Node {
	for a := n.FirstAttr; a != nil; a = a.Next {
		if a.Local == local && a.Space == space {
			return a
		}
	}
	return nil
}

// LookupAttr returns the value of an attribute in no namespace, and whether it is present.
func (n *Node) LookupAttr(local string) (string, bool) {
	if a := n.AttrNode("", local); a != nil {
		return a.Value, true
	}
	return "", false
}

// Attr returns the value of an attribute in no namespace, or "".
func (n *Node) Attr(local string) string { return n.AttrNS("", local) }

// AttrNS returns the value of an attribute in the namespace space, or "".
func (n *Node) AttrNS(space, local string) string {
	if a := n.AttrNode(space, local); a != nil {
		return a.Value
	}
	return ""
}

// Attrs yields the attributes, which do not include namespace declarations.
func (n *Node) Attrs() iter.Seq[*Node] { return list(n.FirstAttr, false) }

// Children yields the children. The loop may remove or move the one it was given.
func (n *Node) Children() iter.Seq[*Node] { return list(n.FirstChild, false) }

// Elements yields the child elements. The loop may remove or move the one it was given.
func (n *Node) Elements() iter.Seq[*Node] { return list(n.FirstChild, true) }

func list(first *Node, elementsOnly bool) iter.Seq[*Node] {
	return func(yield func(*Node) bool) {
		for c := first; c != nil; {
			next := c.Next
			if (!elementsOnly || c.Kind == Element) && !yield(c) {
				return
			}
			c = next
		}
	}
}

// Descendants yields the elements below n in document order.
func (n *Node) Descendants() iter.Seq[*Node] {
	return func(yield func(*Node) bool) {
		for c := n.FirstChild; c != nil; c = c.Following(n) {
			if c.Kind == Element && !yield(c) {
				return
			}
		}
	}
}

// Following returns the node after n in a walk of the tree below top, or nil at its end.
func (n *Node) Following(top *Node) *Node {
	if n.FirstChild != nil {
		return n.FirstChild
	}
	for ; n != top; n = n.Parent {
		if n.Next != nil {
			return n.Next
		}
	}
	return nil
}

// FirstElement returns the first child element, which for a document is its root. It is nil if n is nil or has none.
func (n *Node) FirstElement() *Node {
	if n == nil {
		return nil
	}
	return elementFrom(n.FirstChild)
}

// NextElement returns the next sibling element, or nil.
func (n *Node) NextElement() *Node { return elementFrom(n.Next) }

func elementFrom(n *Node) *Node {
	for n != nil && n.Kind != Element {
		n = n.Next
	}
	return n
}

// Child returns the first child element with this namespace and local name. It is nil if n is nil or has none.
func (n *Node) Child(space, local string) *Node {
	c := n.FirstElement()
	for c != nil && !c.Is(space, local) {
		c = c.Next
	}
	return c
}

// Text is the XPath string value: all the text below a document or element, else Value. It is "" for nil.
func (n *Node) Text() string {
	if n == nil {
		return ""
	}
	if n.Kind > Element {
		return n.Value
	}
	size, last := 0, ""
	for c := n.FirstChild; c != nil; c = c.Following(n) {
		if c.Kind == Text {
			size += len(c.Value)
			last = c.Value
		}
	}
	if size == len(last) {
		return last
	}
	var b strings.Builder
	b.Grow(size)
	for c := n.FirstChild; c != nil; c = c.Following(n) {
		if c.Kind == Text {
			b.WriteString(c.Value)
		}
	}
	return b.String()
}
