package xmltree

const (
	minSlab = 16
	maxSlab = 4096 // Nodes; this also bounds what an idle Arena holds on to.
)

// Arena allocates nodes in slabs and can reuse them. The zero value is ready. It serves one goroutine at a time.
type Arena struct {
	slab    []Node
	used    int
	retired int // Nodes in earlier slabs since the last Reset.
}

// New returns an empty node that is valid until Reset.
func (a *Arena) New(kind Kind) *Node {
	if a.used == len(a.slab) {
		a.grow()
	}
	n := &a.slab[a.used]
	a.used++
	n.Kind = kind
	return n
}

func (a *Arena) grow() {
	a.retired += a.used
	a.slab, a.used = make([]Node, min(max(a.retired, minSlab), maxSlab)), 0
}

// expect sizes the first slab.
func (a *Arena) expect(nodes int) {
	if a.slab == nil {
		a.slab = make([]Node, min(nodes, maxSlab))
	}
}

// Reset makes the nodes available again: no node from this Arena may be used afterwards.
// Strings taken from those nodes, and clones of them, stay valid.
func (a *Arena) Reset() {
	if a.retired > 0 && len(a.slab) < maxSlab {
		a.slab = make([]Node, min(a.retired+len(a.slab), maxSlab))
	} else {
		clear(a.slab[:a.used])
	}
	a.used, a.retired = 0, 0
}
