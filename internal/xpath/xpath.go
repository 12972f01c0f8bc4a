// Package xpath compiles and evaluates XPath 1.0 over xmltree nodes. A compiled expression is safe to share.
package xpath

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"sluice/internal/xmltree"
)

// Options say what the names in an expression mean. The hooks run only during Compile.
type Options struct {
	// Namespaces resolves a prefix; (*xmltree.Node).LookupNamespace fits. It is never asked about "".
	Namespaces func(prefix string) (uri string, ok bool)
	// Variable resolves a variable reference. To say that there is no such variable, return the zero Variable.
	Variable func(name Name) (Variable, error)
	// Function resolves a call, and is asked before the built-ins. To decline, return the zero Function.
	// The arguments are given for their number and their Literal values.
	Function func(name Name, args []*Expr) (Function, error)
	// XPath2 adds the common functions of XPath 2.0, such as upper-case, matches and tokenize.
	XPath2 bool
	// FnPrefix lets the prefix fn, declared or not, and any prefix of the W3C function namespaces, name the built-ins.
	FnPrefix bool
}

// Name is the name of a variable or function. Space is empty if Prefix is empty or undeclared,
// so a hook can give meaning to $ctx:name without a declaration.
type Name struct{ Prefix, Space, Local string }

func (n Name) String() string {
	if n.Prefix == "" {
		return n.Local
	}
	return n.Prefix + ":" + n.Local
}

// Variable is a resolved variable reference.
type Variable struct {
	// Get returns the value, given the host value of the evaluation.
	Get func(host any) (Value, error)
	// Stable promises one value for the whole life of an Evaluator, which lets patterns remember their matches.
	Stable bool
}

// Function is a resolved function call.
type Function struct {
	// Call computes the result. It must not keep args, or the node slices in them, after it returns.
	Call func(host any, context *xmltree.Node, args []Value) (Value, error)
	// Returns is the type of every result, or Any.
	Returns Type
	// UsesContext must be set if Call looks at the context node, which may otherwise be nil.
	UsesContext bool
	// Stable is as in Variable, for equal arguments and context.
	Stable bool
}

// Error is a mistake found while compiling.
type Error struct {
	Offset  int // In bytes from the start of the expression.
	Message string
	// Unsupported marks what is valid in a later XPath, or in a Java regular expression, but is not implemented.
	Unsupported bool
	// Err is the error of a hook, if that was the cause.
	Err error
}

func (e *Error) Error() string { return fmt.Sprintf("%s (at offset %d)", e.Message, e.Offset) }

func (e *Error) Unwrap() error { return e.Err }

// Expr is a compiled expression.
type Expr struct {
	source string
	eval   func(*Evaluator, Focus) Value
	// some, if set, may stop early and give only as much of a node-set as is asked for.
	some    func(*Evaluator, Focus, demand) Value
	typ     Type
	uses    dependency
	literal *Value
	isLast  bool // The expression is last().
}

// dependency is a set of things that can change the value of an expression.
type dependency uint8

const (
	usesNode     dependency = 1 << iota
	usesPosition            // Or the size.
	usesChanging            // A variable or function that is not Stable.
)

// Compile parses and checks an expression. Its errors are *Error.
func Compile(source string, opts Options) (*Expr, error) {
	var e *Expr
	if err := parse(source, opts, func(p *parser) { e = p.expr() }); err != nil {
		return nil, err
	}
	e.source = source
	return e, nil
}

// String returns the source of an expression that came from Compile.
func (e *Expr) String() string { return e.source }

// UsesContext reports whether the expression looks at the context node or its document. If not, the node may be nil.
func (e *Expr) UsesContext() bool { return e.uses&usesNode != 0 }

// Type is the type of every result, or Any if that is known only at run time.
func (e *Expr) Type() Type { return e.typ }

// Literal returns the text of an expression that is just a string or number literal.
func (e *Expr) Literal() (string, bool) {
	if e.literal == nil {
		return "", false
	}
	return e.literal.String(), true
}

// Eval evaluates the expression at a node. host is passed on to variables and functions, whose errors come back as they are.
func (e *Expr) Eval(node *xmltree.Node, host any) (Value, error) {
	ev := borrow(host)
	defer ev.giveBack()
	return ev.Eval(e, Focus{node, 1, 1})
}

// EvalString is Eval converted by string(), at less cost.
func (e *Expr) EvalString(node *xmltree.Node, host any) (string, error) {
	ev := borrow(host)
	defer ev.giveBack()
	return ev.String(e, Focus{node, 1, 1})
}

// EvalBool is Eval converted by boolean(), at less cost.
func (e *Expr) EvalBool(node *xmltree.Node, host any) (bool, error) {
	ev := borrow(host)
	defer ev.giveBack()
	return ev.Bool(e, Focus{node, 1, 1})
}

