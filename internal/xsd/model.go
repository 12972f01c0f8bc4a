package xsd

import "slices"

// Limits on content models once their named groups are written out, which can multiply their size.
const (
	maxModelPositions  = 10_000
	maxSchemaPositions = 2_000_000
	maxModelDepth      = 100
)

// model is a content model, compiled. Its states are its leaves, with a counter for each particle above
// the leaf, so its size does not depend on maxOccurs.
type model struct {
	root      *particle // nil if no elements are allowed
	leaves    []*leaf
	byName    map[qname][]candidate
	wildcards []candidate
}

// candidate is a leaf that matches some name, with the declaration that applies unless it is a wildcard.
type candidate struct {
	leaf    *leaf
	element *element
}

// leaf is one place of an element or wildcard in a model.
type leaf struct {
	index int
	path  []position // from the root down to the leaf itself
	// The leaf can start, or end, one occurrence of each particle from these depths down.
	startsFrom, endsFrom int
}

type position struct {
	*particle
	// branch is the particle's place among its siblings. In a sequence, the last that can follow it directly is reach.
	branch, reach int
}

func (l *leaf) term() *particle { return l.path[len(l.path)-1].particle }

// move is a way from one leaf to the next: to a later branch of the sequence at depth or, if it repeats,
// into a new occurrence of the particle there. The first leaf is reached at depth -1.
type move struct {
	depth   int
	repeats bool
}

// appendMoves appends the ways from one leaf, or nil for the start, to another, counts aside.
func appendMoves(moves []move, from, to *leaf) []move {
	if from == nil {
		if to.startsFrom == 0 {
			moves = append(moves, move{depth: -1})
		}
		return moves
	}
	shared := 1
	for shared < len(from.path) && from.path[shared].branch == to.path[shared].branch {
		shared++
	}
	shallowest := max(from.endsFrom, to.startsFrom)
	if from != to && shallowest <= shared && from.path[shared-1].kind == sequenceGroup {
		if a, b := from.path[shared], to.path[shared]; a.branch < b.branch && b.branch <= a.reach {
			moves = append(moves, move{depth: shared - 1})
		}
	}
	for depth := shared - 1; depth >= shallowest; depth-- {
		if from.path[depth].most > 1 {
			moves = append(moves, move{depth, true})
		}
	}
	return moves
}

func (m *model) candidates(name qname) []candidate {
	found := m.byName[name]
	for i, c := range m.wildcards {
		switch {
		case !c.leaf.term().wildcard.allows(name.space):
		case found == nil:
			found = m.wildcards[i : i+1]
		default:
			found = append(slices.Clip(found), c)
		}
	}
	return found
}

func (c *compiler) model(root *particle, at node) *model {
	positions := 0
	m := newModel(root, func(depth int) {
		positions++
		if c.positions++; positions > maxModelPositions || c.positions > maxSchemaPositions || depth > maxModelDepth {
			at.unsupported("a content model this large")
		}
	})
	m.checkConsistent(at)
	m.checkDeterministic(at)
	return m
}

// newModel calls visit for each position, so that the caller can stop a model that grows too large.
func newModel(root *particle, visit func(depth int)) *model {
	m := &model{root: root, byName: map[qname][]candidate{}}
	if root != nil {
		m.add(leaf{path: []position{{particle: root}}}, visit)
	}
	return m
}

// add adds the leaves at or below the end of a path.
func (m *model) add(at leaf, visit func(depth int)) {
	visit(len(at.path))
	p := at.term()
	if p.kind == leafTerm {
		at.index = len(m.leaves)
		m.leaves = append(m.leaves, &at)
		if p.wildcard != nil {
			m.wildcards = append(m.wildcards, candidate{leaf: &at})
			return
		}
		for _, e := range p.element.standIns() {
			m.byName[e.name] = append(m.byName[e.name], candidate{&at, e})
		}
		return
	}
	afterRequired, nextRequired := false, 0
	for i, child := range p.children {
		for nextRequired <= i || nextRequired < len(p.children) && p.children[nextRequired].emptiable {
			nextRequired++
		}
		below := at
		below.path = append(slices.Clip(at.path), position{child, i, nextRequired})
		if p.kind == sequenceGroup && afterRequired {
			below.startsFrom = len(at.path)
		}
		if p.kind == sequenceGroup && nextRequired < len(p.children) {
			below.endsFrom = len(at.path)
		}
		m.add(below, visit)
		afterRequired = afterRequired || !child.emptiable
	}
}

func (m *model) checkConsistent(at node) {
	for _, l := range m.leaves {
		if e := l.term().element; e != nil && m.byName[e.name][0].element.typ != e.typ {
			at.invalid("the element %s appears in this content with two different types", e.name)
		}
	}
}

// checkDeterministic holds the model to the rule that each element matches one particle, without looking ahead.
func (m *model) checkDeterministic(at node) {
	check := func(what any, rivals []candidate) {
		if len(rivals) > 1 && m.isAmbiguous(rivals) {
			at.invalid("the content is ambiguous: %s can match in two places at once", what)
		}
	}
	checked := map[qname]bool{}
	for _, l := range m.leaves {
		if l.term().element == nil {
			continue
		}
		for _, e := range l.term().element.standIns() {
			if !checked[e.name] {
				checked[e.name] = true
				check(e.name, m.candidates(e.name))
			}
		}
	}
	// Wildcards overlap in a namespace that one of them names, or in those that none does.
	const unnamed = "\x00"
	spaces := map[string]bool{unnamed: true}
	for _, c := range m.wildcards {
		for space := range c.leaf.term().wildcard.spaces {
			spaces[space] = true
		}
	}
	for space := range spaces {
		check("an element", m.candidates(qname{space: space}))
	}
}

func (m *model) isAmbiguous(rivals []candidate) bool {
	if m.root.kind == allGroup {
		return true
	}
	var moves []move
	for _, from := range append([]*leaf{nil}, m.leaves...) {
		moves = moves[:0]
		for _, rival := range rivals {
			earlier := len(moves)
			moves = appendMoves(moves, from, rival.leaf)
			for _, a := range moves[:earlier] {
				if slices.ContainsFunc(moves[earlier:], func(b move) bool { return !excludes(from, a, b) && !excludes(from, b, a) }) {
					return true
				}
			}
		}
	}
	return false
}

// excludes reports whether a count decides between two moves: inner repeats a particle that must occur
// an exact number of times, and outer leaves it.
func excludes(from *leaf, inner, outer move) bool {
	return inner.repeats && outer.depth < inner.depth && from.path[inner.depth].least == from.path[inner.depth].most
}
