package xmltree

// SetAttr sets an attribute in no namespace and returns it.
func (n *Node) SetAttr(local, value string) *Node { return n.setAttr("", "", local, value) }

// SetAttrNS sets an attribute in the namespace space and returns it. The name may have a prefix.
func (n *Node) SetAttrNS(space, name, value string) *Node {
	prefix, local := SplitName(name)
	return n.setAttr(space, prefix, local, value)
}

func (n *Node) setAttr(space, prefix, local, value string) *Node {
	a := n.entry(&n.FirstAttr, Attribute, space, local)
	a.Prefix, a.Value = prefix, value
	return a
}

// Declare binds a prefix on this element; "" is the default namespace. It renames nothing.
func (n *Node) Declare(prefix, uri string) { n.entry(&n.FirstNS, Namespace, "", prefix).Value = uri }

// entry finds an attribute or declaration in the list at link, or adds it.
func (n *Node) entry(link **Node, kind Kind, space, local string) *Node {
	var rank int64
	for a := *link; a != nil; a = a.Next {
		if a.Local == local && a.Space == space {
			return a
		}
		link, rank = &a.Next, a.rank+1
	}
	*link = &Node{Kind: kind, Space: space, Local: local, Parent: n, rank: rank}
	return *link
}

// AppendAttr adds a new attribute or declaration after last, the one of its kind that was added before, or nil.
// It takes constant time, for builders that rule out duplicates themselves.
func (n *Node) AppendAttr(last, a *Node) {
	a.Parent = n
	switch {
	case last != nil:
		last.Next, a.rank = a, last.rank+1
	case a.Kind == Namespace:
		n.FirstNS = a
	default:
		n.FirstAttr = a
	}
}

// RemoveAttr removes an attribute if it is present.
func (n *Node) RemoveAttr(space, local string) {
	if a := n.AttrNode(space, local); a != nil {
		a.Remove()
	}
}

// SetText replaces the children of an element with text, or sets the Value of another node.
func (n *Node) SetText(text string) {
	if n.Kind > Element {
		n.Value = text
		return
	}
	n.RemoveChildren()
	if text != "" {
		n.AppendChild(NewText(text))
	}
}

// RemoveChildren removes every child.
func (n *Node) RemoveChildren() {
	for n.FirstChild != nil {
		n.FirstChild.Remove()
	}
}

// AddElement appends a NewElement and returns it.
func (n *Node) AddElement(space, name string) *Node { return n.AppendChild(NewElement(space, name)) }

// AppendChild makes c the last child of n and returns c. As with every insertion, a node that has a parent
// is first detached from it, and c must be an element, text, comment or instruction that does not contain n.
func (n *Node) AppendChild(c *Node) *Node {
	n.adopt(c)
	n.link(n.LastChild, c, nil)
	return c
}

// PrependChild makes c the first child of n and returns c.
func (n *Node) PrependChild(c *Node) *Node {
	n.adopt(c)
	n.link(nil, c, n.FirstChild)
	return c
}

// InsertBefore puts sibling just before n, which must have a parent.
func (n *Node) InsertBefore(sibling *Node) {
	if sibling != n {
		n.Parent.adopt(sibling)
		n.Parent.link(n.Prev, sibling, n)
	}
}

// InsertAfter puts sibling just after n, which must have a parent.
func (n *Node) InsertAfter(sibling *Node) {
	if sibling != n {
		n.Parent.adopt(sibling)
		n.Parent.link(n, sibling, n.Next)
	}
}

// Replace puts another node in the place of n, which must have a parent.
func (n *Node) Replace(with *Node) {
	if with != n {
		n.InsertBefore(with)
		n.Remove()
	}
}

// Remove takes n, which may be an attribute or declaration, out of its parent. To use an element elsewhere, prefer Detach.
func (n *Node) Remove() {
	p := n.Parent
	switch {
	case p == nil:
		return
	case n.Kind == Attribute:
		unlink(&p.FirstAttr, n)
	case n.Kind == Namespace:
		unlink(&p.FirstNS, n)
	default:
		*p.linkAfter(n.Prev), *p.linkBefore(n.Next) = n.Next, n.Prev
	}
	n.Parent, n.Prev, n.Next = nil, nil, nil
}

