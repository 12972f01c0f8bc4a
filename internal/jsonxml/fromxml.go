package jsonxml

import (
	"strings"

	"sluice/internal/jsontree"
	"sluice/internal/xmltree"
)

// FromXML converts an element, which it does not change. Unless it is a jsonObject, jsonArray or jsonValue,
// its name becomes the one key of an object. Namespaces are dropped, and elements that share a name form
// an array. Text that JSON would read as a number, true, false or null becomes that; attributes stay strings.
func FromXML(element *xmltree.Node) *jsontree.Value {
	switch element.Local {
	case valueName:
		if v, err := jsontree.ParseString(element.Text()); err == nil {
			return v
		}
		return Content(element)
	case objectName, arrayName:
		return unwrap(element)
	}
	return jsontree.NewObject(jsontree.Member{Key: decodeName(element.Local), Value: Content(element)})
}

// unwrap converts a jsonObject or a jsonArray.
func unwrap(element *xmltree.Node) *jsontree.Value {
	if element.Local == objectName {
		if v := Content(element); v.Kind != jsontree.Null {
			return v
		}
		return jsontree.NewObject()
	}
	array := jsontree.NewArray()
	for child := range element.Elements() {
		if child.Local == itemName {
			array.Items = append(array.Items, Content(child))
		} else {
			array.Items = append(array.Items, FromXML(child))
		}
	}
	if text := ownText(element); xmltree.TrimSpace(text) != "" {
		array.Items = append(array.Items, scalar(element, text))
	}
	return array
}

// Content converts what an element holds, leaving out its name.
func Content(element *xmltree.Node) *jsontree.Value {
	var members []jsontree.Member
	for attribute := range element.Attrs() {
		members = append(members, jsontree.Member{
			Key: "@" + decodeName(attribute.Local), Value: jsontree.NewString(attribute.Value),
		})
	}
	text := ownText(element)
	hasText := xmltree.TrimSpace(text) != "" || hinted(element, jsontree.String)
	isObject := element.FirstAttr != nil || hinted(element, jsontree.Object)
	if only := element.FirstElement(); !isObject && !hasText && isWrapper(only) {
		return unwrap(only)
	}
	members = appendChildren(members, element)
	if !isObject && len(members) == 0 {
		return scalar(element, text)
	}
	if hasText {
		members = append(members, jsontree.Member{Key: textKey, Value: scalar(element, text)})
	}
	return jsontree.NewObject(members...)
}

// isWrapper reports whether element is a jsonObject or jsonArray that stands for all its parent's content.
func isWrapper(element *xmltree.Node) bool {
	if element == nil || element.Local != objectName && element.Local != arrayName {
		return false
	}
	for sibling := range element.Parent.Children() {
		if sibling != element && sibling.Kind == xmltree.Element || isHint(sibling, arrayHint) {
			return false
		}
	}
	return true
}

func ownText(element *xmltree.Node) string {
	if only := element.FirstChild; only != nil && only.Next == nil && only.Kind == xmltree.Text {
		return only.Value
	}
	var text strings.Builder
	for child := range element.Children() {
		if child.Kind == xmltree.Text {
			text.WriteString(child.Value)
		}
	}
	return text.String()
}

func hinted(element *xmltree.Node, kind jsontree.Kind) bool {
	for child := range element.Children() {
		if isHint(child, typeHint) && child.Value == kind.String() {
			return true
		}
	}
	return false
}

func scalar(element *xmltree.Node, text string) *jsontree.Value {
	switch kind := kindOf(text); {
	case hinted(element, jsontree.String):
		return jsontree.NewString(text)
	case kind == jsontree.Null:
		return jsontree.NewNull()
	default:
		return &jsontree.Value{Kind: kind, Text: text}
	}
}

func kindOf(text string) jsontree.Kind {
	switch {
	case text == "null", xmltree.TrimSpace(text) == "":
		return jsontree.Null
	case text == "true", text == "false":
		return jsontree.Bool
	case jsontree.IsNumber(text):
		return jsontree.Number
	}
	return jsontree.String
}

// appendChildren gathers child elements by name, in the order in which the names first appear.
func appendChildren(members []jsontree.Member, element *xmltree.Node) []jsontree.Member {
	type group struct {
		member  int
		isArray bool
	}
	groups := map[string]group{}
	add := func(name string, isArray bool, items ...*jsontree.Value) {
		g, seen := groups[name]
		if !seen {
			g.member = len(members)
			members = append(members, jsontree.Member{Key: decodeName(name), Value: jsontree.NewArray()})
		}
		array := members[g.member].Value
		array.Items = append(array.Items, items...)
		groups[name] = group{g.member, isArray || g.isArray || len(array.Items) > 1}
	}
	nextIsArray := false // set by a hint without a name
	for child := range element.Children() {
		if child.Kind == xmltree.Element {
			add(child.Local, nextIsArray, Content(child))
			nextIsArray = false
		} else if isHint(child, arrayHint) {
			_, name := xmltree.SplitName(xmltree.TrimSpace(child.Value))
			if nextIsArray = name == ""; !nextIsArray {
				add(name, true)
			}
		}
	}
	for _, g := range groups {
		if member := &members[g.member]; !g.isArray {
			member.Value = member.Value.Items[0]
		}
	}
	return members
}
