package xslt

import (
	"fmt"

	"sluice/internal/xmltree"
	"sluice/internal/xpath"
)

type keyDefinition struct {
	match *pattern
	use   *expression
}

type keyScope struct {
	key      name
	document *xmltree.Node
}

func (s callSite) key(written []*xpath.Expr) (implementation, error) {
	keyName, err := fromStrings(written[:1], func(texts []string) (name, error) {
		id, ok := expandName(s.attr, texts[0])
		if _, declared := s.sheet.keys[id]; !ok || !declared {
			return id, fmt.Errorf("there is no key named %s", texts[0])
		}
		return id, nil
	})
	return func(t *transform, context *xmltree.Node, args []xpath.Value) (xpath.Value, error) {
		id, err := keyName(args[:1])
		if err != nil {
			return xpath.Value{}, err
		}
		index := t.keyIndex(keyScope{id, context.Top()})
		if args[1].Type() != xpath.NodeSetType || len(args[1].Nodes()) == 1 {
			return xpath.NodeSet(index[args[1].String()]), nil
		}
		var found []*xmltree.Node
		seen := map[string]bool{}
		for _, value := range args[1].Items() {
			if !seen[value] {
				seen[value], found = true, append(found, index[value]...)
			}
		}
		t.spend(len(found))
		return xpath.NodeSet(xpath.Sort(found)), nil
	}, err
}

// keyIndex returns the nodes of a document by their values for one key. It is built at its first use.
func (t *transform) keyIndex(scope keyScope) map[string][]*xmltree.Node {
	definitions := t.sheet.keys[scope.key]
	if index, ok := t.keys[scope]; ok {
		if index == nil {
			definitions[0].use.at.fail("the key %s depends on itself", scope.key)
		}
		return index
	}
	if t.keys == nil {
		t.keys = map[keyScope]map[string][]*xmltree.Node{}
	}
	t.keys[scope] = nil
	index, current := map[string][]*xmltree.Node{}, t.current
	add := func(n *xmltree.Node) {
		t.spend(1)
		for _, d := range definitions {
			if !d.match.matches(t, n) {
				continue
			}
			for _, value := range d.use.value(t, xpath.Focus{Node: n, Position: 1, Size: 1}).Items() {
				if nodes := index[value]; len(nodes) == 0 || nodes[len(nodes)-1] != n {
					index[value] = append(nodes, n)
				}
			}
		}
	}
	for n := scope.document; n != nil; n = n.Following(nil) {
		add(n)
		for a := range n.Attrs() {
			add(a)
		}
	}
	t.keys[scope], t.current = index, current
	return index
}

type reference struct{ href, base string }

// document implements document() for the stylesheet module named module.
func document(module string) implementation {
	return func(t *transform, _ *xmltree.Node, args []xpath.Value) (xpath.Value, error) {
		var documents []*xmltree.Node
		for i, href := range args[0].Items() {
			ref := reference{href, module}
			if len(args) > 1 && len(args[1].Nodes()) > 0 {
				ref.base = t.nameOfDocument(args[1].Nodes()[0].Top(), module)
			} else if nodes := args[0].Nodes(); nodes != nil {
				ref.base = t.nameOfDocument(nodes[i].Top(), module)
			}
			doc, err := t.load(ref)
			if err != nil {
				return xpath.Value{}, fmt.Errorf("cannot read the document %q: %w", href, err)
			}
			documents = append(documents, doc)
		}
		return xpath.NodeSet(xpath.Sort(documents)), nil
	}
}

// nameOfDocument returns the name of a document that was loaded. The source, a message, has none of its own.
func (t *transform) nameOfDocument(doc *xmltree.Node, fallback string) string {
	for name, loaded := range t.documents {
		if loaded == doc {
			return name
		}
	}
	return fallback
}

// load returns the same tree for the same resource throughout a transformation.
func (t *transform) load(ref reference) (*xmltree.Node, error) {
	if doc := t.resolved[ref]; doc != nil {
		return doc, nil
	}
	source := Source{ref.base, t.sheet.modules[ref.base]}
	if ref.href != "" {
		var err error
		if source, err = t.Resolve(ref.href, ref.base); err != nil {
			return nil, err
		}
	}
	if t.documents == nil {
		t.documents, t.resolved = map[string]*xmltree.Node{}, map[reference]*xmltree.Node{}
	}
	if t.documents[source.Name] == nil {
		t.documents[source.Name] = t.sheet.prepare(source.Node, t.Arena)
	}
	t.resolved[ref] = t.documents[source.Name]
	return t.resolved[ref], t.checkTime()
}