func unlink(link **Node, n *Node) {
	for ; *link != nil; link = &(*link).Next {
		if *link == n {
			*link = n.Next
			return
		}
	}
}

// Detach is Remove, but n keeps the declarations of its ancestors that it uses, in names or in values
// such as xsi:type="p:T". It returns n.
func (n *Node) Detach() *Node {
	if n.Parent != nil {
		n.declareAll(n.inheritedInUse())
		n.Remove()
	}
	return n
}

// adopt readies c to be linked below n. A tree with a cycle would hang its next reader, so that panics.
func (n *Node) adopt(c *Node) {
	if c.Kind == Document || c.Kind == Attribute || c.Kind == Namespace || n.Kind > Element {
		panic("xmltree: this kind of node cannot be inserted here")
	}
	if c == n || c.FirstChild != nil && c.Contains(n) {
		panic("xmltree: a node cannot be inserted into itself")
	}
	if c.Parent != nil {
		c.Detach()
	}
}

// Contains reports whether other is n or lies below it.
func (n *Node) Contains(other *Node) bool {
	for other != nil && other != n {
		other = other.Parent
	}
	return other != nil
}

func (n *Node) linkAfter(prev *Node) **Node {
	if prev == nil {
		return &n.FirstChild
	}
	return &prev.Next
}

func (n *Node) linkBefore(next *Node) **Node {
	if next == nil {
		return &n.LastChild
	}
	return &next.Prev
}

func (n *Node) link(prev, c, next *Node) {
	c.Parent, c.Prev, c.Next = n, prev, next
	*n.linkAfter(prev), *n.linkBefore(next) = c, c
	c.assignRank()
}

// push appends a fresh node without the checks of AppendChild.
func (n *Node) push(c *Node) {
	c.Parent = n
	if last := n.LastChild; last != nil {
		last.Next, c.Prev, c.rank = c, last, last.rank+rankGap
	} else {
		n.FirstChild = c
	}
	n.LastChild = c
}

// Clone returns a deep copy with no parent, in no Arena. An element's copy declares every namespace that was in scope.
func (n *Node) Clone() *Node {
	c := n.copyTree()
	c.declareAll(n.inherited())
	return c
}

// CloneUsed is Clone, but of the declarations on its ancestors the copy keeps only those it uses (see Detach).
func (n *Node) CloneUsed() *Node {
	c := n.copyTree()
	c.declareAll(n.inheritedInUse())
	return c
}

// CloneUsed is Node.CloneUsed with nodes from the arena.
func (a *Arena) CloneUsed(n *Node) *Node {
	c := a.copyTree(n)
	c.declareAll(n.inheritedInUse())
	return c
}

func (n *Node) copyTree() *Node {
	count := 0
	for c := n; c != nil; c = c.Following(n) {
		count += 1 + length(c.FirstAttr) + length(c.FirstNS)
	}
	arena := Arena{slab: make([]Node, count)}
	return arena.copyTree(n)
}

func length(first *Node) int {
	count := 0
	for ; first != nil; first = first.Next {
		count++
	}
	return count
}

func (a *Arena) copyTree(n *Node) *Node {
	c := a.copyNode(n)
	for _, first := range [...]*Node{n.FirstNS, n.FirstAttr} {
		var last *Node
		for from := first; from != nil; from = from.Next {
			to := a.copyNode(from)
			c.AppendAttr(last, to)
			last = to
		}
	}
	for child := n.FirstChild; child != nil; child = child.Next {
		c.push(a.copyTree(child))
	}
	return c
}

func (a *Arena) copyNode(n *Node) *Node {
	c := a.New(n.Kind)
	c.CDATA, c.Raw, c.id, c.line, c.column = n.CDATA, n.Raw, n.id, n.line, n.column
	c.Prefix, c.Local, c.Space, c.Value = n.Prefix, n.Local, n.Space, n.Value
	return c
}
