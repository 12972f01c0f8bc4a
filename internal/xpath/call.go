package xpath

import (
	"fmt"
	"strings"
)

// builtin describes a function of the library.
type builtin struct {
	// params has a letter for each parameter: s string, n number, b boolean, N node-set, a anything.
	// Those after ? are optional, a final * repeats the last, and a final . means that the context node is the default.
	params  string
	returns Type
	uses    dependency
	run     implementation
	// prepare, if set, makes run from the arguments as written.
	prepare func(args []*Expr) (implementation, error)
}

type implementation func(ev *Evaluator, f Focus, args []Value) Value

// laterFunctions are the standard functions, and node tests, that are not implemented.
const laterFunctions = `adjust-date-to-timezone adjust-dateTime-to-timezone adjust-time-to-timezone analyze-string attribute
	base-uri codepoint-equal collection current-date current-dateTime current-group current-grouping-key current-time dateTime
	day-from-date day-from-dateTime days-from-duration deep-equal default-collation doc doc-available document-node document-uri
	element error exactly-one format-date format-dateTime format-integer format-time head hours-from-dateTime hours-from-duration
	hours-from-time idref implicit-timezone in-scope-prefixes index-of insert-before iri-to-uri escape-html-uri json-to-xml
	local-name-from-QName minutes-from-dateTime minutes-from-duration minutes-from-time month-from-date month-from-dateTime
	months-from-duration namespace-uri-for-prefix namespace-uri-from-QName nilled node-name normalize-unicode one-or-more
	parse-json parse-xml prefix-from-QName QName regex-group remove resolve-QName resolve-uri reverse root schema-attribute
	schema-element seconds-from-dateTime seconds-from-duration seconds-from-time serialize sort static-base-uri subsequence tail
	timezone-from-date timezone-from-dateTime timezone-from-time trace type-available unordered unparsed-text
	unparsed-text-available xml-to-json year-from-date year-from-dateTime years-from-duration zero-or-one`

// IsStandard reports whether, under these options, a function name is in the namespace of the built-ins.
func (o Options) IsStandard(name Name) bool {
	w3c := strings.HasPrefix(name.Space, "http://www.w3.org/") && strings.HasSuffix(name.Space, "/xpath-functions")
	return name.Prefix == "" || o.FnPrefix && (name.Prefix == "fn" || w3c)
}

// HasBuiltin reports whether, under these options, a name is that of a built-in function.
func (o Options) HasBuiltin(name Name) bool {
	_, ok := o.builtin(name)
	return ok
}

func (o Options) builtin(name Name) (builtin, bool) {
	b, ok := coreFunctions[name.Local]
	if !ok && o.XPath2 {
		b, ok = xpath2Functions[name.Local]
	}
	return b, ok && o.IsStandard(name)
}

func (p *parser) call() *Expr {
	t := p.next()
	name := p.name(t)
	p.require("(")
	var args []*Expr
	for !p.accept(")") {
		if len(args) > 0 && !p.accept(",") {
			p.expected("',' or ')'")
		}
		args = append(args, p.expr())
	}
	if p.Function != nil {
		custom, err := p.Function(name, args)
		failOn(err, t.offset)
		if custom.Call != nil {
			return custom.bind(args)
		}
	}
	b, ok := p.builtin(name)
	if !ok {
		p.unknownFunction(name, t.offset)
	}
	e := b.bind(t, args)
	e.isLast = name.Local == "last"
	return e
}

func (p *parser) unknownFunction(name Name, offset int) {
	_, optional := xpath2Functions[name.Local]
	if p.IsStandard(name) && (optional || isWordOf(laterFunctions, name.Local)) || name.Space == "http://www.w3.org/2001/XMLSchema" {
		failUnsupported(offset, name.String()+"()")
	}
	if !p.IsStandard(name) {
		name.requireDeclared(offset)
	}
	fail(offset, "there is no function %s()", name)
}

func (fn Function) bind(args []*Expr) *Expr {
	b := builtin{returns: fn.Returns, run: func(ev *Evaluator, f Focus, args []Value) Value {
		v, err := fn.Call(ev.Host, f.Node, args)
		check(err)
		return v
	}}
	if fn.UsesContext {
		b.uses |= usesNode
	}
	if !fn.Stable {
		b.uses |= usesChanging
	}
	return b.compile(args, make([]demand, len(args)))
}

// bind checks the arguments of a call against the parameters.
func (b builtin) bind(at token, args []*Expr) *Expr {
	params, defaultsToContext := strings.CutSuffix(b.params, ".")
	if defaultsToContext && len(args) == 0 {
		args = []*Expr{path{}.compile()}
	}
	params, repeats := strings.CutSuffix(params, "*")
	required, optional, _ := strings.Cut(params, "?")
	params = required + optional
	if len(args) < len(required) || len(args) > len(params) && !repeats {
		fail(at.offset, "%s() takes %s, not %d", at.text, describeArity(len(required), len(params), repeats), len(args))
	}
	demands := make([]demand, len(args))
	for i, arg := range args {
		switch params[min(i, len(params)-1)] {
		case 'N':
			needNodes(arg, at.offset)
		case 'b':
			demands[i] = anyNode
		case 's', 'n':
			demands[i] = firstNode
		}
	}
	if b.prepare != nil {
		var err error
		b.run, err = b.prepare(args)
		failOn(err, at.offset)
	}
	return b.compile(args, demands)
}

func describeArity(least, most int, repeats bool) string {
	switch {
	case repeats:
		return fmt.Sprintf("at least %d arguments", least)
	case least != most:
		return fmt.Sprintf("%d to %d arguments", least, most)
	case least == 1:
		return "1 argument"
	default:
		return fmt.Sprintf("%d arguments", least)
	}
}

func (b builtin) compile(args []*Expr, demands []demand) *Expr {
	run := b.run
	return &Expr{typ: b.returns, uses: b.uses | usesOf(args), eval: func(ev *Evaluator, f Focus) Value {
		mark, first := len(ev.stack), len(ev.args)
		for i, arg := range args {
			v := arg.evalSome(ev, f, demands[i])
			ev.spend(len(v.nodes)/8 + len(v.str)/64)
			ev.args = append(ev.args, v)
		}
		v := run(ev, f, ev.args[first:])
		ev.args = ev.args[:first]
		if v.typ != NodeSetType {
			ev.stack = ev.stack[:mark]
		} else if len(ev.stack) > mark {
			v.scratch = true // It may be a part of an argument.
		}
		return v
	}}
}
