package xpath

import "sluice/internal/xmltree"

type axis uint8

const (
	axisChild axis = iota
	axisAttribute
	axisSelf
	axisNamespace
	axisDescendant
	axisDescendantOrSelf
	axisFollowingSibling
	axisFollowing
	axisParent // This and the rest run backwards.
	axisAncestor
	axisAncestorOrSelf
	axisPrecedingSibling
	axisPreceding
)

var axisNames = [...]string{
	"child", "attribute", "self", "namespace", "descendant", "descendant-or-self", "following-sibling", "following",
	"parent", "ancestor", "ancestor-or-self", "preceding-sibling", "preceding",
}

func (a axis) isReverse() bool { return a >= axisParent }

// staysInside reports whether the axis gives nodes of which none contains another, all within the context node.
func (a axis) staysInside() bool { return a <= axisNamespace }

func (a axis) principalKind() xmltree.Kind {
	switch a {
	case axisAttribute:
		return xmltree.Attribute
	case axisNamespace:
		return xmltree.Namespace
	default:
		return xmltree.Element
	}
}

func isAttached(n *xmltree.Node) bool {
	return n.Kind == xmltree.Attribute || n.Kind == xmltree.Namespace
}

// first returns the first node on the axis from context, or nil. The namespace axis is not walked this way.
func (a axis) first(context *xmltree.Node) *xmltree.Node {
	switch a {
	case axisChild, axisDescendant:
		return context.FirstChild
	case axisAttribute:
		return context.FirstAttr
	case axisSelf, axisDescendantOrSelf, axisAncestorOrSelf:
		return context
	case axisParent, axisAncestor:
		return context.Parent
	case axisFollowing:
		if isAttached(context) && context.Parent != nil {
			return context.Parent.Following(nil)
		}
		for context.Next == nil && context.Parent != nil {
			context = context.Parent
		}
		return context.Next
	case axisFollowingSibling:
		if isAttached(context) {
			return nil
		}
	}
	return a.next(context, context)
}

// next returns the node after n on the axis from context, or nil.
func (a axis) next(n, context *xmltree.Node) *xmltree.Node {
	switch a {
	case axisChild, axisAttribute, axisFollowingSibling:
		return n.Next
	case axisDescendant, axisDescendantOrSelf:
		return n.Following(context)
	case axisFollowing:
		return n.Following(nil)
	case axisAncestor, axisAncestorOrSelf:
		return n.Parent
	case axisPrecedingSibling:
		return n.Prev
	case axisPreceding:
		for n.Prev == nil {
			if n = n.Parent; n == nil || !n.Contains(context) {
				return n
			}
		}
		for n = n.Prev; n.LastChild != nil; {
			n = n.LastChild
		}
		return n
	default:
		return nil
	}
}

// covers reports whether the axis from done, a node already walked, holds everything on the axis from context.
// Contexts come in the direction of the axis.
func (a axis) covers(done, context *xmltree.Node) bool {
	if done == nil || isAttached(done) || isAttached(context) {
		return false
	}
	switch a {
	case axisDescendant, axisDescendantOrSelf:
		return done.Contains(context)
	case axisFollowingSibling, axisPrecedingSibling, axisParent, axisAncestor:
		return done.Parent == context.Parent && done.Parent != nil
	case axisFollowing:
		return !done.Contains(context) && done.Top() == context.Top()
	case axisPreceding:
		return done.Top() == context.Top()
	default:
		return false
	}
}

type kindSet uint8

type nodeTest struct {
	kinds              kindSet
	hasLocal, hasSpace bool
	local, space       string
}

var anyKind = nodeTest{kinds: 0xFF}

func (t *nodeTest) accepts(n *xmltree.Node) bool {
	return t.kinds>>(n.Kind&7)&1 != 0 && (!t.hasLocal || n.Local == t.local) && (!t.hasSpace || n.Space == t.space)
}
