package xsd

import (
	"slices"
	"strings"

	"sluice/internal/xmltree"
)

// maxUnionSize bounds the types that one value may be tried against, since unions of unions multiply.
const maxUnionSize = 1000

type whiteSpace uint8

const (
	preserve whiteSpace = iota
	replace
	collapse
)

func (w whiteSpace) apply(text string) string {
	switch w {
	case collapse:
		return xmltree.CollapseSpace(text)
	case replace:
		return strings.Map(func(r rune) rune {
			if xmltree.IsSpace(r) {
				return ' '
			}
			return r
		}, text)
	default:
		return text
	}
}

type role uint8

const (
	isID role = iota + 1
	isReference
)

// simpleType says which texts are valid. It has one of primitive, item (a list) and members (a union).
type simpleType struct {
	primitive *primitive
	item      *simpleType
	members   []*typeDef
	unionSize int

	// builtin is the nearest built-in type, and isValid, if set, what that asks beyond its primitive.
	builtin    string
	isValid    func(value) bool
	role       role
	whiteSpace whiteSpace
	facets     []*facet // those of every step of the derivation, in order
}

// parse reads a text in the namespace context of a node.
func (t *simpleType) parse(text string, at *xmltree.Node) (value, *ValidationError) {
	v, err := t.parseWithoutFacets(text, at)
	if err != nil {
		return v, err
	}
	for _, f := range t.facets {
		if !f.holds(v) {
			return v, violation("cvc-"+f.name+"-valid", "the value %q %s", xmltree.Clip(v.text), f.demand)
		}
	}
	return v, nil
}

func (t *simpleType) parseWithoutFacets(text string, at *xmltree.Node) (value, *ValidationError) {
	if t.members != nil {
		for _, member := range t.members {
			if v, err := member.simple.parse(text, at); err == nil {
				return v, nil
			}
		}
		return value{}, violation("cvc-datatype-valid.1.2.3", "the value %q fits no member of its union type", xmltree.Clip(text))
	}
	v, ok := value{primitive: t.primitive, role: t.role, text: t.whiteSpace.apply(text)}, true
	if t.item == nil {
		v, ok = t.primitive.parse(v, at)
	} else {
		for word := range strings.FieldsFuncSeq(v.text, xmltree.IsSpace) {
			item, err := t.item.parse(word, at)
			if err != nil {
				return v, err
			}
			if v.items = append(v.items, item.key()); item.role == isReference {
				v.references = append(v.references, word)
			}
		}
	}
	if !ok || t.isValid != nil && !t.isValid(v) {
		return v, violation("cvc-datatype-valid.1.2.1", "the value %q is not a valid %s", xmltree.Clip(v.text), t.builtin)
	}
	return v, nil
}

func (t *simpleType) holdsList() bool {
	return t.item != nil || slices.ContainsFunc(t.members, func(member *typeDef) bool { return member.simple.holdsList() })
}

func needSimple(n node, t *typeDef) *typeDef {
	if t == nil {
		n.invalid("<%s> needs a type", n.Local)
	}
	if t.complex {
		n.invalid("<%s> needs a simple type, and %s is complex", n.Local, t)
	}
	return t
}

func (c *compiler) fillSimpleType(t *typeDef, n node) {
	t.base, t.final = c.builtin("anySimpleType"), n.methods("final", byExtension|byRestriction|byList|byUnion)
	body := n.children()[0]
	ingredient := func(from *typeDef) *typeDef {
		if needSimple(body, from).final&methodNames[body.Local] != 0 {
			body.invalid("%s is final: it allows no %s", from, body.Local)
		}
		return from
	}
	switch body.Local {
	case "restriction":
		t.base = ingredient(c.typeOf(body, "base"))
		t.simple = restrict(t.base.simple, body)
	case "list":
		t.simple = &simpleType{item: ingredient(c.typeOf(body, "itemType")).simple, whiteSpace: collapse}
		if t.simple.item.holdsList() {
			body.invalid("the items of a list cannot be lists")
		}
	default:
		t.simple = &simpleType{}
		for _, member := range c.unionMembers(body) {
			t.simple.members = append(t.simple.members, ingredient(member))
			t.simple.unionSize += 1 + member.simple.unionSize
		}
		if t.simple.unionSize > maxUnionSize {
			body.unsupported("a union of so many types")
		}
	}
}

func (c *compiler) unionMembers(n node) (members []*typeDef) {
	for name := range strings.FieldsSeq(n.Attr("memberTypes")) {
		members = append(members, c.namedType(n, name))
	}
	for _, inline := range n.children() {
		members = append(members, c.typeDefinition(inline))
	}
	if members == nil {
		n.invalid("<union> needs at least one member type")
	}
	return members
}
