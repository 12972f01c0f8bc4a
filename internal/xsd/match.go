package xsd

import (
	"slices"
	"strings"

	"sluice/internal/xmltree"
)

const (
	maxReadings = 256
	maxExpected = 8
)

// matcher follows the children of one element through a model.
//
// Nested repetitions can leave the counts open: in (a{1,2}){2}, the second a may or may not start the
// second round. So the matcher keeps every reading of the counts, apart from those that allow nothing
// that another does not.
type matcher struct {
	model *model
	at    *leaf // nil before the first child
	// readings holds, one after another, a count for each position on the path of at.
	readings, spare []int
	moves           []move
	seen            []bool // for <all>, by leaf
}

func (m *matcher) reset(model *model) {
	m.model, m.at, m.readings = model, nil, m.readings[:0]
	if m.isAll() {
		m.seen = append(m.seen[:0], make([]bool, len(model.leaves))...)
	}
}

func (m *matcher) isAll() bool { return m.model.root != nil && m.model.root.kind == allGroup }

// next takes a child, and returns what it matches.
func (m *matcher) next(name qname) (candidate, *ValidationError) {
	for _, c := range m.model.candidates(name) {
		if !m.try(c.leaf) {
			continue
		}
		m.at, m.readings, m.spare = c.leaf, m.spare, m.readings
		if m.isAll() {
			m.seen[c.leaf.index] = true
		}
		if len(m.readings) > maxReadings*len(c.leaf.path) {
			return c, violation("limit", "the schema's nested repetitions can count these elements in more than %d ways", maxReadings)
		}
		return c, nil
	}
	if expected := m.expected(); expected != "" {
		return candidate{}, violation("cvc-complex-type.2.4.a", "%s is not expected here; expected %s", xmltree.Clip(name.String()), expected)
	}
	return candidate{}, violation("cvc-complex-type.2.4.d", "%s is not expected: no element may come here", xmltree.Clip(name.String()))
}

// try reports whether a leaf can come next, and leaves the readings that would follow in m.spare.
func (m *matcher) try(to *leaf) bool {
	m.spare = m.spare[:0]
	if m.isAll() {
		return !m.seen[to.index]
	}
	m.moves = appendMoves(m.moves[:0], m.at, to)
	for _, move := range m.moves {
		if m.at == nil {
			m.addReading(nil, move, to)
			continue
		}
		for counts := range slices.Chunk(m.readings, len(m.at.path)) {
			if m.canLeave(counts, move.depth+1) && (!move.repeats || counts[move.depth] < to.path[move.depth].most) {
				m.addReading(counts, move, to)
			}
		}
	}
	return len(m.spare) > 0
}

// canLeave reports whether the particles from a depth down have occurred often enough.
func (m *matcher) canLeave(counts []int, depth int) bool {
	for ; depth < len(counts); depth++ {
		if counts[depth] < m.at.path[depth].least {
			return false
		}
	}
	return true
}

func (m *matcher) addReading(counts []int, move move, to *leaf) {
	start, width := len(m.spare), len(to.path)
	m.spare = append(m.spare, counts[:move.depth+1]...)
	if move.repeats {
		m.spare[start+move.depth]++
	}
	for len(m.spare) < start+width {
		m.spare = append(m.spare, 1)
	}
	added := m.spare[start:]
	for old := range slices.Chunk(m.spare[:start], width) {
		if covers(to, old, added) {
			m.spare = m.spare[:start]
			return
		}
	}
	kept := 0
	for old := range slices.Chunk(m.spare[:start], width) {
		if !covers(to, added, old) {
			kept += copy(m.spare[kept:], old)
		}
	}
	m.spare = append(m.spare[:kept], added...)
}

// covers reports whether reading a allows whatever reading b does.
func covers(at *leaf, a, b []int) bool {
	for depth, p := range at.path {
		owesNoMore := a[depth] >= min(b[depth], p.least)
		hasNoLessRoom := a[depth] <= b[depth] || p.most == unbounded
		if !owesNoMore || !hasNoLessRoom {
			return false
		}
	}
	return true
}

// end checks that the children so far are complete.
func (m *matcher) end() *ValidationError {
	if m.isComplete() {
		return nil
	}
	if expected := m.expected(); expected != "" {
		return violation("cvc-complex-type.2.4.b", "the content is incomplete; expected %s", expected)
	}
	return violation("cvc-complex-type.2.4.b", "no content can satisfy the type")
}

func (m *matcher) isComplete() bool {
	switch {
	case m.at == nil:
		return m.model.root == nil || m.model.root.emptiable
	case m.isAll():
		return !slices.ContainsFunc(m.model.leaves, func(l *leaf) bool { return !m.seen[l.index] && !l.term().emptiable })
	case m.at.endsFrom > 0:
		return false
	}
	for counts := range slices.Chunk(m.readings, len(m.at.path)) {
		if m.canLeave(counts, 0) {
			return true
		}
	}
	return false
}

// expected lists what could come next.
func (m *matcher) expected() string {
	var names []string
	for _, l := range m.model.leaves {
		switch {
		case !m.try(l):
		case l.term().wildcard != nil:
			names = append(names, l.term().wildcard.String())
		default:
			for _, e := range l.term().element.standIns() {
				if !e.abstract {
					names = append(names, e.name.String())
				}
			}
		}
	}
	return listSome(names, " or ")
}

func listSome(items []string, separator string) string {
	if len(items) > maxExpected {
		items = append(items[:maxExpected:maxExpected], "...")
	}
	return strings.Join(items, separator)
}
