package xmltree

import (
	"slices"
	"strings"
)

// Binding is a prefix and the namespace it stands for. The default namespace has the prefix "".
type Binding struct{ Prefix, URI string }

// LookupNamespace returns what a prefix means at n. The prefix "" always resolves, to "" if there is no default namespace.
func (n *Node) LookupNamespace(prefix string) (uri string, ok bool) {
	if prefix == "xml" {
		return XMLNamespace, true
	}
	for e := n; e != nil; e = e.Parent {
		for b := range e.bindings {
			if b.Prefix == prefix {
				return b.URI, true
			}
		}
	}
	return "", prefix == ""
}

// ResolveName resolves a qualified name in content, such as the value of xsi:type, at n.
// A name without a prefix is in the default namespace. ok is false if it is no name or its prefix is undeclared.
func (n *Node) ResolveName(name string) (space, local string, ok bool) {
	name = TrimSpace(name)
	prefix, local := SplitName(name)
	space, ok = n.LookupNamespace(prefix)
	return space, local, ok && IsQName(name)
}

// bindings yields what one element binds, by its declarations and by the names it uses, which need none.
// A prefix may come more than once; the first counts.
func (n *Node) bindings(yield func(Binding) bool) {
	if n.Kind != Element {
		return
	}
	for d := n.FirstNS; d != nil; d = d.Next {
		uri := d.Value
		if d.Local == n.Prefix {
			uri = n.Space
		}
		if !yield(Binding{d.Local, uri}) {
			return
		}
	}
	if (n.Prefix == "" || n.Space != "") && !yield(Binding{n.Prefix, n.Space}) {
		return
	}
	for a := n.FirstAttr; a != nil; a = a.Next {
		if a.Prefix != "" && a.Space != "" && !yield(Binding{a.Prefix, a.Space}) {
			return
		}
	}
}

// Namespaces returns the bindings in scope at n, innermost first, without the implicit one of xml.
func (n *Node) Namespaces() []Binding { return n.inScope(true) }

// inherited returns the bindings in scope at an element that it does not declare itself.
func (n *Node) inherited() []Binding {
	if n.Kind != Element || n.Parent == nil || n.Parent.Kind != Element {
		return nil
	}
	return n.inScope(false)
}

func (n *Node) inScope(withOwn bool) []Binding {
	var seen scope
	var found []Binding
	if !withOwn {
		for d := n.FirstNS; d != nil; d = d.Next {
			seen.bind(d.Local, d.Value)
		}
	}
	for e := n; e != nil; e = e.Parent {
		for b := range e.bindings {
			if seen.find(b.Prefix) < 0 {
				seen.bind(b.Prefix, b.URI)
				if b.URI != "" && b.Prefix != "xml" {
					found = append(found, b)
				}
			}
		}
	}
	return found
}

// inheritedInUse returns the inherited bindings whose prefix occurs in a name, or in a value that is a qualified name.
func (n *Node) inheritedInUse() []Binding {
	all := n.inherited()
	if len(all) == 0 {
		return nil
	}
	var unused scope
	for _, b := range all {
		unused.bind(b.Prefix, b.URI)
	}
	use := func(prefix string) {
		if i := unused.find(prefix); i >= 0 {
			unused.entries[i].URI = ""
		}
	}
	useValue := func(value string) {
		if prefix, local, ok := strings.Cut(TrimSpace(value), ":"); ok && prefix != "" && IsNCName(local) {
			use(prefix)
		}
	}
	for c := n; c != nil; c = c.Following(n) {
		if c.Kind == Text {
			useValue(c.Value)
		} else if c.Space != "" {
			use(c.Prefix)
		}
		for a := c.FirstAttr; a != nil; a = a.Next {
			useValue(a.Value)
			if a.Prefix != "" {
				use(a.Prefix)
			}
			if a.Local == "type" && a.Space == XSINamespace && !strings.Contains(a.Value, ":") {
				use("")
			}
		}
	}
	return slices.DeleteFunc(all, func(b Binding) bool { return unused.lookup(b.Prefix) != "" })
}

// declareAll adds declarations for prefixes that n does not declare yet.
func (n *Node) declareAll(bindings []Binding) {
	last := n.FirstNS
	for last != nil && last.Next != nil {
		last = last.Next
	}
	for _, b := range bindings {
		d := &Node{Kind: Namespace, Local: b.Prefix, Value: b.URI}
		n.AppendAttr(last, d)
		last = d
	}
}

// NamespaceNodes returns new nodes for XPath's namespace axis of an element. They belong to no list.
func (n *Node) NamespaceNodes() []*Node {
	if n.Kind != Element {
		return nil
	}
	var nodes []*Node
	for i, b := range append([]Binding{{"xml", XMLNamespace}}, n.Namespaces()...) {
		nodes = append(nodes, &Node{Kind: Namespace, Local: b.Prefix, Value: b.URI, Parent: n, rank: int64(i)})
	}
	return nodes
}

// scope is a stack of bindings. A deep one gets an index, so that hostile input cannot make look-ups slow.
type scope struct {
	entries []scopeEntry
	index   map[string]int
}

type scopeEntry struct {
	Binding
	shadowed int // With an index: the entry this one hides, or -1.
}

const scopeIndexFrom = 24

func (s *scope) bind(prefix, uri string) {
	if s.entries == nil {
		s.entries = make([]scopeEntry, 0, 8)
	}
	s.entries = append(s.entries, scopeEntry{Binding: Binding{prefix, uri}})
	if s.index != nil {
		s.addToIndex(len(s.entries) - 1)
	} else if len(s.entries) > scopeIndexFrom {
		s.index = map[string]int{}
		for i := range s.entries {
			s.addToIndex(i)
		}
	}
}

func (s *scope) addToIndex(i int) {
	e := &s.entries[i]
	e.shadowed = s.find(e.Prefix)
	s.index[e.Prefix] = i
}

// find returns the position of the innermost binding of prefix, or -1.
func (s *scope) find(prefix string) int {
	if s.index != nil {
		if i, ok := s.index[prefix]; ok {
			return i
		}
		return -1
	}
	i := len(s.entries) - 1
	for i >= 0 && s.entries[i].Prefix != prefix {
		i--
	}
	return i
}

func (s *scope) lookup(prefix string) string {
	if i := s.find(prefix); i >= 0 {
		return s.entries[i].URI
	}
	return ""
}

func (s *scope) truncate(size int) {
	for i := len(s.entries) - 1; s.index != nil && i >= size; i-- {
		s.index[s.entries[i].Prefix] = s.entries[i].shadowed
	}
	s.entries = s.entries[:size]
}
