package xpath

import (
	"math"

	"sluice/internal/xmltree"
)

func operation(op string, left, right *Expr) *Expr {
	e := &Expr{typ: BoolType, uses: left.uses | right.uses}
	switch op {
	case "or":
		e.eval = func(ev *Evaluator, f Focus) Value { return Bool(left.holds(ev, f) || right.holds(ev, f)) }
	case "and":
		e.eval = func(ev *Evaluator, f Focus) Value { return Bool(left.holds(ev, f) && right.holds(ev, f)) }
	case "+", "-", "*", "div", "mod":
		e.typ = NumberType
		e.eval = func(ev *Evaluator, f Focus) Value {
			return Number(arithmetic(op[0], left.number(ev, f), right.number(ev, f)))
		}
	default:
		rel := relations[op]
		e.eval = func(ev *Evaluator, f Focus) Value {
			mark := len(ev.stack)
			a, b := left.eval(ev, f), right.eval(ev, f)
			ev.spend(len(a.nodes) + len(b.nodes))
			ev.stack = ev.stack[:mark]
			return Bool(rel.values(a, b))
		}
	}
	return e
}

// arithmetic applies the operator that starts with the byte op.
func arithmetic(op byte, a, b float64) float64 {
	switch op {
	case '+':
		return a + b
	case '-':
		return a - b
	case '*':
		return a * b
	case 'd':
		return a / b
	default:
		return math.Mod(a, b)
	}
}

// relation is the set of outcomes for which a comparison is true.
type relation uint8

const (
	less relation = 1 << iota
	equal
	greater
	unordered // One side is NaN.

	notEqual = less | greater | unordered
)

var relations = map[string]relation{
	"=": equal, "!=": notEqual, "<": less, "<=": less | equal, ">": greater, ">=": greater | equal,
}

func (r relation) isEquality() bool { return r == equal || r == notEqual }

func (r relation) mirrored() relation {
	if r.isEquality() {
		return r
	}
	return r ^ (less | greater)
}

func (r relation) numbers(a, b float64) bool {
	switch {
	case a < b:
		return r&less != 0
	case a > b:
		return r&greater != 0
	case a == b:
		return r&equal != 0
	default:
		return r&unordered != 0
	}
}

func (r relation) values(a, b Value) bool {
	switch {
	case a.typ == NodeSetType && b.typ == NodeSetType:
		return r.nodeSets(a.nodes, b.nodes)
	case a.typ == NodeSetType:
		return r.nodesAndValue(a.nodes, b)
	case b.typ == NodeSetType:
		return r.mirrored().nodesAndValue(b.nodes, a)
	case r.isEquality() && (a.typ == BoolType || b.typ == BoolType):
		return (a.Bool() == b.Bool()) == (r == equal)
	case r.isEquality() && a.typ != NumberType && b.typ != NumberType:
		return (a.str == b.str) == (r == equal)
	default:
		return r.numbers(a.Number(), b.Number())
	}
}

func (r relation) nodesAndValue(nodes []*xmltree.Node, v Value) bool {
	switch {
	case v.typ == BoolType:
		return r.values(Bool(len(nodes) > 0), v)
	case v.typ == NumberType || !r.isEquality():
		number := v.Number()
		for _, n := range nodes {
			if r.numbers(ParseNumber(n.Text()), number) {
				return true
			}
		}
	default:
		for _, n := range nodes {
			if (n.Text() == v.str) == (r == equal) {
				return true
			}
		}
	}
	return false
}

// nodeSets reports whether some pair of nodes is so related, without trying every pair.
func (r relation) nodeSets(a, b []*xmltree.Node) bool {
	if len(a) < len(b) {
		r, a, b = r.mirrored(), b, a
	}
	switch {
	case len(b) == 0:
		return false
	case len(b) == 1:
		return r.nodesAndValue(a, String(b[0].Text()))
	case r == notEqual:
		first := String(b[0].Text())
		return r.nodesAndValue(a, first) || r.nodesAndValue(b, first)
	case r == equal:
		texts := make(map[string]bool, len(b))
		for _, n := range b {
			texts[n.Text()] = true
		}
		for _, n := range a {
			if texts[n.Text()] {
				return true
			}
		}
		return false
	}
	easiest := math.NaN()
	for _, n := range b {
		if number := ParseNumber(n.Text()); math.IsNaN(easiest) || r.numbers(easiest, number) {
			easiest = number
		}
	}
	return r.nodesAndValue(a, Number(easiest))
}

func union(parts []*Expr) *Expr {
	return &Expr{typ: NodeSetType, uses: usesOf(parts), eval: func(ev *Evaluator, f Focus) Value {
		start := len(ev.stack)
		for _, part := range parts {
			end := len(ev.stack)
			nodes := part.eval(ev, f).mustBeNodes()
			ev.stack = append(ev.stack[:end], nodes...)
		}
		ev.sortFrom(start)
		return ev.above(start)
	}}
}

func usesOf(list []*Expr) (uses dependency) {
	for _, e := range list {
		uses |= e.uses
	}
	return uses
}

func (ev *Evaluator) sortFrom(start int) {
	ev.spend(len(ev.stack) - start)
	ev.stack = ev.stack[:start+len(Sort(ev.stack[start:]))]
}
