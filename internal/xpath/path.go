package xpath

import (
	"math"
	"slices"

	"sluice/internal/xmltree"
)

// demand is how much of a node-set its user needs.
type demand uint8

const (
	allNodes  demand = iota
	firstNode        // The first in document order; others may come after it.
	anyNode
)

type step struct {
	axis axis
	test nodeTest
	// conditions are the leading predicates that ignore position. They are tried during the walk, so it can stop early.
	conditions []*Expr
	// positional are the remaining predicates, which need the list of candidates.
	positional []*Expr
	limit      int  // No candidate after this many can be selected.
	everywhere bool // A child step that applies to all descendants of the context too, as after //.
}

func newStep(on axis, test nodeTest, predicates []*Expr) *step {
	split := slices.IndexFunc(predicates, func(e *Expr) bool {
		return e.typ == NumberType || e.typ == Any || e.uses&usesPosition != 0
	})
	if split < 0 {
		split = len(predicates)
	}
	s := &step{axis: on, test: test, conditions: predicates[:split], positional: predicates[split:], limit: math.MaxInt}
	if len(s.positional) > 0 {
		if index := s.positional[0].literal; index != nil && index.num < math.MaxInt32 {
			s.limit = max(int(index.num), 1)
		}
	}
	return s
}

// atAnyDepth returns the steps that // followed by s stands for, avoiding a list of all nodes where it can.
func (s *step) atAnyDepth() []*step {
	switch {
	case s.axis == axisAttribute:
		return []*step{newStep(axisDescendantOrSelf, nodeTest{kinds: 1 << xmltree.Element}, nil), s}
	case s.axis != axisChild:
		return []*step{newStep(axisDescendantOrSelf, anyKind, nil), s}
	case len(s.positional) == 0:
		s.axis = axisDescendant
	default:
		s.everywhere = true
	}
	return []*step{s}
}

func (s *step) uses() dependency { return (usesOf(s.conditions) | usesOf(s.positional)) & usesChanging }

type path struct {
	from     *Expr // If nil, the path starts at the context node, or at its root if absolute.
	absolute bool
	steps    []*step
}

func (p path) compile() *Expr {
	e := &Expr{typ: NodeSetType, uses: usesNode, some: p.eval}
	e.eval = func(ev *Evaluator, f Focus) Value { return p.eval(ev, f, allNodes) }
	if p.from != nil {
		e.uses = p.from.uses
	}
	for _, s := range p.steps {
		e.uses |= s.uses()
	}
	return e
}

func (p *path) eval(ev *Evaluator, f Focus, d demand) Value {
	start := len(ev.stack)
	var contexts []*xmltree.Node
	if p.from != nil {
		contexts = p.from.eval(ev, f).mustBeNodes()
		start = len(ev.stack)
	} else {
		if p.absolute {
			f.Node = f.Node.Top()
		}
		ev.stack = append(ev.stack, f.Node)
		contexts = ev.stack[start:]
	}
	disjoint := false // No context contains another, so steps that stay inside them keep document order.
	for i, s := range p.steps {
		need := allNodes
		if i == len(p.steps)-1 {
			need = d
		}
		start = len(ev.stack)
		single := len(contexts) == 1 && !s.everywhere
		if single {
			s.collect(ev, contexts[0], need)
		} else {
			s.collectAll(ev, contexts, need)
		}
		disjoint = (disjoint || single) && s.axis.staysInside() && !s.everywhere
		if !single && !disjoint && s.axis != axisAttribute {
			ev.sortFrom(start)
		}
		contexts = ev.stack[start:]
	}
	return ev.above(start)
}

// collectAll pushes what the step selects from each context. The result may be out of order and have repeats.
func (s *step) collectAll(ev *Evaluator, contexts []*xmltree.Node, d demand) {
	start := len(ev.stack)
	compactAt := start + 1<<16
	var done *xmltree.Node
	for i, context := range contexts {
		if s.axis.isReverse() {
			context = contexts[len(contexts)-1-i]
		}
		switch {
		case s.everywhere:
			if axisDescendant.covers(done, context) {
				continue
			}
			s.collectEverywhere(ev, context)
		case len(s.positional) == 0 && !s.axis.staysInside() && s.axis.covers(done, context):
			continue
		default:
			s.collect(ev, context, d)
		}
		done = context
		if d == anyNode && len(ev.stack) > start {
			return
		}
		if len(ev.stack) > compactAt && !s.axis.staysInside() { // Repeats must not pile up.
			ev.sortFrom(start)
			compactAt = max(compactAt, 2*len(ev.stack))
		}
	}
}

