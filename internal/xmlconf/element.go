// Package xmlconf reads configuration elements and reports what is wrong with them.
//
// An Element remembers which attributes and children were asked for, and Audit reports the rest.
// So no setting can be ignored in silence just because no code thought of it.
package xmlconf

import (
	"slices"

	"sluice/internal/diag"
	"sluice/internal/xmltree"
)

// Element is one element of a configuration file. Its getters report bad values and return a default,
// so that one run finds every problem. It is for one goroutine, at load time.
type Element struct {
	Node     *xmltree.Node
	File     string
	Problems *diag.List
	Parent   *Element

	children      []*Element
	askedAttrs    []string
	askedChildren []string
	taken         bool // its parent handed it out
	hasContent    bool // what it holds is data, not configuration
	skipped       bool
	strict        bool
}

// Wrap returns the Element for the root of some configuration.
func Wrap(node *xmltree.Node, file string, problems *diag.List) *Element {
	return &Element{Node: node, File: file, Problems: problems}
}

// Name returns the local name.
func (e *Element) Name() string { return e.Node.Local }

// At returns where the element starts.
func (e *Element) At() diag.Position { return e.position(e.Node) }

// AttrAt returns where an attribute starts, or the element if it has none of that name.
func (e *Element) AttrAt(name string) diag.Position {
	if attribute := e.Node.AttrNode("", name); attribute != nil {
		return e.position(attribute)
	}
	return e.At()
}

func (e *Element) position(node *xmltree.Node) diag.Position {
	return diag.Position{File: e.File, Line: node.Line(), Column: node.Column()}
}

// Invalidf reports that the element is wrong.
func (e *Element) Invalidf(format string, args ...any) {
	e.Problems.Errorf(e.At(), diag.Invalid, format, args...)
}

// InvalidAttrf reports that an attribute is wrong.
func (e *Element) InvalidAttrf(name, format string, args ...any) {
	e.Problems.Errorf(e.AttrAt(name), diag.Invalid, format, args...)
}

// Unsupportedf reports that Sluice lacks what the element asks for, and skips the rest of it.
func (e *Element) Unsupportedf(format string, args ...any) {
	e.Problems.Errorf(e.At(), diag.Unsupported, format, args...)
	e.Skip()
}

// NoEffectf warns that the element, or a setting on it, does nothing here.
func (e *Element) NoEffectf(format string, args ...any) {
	e.Problems.Warnf(e.At(), diag.NoEffect, format, args...)
}

// Skip leaves the element and all below it out of the Audit. Use it only once it has been reported.
func (e *Element) Skip() { e.skipped = true }

// Strict makes an unknown attribute on this element an error, where otherwise it is a warning.
func (e *Element) Strict() { e.strict = true }

func (e *Element) all() []*Element {
	if e.children == nil {
		for node := range e.Node.Elements() {
			e.children = append(e.children, &Element{Node: node, File: e.File, Problems: e.Problems, Parent: e})
		}
	}
	return e.children
}

// Children returns the child elements with one of these names, in order. With no names, it returns those
// that no earlier call returned, and the caller must report any that it does not know.
func (e *Element) Children(names ...string) []*Element {
	e.askedChildren = append(e.askedChildren, names...)
	var found []*Element
	for _, child := range e.all() {
		if len(names) == 0 && !child.taken || slices.Contains(names, child.Name()) {
			child.taken = true
			found = append(found, child)
		}
	}
	return found
}

// Child returns the child element of this name, or nil. A second one is an error.
func (e *Element) Child(name string) *Element {
	found := e.Children(name)
	if len(found) == 0 {
		return nil
	}
	for _, extra := range found[1:] {
		extra.Invalidf("<%s> takes only one <%s>", e.Name(), name)
		extra.Skip()
	}
	return found[0]
}

// RequireChild is Child, and reports a missing one.
func (e *Element) RequireChild(name string) *Element {
	child := e.Child(name)
	if child == nil {
		e.Invalidf("<%s> needs a <%s>", e.Name(), name)
	}
	return child
}

// Text returns the text inside the element, trimmed.
func (e *Element) Text() string { return Trim(e.Content().Text()) }

// Content returns the node of an element that holds data, such as a payload, and not more configuration.
func (e *Element) Content() *xmltree.Node {
	e.hasContent = true
	return e.Node
}
