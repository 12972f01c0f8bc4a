package xsd

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"sluice/internal/diag"
)

var facetNames = []string{
	"enumeration", "pattern", "whiteSpace", "length", "minLength", "maxLength",
	"minInclusive", "minExclusive", "maxInclusive", "maxExclusive", "totalDigits", "fractionDigits",
}

type facet struct {
	name   string
	holds  func(value) bool
	demand string // for messages: "must be at most 5"

	// The limit of a facet that has one: a bound, or else a count.
	bound *value
	count int
	fixed bool
}

// compare orders the limits of two facets of one family.
func (f *facet) compare(other *facet) (order int, ordered bool) {
	if f.bound != nil {
		return f.bound.primitive.compare(*f.bound, *other.bound)
	}
	return cmp.Compare(f.count, other.count), true
}

// facet returns the tightest facet with a name, or nil.
func (t *simpleType) facet(name string) *facet {
	for _, f := range slices.Backward(t.facets) {
		if f.name == name {
			return f
		}
	}
	return nil
}

// restrict returns base narrowed by the facets among the children of n.
func restrict(base *simpleType, n node) *simpleType {
	t := *base
	t.facets = slices.Clone(base.facets)
	if patterns := n.children("pattern"); patterns != nil {
		t.facets = append(t.facets, patternFacet(patterns))
	}
	if options := n.children("enumeration"); options != nil {
		t.facets = append(t.facets, enumerationFacet(base, options))
	}
	for _, child := range n.children(facetNames[2:]...) {
		f := limitFacet(base, child)
		f.name, f.fixed = child.Local, child.flag("fixed")
		if t.facet(f.name) != base.facet(f.name) {
			child.invalid("<%s> appears twice", f.name)
		}
		checkNarrows(child, f, base.facet(f.name))
		if t.facets = append(t.facets, f); f.name == "whiteSpace" {
			t.whiteSpace = whiteSpace(f.count)
		}
	}
	t.checkLimitsAgree(n)
	return &t
}

func checkNarrows(n node, f, inherited *facet) {
	if inherited == nil {
		return
	}
	order, ordered := f.compare(inherited)
	switch isLowerLimit := strings.HasPrefix(f.name, "min") || f.name == "whiteSpace"; {
	case !ordered || order == 0:
	case inherited.fixed || f.name == "length":
		n.invalid("the base type does not let %s change", f.name)
	case isLowerLimit == (order < 0):
		n.invalid("%s allows more than the base type does", f.name)
	}
}

func (t *simpleType) checkLimitsAgree(n node) {
	for _, pair := range []struct {
		low, high string
		mayMeet   bool
	}{
		{"minLength", "maxLength", true}, {"minLength", "length", true}, {"length", "maxLength", true},
		{"fractionDigits", "totalDigits", true},
		{"minInclusive", "maxInclusive", true}, {"minExclusive", "maxExclusive", true},
		{"minInclusive", "maxExclusive", false}, {"minExclusive", "maxInclusive", false},
	} {
		if low, high := t.facet(pair.low), t.facet(pair.high); low != nil && high != nil {
			if order, ordered := low.compare(high); ordered && (order > 0 || order == 0 && !pair.mayMeet) {
				n.invalid("%s and %s contradict each other", pair.low, pair.high)
			}
		}
	}
	for _, end := range []string{"min", "max"} {
		if len(n.children(end+"Inclusive", end+"Exclusive")) > 1 {
			n.invalid("use %[1]sInclusive or %[1]sExclusive, not both", end)
		}
	}
}

func patternFacet(patterns []node) *facet {
	var expressions []*regexp.Regexp
	var texts []string
	for _, n := range patterns {
		re, err := compilePattern(n.Attr("value"))
		if errors.Is(err, errTooLarge) {
			n.fail(diag.Unsupported, "pattern %q: %v", n.Attr("value"), err)
		} else if err != nil {
			n.invalid("pattern %q: %v", n.Attr("value"), err)
		}
		expressions, texts = append(expressions, re), append(texts, n.Attr("value"))
	}
	return &facet{name: "pattern", demand: "must match the pattern " + listSome(texts, " or "), holds: func(v value) bool {
		return slices.ContainsFunc(expressions, func(re *regexp.Regexp) bool { return re.MatchString(v.text) })
	}}
}

