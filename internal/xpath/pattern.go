package xpath

import (
	"slices"

	"sluice/internal/xmltree"
)

// Pattern is one alternative of an XSLT match pattern.
type Pattern struct {
	anchor *Expr // The root, id() or key() that the pattern starts with, if any.
	steps  []patternStep
	uses   dependency
}

type patternStep struct {
	*step
	anyDepth bool // It follows //.
}

// CompilePattern compiles an XSLT 1.0 pattern into its alternatives, which | separates. Its errors are *Error.
func CompilePattern(source string, opts Options) ([]*Pattern, error) {
	var list []*Pattern
	err := parse(source, opts, func(p *parser) {
		for list == nil || p.accept("|") {
			list = append(list, p.pattern())
		}
	})
	if err != nil {
		return nil, err
	}
	return list, nil
}

func (p *parser) pattern() *Pattern {
	pattern := &Pattern{}
	switch t := p.peek(0); {
	case t.is("/") || t.is("//"):
		pattern.anchor = path{absolute: true}.compile()
		if t.is("/") && !p.startsStep(1) {
			p.next()
		}
	case p.startsCall():
		pattern.anchor = p.call()
		if !t.is("id") && !t.is("key") {
			fail(t.offset, "a pattern may start with id() or key(), but not with %s()", t.text)
		}
		pattern.uses = pattern.anchor.uses
	default:
		pattern.add(p, false)
	}
	for p.peek(0).is("/") || p.peek(0).is("//") {
		pattern.add(p, p.next().is("//"))
	}
	return pattern
}

func (pt *Pattern) add(p *parser, anyDepth bool) {
	offset, s := p.peek(0).offset, p.step()
	switch s.axis {
	case axisChild:
		s.test.kinds &^= 1<<xmltree.Document | 1<<xmltree.Attribute | 1<<xmltree.Namespace
	case axisAttribute:
		s.test.kinds &= 1 << xmltree.Attribute
	default:
		fail(offset, "a pattern may use only the child and attribute axes")
	}
	pt.steps = append(pt.steps, patternStep{s, anyDepth})
	pt.uses |= s.uses()
}

// Priority is the default priority of a template with this pattern.
func (pt *Pattern) Priority() float64 {
	if pt.anchor != nil || len(pt.steps) > 1 || len(pt.steps[0].conditions)+len(pt.steps[0].positional) > 0 {
		return 0.5
	}
	switch test := pt.steps[0].test; {
	case test.hasLocal:
		return 0
	case test.hasSpace:
		return -0.25
	default:
		return -0.5
	}
}

// Local returns the local name that every match has, or "".
func (pt *Pattern) Local() string {
	if len(pt.steps) == 0 || !pt.steps[len(pt.steps)-1].test.hasLocal {
		return ""
	}
	return pt.steps[len(pt.steps)-1].test.local
}

// MayMatch reports whether a node of this kind could match.
func (pt *Pattern) MayMatch(kind xmltree.Kind) bool {
	if len(pt.steps) == 0 {
		return kind == xmltree.Document || pt.anchor.some == nil
	}
	return pt.steps[len(pt.steps)-1].test.kinds>>kind&1 != 0
}

// Stable reports whether the pattern uses only Stable variables and functions.
func (pt *Pattern) Stable() bool { return pt.uses&usesChanging == 0 }

// Matches reports whether n matches the pattern.
func (ev *Evaluator) Matches(pt *Pattern, n *xmltree.Node) (matched bool, err error) {
	defer ev.finish(len(ev.stack), len(ev.args), &err)
	matched, _ = pt.match(ev, len(pt.steps)-1, n)
	return matched, nil
}

// match reports whether n matches the pattern up to step i. When a // has been tried against every ancestor,
// starting higher cannot help, and hopeless says so; without that, several // would take exponential time.
func (pt *Pattern) match(ev *Evaluator, i int, n *xmltree.Node) (matched, hopeless bool) {
	if i < 0 {
		return has(pt.anchor.eval(ev, Focus{n, 1, 1}).mustBeNodes(), n), false
	}
	s := pt.steps[i]
	if !s.selects(ev, n) {
		return false, false
	}
	if i == 0 && pt.anchor == nil {
		return true, false
	}
	for above := n.Parent; above != nil; above = above.Parent {
		if matched, hopeless = pt.match(ev, i-1, above); matched || hopeless || !s.anyDepth {
			return matched, hopeless
		}
	}
	return false, true
}

func has(nodes []*xmltree.Node, n *xmltree.Node) bool {
	_, found := slices.BinarySearchFunc(nodes, n, xmltree.Compare)
	return found
}

type siblingKey struct {
	step   *step
	parent *xmltree.Node
}

// selects reports whether the step selects n from its parent.
// What a positional step selects is remembered, so that matching all the siblings is not quadratic.
func (s *step) selects(ev *Evaluator, n *xmltree.Node) bool {
	if !s.admits(ev, n) {
		return false
	}
	if len(s.positional) == 0 {
		return true
	}
	if n.Parent == nil {
		return false
	}
	key := siblingKey{s, n.Parent}
	selected, known := ev.matches[key]
	if !known {
		start := len(ev.stack)
		s.collect(ev, n.Parent, allNodes)
		selected = ev.stack[start:]
		if s.uses()&usesChanging == 0 {
			if ev.matches == nil {
				ev.matches = map[siblingKey][]*xmltree.Node{}
			}
			ev.matches[key] = slices.Clone(selected)
		}
	}
	return has(selected, n)
}
