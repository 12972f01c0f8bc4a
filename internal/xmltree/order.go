package xmltree

import (
	"cmp"
	"reflect"
)

// rankGap leaves room between appended siblings for later insertions.
const rankGap = 1 << 32

// assignRank ranks a node that was just linked. When its neighbours leave no room, it spreads out the
// shortest run of siblings that is sparse enough (Dietz and Sleator), at a logarithmic amortised cost.
func (n *Node) assignRank() {
	if n.Prev == nil {
		if n.Next != nil {
			n.rank = n.Next.rank - rankGap
		}
		return
	}
	rank, count, end := n.Prev.rank, int64(2), n.Next
	for end != nil && end.rank-rank < count*count {
		end, count = end.Next, count+1
	}
	step := int64(rankGap)
	if end != nil {
		step = (end.rank - rank) / count
	}
	for c := n; c != end; c = c.Next {
		rank += step
		c.rank = rank
	}
}

// Compare orders two nodes in document order, in time proportional to their depth.
// Separate trees come in an arbitrary order that does not change.
func Compare(a, b *Node) int {
	if a.Parent != b.Parent {
		depthA, depthB := a.depth(), b.depth()
		for d := depthA; d > depthB; d-- {
			a = a.Parent
		}
		for d := depthB; d > depthA; d-- {
			b = b.Parent
		}
		if a == b {
			return cmp.Compare(depthA, depthB)
		}
		for a.Parent != b.Parent {
			a, b = a.Parent, b.Parent
		}
	}
	if a.Parent == nil {
		return cmp.Compare(reflect.ValueOf(a).Pointer(), reflect.ValueOf(b).Pointer())
	}
	if groupA, groupB := a.group(), b.group(); groupA != groupB {
		return groupA - groupB
	}
	return cmp.Compare(a.rank, b.rank)
}

func (n *Node) depth() int {
	d := 0
	for ; n.Parent != nil; n = n.Parent {
		d++
	}
	return d
}

// group orders the three lists of an element.
func (n *Node) group() int {
	switch n.Kind {
	case Namespace:
		return 0
	case Attribute:
		return 1
	default:
		return 2
	}
}
