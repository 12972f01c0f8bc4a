package xpath

import (
	"errors"
	"slices"
	"strings"

	"sluice/internal/javaregex"
	"sluice/internal/xmltree"
)

// parser compiles by recursive descent. Its methods panic with *Error, which parse recovers.
type parser struct {
	Options
	tokens  []token
	nesting int
}

func parse(source string, opts Options, rule func(*parser)) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case *Error:
			err = cause
		default:
			panic(cause)
		}
	}()
	p := &parser{Options: opts, tokens: tokenize(source)}
	rule(p)
	if p.peek(0).kind != tokenEnd {
		p.expected("an operator or the end of the expression")
	}
	return nil
}

func (p *parser) peek(ahead int) token { return p.tokens[min(ahead, len(p.tokens)-1)] }

func (p *parser) next() token {
	t := p.tokens[0]
	if t.kind != tokenEnd {
		p.tokens = p.tokens[1:]
	}
	return t
}

func (p *parser) accept(text string) bool {
	found := p.peek(0).is(text)
	if found {
		p.next()
	}
	return found
}

func (p *parser) require(text string) {
	if !p.accept(text) {
		p.expected("'" + text + "'")
	}
}

func (p *parser) expected(what string) {
	t := p.peek(0)
	const laterOperators = "eq ne lt le gt ge is to idiv union intersect except instance treat cast castable"
	if t.kind == tokenName && isWordOf(laterOperators, t.text) {
		failUnsupported(t.offset, "the operator "+t.String())
	}
	if t.is(",") {
		failUnsupported(t.offset, "a sequence written with ','")
	}
	fail(t.offset, "expected %s, found %s", what, t)
}

func isWordOf(list, word string) bool { return slices.Contains(strings.Fields(list), word) }

// failOn reports an error from a hook or a regular expression.
func failOn(err error, offset int) {
	if err != nil {
		unsupported := errors.Is(err, javaregex.ErrUnsupported) || errors.Is(err, errors.ErrUnsupported)
		panic(&Error{Offset: offset, Message: err.Error(), Err: err, Unsupported: unsupported})
	}
}

func (p *parser) expr() *Expr {
	t := p.peek(0)
	if p.nesting++; p.nesting > maxNesting {
		fail(t.offset, "the expression is nested more than %d deep", maxNesting)
	}
	if t.kind == tokenName && p.peek(1).kind == tokenVariable && isWordOf("for some every let", t.text) ||
		t.is("if") && p.peek(1).is("(") {
		failUnsupported(t.offset, "the "+t.String()+" expression")
	}
	e := p.binary(1)
	p.nesting--
	return e
}

// precedence is 0 for a token that is no binary operator.
func precedence(t token) int {
	if t.kind != tokenName && t.kind != tokenSymbol {
		return 0
	}
	switch t.text {
	case "or":
		return 1
	case "and":
		return 2
	case "=", "!=":
		return 3
	case "<", "<=", ">", ">=":
		return 4
	case "+", "-":
		return 5
	case "*", "div", "mod":
		return 6
	}
	return 0
}

func (p *parser) binary(lowest int) *Expr {
	left := p.unary()
	for precedence(p.peek(0)) >= lowest {
		op := p.next()
		left = operation(op.text, left, p.binary(precedence(op)+1))
	}
	return left
}

func (p *parser) unary() *Expr {
	signs := 0
	for p.accept("-") {
		signs++
	}
	e := p.union()
	if signs == 0 {
		return e
	}
	return operation("*", e, constant(Number(float64(1-signs%2*2))))
}

func (p *parser) union() *Expr {
	offset := p.peek(0).offset
	first := p.path()
	if !p.peek(0).is("|") {
		return first
	}
	parts := []*Expr{needNodes(first, offset)}
	for p.accept("|") {
		offset = p.peek(0).offset
		parts = append(parts, needNodes(p.path(), offset))
	}
	return union(parts)
}

func needNodes(e *Expr, offset int) *Expr {
	if e.typ != NodeSetType && e.typ != Any {
		fail(offset, "expected nodes, but this is a %s", e.typ)
	}
	return e
}

func (p *parser) path() *Expr {
	t := p.peek(0)
	switch {
	case t.is("/") && !p.startsStep(1):
		p.next()
		return path{absolute: true}.compile()
	case t.is("/") || t.is("//"):
		return path{absolute: true, steps: p.steps(nil)}.compile()
	case p.startsStep(0) && !p.startsCall():
		return path{steps: p.steps([]*step{p.step()})}.compile()
	}
	e := p.primary()
	if p.peek(0).is("[") {
		e = filter(needNodes(e, t.offset), p.predicates())
	}
	if steps := p.steps(nil); steps != nil {
		return path{from: needNodes(e, t.offset), steps: steps}.compile()
	}
	return e
}

