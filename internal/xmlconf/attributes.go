package xmlconf

import (
	"math"
	"strconv"
	"strings"
	"time"

	"sluice/internal/diag"
)

// Lookup returns an attribute's value exactly as written, and whether it is there.
func (e *Element) Lookup(name string) (string, bool) {
	e.askedAttrs = append(e.askedAttrs, name)
	return e.Node.LookupAttr(name)
}

// Has reports whether the attribute is there.
func (e *Element) Has(name string) bool {
	_, ok := e.Lookup(name)
	return ok
}

// Attr returns an attribute's value, trimmed, or "".
func (e *Element) Attr(name string) string {
	value, _ := e.Lookup(name)
	return Trim(value)
}

// Require is Attr, and reports an attribute that is missing or empty.
func (e *Element) Require(name string) string {
	value := e.Attr(name)
	if value == "" {
		e.InvalidAttrf(name, "<%s> needs a value for %q", e.Name(), name)
	}
	return value
}

// Bool reads "true" or "false" in any letter case.
func (e *Element) Bool(name string, fallback bool) bool {
	return e.Choice(name, strconv.FormatBool(fallback), "true", "false") == "true"
}

// Choice returns the one of choices that the attribute spells in any letter case, or fallback without one.
func (e *Element) Choice(name, fallback string, choices ...string) string {
	value := e.Attr(name)
	if value == "" {
		return fallback
	}
	for _, choice := range choices {
		if strings.EqualFold(value, choice) {
			return choice
		}
	}
	e.InvalidAttrf(name, "%s=%q is not one of %s%s", name, value, strings.Join(choices, ", "), diag.Suggest(value, choices))
	return fallback
}

// Int reads an attribute that is a whole number no less than least.
func (e *Element) Int(name string, fallback, least int64) int64 {
	return e.number(e.AttrAt(name), name, e.Attr(name), fallback, least)
}

// ChildInt reads the text of a child element as Int reads an attribute.
func (e *Element) ChildInt(name string, fallback, least int64) int64 {
	child := e.Child(name)
	if child == nil {
		return fallback
	}
	return e.number(child.At(), name, child.Text(), fallback, least)
}

func (e *Element) number(at diag.Position, name, text string, fallback, least int64) int64 {
	if text == "" {
		return fallback
	}
	number, err := strconv.ParseInt(text, 10, 64)
	if err != nil || number < least {
		e.Problems.Errorf(at, diag.Invalid, "%s is %q, but must be a whole number, %d or more", name, text, least)
		return fallback
	}
	return number
}

// Scale returns count units of time, or the longest duration if that is more.
func Scale(count int64, unit time.Duration) time.Duration {
	return time.Duration(min(count, math.MaxInt64/int64(unit)) * int64(unit))
}
