package throttle

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
	"net/netip"
	"slices"
)

type uint128 struct{ hi, lo uint64 }

func toUint128(addr netip.Addr) uint128 {
	b := addr.As16()
	return uint128{binary.BigEndian.Uint64(b[:8]), binary.BigEndian.Uint64(b[8:])}
}

func (a uint128) compare(b uint128) int {
	return cmp.Or(cmp.Compare(a.hi, b.hi), cmp.Compare(a.lo, b.lo))
}

// minus returns a-b, and a borrow of 1 if a is less than b.
func (a uint128) minus(b uint128) (difference uint128, borrow uint64) {
	difference.lo, borrow = bits.Sub64(a.lo, b.lo, 0)
	difference.hi, borrow = bits.Sub64(a.hi, b.hi, borrow)
	return difference, borrow
}

// next returns a+1, which is zero after the highest address.
func (a uint128) next() uint128 {
	lo, carry := bits.Add64(a.lo, 1, 0)
	return uint128{a.hi + carry, lo}
}

// shifted returns the low half of a>>n.
func (a uint128) shifted(n uint) uint64 {
	if n >= 64 {
		return a.hi >> (n - 64)
	}
	return a.lo>>n | a.hi<<(64-n)
}

type rangeRule struct {
	first, last uint128
	rule        int
}

// addrTable maps an address to the narrowest range that holds it. The ranges are flattened into
// segments that do not overlap. A binary search over all of those would slow down as rules are added,
// so a tree of evenly cut buckets, nearly always one or two deep, leads to a window of eight.
type addrTable struct {
	starts []uint128 // of the segments, in order from zero, and padded so that every window is whole
	rules  []int32
	nodes  []addrNode
}

const window = 8

type segment struct {
	start uint128
	rule  int
}

// addrNode cuts the addresses from base upwards into buckets of 2^shift. A bucket holds the first
// segment of the window that its addresses lie in, or ^n for the child nodes[n].
type addrNode struct {
	base    uint128
	shift   uint
	buckets []int32
}

func (t *addrTable) find(addr uint128) int {
	if len(t.nodes) == 0 {
		return noRule
	}
	at := ^int32(0)
	for at < 0 {
		node := &t.nodes[^at]
		at = node.buckets[node.bucketOf(addr)]
	}
	// Counting takes no branches, which the processor could only guess.
	for _, start := range t.starts[at+1 : at+window] {
		_, before := addr.minus(start)
		at += 1 - int32(before)
	}
	return int(t.rules[at])
}

// bucketOf sends addresses outside the node's span to the bucket at that end.
func (n *addrNode) bucketOf(addr uint128) int {
	offset, below := addr.minus(n.base)
	last := uint64(len(n.buckets) - 1)
	switch {
	case below != 0:
		return 0
	case n.shift < 64 && offset.hi>>n.shift != 0:
		return int(last)
	}
	return int(min(offset.shifted(n.shift), last))
}

func newAddrTable(ranges []rangeRule) addrTable {
	if len(ranges) == 0 {
		return addrTable{}
	}
	var t addrTable
	segments := flatten(ranges)
	padding := segment{uint128{math.MaxUint64, math.MaxUint64}, segments[len(segments)-1].rule}
	for _, s := range slices.Concat(segments, slices.Repeat([]segment{padding}, window)) {
		t.starts, t.rules = append(t.starts, s.start), append(t.rules, int32(s.rule))
	}
	// The first segment starts at zero, far from the rest; leaving it out keeps the buckets fine.
	t.addNode(1, max(len(segments), 2))
	return t
}

// addNode indexes the starts[from:to] and returns the bucket value for the new node.
func (t *addrTable) addNode(from, to int) int32 {
	node := addrNode{base: t.starts[from]}
	span, _ := t.starts[to-1].minus(node.base)
	spanBits := bits.Len64(span.lo)
	if span.hi != 0 {
		spanBits = 64 + bits.Len64(span.hi)
	}
	node.shift = uint(max(spanBits-bits.Len(uint(to-from)), 0))
	node.buckets = make([]int32, span.shifted(node.shift)+1)
	self := len(t.nodes)
	t.nodes = append(t.nodes, node)
	for bucket := range node.buckets {
		end := from
		for end < to && node.bucketOf(t.starts[end]) == bucket {
			end++
		}
		if end-from >= window {
			node.buckets[bucket] = t.addNode(from, end)
		} else {
			node.buckets[bucket] = int32(from - 1)
		}
		from = end
	}
	return ^int32(self)
}

// flatten cuts the address space at every range's ends, and gives each piece to its narrowest range.
func flatten(ranges []rangeRule) []segment {
	starts := []uint128{{}}
	for _, r := range ranges {
		starts = append(starts, r.first, r.last.next())
	}
	slices.SortFunc(starts, uint128.compare)
	starts = slices.Compact(starts)
	slices.SortStableFunc(ranges, func(a, b rangeRule) int {
		widthA, _ := a.last.minus(a.first)
		widthB, _ := b.last.minus(b.first)
		return widthA.compare(widthB)
	})

	segments := make([]segment, len(starts))
	skip := make([]int, len(starts)+1) // leads from a segment to the next one that has no rule yet
	for i, start := range starts {
		segments[i], skip[i+1] = segment{start, noRule}, i+1
	}
	unclaimed := func(i int) int {
		for skip[i] != i {
			skip[i] = skip[skip[i]]
			i = skip[i]
		}
		return i
	}
	for _, r := range ranges {
		i, _ := slices.BinarySearchFunc(starts, r.first, uint128.compare)
		for i = unclaimed(i); i < len(starts) && starts[i].compare(r.last) <= 0; i = unclaimed(i) {
			segments[i].rule, skip[i] = r.rule, i+1
		}
	}
	return slices.CompactFunc(segments, func(a, b segment) bool { return a.rule == b.rule })
}