func enumerationFacet(base *simpleType, options []node) *facet {
	keys := map[string]bool{}
	var texts []string
	for _, n := range options {
		v, err := base.parse(n.Attr("value"), n.Node)
		if err != nil {
			n.invalid("enumeration: %s", err.Message)
		}
		keys[v.key()], texts = true, append(texts, strconv.Quote(v.text))
	}
	return &facet{name: "enumeration", demand: "must be one of " + listSome(texts, ", "), holds: func(v value) bool { return keys[v.key()] }}
}

// relations says, for each facet with a limit, how a value's measure may compare with it.
var relations = map[string]struct {
	least, most int
	demand      string
}{
	"length":         {0, 0, "must have a length of %s"},
	"minLength":      {0, 1, "must have a length of at least %s"},
	"maxLength":      {-1, 0, "must have a length of at most %s"},
	"minInclusive":   {0, 1, "must be at least %s"},
	"minExclusive":   {1, 1, "must be greater than %s"},
	"maxInclusive":   {-1, 0, "must be at most %s"},
	"maxExclusive":   {-1, -1, "must be less than %s"},
	"totalDigits":    {-1, 0, "must have at most %s digits"},
	"fractionDigits": {-1, 0, "must have at most %s digits after the point"},
}

func limitFacet(base *simpleType, n node) *facet {
	if !base.takes(n.Local) {
		n.invalid("<%s> does not apply to %s", n.Local, cmp.Or(base.builtin, "a list or union"))
	}
	if n.Local == "whiteSpace" {
		return whiteSpaceFacet(base, n)
	}
	relation := relations[n.Local]
	f := &facet{demand: fmt.Sprintf(relation.demand, n.token("value"))}
	allows := func(order int, ordered bool) bool {
		return ordered && order >= relation.least && order <= relation.most
	}
	if strings.HasSuffix(n.Local, "clusive") {
		bound, err := base.parseWithoutFacets(n.Attr("value"), n.Node)
		if err != nil {
			n.invalid("%s: %s", n.Local, err.Message)
		}
		f.bound, f.holds = &bound, func(v value) bool { return allows(v.primitive.compare(v, bound)) }
		return f
	}
	f.count = n.count("value", 0)
	measure := func(v value) int64 { return int64(v.length()) }
	switch n.Local {
	case "fractionDigits":
		measure = func(v value) int64 { return v.number.FractionDigits() }
	case "totalDigits":
		if measure = func(v value) int64 { return v.number.TotalDigits() }; f.count == 0 {
			n.invalid("totalDigits must be at least 1")
		}
	}
	f.holds = func(v value) bool {
		size := measure(v)
		return size < 0 || allows(cmp.Compare(size, int64(f.count)), true)
	}
	return f
}

func whiteSpaceFacet(base *simpleType, n node) *facet {
	modes := []string{preserve: "preserve", replace: "replace", collapse: "collapse"}
	mode := slices.Index(modes, n.choice("value", modes...))
	if whiteSpace(mode) < base.whiteSpace {
		n.invalid("whiteSpace cannot go back from %s to %s", modes[base.whiteSpace], modes[mode])
	}
	return &facet{count: mode, holds: func(value) bool { return true }} // it acts before the checks
}

// takes reports whether a facet with a limit applies to the type.
func (t *simpleType) takes(facetName string) bool {
	switch {
	case t.members != nil:
		return false
	case facetName == "whiteSpace":
		return true
	case strings.HasSuffix(facetName, "Digits"):
		return t.primitive == decimalPrimitive
	case strings.HasSuffix(facetName, "clusive"):
		return t.item == nil && t.primitive.compare != nil
	}
	return t.item != nil || t.primitive.length != nil
}
