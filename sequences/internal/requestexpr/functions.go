package requestexpr

import (
	"encoding/base64"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/expr-lang/expr/ast"

	"sluice/internal/diag"
	"sluice/internal/javaregex"
	"sluice/sequences/internal/message"
)

// function takes one or two values. If it has withPattern, the second is a regular expression.
type function struct {
	arity       int
	kind        kind
	apply       func(a, b value) value
	withPattern func(subject string, pattern *regexp.Regexp) value
	// matchesWhole anchors the pattern at both ends.
	matchesWhole bool
}

func textFunction(convert func(string) string) function {
	return function{arity: 1, kind: text, apply: func(a, _ value) value { return textIf(convert(a.String()), a.kind != null) }}
}

func textTest(test func(a, b string) bool) function {
	return function{arity: 2, kind: boolean, apply: func(a, b value) value {
		return boolValue(a.kind != null && b.kind != null && test(a.String(), b.String()))
	}}
}

func functions() map[string]function {
	search := function{arity: 2, kind: boolean, withPattern: func(s string, re *regexp.Regexp) value { return boolValue(re.MatchString(s)) }}
	whole := search
	whole.matchesWhole = true
	groups := function{arity: 2, kind: list, withPattern: func(s string, re *regexp.Regexp) value { return listValue(re.FindStringSubmatch(s)) }}
	return map[string]function{
		"matches": search, "find": search, "matchesWithRegex": whole, "matchingGroups": groups, "findGroups": groups,
		"split": {arity: 2, kind: list, withPattern: split},

		"contains": {arity: 2, kind: boolean, apply: contains}, "includes": {arity: 2, kind: boolean, apply: contains},
		"startsWith": textTest(strings.HasPrefix), "endsWith": textTest(strings.HasSuffix),
		"equals": textTest(func(a, b string) bool { return a == b }), "equalsIgnoreCase": textTest(strings.EqualFold),

		"toLowerCase": textFunction(strings.ToLower), "toUpperCase": textFunction(strings.ToUpper),
		"trim": textFunction(strings.TrimSpace), "toString": textFunction(strings.Clone),
		"urlEncode": textFunction(url.QueryEscape), "urlDecode": textFunction(unescapeForm),
		"encodeBase64": textFunction(func(s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) }),
		"decodeBase64": {arity: 1, kind: text, apply: decodeBase64},

		"join":    {arity: 2, kind: text, apply: func(a, b value) value { return textIf(strings.Join(a.list, b.String()), a.kind == list) }},
		"length":  {arity: 1, kind: number, apply: length},
		"indexOf": {arity: 2, kind: number, apply: indexOf},
		"integer": {arity: 1, kind: number, apply: integer},
		"bool":    {arity: 1, kind: boolean, apply: func(a, _ value) value { return boolValue(a.isTrue()) }},
	}
}

// call compiles f(a, b), and a.f(b) as the same.
func (c *compiler) call(n *ast.CallNode) (term, error) {
	name, operands := spell(n.Callee), n.Arguments
	method, isMethod := n.Callee.(*ast.MemberNode)
	if name == "request.isUserInRole" {
		return c.isUserInRole(operands)
	}
	if isMethod {
		name, _ = fixedName(method.Property)
		operands = append([]ast.Node{method.Node}, operands...)
	}
	known := functions()
	f, ok := known[name]
	switch {
	case slices.Contains(strings.Fields("array integerWithRadix keyMatch read readProperties pathToUrl fileToUrl escapeJson"), name):
		return term{}, fmt.Errorf("the function %s is %w", name, errUnsupported)
	case !ok:
		return term{}, fmt.Errorf("unknown function %q%s", name, diag.Suggest(name, append(slices.Sorted(maps.Keys(known)), "isUserInRole")))
	case len(operands) != f.arity:
		return term{}, fmt.Errorf("%s takes %d values, not %d", name, f.arity, len(operands))
	}
	terms, err := c.compileAll(operands...)
	if err != nil {
		return term{}, err
	}
	if f.withPattern != nil {
		f.matchesWhole = f.matchesWhole || isMethod && name == "matches" // as Java's String.matches does
		return f.onPattern(name, terms[0], terms[1])
	}
	terms = append(terms, constant(value{}))
	return term{kind: f.kind, eval: func(m *message.Message) value { return f.apply(terms[0].eval(m), terms[1].eval(m)) }}, nil
}

func (f function) onPattern(name string, subject, pattern term) (term, error) {
	if !pattern.isLiteral {
		return term{}, fmt.Errorf("a computed pattern in %s is %w", name, errUnsupported)
	}
	compile := javaregex.Compile
	if f.matchesWhole {
		compile = javaregex.CompileWhole
	}
	re, err := compile(pattern.eval(nil).String())
	if err != nil {
		return term{}, fmt.Errorf("the pattern of %s: %w", name, err)
	}
	var ofNull value
	if f.kind == boolean {
		ofNull = boolValue(false)
	}
	return term{kind: f.kind, eval: func(m *message.Message) value {
		if v := subject.eval(m); v.kind != null {
			return f.withPattern(v.String(), re)
		}
		return ofNull
	}}, nil
}

func (c *compiler) isUserInRole(operands []ast.Node) (term, error) {
	if len(operands) != 1 {
		return term{}, fmt.Errorf("isUserInRole takes one role, not %d", len(operands))
	}
	c.reach = max(c.reach, Identity)
	role, err := c.compile(operands[0])
	return condition(func(m *message.Message) bool { return slices.Contains(roles(m), role.eval(m).String()) }), err
}

func contains(a, b value) value {
	if a.kind == list {
		return boolValue(b.kind != null && slices.Contains(a.list, b.String()))
	}
	return boolValue(a.kind != null && b.kind != null && strings.Contains(a.String(), b.String()))
}

// split drops empty items at the end, as Java does.
func split(s string, separator *regexp.Regexp) value {
	items := separator.Split(s, -1)
	for len(items) > 1 && items[len(items)-1] == "" {
		items = items[:len(items)-1]
	}
	return listValue(items)
}

func length(a, _ value) value {
	if a.kind == list {
		return numberValue(float64(len(a.list)))
	}
	return numberValue(float64(utf8.RuneCountInString(a.String())))
}

func indexOf(a, b value) value {
	if a.kind == list {
		return numberValue(float64(slices.Index(a.list, b.String())))
	}
	before, _, found := strings.Cut(a.String(), b.String())
	if !found || a.kind == null || b.kind == null {
		return numberValue(-1)
	}
	return length(textValue(before), value{})
}

func integer(a, _ value) value {
	n, err := strconv.Atoi(a.String())
	if err != nil {
		return value{}
	}
	return numberValue(float64(n))
}

func decodeBase64(a, _ value) value {
	plain, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(a.String(), "="))
	return textIf(string(plain), err == nil && a.kind != null)
}
