package xsd

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"sluice/internal/xmltree"
)

type qname struct{ space, local string }

func nameOf(n *xmltree.Node) qname { return qname{n.Space, n.Local} }

func (q qname) String() string {
	switch q.space {
	case "":
		return q.local
	case Namespace:
		return "xs:" + q.local
	}
	return "{" + q.space + "}" + q.local
}

// methods is a set of ways in which one type or element can come from, or stand for, another.
type methods uint8

const (
	byExtension methods = 1 << iota
	byRestriction
	bySubstitution
	byList
	byUnion
)

// typeDef is a simple or a complex type.
type typeDef struct {
	name         qname
	base         *typeDef // nil for anyType alone
	method       methods
	final, block methods
	complex      bool
	abstract     bool
	mixed        bool

	// simple is the type of the text: of a simple type, or of a complex type with simple content.
	simple *simpleType
	// content is nil where no child elements are allowed, and model is its compiled form.
	content *particle
	model   *model
	attributeSet
}

func (t *typeDef) String() string {
	if t.name.local == "" {
		return "an anonymous type"
	}
	return t.name.String()
}

// derivesFrom reports whether t may stand for ancestor without a step by one of the blocked methods.
func (t *typeDef) derivesFrom(ancestor *typeDef, blocked methods) bool {
	for step := t; step != nil; step = step.base {
		if step == ancestor {
			return true
		}
		if step.method&blocked != 0 {
			break
		}
	}
	if ancestor.complex || blocked&byRestriction != 0 {
		return false
	}
	return slices.ContainsFunc(ancestor.simple.members, func(member *typeDef) bool { return t.derivesFrom(member, blocked) })
}

// preset is the default or fixed value of an element or attribute.
type preset struct {
	text  string
	value value
	fixed bool
}

type element struct {
	name         qname
	typ          *typeDef
	nillable     bool
	abstract     bool
	block, final methods
	preset       *preset
	constraints  []*constraint
	// head is the element that this one can stand for, and substitutes are those that name this one as theirs.
	head        *element
	substitutes []*element
}

// standIns returns the elements that may appear where e is expected, starting with e.
func (e *element) standIns() []*element {
	found := []*element{e}
	if e.block&bySubstitution != 0 {
		return found
	}
	for queue := slices.Clone(e.substitutes); len(queue) > 0; queue = queue[1:] {
		member := queue[0]
		queue = append(queue, member.substitutes...)
		blocked := e.block
		for step := member.typ; step != e.typ && step.base != nil; step = step.base {
			blocked |= step.base.block
		}
		if member.typ.derivesFrom(e.typ, blocked) {
			found = append(found, member)
		}
	}
	return found
}

// attribute is a declaration, or its use in a type.
type attribute struct {
	name     qname
	typ      *typeDef
	preset   *preset
	required bool
}

type attributeSet struct {
	attributes []*attribute
	byName     map[qname]*attribute
	wildcard   *wildcard
}

func (s *attributeSet) add(a *attribute) {
	if s.byName == nil {
		s.byName = map[qname]*attribute{}
	}
	s.attributes, s.byName[a.name] = append(s.attributes, a), a
}

// processing is how a wildcard treats what it matches, from the weakest to the strongest.
type processing uint8

const (
	skip processing = iota
	lax
	strict
)

// wildcard matches the listed namespaces or, if negated, all others. "" is no namespace.
type wildcard struct {
	spaces  map[string]bool
	negated bool
	process processing
}

func (w *wildcard) allows(space string) bool { return w.spaces[space] != w.negated }

// combine returns the wildcard that allows a namespace when rule holds for the verdicts of w and other.
func (w *wildcard) combine(other *wildcard, rule func(a, b bool) bool) *wildcard {
	result := &wildcard{spaces: map[string]bool{}, negated: rule(w.negated, other.negated), process: w.process}
	for _, spaces := range []map[string]bool{w.spaces, other.spaces} {
		for space := range spaces {
			if rule(w.allows(space), other.allows(space)) != result.negated {
				result.spaces[space] = true
			}
		}
	}
	return result
}

func both(a, b bool) bool      { return a && b }
func either(a, b bool) bool    { return a || b }
func onlyFirst(a, b bool) bool { return a && !b }

func (w *wildcard) isEmpty() bool { return !w.negated && len(w.spaces) == 0 }

func (w *wildcard) String() string {
	spaces := slices.Sorted(maps.Keys(w.spaces))
	for i, space := range spaces {
		spaces[i] = cmp.Or(space, "no namespace")
	}
	switch {
	case !w.negated:
		return "any element in " + strings.Join(spaces, " or ")
	case len(spaces) > 0:
		return "any element but those in " + strings.Join(spaces, " or ")
	}
	return "any element"
}
