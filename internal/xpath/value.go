package xpath

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"sluice/internal/xmltree"
)

// Type is the type of a Value.
type Type uint8

// The types of XPath 1.0. No Value that was constructed has the type Any.
const (
	Any Type = iota
	StringType
	NumberType
	BoolType
	NodeSetType
)

func (t Type) String() string {
	return [...]string{"value", "string", "number", "boolean", "node-set"}[t]
}

// Value is a string, number, boolean or node-set. The zero Value acts as the empty string.
type Value struct {
	typ     Type
	scratch bool // nodes lies on the stack of an Evaluator.
	num     float64
	str     string
	nodes   []*xmltree.Node
}

// String returns a string value.
func String(s string) Value { return Value{typ: StringType, str: s} }

// Number returns a number value.
func Number(n float64) Value { return Value{typ: NumberType, num: n} }

// Bool returns a boolean value.
func Bool(b bool) Value {
	if b {
		return Value{typ: BoolType, num: 1}
	}
	return Value{typ: BoolType}
}

// NodeSet returns a node-set of nodes that are distinct and in document order (see Sort). The slice is never changed.
func NodeSet(nodes []*xmltree.Node) Value { return Value{typ: NodeSetType, nodes: nodes} }

// Node returns a node-set of one node, or of none if n is nil.
func Node(n *xmltree.Node) Value {
	if n == nil {
		return NodeSet(nil)
	}
	return NodeSet([]*xmltree.Node{n})
}

// Strings returns a node-set of new text nodes, which is how a sequence of strings is represented.
func Strings(items []string) Value {
	doc, nodes := xmltree.NewDocument(), make([]*xmltree.Node, len(items))
	for i, s := range items {
		nodes[i] = doc.AppendChild(xmltree.NewText(s))
	}
	return NodeSet(nodes)
}

// Sort puts nodes in document order and removes duplicates, in place.
func Sort(nodes []*xmltree.Node) []*xmltree.Node {
	for i := 1; i < len(nodes); i++ {
		if xmltree.Compare(nodes[i-1], nodes[i]) >= 0 {
			slices.SortFunc(nodes, xmltree.Compare)
			return withoutRepeats(nodes)
		}
	}
	return nodes
}

// withoutRepeats leaves the tail of the slice as it is, unlike slices.Compact: a nil marks the end of a used stack.
func withoutRepeats(sorted []*xmltree.Node) []*xmltree.Node {
	kept := sorted[:1]
	for _, n := range sorted[1:] {
		if last := kept[len(kept)-1]; n != last && (n.Kind != xmltree.Namespace || xmltree.Compare(last, n) != 0) {
			kept = append(kept, n)
		}
	}
	return kept
}

// Type returns the type of v.
func (v Value) Type() Type { return max(v.typ, StringType) }

// Nodes returns the nodes of a node-set in document order, and nil for other types. Do not change the slice.
func (v Value) Nodes() []*xmltree.Node { return v.nodes }

func (v Value) mustBeNodes() []*xmltree.Node {
	if v.typ != NodeSetType {
		check(notNodes(v))
	}
	return v.nodes
}

// String converts as string() does: of a node-set, only the first node counts.
func (v Value) String() string {
	switch v.typ {
	case NumberType:
		return FormatNumber(v.num)
	case BoolType:
		return strconv.FormatBool(v.num != 0)
	case NodeSetType:
		if len(v.nodes) > 0 {
			return v.nodes[0].Text()
		}
	}
	return v.str
}

// Items returns the string value of each node of a node-set, or else of v alone.
func (v Value) Items() []string {
	if v.typ != NodeSetType {
		return []string{v.String()}
	}
	items := make([]string, len(v.nodes))
	for i, n := range v.nodes {
		items[i] = n.Text()
	}
	return items
}

// Number converts as number() does.
func (v Value) Number() float64 {
	if v.typ == NumberType || v.typ == BoolType {
		return v.num
	}
	return ParseNumber(v.String())
}

// Bool converts as boolean() does.
func (v Value) Bool() bool {
	if v.typ == NumberType || v.typ == BoolType {
		return v.num != 0 && !math.IsNaN(v.num)
	}
	return len(v.nodes) > 0 || v.str != ""
}

// FormatNumber writes a number as string() does: with no exponent, and just enough digits to identify it.
func FormatNumber(n float64) string {
	switch {
	case math.Abs(n) < 1e15 && n == math.Trunc(n):
		return strconv.FormatInt(int64(n), 10)
	case math.IsInf(n, 1):
		return "Infinity"
	case math.IsInf(n, -1):
		return "-Infinity"
	}
	return strconv.FormatFloat(n, 'f', -1, 64)
}

// ParseNumber reads a number as number() does, or gives NaN.
// Like libxml2 and Jaxen it accepts an exponent, which xsd:double values often have.
func ParseNumber(s string) float64 {
	s = xmltree.TrimSpace(s)
	digits := strings.TrimPrefix(s, "-")
	if digits == "" || numberLen(digits) != len(digits) {
		return math.NaN()
	}
	n, _ := strconv.ParseFloat(s, 64) // Out of range gives an infinity, which is the answer.
	return n
}

// numberLen returns the length of the unsigned number at the start of s, or 0.
func numberLen(s string) int {
	digitsEnd := func(i int) int {
		for i < len(s) && s[i] >= '0' && s[i] <= '9' {
			i++
		}
		return i
	}
	end := digitsEnd(0)
	if end < len(s) && s[end] == '.' {
		end = digitsEnd(end + 1)
	}
	if end == 0 || s[:end] == "." {
		return 0
	}
	if i := end + 1; i < len(s) && (s[end] == 'e' || s[end] == 'E') {
		if s[i] == '+' || s[i] == '-' {
			i++
		}
		if exponentEnd := digitsEnd(i); exponentEnd > i {
			return exponentEnd
		}
	}
	return end
}

// Round rounds as round() does: halves go up, and the sign of zero is kept.
func Round(n float64) float64 {
	rounded := math.Floor(n)
	if n-rounded >= 0.5 {
		rounded++
	}
	return math.Copysign(rounded, n)
}
