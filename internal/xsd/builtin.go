package xsd

import (
	"regexp"
	"strings"

	"sluice/internal/decimal"
	"sluice/internal/xmltree"
)

var languageTag = regexp.MustCompile(`^[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*$`)

type builtins map[qname]*typeDef

func (b builtins) get(name string) *typeDef { return b[qname{Namespace, name}] }

func (b builtins) add(name, base string, simple simpleType) *simpleType {
	simple.builtin = "xs:" + name
	t := &typeDef{name: qname{Namespace, name}, base: b.get(base), method: byRestriction, simple: &simple}
	b[t.name] = t
	return t.simple
}

// derive adds a restriction. A nil isValid keeps that of the base; any other must imply it.
func (b builtins) derive(name, base string, isValid func(value) bool) *simpleType {
	simple := b.add(name, base, *b.get(base).simple)
	if isValid != nil {
		simple.isValid = isValid
	}
	return simple
}

func builtinTypes() map[qname]*typeDef {
	anything := &wildcard{negated: true, process: lax}
	anyType := &typeDef{
		name: qname{Namespace, "anyType"}, complex: true, mixed: true,
		content: particle{wildcard: anything}.occurring(0, unbounded), attributeSet: attributeSet{wildcard: anything},
	}
	anyType.model = newModel(anyType.content, func(int) {})
	b := builtins{anyType.name: anyType}
	b.add("anySimpleType", "anyType", simpleType{primitive: stringPrimitive})
	for _, p := range primitives() {
		b.add(p.name, "anySimpleType", simpleType{primitive: p, whiteSpace: collapse})
	}
	b.get("string").simple.whiteSpace = preserve
	b.addStrings()
	b.addIntegers()
	return b
}

func (b builtins) addStrings() {
	isToken := func(v value) bool {
		return v.text != "" && !strings.ContainsFunc(v.text, func(r rune) bool { return r != ':' && !xmltree.IsNameChar(r) })
	}
	b.derive("normalizedString", "string", nil).whiteSpace = replace
	b.derive("token", "normalizedString", nil).whiteSpace = collapse
	b.derive("language", "token", func(v value) bool { return languageTag.MatchString(v.text) })
	b.derive("NMTOKEN", "token", isToken)
	b.derive("Name", "token", func(v value) bool { return xmltree.IsNCName(strings.ReplaceAll(v.text, ":", "_")) })
	b.derive("NCName", "Name", func(v value) bool { return xmltree.IsNCName(v.text) })
	b.derive("ID", "NCName", nil).role = isID
	b.derive("IDREF", "NCName", nil).role = isReference
	// An ENTITY names something in a DTD, and a message has none.
	b.derive("ENTITY", "NCName", func(value) bool { return false })
	for list, item := range map[string]string{"NMTOKENS": "NMTOKEN", "IDREFS": "IDREF", "ENTITIES": "ENTITY"} {
		b.add(list, "anySimpleType", simpleType{
			item: b.get(item).simple, whiteSpace: collapse, isValid: func(v value) bool { return len(v.items) > 0 },
		})
	}
}

func (b builtins) addIntegers() {
	for _, t := range []struct{ name, base, least, most string }{
		{"integer", "decimal", "", ""},
		{"nonPositiveInteger", "integer", "", "0"},
		{"negativeInteger", "nonPositiveInteger", "", "-1"},
		{"long", "integer", "-9223372036854775808", "9223372036854775807"},
		{"int", "long", "-2147483648", "2147483647"},
		{"short", "int", "-32768", "32767"},
		{"byte", "short", "-128", "127"},
		{"nonNegativeInteger", "integer", "0", ""},
		{"positiveInteger", "nonNegativeInteger", "1", ""},
		{"unsignedLong", "nonNegativeInteger", "0", "18446744073709551615"},
		{"unsignedInt", "unsignedLong", "0", "4294967295"},
		{"unsignedShort", "unsignedInt", "0", "65535"},
		{"unsignedByte", "unsignedShort", "0", "255"},
	} {
		least, hasLeast := decimal.Parse(t.least)
		most, hasMost := decimal.Parse(t.most)
		b.derive(t.name, t.base, func(v value) bool {
			return isInteger(v.text) && (!hasLeast || v.number.Compare(least) >= 0) && (!hasMost || v.number.Compare(most) <= 0)
		})
	}
}
