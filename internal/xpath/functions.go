package xpath

import (
	"fmt"
	"math"
	"strings"
	"unicode/utf8"

	"sluice/internal/xmltree"
)

// maxString stops a string that keeps doubling before it takes all memory.
const maxString = 256 << 20

var coreFunctions = map[string]builtin{
	"last": {returns: NumberType, uses: usesPosition, run: func(_ *Evaluator, f Focus, _ []Value) Value {
		return Number(float64(f.Size))
	}},
	"position": {returns: NumberType, uses: usesPosition, run: func(_ *Evaluator, f Focus, _ []Value) Value {
		return Number(float64(f.Position))
	}},
	"count":         numeric("N", func(a []Value) float64 { return float64(len(a[0].mustBeNodes())) }),
	"id":            {params: "a", returns: NodeSetType, uses: usesNode, run: elementsByID},
	"local-name":    ofFirstNode(func(n *xmltree.Node) string { return n.Local }),
	"namespace-uri": ofFirstNode(func(n *xmltree.Node) string { return n.Space }),
	"name":          ofFirstNode((*xmltree.Node).Name),

	"string":      textual("?s.", func(a []Value) string { return a[0].String() }),
	"concat":      textual("ss*", concat),
	"starts-with": relating(strings.HasPrefix),
	"contains":    relating(strings.Contains),
	"substring-before": textual("ss", func(a []Value) string {
		s := a[0].String()
		return s[:max(strings.Index(s, a[1].String()), 0)]
	}),
	"substring-after": textual("ss", func(a []Value) string {
		_, after, _ := strings.Cut(a[0].String(), a[1].String())
		return after
	}),
	"substring":       textual("sn?n", substring),
	"string-length":   numeric("?s.", func(a []Value) float64 { return float64(utf8.RuneCountInString(a[0].String())) }),
	"normalize-space": textual("?s.", func(a []Value) string { return xmltree.CollapseSpace(a[0].String()) }),
	"translate":       textual("sss", translate),

	"boolean": logical("b", func(a []Value) bool { return a[0].Bool() }),
	"not":     logical("b", func(a []Value) bool { return !a[0].Bool() }),
	"true":    logical("", func([]Value) bool { return true }),
	"false":   logical("", func([]Value) bool { return false }),
	"lang":    {params: "s", returns: BoolType, uses: usesNode, run: lang},

	"number":  numeric("?n.", func(a []Value) float64 { return a[0].Number() }),
	"sum":     numeric("N", sum),
	"floor":   ofNumber(math.Floor),
	"ceiling": ofNumber(math.Ceil),
	"round":   ofNumber(Round),
}

func textual(params string, fn func([]Value) string) builtin {
	return builtin{params: params, returns: StringType, run: func(_ *Evaluator, _ Focus, a []Value) Value { return String(fn(a)) }}
}

func numeric(params string, fn func([]Value) float64) builtin {
	return builtin{params: params, returns: NumberType, run: func(_ *Evaluator, _ Focus, a []Value) Value { return Number(fn(a)) }}
}

func logical(params string, fn func([]Value) bool) builtin {
	return builtin{params: params, returns: BoolType, run: func(_ *Evaluator, _ Focus, a []Value) Value { return Bool(fn(a)) }}
}

func relating(fn func(a, b string) bool) builtin {
	return logical("ss", func(a []Value) bool { return fn(a[0].String(), a[1].String()) })
}

func ofNumber(fn func(float64) float64) builtin {
	return numeric("n", func(a []Value) float64 { return fn(a[0].Number()) })
}

func ofFirstNode(fn func(*xmltree.Node) string) builtin {
	return textual("?N.", func(a []Value) string {
		if nodes := a[0].mustBeNodes(); len(nodes) > 0 {
			return fn(nodes[0])
		}
		return ""
	})
}

func checkStringSize(size int) {
	if size > maxString {
		check(fmt.Errorf("a string would be longer than %d MiB", maxString>>20))
	}
}

func concat(args []Value) string {
	parts := make([]string, 0, 8)
	for _, arg := range args {
		parts = append(parts, arg.String())
	}
	return join(parts, "")
}

func join(parts []string, separator string) string {
	size := 0
	for _, part := range parts {
		size += len(part) + len(separator)
		checkStringSize(size)
	}
	return strings.Join(parts, separator)
}

func substring(args []Value) string {
	s, first, end := args[0].String(), Round(args[1].Number()), math.Inf(1)
	if len(args) > 2 {
		end = first + Round(args[2].Number())
	}
	first = max(first, 1)
	if count := end - first; math.IsNaN(count) || count <= 0 {
		return ""
	}
	s = s[runeOffset(s, first-1):]
	return s[:runeOffset(s, end-first)]
}

// runeOffset returns the length in bytes of the first count characters of s.
func runeOffset(s string, count float64) int {
	if count < float64(len(s)) {
		left := int(count)
		for i := range s {
			if left == 0 {
				return i
			}
			left--
		}
	}
	return len(s)
}

func translate(args []Value) string {
	from, to := args[1].String(), []rune(args[2].String())
	return strings.Map(func(r rune) rune {
		i := strings.IndexRune(from, r)
		if i < 0 {
			return r
		}
		if i = utf8.RuneCountInString(from[:i]); i < len(to) {
			return to[i]
		}
		return -1
	}, args[0].String())
}

func sum(args []Value) float64 {
	total := 0.0
	for _, n := range args[0].mustBeNodes() {
		total += ParseNumber(n.Text())
	}
	return total
}

func lang(_ *Evaluator, f Focus, args []Value) Value {
	want := strings.ToLower(args[0].String()) + "-"
	for n := f.Node; n != nil; n = n.Parent {
		if a := n.AttrNode(xmltree.XMLNamespace, "lang"); a != nil {
			return Bool(strings.HasPrefix(strings.ToLower(a.Value)+"-", want))
		}
	}
	return Bool(false)
}

func elementsByID(ev *Evaluator, f Focus, args []Value) Value {
	index, start := ev.idIndex(f.Node.Top()), len(ev.stack)
	for _, item := range args[0].Items() {
		for id := range strings.FieldsFuncSeq(item, xmltree.IsSpace) {
			if e := index[id]; e != nil {
				ev.stack = append(ev.stack, e)
			}
		}
	}
	ev.sortFrom(start)
	return ev.above(start)
}

func (ev *Evaluator) idIndex(top *xmltree.Node) map[string]*xmltree.Node {
	if index, ok := ev.ids[top]; ok {
		return index
	}
	index := map[string]*xmltree.Node{}
	for e := top; e != nil; e = e.Following(top) {
		for a := range e.Attrs() {
			if a.IsID() && index[a.Value] == nil {
				index[a.Value] = e
			}
		}
	}
	if ev.ids == nil {
		ev.ids = map[*xmltree.Node]map[string]*xmltree.Node{}
	}
	ev.ids[top] = index
	return index
}
