package transform

import (
	"iter"

	"sluice/internal/diag"
	"sluice/internal/xmltree"
)

// xmlTemplate is a tree with placeholders in its text and attribute values.
type xmlTemplate struct {
	document *xmltree.Node
	// holes are the nodes to fill, by their number in a walk of the tree.
	holes []xmlHole
}

type xmlHole struct {
	number int
	pieces pieces
}

// newXMLTemplate takes a document of its own. White space between elements is dropped, as in Synapse.
func newXMLTemplate(document *xmltree.Node, find placeholders) (*xmlTemplate, *templateError) {
	var indentation []*xmltree.Node
	for node := document; node != nil; node = node.Following(document) {
		if node.Kind == xmltree.Text && xmltree.TrimSpace(node.Value) == "" {
			indentation = append(indentation, node)
		}
		if len(find(node.Space)) > 0 {
			return nil, &templateError{code: diag.Unsupported, message: "the namespace " + node.Space + " cannot be computed"}
		}
	}
	for _, node := range indentation {
		node.Remove()
	}
	t := &xmlTemplate{document: document}
	for number, node := range valueNodes(document) {
		if cut := find.cut(node.Value); !cut.isFixed() {
			t.holes = append(t.holes, xmlHole{number, cut})
		}
	}
	return t, nil
}

// valueNodes numbers the attributes and text nodes of a tree.
func valueNodes(top *xmltree.Node) iter.Seq2[int, *xmltree.Node] {
	return func(yield func(int, *xmltree.Node) bool) {
		number := 0
		for node := top; node != nil; node = node.Following(top) {
			for attribute := range node.Attrs() {
				if number++; !yield(number, attribute) {
					return
				}
			}
			if node.Kind == xmltree.Text {
				if number++; !yield(number, node) {
					return
				}
			}
		}
	}
}

// render returns the elements at the top of a new tree.
func (t *xmlTemplate) render(values []insertion) []*xmltree.Node {
	document := t.document.Clone()
	// All are found first, so that the walk never enters what was inserted.
	targets := make([]*xmltree.Node, 0, len(t.holes))
	for number, node := range valueNodes(document) {
		if len(targets) == len(t.holes) {
			break
		}
		if number == t.holes[len(targets)].number {
			targets = append(targets, node)
		}
	}
	for i, node := range targets {
		if cut := t.holes[i].pieces; node.Kind == xmltree.Attribute || node.CDATA {
			node.Value = cut.text(values)
		} else {
			fill(node, cut, values)
		}
	}
	var elements []*xmltree.Node
	for element := range document.Elements() {
		elements = append(elements, element.Detach())
	}
	return elements
}

func fill(hole *xmltree.Node, cut pieces, values []insertion) {
	for _, piece := range cut {
		value, ok := piece.of(values)
		if !ok {
			insertBefore(hole, xmltree.NewText(piece.text))
			continue
		}
		for _, node := range value.nodes(hole.Parent) {
			if node.Kind == xmltree.Element {
				space, _ := hole.Parent.LookupNamespace("")
				inheritNamespace(node.Detach(), space)
			}
			insertBefore(hole, node)
		}
	}
	hole.Remove()
}

// insertBefore keeps the tree as the reader would build it: without empty or adjacent text nodes.
func insertBefore(place, node *xmltree.Node) {
	switch before := place.Prev; {
	case node.Kind != xmltree.Text:
		place.InsertBefore(node)
	case before != nil && before.Kind == xmltree.Text:
		before.Value += node.Value
	case node.Value != "":
		place.InsertBefore(node)
	}
}

// inheritNamespace puts elements that say nothing of namespaces in the template's default one,
// as happens in Synapse, which joins texts.
func inheritNamespace(element *xmltree.Node, space string) {
	if space == "" {
		return
	}
	for declaration := element.FirstNS; declaration != nil; declaration = declaration.Next {
		if declaration.Local == "" {
			return
		}
	}
	if element.Space == "" {
		element.Space = space
	}
	for child := range element.Elements() {
		inheritNamespace(child, space)
	}
}
