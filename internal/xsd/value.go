package xsd

import (
	"cmp"
	"encoding/base64"
	"encoding/hex"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"sluice/internal/decimal"
	"sluice/internal/xmltree"
)

// value is a value of a simple type. Which fields are set depends on its primitive.
type value struct {
	primitive *primitive // nil for a list
	role      role
	text      string // after white space is normalised

	canonical string
	number    decimal.Number
	float     float64
	moment    moment
	span      *span
	items     []string // the keys of a list's items
	// references are the IDREFs among a list's items.
	references []string
}

// primitive is one of the basic types, whose values are never equal to those of another.
type primitive struct {
	name string
	// parse reads v.text, in the namespace context of a node.
	parse func(v value, at *xmltree.Node) (value, bool)
	// key, if nil, is the canonical field.
	key func(v value) string
	// compare is set for ordered types. Some pairs of values have no order.
	compare func(a, b value) (order int, ordered bool)
	// length is set for the types that have one. It is negative where any length will do.
	length func(v value) int
}

// key returns a string that only equal values share.
func (v value) key() string {
	switch {
	case v.primitive == nil:
		return "list:" + strings.Join(v.items, "\x00")
	case v.primitive.key == nil:
		return v.primitive.name + ":" + v.canonical
	}
	return v.primitive.name + ":" + v.primitive.key(v)
}

func (v value) length() int {
	if v.primitive == nil {
		return len(v.items)
	}
	return v.primitive.length(v)
}

func characters(v value) int { return utf8.RuneCountInString(v.text) }
func octets(v value) int     { return len(v.canonical) }

// canonicalising adapts a function that gives the canonical form of a text.
func canonicalising(read func(string) (string, bool)) func(value, *xmltree.Node) (value, bool) {
	return func(v value, _ *xmltree.Node) (_ value, ok bool) {
		v.canonical, ok = read(v.text)
		return v, ok
	}
}

var (
	stringPrimitive = &primitive{
		name: "string", length: characters,
		parse: canonicalising(func(text string) (string, bool) { return text, true }),
	}
	decimalPrimitive = &primitive{
		name: "decimal",
		parse: func(v value, _ *xmltree.Node) (_ value, ok bool) {
			v.number, ok = decimal.Parse(v.text)
			return v, ok && !strings.ContainsAny(v.text, "eE")
		},
		key:     func(v value) string { return v.number.String() },
		compare: func(a, b value) (int, bool) { return a.number.Compare(b.number), true },
	}
)

func primitives() []*primitive {
	return append(timePrimitives(),
		stringPrimitive, decimalPrimitive, floatPrimitive("float", 32), floatPrimitive("double", 64),
		&primitive{name: "boolean", parse: canonicalising(readBoolean)},
		&primitive{name: "hexBinary", parse: canonicalising(readHex), length: octets},
		&primitive{name: "base64Binary", parse: canonicalising(readBase64), length: octets},
		&primitive{name: "anyURI", parse: canonicalising(readURI), length: characters},
		&primitive{name: "QName", parse: parseQName, length: func(value) int { return -1 }},
	)
}

func readBoolean(text string) (string, bool) {
	truth := text == "true" || text == "1"
	return strconv.FormatBool(truth), truth || text == "false" || text == "0"
}

func readHex(text string) (string, bool) {
	data, err := hex.DecodeString(text)
	return string(data), err == nil
}

func readBase64(text string) (string, bool) {
	data, err := base64.StdEncoding.Strict().DecodeString(strings.ReplaceAll(text, " ", ""))
	return string(data), err == nil
}

// readURI accepts what becomes a URI reference once the characters that URIs lack are escaped.
func readURI(text string) (string, bool) {
	for _, escaped := range strings.Split(text, "%")[1:] {
		if _, ok := readHex(escaped[:min(2, len(escaped))]); !ok || len(escaped) < 2 {
			return text, false
		}
	}
	if end := strings.IndexAny(text, ":/?#"); end >= 0 && text[end] == ':' {
		scheme := strings.ToLower(text[:end])
		if scheme == "" || scheme[0] < 'a' || strings.Trim(scheme, "abcdefghijklmnopqrstuvwxyz0123456789+-.") != "" {
			return text, false
		}
	}
	return text, strings.Count(text, "#") <= 1
}

func parseQName(v value, at *xmltree.Node) (value, bool) {
	space, local, ok := at.ResolveName(v.text)
	v.canonical = space + " " + local
	return v, ok
}

func floatPrimitive(name string, bits int) *primitive {
	return &primitive{
		name: name,
		parse: func(v value, _ *xmltree.Node) (value, bool) {
			_, ok := decimal.Parse(v.text)
			v.float, _ = strconv.ParseFloat(v.text, bits) // out of range gives an infinity
			return v, ok || v.text == "INF" || v.text == "-INF" || v.text == "NaN"
		},
		key: func(v value) string {
			if v.float == 0 {
				return "0" // of either sign
			}
			return strconv.FormatFloat(v.float, 'g', -1, bits)
		},
		compare: func(a, b value) (int, bool) {
			return cmp.Compare(a.float, b.float), math.IsNaN(a.float) == math.IsNaN(b.float)
		},
	}
}

func isInteger(text string) bool { return !strings.ContainsAny(text, ".eE") }