func (p *parser) startsStep(ahead int) bool {
	t := p.peek(ahead)
	return t.kind == tokenName || t.is("*") || t.is("@") || t.is(".") || t.is("..")
}

func (p *parser) startsCall() bool {
	_, isNodeType := nodeTypes[p.peek(0).text]
	return p.peek(0).kind == tokenName && p.peek(1).is("(") && !isNodeType
}

// steps adds the steps that follow / or //.
func (p *parser) steps(steps []*step) []*step {
	for {
		switch {
		case p.accept("/"):
			steps = append(steps, p.step())
		case p.accept("//"):
			steps = append(steps, p.step().atAnyDepth()...)
		default:
			return steps
		}
	}
}

func (p *parser) step() *step {
	on := axisChild
	switch t := p.peek(0); {
	case p.accept("."):
		return newStep(axisSelf, anyKind, p.predicates())
	case p.accept(".."):
		return newStep(axisParent, anyKind, p.predicates())
	case p.accept("@"):
		on = axisAttribute
	case p.startsCall() || t.is("("):
		failUnsupported(t.offset, "a call or parenthesis as a step of a path")
	case t.kind == tokenName && p.peek(1).is("::"):
		i := slices.Index(axisNames[:], t.text)
		if i < 0 {
			fail(t.offset, "there is no axis named %s", t.text)
		}
		on, p.tokens = axis(i), p.tokens[2:]
	}
	return newStep(on, p.nodeTest(on), p.predicates())
}

var nodeTypes = map[string]kindSet{
	"node":                   anyKind.kinds,
	"text":                   1 << xmltree.Text,
	"comment":                1 << xmltree.Comment,
	"processing-instruction": 1 << xmltree.ProcInst,
}

func (p *parser) nodeTest(on axis) nodeTest {
	test := nodeTest{kinds: 1 << on.principalKind()}
	if p.accept("*") {
		return test
	}
	if p.peek(0).kind != tokenName {
		p.expected("a name")
	}
	t := p.next()
	if kinds, ok := nodeTypes[t.text]; ok && p.accept("(") {
		test.kinds = kinds
		if kinds == 1<<xmltree.ProcInst && p.peek(0).kind == tokenString {
			test.local, test.hasLocal = p.next().text, true
		}
		p.require(")")
		return test
	}
	name := p.name(t)
	name.requireDeclared(t.offset)
	test.space, test.hasSpace = name.Space, true
	test.local, test.hasLocal = name.Local, name.Local != "*"
	return test
}

func (p *parser) name(t token) Name {
	var n Name
	n.Prefix, n.Local = xmltree.SplitName(t.text)
	if n.Prefix == "xml" {
		n.Space = xmltree.XMLNamespace
	} else if n.Prefix != "" && p.Namespaces != nil {
		if uri, ok := p.Namespaces(n.Prefix); ok {
			n.Space = uri
		}
	}
	return n
}

func (n Name) requireDeclared(offset int) {
	if n.Prefix != "" && n.Space == "" {
		fail(offset, "the prefix %s of %s is not declared", n.Prefix, n)
	}
}

func (p *parser) predicates() []*Expr {
	var list []*Expr
	for p.accept("[") {
		list = append(list, p.expr())
		p.require("]")
	}
	return list
}

func (p *parser) primary() *Expr {
	switch t := p.peek(0); {
	case t.kind == tokenString:
		return constant(String(p.next().text))
	case t.kind == tokenNumber:
		return constant(Number(ParseNumber(p.next().text)))
	case t.kind == tokenVariable:
		return p.variable()
	case t.kind == tokenName:
		return p.call()
	case t.is("(") && p.peek(1).is(")"):
		failUnsupported(t.offset, "the empty sequence ()")
	case !t.is("("):
		fail(t.offset, "expected a value, found %s", t)
	}
	p.next()
	e := p.expr()
	p.require(")")
	return e
}

func constant(v Value) *Expr {
	return &Expr{typ: v.typ, literal: &v, eval: func(*Evaluator, Focus) Value { return v }}
}

func (p *parser) variable() *Expr {
	t := p.next()
	var v Variable
	if p.Variable != nil {
		var err error
		v, err = p.Variable(p.name(t))
		failOn(err, t.offset)
	}
	if v.Get == nil {
		fail(t.offset, "there is no variable %s", t)
	}
	e := &Expr{eval: func(ev *Evaluator, _ Focus) Value {
		value, err := v.Get(ev.Host)
		check(err)
		return value
	}}
	if !v.Stable {
		e.uses = usesChanging
	}
	return e
}
