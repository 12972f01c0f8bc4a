package jsonpath

import (
	"slices"
	"strings"
	"unicode/utf16"

	"sluice/internal/decimal"
	"sluice/internal/jsontree"
)

// operator compares two values, either of which is nil if its path is missing.
type operator func(left, right *jsontree.Value) bool

var operators = map[string]operator{
	"==":       equal,
	"!=":       not(equal),
	"===":      identical,
	"!==":      not(identical),
	"<":        ordered(-1, -1),
	"<=":       ordered(-1, 0),
	">":        ordered(1, 1),
	">=":       ordered(0, 1),
	"in":       in,
	"nin":      not(in),
	"subsetof": subset,
	"all":      func(l, r *jsontree.Value) bool { return subset(r, l) },
	"anyof":    overlap,
	"noneof":   func(l, r *jsontree.Value) bool { return isArray(l) && isArray(r) && !overlap(l, r) },
	"contains": contains,
	"size": func(l, r *jsontree.Value) bool {
		n, ok := size(l)
		return ok && identical(jsontree.NewInt(n), r)
	},
	"empty": func(l, r *jsontree.Value) bool {
		n, ok := size(l)
		return ok && identical(jsontree.NewBool(n == 0), r)
	},
	"exists": func(l, r *jsontree.Value) bool { return identical(jsontree.NewBool(l != nil), r) },
}

func not(op operator) operator { return func(l, r *jsontree.Value) bool { return !op(l, r) } }

// equal takes a number and a string that spells it as equal.
func equal(l, r *jsontree.Value) bool {
	if is(l, jsontree.Number) && is(r, jsontree.String) || is(l, jsontree.String) && is(r, jsontree.Number) {
		order, ok := compareNumbers(l, r)
		return ok && order == 0
	}
	return identical(l, r)
}

func identical(l, r *jsontree.Value) bool {
	if l == nil || !is(r, l.Kind) || childCount(l) != childCount(r) {
		return false
	}
	switch l.Kind {
	case jsontree.Number:
		order, ok := compareNumbers(l, r)
		return ok && order == 0
	case jsontree.Array:
		return slices.EqualFunc(l.Items, r.Items, identical)
	case jsontree.Object:
		return slices.EqualFunc(sortedMembers(l), sortedMembers(r), func(a, b jsontree.Member) bool {
			return a.Key == b.Key && identical(a.Value, b.Value)
		})
	default:
		return l.Text == r.Text
	}
}

func sortedMembers(object *jsontree.Value) []jsontree.Member {
	return slices.SortedStableFunc(slices.Values(object.Members), func(a, b jsontree.Member) int {
		return strings.Compare(a.Key, b.Key)
	})
}

func compareNumbers(l, r *jsontree.Value) (order int, ok bool) {
	a, aOK := decimal.Parse(l.Text)
	b, bOK := decimal.Parse(r.Text)
	return a.Compare(b), aOK && bOK
}

// ordered holds for two numbers or two strings whose comparison lies from least to most.
func ordered(least, most int) operator {
	return func(l, r *jsontree.Value) bool {
		order, ok := 0, false
		switch {
		case is(l, jsontree.Number) && is(r, jsontree.Number):
			order, ok = compareNumbers(l, r)
		case is(l, jsontree.String) && is(r, jsontree.String):
			order, ok = strings.Compare(l.Text, r.Text), true
		}
		return ok && order >= least && order <= most
	}
}

func in(l, r *jsontree.Value) bool {
	return isArray(r) && slices.ContainsFunc(r.Items, func(item *jsontree.Value) bool { return equal(l, item) })
}

func subset(l, r *jsontree.Value) bool {
	return isArray(l) && isArray(r) && !slices.ContainsFunc(l.Items, func(item *jsontree.Value) bool { return !in(item, r) })
}

func overlap(l, r *jsontree.Value) bool {
	return isArray(l) && slices.ContainsFunc(l.Items, func(item *jsontree.Value) bool { return in(item, r) })
}

func contains(l, r *jsontree.Value) bool {
	if is(l, jsontree.String) && is(r, jsontree.String) {
		return strings.Contains(l.Text, r.Text)
	}
	return in(r, l)
}

func size(v *jsontree.Value) (n int, ok bool) {
	if is(v, jsontree.String) {
		return len(utf16.Encode([]rune(v.Text))), true
	}
	if isArray(v) || is(v, jsontree.Object) {
		return childCount(v), true
	}
	return 0, false
}
