// Package transform holds the mediators that rewrite a payload: payloadFactory, enrich and xslt.
package transform

import (
	"slices"
	"strings"

	"sluice/internal/jsontree"
	"sluice/internal/jsonxml"
	"sluice/internal/xmltree"
	"sluice/sequences/internal/message"
)

// insertion is a value on its way into a template. Only what was selected as structure, or written in the
// configuration, becomes structure there: any other text stays text, whatever it looks like.
type insertion struct {
	// value may share its trees with the message. An XMLValue holds elements and text.
	value message.Value
	// literal makes even structure text.
	literal bool
	// convertsJSON lets JSON become elements. In Synapse only json-eval does that, and no property.
	convertsJSON bool
}

// text is for places that can hold no structure. An empty element stands for its empty text there.
func (in insertion) text() string {
	if in.value.Kind != message.XMLValue {
		return in.value.String()
	}
	var text []byte
	for _, node := range in.value.Nodes {
		if node.Kind == xmltree.Element && (node.FirstElement() != nil || in.literal) {
			text = message.WithoutHints(node).Append(text)
		} else {
			text = append(text, node.Text()...)
		}
	}
	return string(text)
}

// markup returns the nodes of a value that is XML, and nil for any other.
func (in insertion) markup() []*xmltree.Node {
	switch value := in.value; {
	case in.literal:
	case value.Kind == message.XMLValue:
		return value.Nodes
	case value.Structured && strings.HasPrefix(xmltree.TrimSpace(value.Text), "<"):
		text := xmltree.TrimSpace(value.Text)
		parse := xmltree.ParseFragment
		if strings.HasPrefix(text, "<?xml") {
			parse = xmltree.ParseString
		}
		if document, err := parse(text, xmltree.Options{}); err == nil {
			return slices.Collect(document.Children())
		}
	}
	return nil
}

// nodes returns new nodes for the content of parent, which may also get attributes from a JSON object.
func (in insertion) nodes(parent *xmltree.Node) []*xmltree.Node {
	if tree := in.value.JSON; in.convertsJSON && !in.literal && isContainer(tree) {
		wrapper := jsonxml.ToXML(tree)
		for attribute := range wrapper.Attrs() {
			if parent.Kind == xmltree.Element && parent.AttrNode("", attribute.Local) == nil {
				parent.SetAttr(attribute.Local, attribute.Value)
			}
		}
		return slices.Collect(wrapper.Children())
	}
	markup := in.markup()
	if markup == nil {
		return []*xmltree.Node{xmltree.NewText(in.text())}
	}
	nodes := message.Nodes(markup...).Clone().Nodes
	for _, node := range nodes {
		jsonxml.RemoveHints(node)
	}
	return nodes
}

// json returns a new tree for a place outside any string, or nil if nothing was selected.
func (in insertion) json() *jsontree.Value {
	value := in.value
	if value.Kind == message.Absent {
		return nil
	}
	if markup := in.markup(); markup != nil {
		wrapper := xmltree.NewElement("", "jsonObject")
		for _, node := range markup {
			wrapper.AppendChild(node.CloneUsed())
		}
		return jsonxml.Content(wrapper)
	}
	if !in.literal && isContainer(value.JSON) {
		return value.JSON.Clone()
	}
	if !in.literal && value.Structured {
		if tree, err := jsontree.ParseString(value.Text); err == nil {
			return tree
		}
	}
	return scalar(in.text())
}

// scalar reads text as the number, boolean or null that it spells, and else as a string.
func scalar(text string) *jsontree.Value {
	word := xmltree.TrimSpace(text)
	switch word {
	case "true", "false":
		return jsontree.NewBool(word == "true")
	case "null":
		return jsontree.NewNull()
	}
	if number, ok := jsontree.NewNumber(word); ok {
		return number
	}
	return jsontree.NewString(text)
}

func isContainer(tree *jsontree.Value) bool {
	return tree != nil && (tree.Kind == jsontree.Object || tree.Kind == jsontree.Array)
}
