package xsd

import (
	"slices"
)

// symbols holds the global components of one kind. Each is built when it is first needed.
type symbols[T any] struct {
	kind     string
	build    func(node) *T
	names    []qname // in document order, so that the first error is always the same
	declared map[qname]node
	built    map[qname]*T // nil while it is being built
}

func newSymbols[T any](kind string, build func(node) *T) *symbols[T] {
	return &symbols[T]{kind: kind, build: build, declared: map[qname]node{}, built: map[qname]*T{}}
}

func (s *symbols[T]) declare(n node) {
	name := n.declaredName(n.doc.space)
	if first, twice := s.declared[name]; twice {
		n.invalid("the %s %s is already declared in %s, line %d", s.kind, name, first.doc.name, first.Line())
	}
	s.names, s.declared[name] = append(s.names, name), n
}

// lookup returns the component that an attribute of n names.
func (s *symbols[T]) lookup(n node, attr string) *T { return s.get(n, n.reference(n.token(attr))) }

func (s *symbols[T]) get(at node, name qname) *T {
	if component, started := s.built[name]; started {
		if component == nil {
			at.invalid("the %s %s is defined in terms of itself", s.kind, name)
		}
		return component
	}
	n, declared := s.declared[name]
	if !declared {
		at.invalid("there is no %s %s", s.kind, name)
	}
	s.built[name] = nil
	s.built[name] = s.build(n)
	return s.built[name]
}

func (s *symbols[T]) buildAll() {
	for _, name := range s.names {
		s.get(s.declared[name], name)
	}
}

type compiler struct {
	resolve Resolver
	given   map[string]bool // the namespaces of the caller's own sources
	loaded  map[documentKey]bool

	elements        *symbols[element]
	attributes      *symbols[attribute]
	types           *symbols[typeDef]
	groups          *symbols[particle]
	attributeGroups *symbols[attributeSet]
	constraints     *symbols[constraint]

	// Elements get their types late, since a type may hold elements of its own type. Content models
	// come last, since they need every element's type and substitutes.
	untyped   []func()
	finishing []func()
	positions int // in all content models so far
}

func newCompiler(resolve Resolver) *compiler {
	c := &compiler{resolve: resolve, given: map[string]bool{}, loaded: map[documentKey]bool{}}
	c.elements = newSymbols("element", c.globalElement)
	c.attributes = newSymbols("attribute", func(n node) *attribute { return c.attribute(n, n.declaredName(n.doc.space)) })
	c.types = newSymbols("type", c.typeDefinition)
	c.groups = newSymbols("group", func(n node) *particle { return c.particle(n.children()[0]) })
	c.attributeGroups = newSymbols("attribute group", c.attributeSet)
	c.constraints = newSymbols("identity constraint", c.constraint)
	c.types.built = builtinTypes()
	return c
}

func (c *compiler) compile() *Schema {
	c.elements.buildAll()
	c.attributes.buildAll()
	c.types.buildAll()
	c.groups.buildAll()
	c.attributeGroups.buildAll()
	for ; len(c.untyped) > 0; c.untyped = c.untyped[1:] {
		c.untyped[0]()
	}
	c.constraints.buildAll()
	for _, finish := range c.finishing {
		finish()
	}
	return &Schema{elements: c.elements.built, attributes: c.attributes.built, types: c.types.built, anyType: c.builtin("anyType")}
}

func (c *compiler) builtin(name string) *typeDef { return c.types.built[qname{Namespace, name}] }

var unsupportedTypes = []string{"NOTATION", "anyAtomicType", "dateTimeStamp", "dayTimeDuration", "yearMonthDuration", "error"}

func (c *compiler) namedType(n node, reference string) *typeDef {
	name := n.reference(reference)
	if name.space == Namespace && slices.Contains(unsupportedTypes, name.local) {
		n.unsupported("the type " + name.String())
	}
	return c.types.get(n, name)
}

// typeOf returns the type that n names in an attribute or defines in a child, or nil.
func (c *compiler) typeOf(n node, attr string) *typeDef {
	inline, isInline := n.child("simpleType", "complexType")
	switch {
	case isInline && n.has(attr):
		n.invalid("<%s> cannot have both %s= and a type of its own", n.Local, attr)
	case isInline:
		return c.typeDefinition(inline)
	case n.has(attr):
		return c.namedType(n, n.token(attr))
	}
	return nil
}

func (c *compiler) typeDefinition(n node) *typeDef {
	t := &typeDef{method: byRestriction}
	if n.has("name") {
		t.name = n.declaredName(n.doc.space)
	}
	if n.Local == "simpleType" {
		c.fillSimpleType(t, n)
	} else {
		c.fillComplexType(t, n)
	}
	return t
}

func (c *compiler) globalElement(n node) *element {
	var head *element
	if n.has("substitutionGroup") {
		// This queues the head for its type first, which a member may inherit.
		head = c.elements.lookup(n, "substitutionGroup")
	}
	e := c.element(n, n.declaredName(n.doc.space))
	e.abstract, e.final = n.flag("abstract"), n.methods("final", byExtension|byRestriction)
	if e.head = head; head != nil {
		head.substitutes = append(head.substitutes, e)
	}
	return e
}

func (c *compiler) element(n node, name qname) *element {
	e := &element{name: name, nillable: n.flag("nillable"), block: n.methods("block", byExtension|byRestriction|bySubstitution)}
	for _, child := range n.children("unique", "key", "keyref") {
		c.constraints.declare(child)
		c.finishing = append(c.finishing, func() {
			e.constraints = append(e.constraints, c.constraints.get(child, child.declaredName(n.doc.space)))
		})
	}
	c.untyped = append(c.untyped, func() { c.giveType(e, n) })
	return e
}

func (c *compiler) giveType(e *element, n node) {
	switch e.typ = c.typeOf(n, "type"); {
	case e.typ == nil && e.head != nil:
		e.typ = e.head.typ
	case e.typ == nil:
		e.typ = c.builtin("anyType")
	case e.head != nil && !e.typ.derivesFrom(e.head.typ, e.head.final):
		n.invalid("%s cannot stand for %s: its type is not derived from that element's in a way it allows", e.name, e.head.name)
	}
	e.preset = readPreset(n, e.typ)
}

func readPreset(n node, t *typeDef) *preset {
	attr := "default"
	switch {
	case n.has("default") && n.has("fixed"):
		n.invalid("<%s> cannot have both default and fixed", n.Local)
	case n.has("fixed"):
		attr = "fixed"
	case !n.has("default"):
		return nil
	}
	p := &preset{text: n.Attr(attr), fixed: attr == "fixed"}
	switch {
	case t.simple == nil && (!t.mixed || t.content != nil && !t.content.emptiable):
		n.invalid("%s needs a type whose content can be text alone", attr)
	case t.simple == nil:
		p.value = value{primitive: stringPrimitive, text: p.text, canonical: p.text}
	case t.simple.role == isID:
		n.invalid("an ID cannot have a %s value", attr)
	default:
		var err *ValidationError
		if p.value, err = t.simple.parse(p.text, n.Node); err != nil {
			n.invalid("%s: %s", attr, err.Message)
		}
	}
	return p
}