// Select is Eval for an expression that must give nodes. They are in document order.
func (e *Expr) Select(node *xmltree.Node, host any) ([]*xmltree.Node, error) {
	v, err := e.Eval(node, host)
	if err == nil && v.typ != NodeSetType {
		err = notNodes(v)
	}
	return v.nodes, err
}

func notNodes(v Value) error { return fmt.Errorf("expected nodes, but the value is a %s", v.typ) }

// Focus is the context node with its position, from 1, in a list of Size nodes.
type Focus struct {
	Node           *xmltree.Node
	Position, Size int
}

// Evaluator runs many expressions for one goroutine, over trees that do not change meanwhile. The zero value is ready.
// Variables and functions may use it again while it is calling them.
type Evaluator struct {
	// Host is passed to variables and functions.
	Host any
	// Interrupt, if set, is called now and then during long work. An error ends the evaluation.
	Interrupt func() error

	// Node-sets are read-only views of stack. Whoever reduces one to a plain value pops it.
	stack   []*xmltree.Node
	args    []Value
	work    int
	ids     map[*xmltree.Node]map[string]*xmltree.Node
	matches map[siblingKey][]*xmltree.Node
}

var evaluators = sync.Pool{New: func() any { return new(Evaluator) }}

func borrow(host any) *Evaluator {
	ev := evaluators.Get().(*Evaluator)
	ev.Host = host
	return ev
}

// giveBack pools the evaluator without anything that would keep a message alive.
func (ev *Evaluator) giveBack() {
	const largestKept = 1024
	if cap(ev.stack) > largestKept {
		ev.stack = nil
	}
	used := ev.stack[:cap(ev.stack)]
	for i := 0; i < len(used) && used[i] != nil; i++ {
		used[i] = nil
	}
	clear(ev.args[:cap(ev.args)])
	ev.Host, ev.ids = nil, nil
	evaluators.Put(ev)
}

// failure carries a run-time error up to the method that started the evaluation.
type failure struct{ err error }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func (ev *Evaluator) finish(stackSize, argsSize int, err *error) {
	ev.stack, ev.args = ev.stack[:stackSize], ev.args[:argsSize]
	switch cause := recover().(type) {
	case nil:
	case failure:
		*err = cause.err
	default:
		panic(cause)
	}
}

var errNoContext = errors.New("the expression needs a context node, and there is none")

func (e *Expr) checkFocus(f Focus) {
	if f.Node == nil && e.UsesContext() {
		check(errNoContext)
	}
}

// Eval evaluates e. Nodes that a variable or function gave come back in the same slice.
func (ev *Evaluator) Eval(e *Expr, f Focus) (v Value, err error) {
	defer ev.finish(len(ev.stack), len(ev.args), &err)
	e.checkFocus(f)
	v = e.eval(ev, f)
	if v.scratch {
		v = NodeSet(slices.Clone(v.nodes))
	}
	return v, nil
}

// AppendNodes appends the nodes that e selects to dst.
func (ev *Evaluator) AppendNodes(dst []*xmltree.Node, e *Expr, f Focus) (nodes []*xmltree.Node, err error) {
	defer ev.finish(len(ev.stack), len(ev.args), &err)
	e.checkFocus(f)
	return append(dst, e.eval(ev, f).mustBeNodes()...), nil
}

// String evaluates string(e).
func (ev *Evaluator) String(e *Expr, f Focus) (s string, err error) {
	defer ev.finish(len(ev.stack), len(ev.args), &err)
	e.checkFocus(f)
	return e.evalSome(ev, f, firstNode).String(), nil
}

// Bool evaluates boolean(e).
func (ev *Evaluator) Bool(e *Expr, f Focus) (b bool, err error) {
	defer ev.finish(len(ev.stack), len(ev.args), &err)
	e.checkFocus(f)
	return e.holds(ev, f), nil
}

func (e *Expr) evalSome(ev *Evaluator, f Focus, d demand) Value {
	if e.some != nil {
		return e.some(ev, f, d)
	}
	return e.eval(ev, f)
}

func (e *Expr) holds(ev *Evaluator, f Focus) bool {
	mark := len(ev.stack)
	b := e.evalSome(ev, f, anyNode).Bool()
	ev.stack = ev.stack[:mark]
	return b
}

func (e *Expr) number(ev *Evaluator, f Focus) float64 {
	mark := len(ev.stack)
	n := e.evalSome(ev, f, firstNode).Number()
	ev.stack = ev.stack[:mark]
	return n
}

// spend counts work, roughly in nodes visited, and gives Interrupt its turn.
func (ev *Evaluator) spend(work int) {
	const interruptEvery = 1 << 14
	if ev.work += work; ev.work > interruptEvery {
		ev.interrupt()
	}
}

func (ev *Evaluator) interrupt() {
	ev.work = 0
	if ev.Interrupt != nil {
		check(ev.Interrupt())
	}
}

// above returns the node-set that lies on the stack from start up.
func (ev *Evaluator) above(start int) Value {
	return Value{typ: NodeSetType, scratch: true, nodes: slices.Clip(ev.stack[start:])}
}
