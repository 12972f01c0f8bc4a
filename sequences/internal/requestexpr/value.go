package requestexpr

import (
	"cmp"
	"math"
	"strconv"
	"strings"
)

type kind uint8

const (
	null kind = iota
	boolean
	number
	text
	list
)

type value struct {
	kind kind
	// number is 1 for true.
	number float64
	text   string
	list   []string
}

func textValue(s string) value { return value{kind: text, text: s} }

func textIf(s string, present bool) value {
	if !present {
		return value{}
	}
	return textValue(s)
}

func boolValue(b bool) value {
	if b {
		return value{kind: boolean, number: 1}
	}
	return value{kind: boolean}
}

func numberValue(n float64) value {
	if math.IsNaN(n) || math.IsInf(n, 0) {
		return value{}
	}
	return value{kind: number, number: n}
}

// listValue is null without items, as a header that is not there is.
func listValue(items []string) value {
	if len(items) == 0 {
		return value{}
	}
	return value{kind: list, list: items}
}

// String joins a list as HTTP joins the lines of a header. Null is "".
func (v value) String() string {
	switch v.kind {
	case boolean:
		return strconv.FormatBool(v.isTrue())
	case number:
		return strconv.FormatFloat(v.number, 'f', -1, 64)
	case list:
		return strings.Join(v.list, ", ")
	default:
		return v.text
	}
}

func (v value) isTrue() bool {
	return v.kind == boolean && v.number == 1 || v.kind == text && strings.EqualFold(v.text, "true")
}

func (v value) isEmpty() bool { return v.kind == null || v.kind == text && v.text == "" }

// toNumber is NaN for what is no number.
func (v value) toNumber() float64 {
	if v.kind == number {
		return v.number
	}
	if n, err := strconv.ParseFloat(strings.TrimSpace(v.String()), 64); err == nil && !math.IsInf(n, 0) {
		return n
	}
	return math.NaN()
}

// compare orders two values, as numbers if either is one. ok is false if they have no order.
func compare(a, b value) (order int, ok bool) {
	switch {
	case a.kind == null || b.kind == null:
		return 0, false
	case a.kind == number || b.kind == number:
		x, y := a.toNumber(), b.toNumber()
		return cmp.Compare(x, y), !math.IsNaN(x) && !math.IsNaN(y)
	case a.kind == boolean || b.kind == boolean:
		return cmp.Compare(boolValue(a.isTrue()).number, boolValue(b.isTrue()).number), true
	}
	return strings.Compare(a.String(), b.String()), true
}

func equal(a, b value) bool {
	order, ok := compare(a, b)
	return ok && order == 0 || a.kind == null && b.kind == null
}
