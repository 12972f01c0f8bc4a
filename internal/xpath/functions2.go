package xpath

import (
	"errors"
	"fmt"
	"math"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"

	"sluice/internal/javaregex"
	"sluice/internal/xmltree"
)

// xpath2Functions is the part of the XPath 2.0 library that fits the 1.0 data model.
// Sequences are node-sets of text nodes, and the empty sequence is an empty node-set.
var xpath2Functions = map[string]builtin{
	"upper-case": changingCase(strings.ToUpper, cases.Upper),
	"lower-case": changingCase(strings.ToLower, cases.Lower),
	"ends-with":  relating(strings.HasSuffix),
	"compare":    numeric("ss", func(a []Value) float64 { return float64(strings.Compare(a[0].String(), a[1].String())) }),
	"encode-for-uri": textual("s", func(a []Value) string {
		return strings.ReplaceAll(url.QueryEscape(a[0].String()), "+", "%20")
	}),
	"string-join":          textual("a?s", func(a []Value) string { return join(a[0].Items(), optionalString(a, 1)) }),
	"string-to-codepoints": sequence("s", stringToCodepoints),
	"codepoints-to-string": textual("a", codepointsToString),

	"matches":  {params: "ss?s", returns: BoolType, prepare: withRegexp(2, matches)},
	"replace":  {params: "sss?s", returns: StringType, prepare: withRegexp(3, replace)},
	"tokenize": {params: "ss?s", returns: NodeSetType, prepare: withRegexp(2, split)},

	"exists":          logical("b", func(a []Value) bool { return !isEmpty(a[0]) }),
	"empty":           logical("b", func(a []Value) bool { return isEmpty(a[0]) }),
	"data":            {params: "a", run: func(_ *Evaluator, _ Focus, a []Value) Value { return a[0] }},
	"distinct-values": sequence("a", distinctValues),

	"abs":                ofNumber(math.Abs),
	"round-half-to-even": numeric("n?n", roundHalfToEven),
	"min":                aggregate(slices.Min[[]float64]),
	"max":                aggregate(slices.Max[[]float64]),
	"avg": aggregate(func(numbers []float64) (total float64) {
		for _, n := range numbers {
			total += n
		}
		return total / float64(len(numbers))
	}),
}

func isEmpty(v Value) bool { return v.typ == NodeSetType && len(v.nodes) == 0 }

func optionalString(args []Value, i int) string {
	if i < len(args) {
		return args[i].String()
	}
	return ""
}

// changingCase uses the full Unicode mappings, such as ß to SS, where the text is not ASCII.
func changingCase(ascii func(string) string, full func(language.Tag, ...cases.Option) cases.Caser) builtin {
	return textual("s", func(a []Value) string {
		s := a[0].String()
		if strings.ContainsFunc(s, func(r rune) bool { return r > '~' }) {
			return full(language.Und).String(s)
		}
		return ascii(s)
	})
}

func sequence(params string, fn func(Value) []string) builtin {
	return builtin{params: params, returns: NodeSetType, run: func(_ *Evaluator, _ Focus, a []Value) Value { return boundedStrings(fn(a[0])) }}
}

// maxItems bounds a sequence, since each item costs a node and may come from one byte of input.
const maxItems = 1 << 20

func checkItems(count int) {
	if count > maxItems {
		check(fmt.Errorf("a sequence would have more than %d items", maxItems))
	}
}

func boundedStrings(items []string) Value {
	checkItems(len(items))
	return Strings(items)
}

func aggregate(fn func([]float64) float64) builtin {
	return builtin{params: "a", run: func(_ *Evaluator, _ Focus, a []Value) Value {
		var numbers []float64
		for _, item := range a[0].Items() {
			numbers = append(numbers, ParseNumber(item))
		}
		if numbers == nil {
			return NodeSet(nil)
		}
		return Number(fn(numbers))
	}}
}

func distinctValues(v Value) []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(v.Items(), func(item string) bool {
		repeated := seen[item]
		seen[item] = true
		return repeated
	})
}

func stringToCodepoints(v Value) (codes []string) {
	for _, r := range v.String() {
		codes = append(codes, strconv.Itoa(int(r)))
		checkItems(len(codes))
	}
	return codes
}

func codepointsToString(args []Value) string {
	var b strings.Builder
	for _, item := range args[0].Items() {
		code, err := strconv.ParseInt(xmltree.TrimSpace(item), 10, 32)
		if err != nil || !xmltree.IsChar(rune(code)) {
			check(fmt.Errorf("%q is not the code of an XML character", item))
		}
		b.WriteRune(rune(code))
	}
	return b.String()
}

func roundHalfToEven(args []Value) float64 {
	n, places := args[0].Number(), 0.0
	if len(args) > 1 {
		places = math.Trunc(args[1].Number())
	}
	if places > 0 {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(n, 'f', int(min(places, 400)), 64), 64)
		return rounded
	}
	unit := math.Pow(10, min(-places, 308))
	return math.RoundToEven(n/unit) * unit
}

// withRegexp prepares a function whose second argument is a pattern. A literal one is compiled, and so checked, once.
func withRegexp(flagsAt int, fn func(*regexp.Regexp, []Value) Value) func([]*Expr) (implementation, error) {
	return func(args []*Expr) (implementation, error) {
		pattern, fixed := args[1].Literal()
		flags := ""
		if fixed && flagsAt < len(args) {
			flags, fixed = args[flagsAt].Literal()
		}
		if fixed {
			re, err := compileRegexp(pattern, flags)
			return func(_ *Evaluator, _ Focus, a []Value) Value { return fn(re, a) }, err
		}
		return func(_ *Evaluator, _ Focus, a []Value) Value {
			re, err := compileRegexp(a[1].String(), optionalString(a, flagsAt))
			check(err)
			return fn(re, a)
		}, nil
	}
}

func compileRegexp(pattern, flags string) (*regexp.Regexp, error) {
	if strings.Trim(flags, "smix") != "" {
		return nil, fmt.Errorf("the flags of a regular expression are s, m, i and x, not %q", flags)
	}
	if flags != "" {
		pattern = "(?" + flags + ")" + pattern
	}
	return javaregex.Compile(pattern)
}

var errMatchesEmpty = errors.New("the regular expression must not match the empty string")

func matches(re *regexp.Regexp, args []Value) Value { return Bool(re.MatchString(args[0].String())) }

func replace(re *regexp.Regexp, args []Value) Value {
	if re.MatchString("") {
		check(errMatchesEmpty)
	}
	template, err := javaregex.Replacement(re, args[2].String())
	check(err)
	s := args[0].String()
	if len(s)*len(template) > maxString { // Only then is it worth counting the matches.
		size := 0
		re.ReplaceAllStringFunc(s, func(match string) string {
			size += len(template) + len(match)*strings.Count(template, "$")
			checkStringSize(size)
			return ""
		})
	}
	return String(re.ReplaceAllString(s, template))
}

func split(re *regexp.Regexp, args []Value) Value {
	if re.MatchString("") {
		check(errMatchesEmpty)
	}
	s := args[0].String()
	if s == "" {
		return NodeSet(nil)
	}
	return boundedStrings(re.Split(s, maxItems+1))
}
