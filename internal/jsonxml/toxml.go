// Package jsonxml converts between JSON and XML as Synapse does.
//
//	{"a":1,"b":[2,3]}       <jsonObject><a>1</a><b>2</b><b>3</b></jsonObject>
//	[1,[2]]                 <jsonArray><jsonElement>1</jsonElement><jsonElement><jsonArray>...
//	"text"                  <jsonValue>"text"</jsonValue>
//	{"a":{"@b":"1","$":2}}  <jsonObject><a b="1">2</a></jsonObject>
//	{"a":null}              <jsonObject><a/></jsonObject>
//
// XML alone cannot tell [1] from 1, "1" from 1, or "", {} and null apart. ToXMLWithHints adds processing
// instructions that can, and FromXML obeys them.
package jsonxml

import (
	"strings"

	"sluice/internal/jsontree"
	"sluice/internal/xmltree"
)

const (
	objectName = "jsonObject"
	arrayName  = "jsonArray"
	itemName   = "jsonElement"
	valueName  = "jsonValue"
	textKey    = "$"

	// arrayHint says that the elements it names form an array, however few they are.
	arrayHint = "xml-multiple"
	// typeHint names the JSON type of its parent, where the content would suggest another.
	typeHint = "json-type"
)

// ToXML returns a jsonObject, jsonArray or jsonValue element without a parent.
func ToXML(v *jsontree.Value) *xmltree.Node { return builder{}.root(v) }

// ToXMLWithHints is ToXML for a tree that will become JSON again.
func ToXMLWithHints(v *jsontree.Value) *xmltree.Node { return builder{hints: true}.root(v) }

// RemoveHints removes the hints below n, for a tree that will be sent as XML after all.
func RemoveHints(n *xmltree.Node) {
	for child := range n.Children() {
		if isHint(child, arrayHint) || isHint(child, typeHint) {
			child.Remove()
		} else {
			RemoveHints(child)
		}
	}
}

func isHint(n *xmltree.Node, target string) bool {
	return n != nil && n.Kind == xmltree.ProcInst && n.Local == target
}

type builder struct{ hints bool }

func (b builder) root(v *jsontree.Value) *xmltree.Node {
	switch v.Kind {
	case jsontree.Object:
		element := xmltree.NewElement("", objectName)
		b.object(element, v)
		return element
	case jsontree.Array:
		element := xmltree.NewElement("", arrayName)
		b.items(element, itemName, v)
		return element
	default:
		element := xmltree.NewElement("", valueName)
		element.SetText(v.String())
		return element
	}
}

func (b builder) hint(parent *xmltree.Node, target, data string) {
	if b.hints {
		parent.AppendChild(&xmltree.Node{Kind: xmltree.ProcInst, Local: target, Value: data})
	}
}

func (b builder) items(parent *xmltree.Node, name string, array *jsontree.Value) {
	b.hint(parent, arrayHint, name)
	for _, item := range array.Items {
		b.fill(parent.AddElement(parent.Space, name), item)
	}
}

func (b builder) fill(element *xmltree.Node, v *jsontree.Value) {
	switch v.Kind {
	case jsontree.Object:
		b.object(element, v)
	case jsontree.Array:
		b.items(element.AddElement(element.Space, arrayName), itemName, v)
	default:
		b.text(element, v)
	}
}

func (b builder) text(element *xmltree.Node, v *jsontree.Value) {
	if v.Kind == jsontree.String && kindOf(v.Text) != jsontree.String {
		b.hint(element, typeHint, v.Kind.String())
	}
	if v.Text != "" {
		element.AppendChild(xmltree.NewText(v.Text))
	}
}

func (b builder) object(element *xmltree.Node, object *jsontree.Value) {
	if looksLikeNoObject(object) {
		b.hint(element, typeHint, object.Kind.String())
	}
	setAttributes(element, object)
	for _, member := range object.Members {
		switch v := member.Value; {
		case isAttribute(member):
		case member.Key == textKey && isScalar(v):
			b.text(element, v)
		case v.Kind == jsontree.Array:
			b.items(element, encodeName(member.Key), v)
		default:
			b.fill(element.AddElement(element.Space, encodeName(member.Key)), v)
		}
	}
}

func looksLikeNoObject(object *jsontree.Value) bool {
	if len(object.Members) != 1 {
		return len(object.Members) == 0
	}
	key := object.Members[0].Key
	return key == textKey || key == objectName || key == arrayName
}

func isScalar(v *jsontree.Value) bool {
	return v.Kind == jsontree.String || v.Kind == jsontree.Number || v.Kind == jsontree.Bool
}

func isAttribute(m jsontree.Member) bool { return strings.HasPrefix(m.Key, "@") && isScalar(m.Value) }

// setAttributes runs before any child is added, since "@xmlns" gives the children their namespace too.
func setAttributes(element *xmltree.Node, object *jsontree.Value) {
	var last *xmltree.Node
	byKey := map[string]*xmltree.Node{}
	for _, member := range object.Members {
		if !isAttribute(member) {
			continue
		}
		name, text := encodeName(member.Key[1:]), member.Value.Text
		if name == "xmlns" {
			if text != xmltree.XMLNamespace && text != xmltree.XMLNSNamespace {
				element.Space = text
				continue
			}
			name = escapeRune('x') + "mlns"
		}
		if byKey[member.Key] == nil {
			attribute := &xmltree.Node{Kind: xmltree.Attribute, Local: name}
			element.AppendAttr(last, attribute)
			last, byKey[member.Key] = attribute, attribute
		}
		byKey[member.Key].Value = text
	}
}
