package jsonpath

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"sluice/internal/jsontree"
)

const (
	maxNesting = 64
	space      = " \t\r\n"
	// A key after a dot runs up to one of these. Inside a filter or a call, operators end it too.
	keyEnd       = ".[(" + space
	nestedKeyEnd = keyEnd + ")],=!<>&|"
)

type parser struct {
	src   string
	at    int
	depth int
}

func (p *parser) rest() string { return p.src[p.at:] }

func (p *parser) next(set string) bool {
	return p.at < len(p.src) && strings.IndexByte(set, p.src[p.at]) >= 0
}

func (p *parser) take(prefix string) bool {
	found := strings.HasPrefix(p.rest(), prefix)
	if found {
		p.at += len(prefix)
	}
	return found
}

// span reads as many bytes of the set as come next.
func (p *parser) span(set string) string {
	start := p.at
	for p.next(set) {
		p.at++
	}
	return p.src[start:p.at]
}

// token is take after white space.
func (p *parser) token(prefix string) bool {
	p.span(space)
	return p.take(prefix)
}

func (p *parser) expected(what string) error {
	if p.rest() == "" {
		return fmt.Errorf("expected %s at the end", what)
	}
	return fmt.Errorf("expected %s at character %d", what, utf8.RuneCountInString(p.src[:p.at])+1)
}

func (p *parser) expect(closer string) error {
	if !p.token(closer) {
		return p.expected(strconv.Quote(closer))
	}
	return nil
}

// enter counts a level of nesting; the caller defers leave.
func (p *parser) enter() error {
	if p.depth++; p.depth > maxNesting {
		return fmt.Errorf("nested deeper than %d levels", maxNesting)
	}
	return nil
}

func (p *parser) leave() { p.depth-- }

// list reads items between commas, up to closer.
func (p *parser) list(closer string, item func() error) error {
	for more := !p.token(closer); more; more = !p.token(closer) {
		if err := item(); err != nil {
			return err
		}
		if !p.token(",") {
			return p.expect(closer)
		}
	}
	return nil
}

func (p *parser) whole() (*Path, error) {
	path := &Path{}
	if !p.take("$") && !p.take("@") && !p.next(".[") {
		if err := p.dotted(path, false); err != nil {
			return nil, err
		}
	}
	if err := p.steps(path); err != nil {
		return nil, err
	}
	if p.rest() != "" {
		return nil, p.expected(`"." or "[" (a key with spaces is written ['like this'])`)
	}
	return path, nil
}

func (p *parser) steps(path *Path) error {
	for p.next(".[") {
		scan := p.take("..")
		if !scan {
			p.take(".")
		}
		read := p.dotted
		if p.take("[") {
			read = p.bracketed
		}
		steps, computed := len(path.steps), path.Computed()
		if err := read(path, scan); err != nil {
			return err
		}
		if computed && len(path.steps) > steps {
			return errors.New("only a function may follow a function")
		}
	}
	return nil
}

func (p *parser) dotted(path *Path, scan bool) error {
	if p.take("*") {
		path.steps = append(path.steps, step{scan: scan})
		return nil
	}
	end, start := keyEnd, p.at
	if p.depth > 0 {
		end = nestedKeyEnd
	}
	for p.rest() != "" && !p.next(end) {
		p.at++
	}
	name := p.src[start:p.at]
	switch {
	case name == "":
		return p.expected("a key")
	case !scan && p.take("("):
		return p.call(path, name)
	}
	path.steps = append(path.steps, step{scan: scan, keys: []string{name}})
	return nil
}

func (p *parser) call(path *Path, name string) error {
	f, known := functions[name]
	if !known {
		return fmt.Errorf("%s() is not one of the functions %s", name, names(functions))
	}
	c := call{function: f}
	err := p.list(")", func() error {
		argument, err := p.operand()
		c.arguments = append(c.arguments, argument)
		return err
	})
	path.calls = append(path.calls, c)
	return err
}

