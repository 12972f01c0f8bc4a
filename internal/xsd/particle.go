package xsd

import (
	"math"
	"slices"
)

const unbounded = math.MaxInt32

type particleKind uint8

const (
	leafTerm particleKind = iota
	sequenceGroup
	choiceGroup
	allGroup
)

// particle is an element, a wildcard or a group, with how often it occurs. Once built it is never
// changed, so types share the particles of their bases and of named groups.
type particle struct {
	kind     particleKind
	element  *element
	wildcard *wildcard
	children []*particle

	least, most int
	// termEmptiable says that one occurrence can match nothing, and emptiable that the whole particle can.
	termEmptiable, emptiable bool
}

func newGroup(kind particleKind, children ...*particle) *particle {
	p := &particle{kind: kind, children: children}
	if kind == choiceGroup {
		p.termEmptiable = slices.ContainsFunc(children, func(child *particle) bool { return child.emptiable })
	} else {
		p.termEmptiable = !slices.ContainsFunc(children, func(child *particle) bool { return !child.emptiable })
	}
	return p
}

// occurring returns a copy with these counts. Empty occurrences can make up any minimum, so then there is none.
func (p particle) occurring(least, most int) *particle {
	if p.termEmptiable {
		least = 0
	}
	p.least, p.most, p.emptiable = least, most, least == 0
	return &p
}

func (p *particle) isNothing() bool {
	return p.most == 0 || p.kind != leafTerm && len(p.children) == 0 && p.emptiable
}

func (c *compiler) particle(n node) *particle {
	least, most := n.count("minOccurs", 1), unbounded
	if n.token("maxOccurs") != "unbounded" {
		most = n.count("maxOccurs", 1)
	}
	if least > most {
		n.invalid("minOccurs is greater than maxOccurs")
	}
	term := c.term(n)
	if most > 1 && (term.kind == allGroup || n.Parent.Local == "all") {
		n.invalid("<all> and its elements cannot repeat")
	}
	return term.occurring(least, most)
}

func (c *compiler) term(n node) *particle {
	switch {
	case n.Local == "group":
		return c.groups.lookup(n, "ref")
	case n.Local == "any":
		return &particle{wildcard: readWildcard(n)}
	case n.has("ref"):
		return &particle{element: c.elements.lookup(n, "ref")}
	case n.Local == "element":
		return &particle{element: c.element(n, n.localName("elementFormDefault"))}
	}
	var children []*particle
	for _, child := range n.children() {
		p := c.particle(child)
		if p.kind == allGroup {
			child.invalid("<all> must be the whole content of a type")
		}
		if p.most > 0 {
			children = append(children, p)
		}
	}
	return newGroup(map[string]particleKind{"sequence": sequenceGroup, "choice": choiceGroup, "all": allGroup}[n.Local], children...)
}
