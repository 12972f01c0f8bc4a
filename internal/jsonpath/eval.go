package jsonpath

import (
	"slices"

	"sluice/internal/jsontree"
)

// step selects by one of keys, indexes, slice and filter; with none of them it is the wildcard.
type step struct {
	scan    bool // it applies at every depth
	keys    []string
	indexes []int
	slice   *slice
	filter  condition
}

type slice struct{ from, to int }

func (s *step) definite() bool { return !s.scan && len(s.keys)+len(s.indexes) == 1 }

type evaluation struct {
	root *jsontree.Value
	// absolute remembers the $ paths of filters, which are the same for every item tested.
	absolute map[*Path]*jsontree.Value
}

// value returns nil where Jayway finds no path.
func (e *evaluation) value(p *Path, start *jsontree.Value) *jsontree.Value {
	matches, found := e.walk(p.steps, start)
	if !found {
		return nil
	}
	if len(matches) == 1 && !p.Computed() && !p.mergesKeys() && p.Definite() {
		return matches[0].Value
	}
	values := make([]*jsontree.Value, 0, len(matches))
	for i, m := range matches {
		if !p.mergesKeys() {
			values = append(values, m.Value)
			continue
		}
		if i == 0 || matches[i-1].Parent != m.Parent {
			values = append(values, jsontree.NewObject())
		}
		values[len(values)-1].Set(m.Parent.Members[m.Index].Key, m.Value)
	}
	if p.Computed() {
		return e.compute(p, values, start)
	}
	if !p.Definite() {
		return jsontree.NewArray(values...)
	}
	if len(values) == 0 {
		return jsontree.NewObject()
	}
	return values[0]
}

// walk reports false if a step finds nothing while the path is still definite.
func (e *evaluation) walk(steps []step, start *jsontree.Value) (matches []Match, found bool) {
	if start == nil {
		return nil, false
	}
	matches = []Match{{Value: start}}
	var spare []Match
	definite := true
	for i := range steps {
		s := &steps[i]
		next := spare[:0]
		for _, m := range matches {
			next = e.apply(s, m, next)
		}
		if definite = definite && s.definite(); definite && len(next) == 0 {
			return nil, false
		}
		matches, spare = next, matches
	}
	return matches, true
}

func (e *evaluation) apply(s *step, m Match, out []Match) []Match {
	v := m.Value
	switch {
	case s.keys != nil:
		out = appendMembers(out, v, s.keys)
	case s.indexes != nil:
		for _, i := range s.indexes {
			if i = fromEnd(i, v); i >= 0 && i < len(v.Items) {
				out = append(out, child(v, i))
			}
		}
	case s.slice != nil:
		for i := max(fromEnd(s.slice.from, v), 0); i < min(fromEnd(s.slice.to, v), len(v.Items)); i++ {
			out = append(out, child(v, i))
		}
	case s.filter != nil:
		out = e.appendAccepted(out, s, m)
	default:
		for i := range childCount(v) {
			out = append(out, child(v, i))
		}
	}
	if s.scan {
		for i := range childCount(v) {
			out = e.apply(s, child(v, i), out)
		}
	}
	return out
}

func appendMembers(out []Match, object *jsontree.Value, keys []string) []Match {
	for _, key := range keys {
		for i, member := range slices.Backward(object.Members) {
			if member.Key == key {
				out = append(out, child(object, i))
				break
			}
		}
	}
	return out
}

// appendAccepted tests the items of an array, but an object itself.
func (e *evaluation) appendAccepted(out []Match, s *step, m Match) []Match {
	if m.Value.Kind == jsontree.Object && s.filter(e, m.Value) {
		return append(out, m)
	}
	for i, item := range m.Value.Items {
		testedLater := s.scan && item.Kind == jsontree.Object
		if !testedLater && s.filter(e, item) {
			out = append(out, child(m.Value, i))
		}
	}
	return out
}

func fromEnd(index int, array *jsontree.Value) int {
	if index < 0 {
		return index + len(array.Items)
	}
	return index
}

func childCount(v *jsontree.Value) int { return len(v.Items) + len(v.Members) }

func child(parent *jsontree.Value, i int) Match {
	if parent.Kind == jsontree.Array {
		return Match{parent.Items[i], parent, i}
	}
	return Match{parent.Members[i].Value, parent, i}
}

// operand is a literal or a path, in a filter or among a function's arguments.
type operand struct {
	literal *jsontree.Value
	path    *Path
}

func (e *evaluation) operand(o operand, current *jsontree.Value) *jsontree.Value {
	switch {
	case o.path == nil:
		return o.literal
	case o.path.relative:
		return e.value(o.path, current)
	}
	v, known := e.absolute[o.path]
	if !known {
		if v = e.value(o.path, e.root); e.absolute == nil {
			e.absolute = map[*Path]*jsontree.Value{}
		}
		e.absolute[o.path] = v
	}
	return v
}
