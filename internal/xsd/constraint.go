package xsd

import (
	"strings"

	"sluice/internal/xmltree"
)

// constraint is a unique, a key or a keyref.
type constraint struct {
	name     qname
	kind     string
	selector selection
	fields   []selection
	refer    *constraint // for a keyref
	referred bool        // some keyref needs its values
}

// selection is the small part of XPath that constraints may use: a union of paths.
type selection struct {
	source string
	paths  []selectionPath
}

type selectionPath struct {
	anyDepth  bool // it starts with .//
	steps     []nameTest
	attribute *nameTest
}

type nameTest struct {
	name               qname
	anySpace, anyLocal bool
}

func (t nameTest) matches(name qname) bool {
	return (t.anySpace || t.name.space == name.space) && (t.anyLocal || t.name.local == name.local)
}

func (c *compiler) constraint(n node) *constraint {
	parts := n.children()
	k := &constraint{name: n.declaredName(n.doc.space), kind: n.Local, selector: readSelection(parts[0])}
	for _, field := range parts[1:] {
		k.fields = append(k.fields, readSelection(field))
	}
	if k.kind == "keyref" {
		k.refer = c.constraints.lookup(n, "refer")
		if k.refer.kind == "keyref" || len(k.refer.fields) != len(k.fields) {
			n.invalid("refer must name a key or unique with the same number of fields")
		}
		k.refer.referred = true
	}
	return k
}

func readSelection(n node) selection {
	s := selection{source: n.token("xpath")}
	for text := range strings.SplitSeq(s.source, "|") {
		var path selectionPath
		steps := strings.Split(text, "/")
		if len(steps) > 2 && strings.TrimSpace(steps[0]) == "." && steps[1] == "" {
			path.anyDepth, steps = true, steps[2:]
		}
		for i, step := range steps {
			axis, test, hasAxis := strings.Cut(strings.Replace(step, "@", "attribute::", 1), "::")
			if !hasAxis {
				axis, test = "child", axis
			}
			switch axis, test = strings.TrimSpace(axis), strings.TrimSpace(test); {
			case test == "." && !hasAxis:
			case axis == "child":
				path.steps = append(path.steps, readNameTest(n, test))
			case axis == "attribute" && n.Local == "field" && i == len(steps)-1:
				path.attribute = new(readNameTest(n, test))
			default:
				n.invalid("xpath=%q: a <%s> cannot have the step %q", s.source, n.Local, step)
			}
		}
		s.paths = append(s.paths, path)
	}
	return s
}

// readNameTest reads a name, * or prefix:*. As in XPath, a name without a prefix is in no namespace.
func readNameTest(n node, text string) nameTest {
	prefix, local := xmltree.SplitName(text)
	test := nameTest{name: qname{local: local}, anySpace: text == "*", anyLocal: local == "*"}
	declared := true
	if prefix != "" {
		test.name.space, declared = n.LookupNamespace(prefix)
	}
	if !declared || !test.anyLocal && !xmltree.IsNCName(local) {
		n.invalid("xpath=%q: %q is not a name, or its prefix is not declared", n.Attr("xpath"), text)
	}
	return test
}

// reaches reports whether the path's element steps lead from start to n, which is start or below it.
func (p selectionPath) reaches(start, n *xmltree.Node) bool {
	for i := len(p.steps) - 1; i >= 0; i-- {
		if n == start || !p.steps[i].matches(nameOf(n)) {
			return false
		}
		n = n.Parent
	}
	return p.anyDepth || n == start
}

// depth returns how far below its start the selection can reach.
func (s selection) depth() (depth int) {
	for _, path := range s.paths {
		if path.anyDepth {
			return unbounded
		}
		depth = max(depth, len(path.steps))
	}
	return depth
}

// walk visits n and the elements down to a depth below it, until visit fails.
func walk(n *xmltree.Node, depth int, visit func(*xmltree.Node) *ValidationError) *ValidationError {
	err := visit(n)
	for child := n.FirstElement(); child != nil && depth > 0 && err == nil; child = child.NextElement() {
		err = walk(child, depth-1, visit)
	}
	return err
}
