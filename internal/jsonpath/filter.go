package jsonpath

import (
	"slices"
	"strings"

	"sluice/internal/javaregex"
	"sluice/internal/jsontree"
)

const (
	lowerCase = "abcdefghijklmnopqrstuvwxyz"
	letters   = lowerCase + "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
)

// condition is a compiled filter.
type condition func(e *evaluation, current *jsontree.Value) bool

func (p *parser) disjunction() (condition, error) { return p.chain("||", true, p.conjunction) }

func (p *parser) conjunction() (condition, error) { return p.chain("&&", false, p.negation) }

// chain reads terms between operators. The first term that yields decisive settles the result.
func (p *parser) chain(operator string, decisive bool, read func() (condition, error)) (condition, error) {
	var terms []condition
	for more := true; more; more = p.token(operator) {
		term, err := read()
		if err != nil {
			return nil, err
		}
		terms = append(terms, term)
	}
	if len(terms) == 1 {
		return terms[0], nil
	}
	return func(e *evaluation, current *jsontree.Value) bool {
		for _, term := range terms {
			if term(e, current) == decisive {
				return decisive
			}
		}
		return !decisive
	}, nil
}

func (p *parser) negation() (condition, error) {
	defer p.leave()
	if err := p.enter(); err != nil {
		return nil, err
	}
	switch {
	case p.token("!"):
		inner, err := p.negation()
		return func(e *evaluation, current *jsontree.Value) bool { return !inner(e, current) }, err
	case p.take("("):
		inner, err := p.disjunction()
		if err != nil {
			return nil, err
		}
		return inner, p.expect(")")
	}
	return p.comparison()
}

func (p *parser) comparison() (condition, error) {
	left, err := p.operand()
	if err != nil {
		return nil, err
	}
	if p.token("=~") {
		return p.patternTest(left)
	}
	start := p.at
	name := p.span("=!<>")
	if name == "" {
		name = strings.ToLower(p.span(letters))
	}
	if name == "" && left.path != nil {
		return existence(left), nil
	}
	compare, known := operators[name]
	if !known {
		p.at = start
		return nil, p.expected("one of the operators =~, " + names(operators))
	}
	right, err := p.operand()
	return func(e *evaluation, current *jsontree.Value) bool {
		return compare(e.operand(left, current), e.operand(right, current))
	}, err
}

func existence(o operand) condition {
	definite := o.path.Definite()
	return func(e *evaluation, current *jsontree.Value) bool {
		v := e.operand(o, current)
		return v != nil && (definite || !isArray(v) || len(v.Items) > 0)
	}
}

// patternTest reads /pattern/flags, which must match a whole value, or that of any item of an array.
func (p *parser) patternTest(left operand) (condition, error) {
	if !p.token("/") {
		return nil, p.expected("a regular expression between slashes")
	}
	start := p.at
	for !p.take("/") {
		if p.take(`\`); p.rest() == "" {
			return nil, p.expected(`"/"`)
		}
		p.at++
	}
	pattern := p.src[start : p.at-1]
	if flags := p.span(letters); flags != "" {
		pattern = "(?" + flags + ")" + pattern
	}
	re, err := javaregex.CompileWhole(pattern)
	matches := func(v *jsontree.Value) bool {
		return (is(v, jsontree.String) || is(v, jsontree.Number) || is(v, jsontree.Bool)) && re.MatchString(v.Text)
	}
	return func(e *evaluation, current *jsontree.Value) bool {
		v := e.operand(left, current)
		return matches(v) || isArray(v) && slices.ContainsFunc(v.Items, matches)
	}, err
}