func names[V any](table map[string]V) string {
	return strings.Join(slices.Sorted(maps.Keys(table)), ", ")
}

func (p *parser) bracketed(path *Path, scan bool) (err error) {
	s := step{scan: scan}
	switch {
	case p.token("*"):
		err = p.expect("]")
	case p.take("?"):
		if s.filter, err = p.disjunction(); err == nil {
			err = p.expect("]")
		}
	case p.next(`'"`):
		err = p.list("]", func() error {
			key, err := p.quoted()
			s.keys = append(s.keys, key)
			return err
		})
	case p.next("-:0123456789"):
		err = p.positions(&s)
	default:
		err = p.expected(`an index, a key in quotes, "*" or "?("`)
	}
	path.steps = append(path.steps, s)
	return err
}

// positions reads a slice or a list of indexes.
func (p *parser) positions(s *step) (err error) {
	if inside, _, _ := strings.Cut(p.rest(), "]"); !strings.Contains(inside, ":") {
		return p.list("]", func() error {
			i, err := p.integer()
			s.indexes = append(s.indexes, i)
			return err
		})
	}
	s.slice = &slice{to: math.MaxInt}
	if !p.take(":") {
		if s.slice.from, err = p.integer(); err != nil {
			return err
		}
		if err := p.expect(":"); err != nil {
			return err
		}
	}
	if p.token("]") {
		return nil
	}
	if s.slice.to, err = p.integer(); err != nil {
		return err
	}
	return p.expect("]")
}

func (p *parser) integer() (int, error) {
	n, err := strconv.Atoi(p.span("-0123456789"))
	if err != nil {
		return 0, p.expected("a whole number")
	}
	return n, nil
}

// quoted reads a string in single or double quotes, with JSON's escapes.
func (p *parser) quoted() (string, error) {
	if !p.next(`'"`) {
		return "", p.expected("a key in quotes")
	}
	quote := p.rest()[:1]
	p.at++
	asJSON := []byte{'"'}
	for !p.take(quote) {
		if p.take(`\`) && p.next(`bfnrtu`) {
			asJSON = append(asJSON, '\\')
		}
		_, size := utf8.DecodeRuneInString(p.rest())
		if size == 0 {
			return "", p.expected("a closing quote")
		}
		asJSON = jsontree.AppendEscaped(asJSON, p.rest()[:size])
		p.at += size
	}
	v, err := jsontree.Parse(append(asJSON, '"'))
	if err != nil {
		return "", p.expected(`four hexadecimal digits after \u in the string that ends`)
	}
	return v.Text, nil
}

func (p *parser) operand() (operand, error) {
	if p.span(space); !p.next("$@") {
		v, err := p.literal()
		return operand{literal: v}, err
	}
	defer p.leave()
	if err := p.enter(); err != nil {
		return operand{}, err
	}
	path := &Path{relative: p.next("@")}
	p.at++
	return operand{path: path}, p.steps(path)
}

// literal reads JSON in which strings may have single quotes.
func (p *parser) literal() (*jsontree.Value, error) {
	defer p.leave()
	if err := p.enter(); err != nil {
		return nil, err
	}
	switch {
	case p.token("["):
		array := jsontree.NewArray()
		return array, p.list("]", func() error {
			item, err := p.literal()
			array.Items = append(array.Items, item)
			return err
		})
	case p.take("{"):
		object := jsontree.NewObject()
		return object, p.list("}", func() error { return p.member(object) })
	case p.next(`'"`):
		text, err := p.quoted()
		return jsontree.NewString(text), err
	}
	start := p.at
	v, err := jsontree.ParseString(p.span("+-.0123456789E" + lowerCase))
	if err != nil {
		p.at = start
		return nil, p.expected("a path, a number, a string in quotes, true, false or null")
	}
	return v, nil
}

func (p *parser) member(object *jsontree.Value) error {
	key, err := p.quoted()
	if err != nil {
		return err
	}
	if err := p.expect(":"); err != nil {
		return err
	}
	v, err := p.literal()
	object.Set(key, v)
	return err
}