// collectEverywhere applies a child step once to each node within top that has a child it could select.
func (s *step) collectEverywhere(ev *Evaluator, top *xmltree.Node) {
	visited := 0
	for n := top.FirstChild; n != nil; n = n.Following(top) {
		visited++
		if !s.test.accepts(n) {
			continue
		}
		earlier := n.Prev
		for earlier != nil && !s.test.accepts(earlier) {
			earlier = earlier.Prev
		}
		if earlier == nil {
			s.collect(ev, n.Parent, allNodes)
		}
	}
	ev.spend(visited)
}

// collect pushes what the step selects from one context, in document order.
func (s *step) collect(ev *Evaluator, context *xmltree.Node, d demand) {
	start, limit := len(ev.stack), s.limit
	if len(s.positional) == 0 && (d == anyNode || d == firstNode && !s.axis.isReverse()) {
		limit = 1
	}
	switch {
	case s.axis == axisNamespace:
		for _, n := range context.NamespaceNodes() {
			if s.admits(ev, n) {
				ev.stack = append(ev.stack, n)
			}
		}
	case s.axis == axisChild && len(s.positional) > 0 && s.positional[0].isLast:
		s.walk(ev, axisPrecedingSibling, context.LastChild, context, 1)
	default:
		s.walk(ev, s.axis, s.axis.first(context), context, limit)
	}
	for _, predicate := range s.positional {
		ev.keep(start, predicate)
	}
	if s.axis.isReverse() {
		slices.Reverse(ev.stack[start:])
	}
}

// walk pushes up to limit candidates, starting at n.
func (s *step) walk(ev *Evaluator, along axis, n, context *xmltree.Node, limit int) {
	visited := 1
	for ; n != nil; visited++ {
		if s.test.accepts(n) && (len(s.conditions) == 0 || s.admits(ev, n)) {
			ev.stack = append(ev.stack, n)
			if limit--; limit == 0 {
				break
			}
		}
		switch along { // The two common axes are spared a call.
		case axisChild:
			n = n.Next
		case axisDescendant:
			n = n.Following(context)
		default:
			n = along.next(n, context)
		}
	}
	ev.spend(visited)
}

func (s *step) admits(ev *Evaluator, n *xmltree.Node) bool {
	if !s.test.accepts(n) {
		return false
	}
	for _, condition := range s.conditions {
		if !condition.holds(ev, Focus{n, 1, 1}) {
			return false
		}
	}
	return true
}

// keep filters the nodes on the stack from start up by a predicate.
func (ev *Evaluator) keep(start int, predicate *Expr) {
	end := len(ev.stack)
	if predicate.picksDirectly() {
		ev.stack = append(ev.stack[:start], ev.pick(ev.stack[start:], predicate)...)
		return
	}
	kept := start
	for i := start; i < end; i++ {
		f := Focus{ev.stack[i], i - start + 1, end - start}
		v := predicate.evalSome(ev, f, anyNode)
		if v.typ == NumberType && v.num == float64(f.Position) || v.typ != NumberType && v.Bool() {
			ev.stack[kept] = f.Node
			kept++
		}
		ev.stack = ev.stack[:end]
	}
	ev.stack = ev.stack[:kept]
	ev.spend(end - start)
}

// picksDirectly reports whether a predicate has the same value for every node of a list, as [$i] and [last()] do.
func (e *Expr) picksDirectly() bool { return e.isLast || e.uses&(usesNode|usesPosition) == 0 }

func (ev *Evaluator) pick(nodes []*xmltree.Node, predicate *Expr) []*xmltree.Node {
	if len(nodes) == 0 {
		return nil
	}
	mark := len(ev.stack)
	v := predicate.evalSome(ev, Focus{nodes[0], 1, len(nodes)}, anyNode)
	ev.stack = ev.stack[:mark]
	switch {
	case v.typ != NumberType && v.Bool():
		return nodes
	case v.typ == NumberType && v.num >= 1 && v.num <= float64(len(nodes)) && v.num == math.Trunc(v.num):
		return nodes[int(v.num)-1 : int(v.num)]
	default:
		return nil
	}
}

// filter applies predicates to the value of an expression.
func filter(of *Expr, predicates []*Expr) *Expr {
	need := allNodes
	if first := predicates[0].literal; first != nil && first.typ == NumberType && first.num == 1 {
		need = firstNode
	}
	uses := of.uses | usesOf(predicates)&usesChanging
	return &Expr{typ: NodeSetType, uses: uses, eval: func(ev *Evaluator, f Focus) Value {
		nodes, rest := of.evalSome(ev, f, need).mustBeNodes(), predicates
		if rest[0].picksDirectly() {
			nodes, rest = ev.pick(nodes, rest[0]), rest[1:]
		}
		start := len(ev.stack)
		ev.stack = append(ev.stack, nodes...)
		for _, predicate := range rest {
			ev.keep(start, predicate)
		}
		return ev.above(start)
	}}
}
