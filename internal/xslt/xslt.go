// Package xslt compiles and runs XSLT 1.0 stylesheets. A compiled Stylesheet is safe to share.
//
// The package opens no file and no connection: whatever a stylesheet refers to comes from a Resolver.
// It never changes a tree that it is given.
package xslt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"sluice/internal/xmltree"
	"sluice/internal/xpath"
)

// Namespace is the namespace of XSLT's own elements.
const Namespace = "http://www.w3.org/1999/XSL/Transform"

// Source is a stylesheet, or a document that one reads.
type Source struct {
	// Name identifies it in errors, and is the base of its references. The same resource must always have the same name.
	Name string
	// Node is a document or an element. Read stylesheets with xmltree.Options.Positions, so that errors have a line.
	Node *xmltree.Node
}

// Resolver finds what href names in the source called base, for xsl:import, xsl:include and document().
// For document() it is called during transformations, possibly at the same time, and href may come from a message.
type Resolver func(href, base string) (Source, error)

// Error is a problem in a stylesheet, found by Compile or Transform.
type Error struct {
	File         string
	Line, Column int
	Message      string
	// Unsupported marks what other processors accept, such as XSLT 2.0, but is not implemented.
	Unsupported bool
	// Err is the cause, such as the error of the Resolver or ErrLimit, or nil.
	Err error
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.File + ": " + e.Message
	}
	return fmt.Sprintf("%s:%d:%d: %s", e.File, e.Line, e.Column, e.Message)
}

func (e *Error) Unwrap() error { return e.Err }

// ErrLimit is the cause when a transformation recurses too deeply, or takes too much time or memory.
var ErrLimit = errors.New("limit exceeded")

// Default limits of one transformation.
const (
	MaxDepth       = 5000 // Templates that are active at once.
	DefaultTimeout = 10 * time.Second
	// The default for Input.MaxOutput is baseOutput plus outputPerInput times the memory of the source tree.
	baseOutput     = 128 << 20
	outputPerInput = 8
)

// Input holds the settings of one transformation. The zero value is usable.
type Input struct {
	// Params gives values to top-level xsl:param elements, by name, or by {namespace}name. Other names are ignored.
	Params map[string]xpath.Value
	// Message receives the text of each xsl:message that does not terminate.
	Message func(text string)
	// Resolve, if set, serves document() in place of the Resolver given to Compile.
	Resolve Resolver
	// Timeout replaces DefaultTimeout.
	Timeout time.Duration
	// MaxOutput, if set, bounds in bytes the memory of the result and of temporary trees.
	MaxOutput int
	// Arena, if set, supplies the nodes of the result, which then lasts until its Reset.
	Arena *xmltree.Arena
}

// Stylesheet is a compiled stylesheet with all that it imports and includes.
type Stylesheet struct {
	origin  place
	resolve Resolver
	modules map[string]*xmltree.Node // For document('').

	modes      map[name]*mode
	globals    []*global
	keys       map[name][]keyDefinition
	formats    map[name]decimalFormat
	spaceRules []spaceRule // The strongest comes last.
	output     Output
}

// Compile checks and compiles a stylesheet. resolve may be nil if it refers to nothing. Errors are *Error.
func Compile(source Source, resolve Resolver) (s *Stylesheet, err error) {
	defer catch(&err)
	if resolve == nil {
		resolve = func(string, string) (Source, error) { return Source{}, errors.New("no other documents are available") }
	}
	return newCompiler(resolve).stylesheet(source), nil
}

// Output returns what xsl:output says. Method is empty if it depends on the result; see Result.Output.
func (s *Stylesheet) Output() Output { return s.output }

// Transform applies the stylesheet to a document, or to an element as if it were the root of one. Errors are *Error.
func (s *Stylesheet) Transform(ctx context.Context, source *xmltree.Node, in Input) (result *Result, err error) {
	defer catch(&err)
	if in.Resolve == nil {
		in.Resolve = s.resolve
	}
	if in.Arena == nil {
		in.Arena = new(xmltree.Arena)
	}
	in.Timeout = cmp.Or(in.Timeout, DefaultTimeout)
	t := &transform{sheet: s, Input: in, ctx: ctx, started: time.Now(), at: &s.origin}
	t.ev.Host, t.ev.Interrupt = t, t.checkTime
	t.allowance = cmp.Or(in.MaxOutput, baseOutput)
	t.source = s.prepare(source, in.Arena)
	t.globals = make([]globalValue, len(s.globals))
	tree := t.buildTree(xpath.Focus{Node: t.source, Position: 1, Size: 1}, func(t *transform, f xpath.Focus) {
		t.apply(s.modes[name{}], f, nil)
	})
	return newResult(tree, s.output, t.wroteRaw), nil
}

// catch turns the panic by which the compiler and the transformer give up into an error.
func catch(err *error) {
	switch cause := recover().(type) {
	case nil:
	case *Error:
		*err = cause
	default:
		panic(cause)
	}
}

// place is where something stands in a stylesheet.
type place struct {
	file         string
	line, column int
}

func (p *place) errorf(format string, args ...any) *Error {
	err := fmt.Errorf(format, args...)
	return &Error{File: p.file, Line: p.line, Column: p.column, Message: err.Error(), Err: errors.Unwrap(err)}
}

func (p *place) fail(format string, args ...any) { panic(p.errorf(format, args...)) }

func (p *place) check(err error) {
	if err == nil {
		return
	}
	if placed, ok := errors.AsType[*Error](err); ok {
		panic(placed)
	}
	p.fail("%w", err)
}

// name is an expanded name.
type name struct{ space, local string }

func (n name) String() string {
	if n.space == "" {
		return n.local
	}
	return "{" + n.space + "}" + n.local
}
