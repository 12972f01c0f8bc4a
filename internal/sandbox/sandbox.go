// Package sandbox runs the JavaScript found in a configuration.
//
// A script is compiled once. Every run gets a new interpreter, so nothing passes from one run to the
// next, and sees only the ECMAScript built-ins and what the caller binds: no files, network, timers or
// modules. A run is stopped after [TimeLimit], at a call depth of [MaxCallDepth], or when the heap grows
// by [MemoryLimit] while it lasts.
//
// The limits catch mistakes, and messages that provoke them. They do not contain a hostile author,
// because the interpreter cannot be stopped inside a built-in and has no allocator of its own:
//
//   - Memory is sampled, for the whole process, less garbage and what the caller says that others hold.
//     A single step, such as writing a sparse array of a billion items as JSON, completes or
//     exhausts the process before it is noticed.
//   - The argument checks on the built-ins that take a length or parse text apply to scripts that spell
//     their names out, and the check on the length of joined strings does not reach into eval.
package sandbox

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/dop251/goja"
	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/parser"
)

// The limits of one run.
const (
	TimeLimit    = time.Second
	MaxCallDepth = 512
	MemoryLimit  = 256 << 20
)

// The ways in which a run is stopped. An [Error] wraps them.
var (
	ErrTime   = errors.New("the script ran for more than 1 s")
	ErrDepth  = errors.New("the script nested more than 512 calls")
	ErrMemory = errors.New("the script used more than 256 MiB")
	ErrItems  = errors.New("the script used an array of more than 4,000,000 items")
)

// Error is a fault in a script, found when it is compiled or run.
type Error struct {
	// Line and Column count from 1 within the source, and are 0 when unknown.
	Line, Column int
	Message      string
	cause        error
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.Message
	}
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Message)
}

// Unwrap returns the limit that was passed, or the Go error that a bound function threw.
func (e *Error) Unwrap() error { return e.cause }

// Program is a compiled script. It is safe for concurrent use.
type Program struct {
	code    *goja.Program
	syntax  *ast.Program
	guards  []guard
	hasSums bool
	// leadingLines counts the lines that were put before the source.
	leadingLines int
}

// Compile compiles a script whose value is that of its last statement. The error is an [*Error].
func Compile(name, source string) (*Program, error) {
	return compile(name, source, "", "")
}

// CompileBody compiles the body of a function: the script's value is what it returns. The error is an
// [*Error].
func CompileBody(name, source string) (*Program, error) {
	return compile(name, source, "(function () {\n", "\n})()")
}

func compile(name, source, before, after string) (*Program, error) {
	boundRegexpTime()
	p := &Program{guards: guardsFor(source), leadingLines: strings.Count(before, "\n")}
	if nesting(source) > maxSourceDepth {
		return nil, &Error{Message: fmt.Sprintf("brackets nest deeper than %d", maxSourceDepth)}
	}
	var err error
	// A source map comment would make the parser read the file that it names.
	if p.syntax, err = goja.Parse(name, before+source+after, parser.WithDisableSourceMaps); err == nil {
		p.hasSums = checkSums(p.syntax)
		p.code, err = goja.CompileAST(p.syntax, false)
	}
	if err == nil {
		return p, nil
	}
	failure := &Error{Message: err.Error()}
	if syntax, ok := errors.AsType[*goja.CompilerSyntaxError](err); ok {
		failure.Message = syntax.Message
		if syntax.File != nil {
			at := syntax.File.Position(syntax.Offset)
			failure.Line, failure.Column = max(at.Line-p.leadingLines, 1), at.Column
			if last := strings.Count(source, "\n") + 1; failure.Line > last {
				failure.Line, failure.Column = last, len(source)-strings.LastIndexByte(source, '\n')
			}
		}
	}
	return nil, failure
}

// Statements returns those at the top of the source. They must not be changed.
func (p *Program) Statements() []ast.Statement {
	if p.leadingLines == 0 {
		return p.syntax.Body
	}
	if statement, ok := p.syntax.Body[0].(*ast.ExpressionStatement); ok {
		if call, ok := statement.Expression.(*ast.CallExpression); ok {
			if function, ok := call.Callee.(*ast.FunctionLiteral); ok {
				return function.Body.List
			}
		}
	}
	return nil // the source closed the function that it was put in
}

// Position returns the place in the source at which a node of the script starts.
func (p *Program) Position(node ast.Node) (line, column int) {
	at := p.syntax.File.Position(int(node.Idx0()) - p.syntax.File.Base())
	return at.Line - p.leadingLines, at.Column
}

// Run runs the script in a new interpreter. Before it, bind sets the script's globals; after it, use
// receives its value and may call the functions it defined. Either may be nil. Both run under the
// limits, and must keep no value of the interpreter. An error of the script is an [*Error]; any other
// error of bind or use is returned as it is.
//
// others, unless nil, returns how much of the heap other work may hold, which the script is not blamed for.
func (p *Program) Run(others func() int64, bind func(*goja.Runtime) error, use func(*goja.Runtime, goja.Value) error) (err error) {
	vm := goja.New()
	vm.SetMaxCallStackSize(MaxCallDepth)
	vm.SetParserOptions(parser.WithDisableSourceMaps)
	dog := watch(vm, others)
	defer dog.stop()
	defer func() {
		// Reading a value from Go can run a getter, whose failure arrives as a panic.
		switch thrown := recover().(type) {
		case nil:
		case error:
			err = p.explain(vm, thrown)
		default:
			err = &Error{Message: fmt.Sprintf("the script failed with a %T", thrown)}
		}
	}()

	if p.hasSums {
		if err := installSumCheck(vm); err != nil {
			return err
		}
	}
	for _, g := range p.guards {
		if err := g.install(vm); err != nil {
			return err
		}
	}
	if bind != nil {
		if err := bind(vm); err != nil {
			return p.explain(vm, err)
		}
	}
	value, err := vm.RunProgram(p.code)
	if err == nil && use != nil {
		err = use(vm, value)
	}
	if thrown, ok := errors.AsType[*goja.Exception](err); ok && time.Since(dog.started) >= TimeLimit {
		// A pattern that runs out of time throws, and would quote the text it was matching.
		return p.errorAt(thrown.Stack(), ErrTime.Error(), ErrTime)
	}
	return p.explain(vm, err)
}

// explain turns the interpreter's errors into an *Error that keeps nothing of the interpreter.
func (p *Program) explain(vm *goja.Runtime, err error) error {
	if stopped, ok := errors.AsType[*goja.InterruptedError](err); ok {
		return p.errorAt(stopped.Stack(), stopped.Unwrap().Error(), stopped.Unwrap())
	}
	if overflow, ok := errors.AsType[*goja.StackOverflowError](err); ok {
		return p.errorAt(overflow.Stack(), ErrDepth.Error(), ErrDepth)
	}
	if thrown, ok := errors.AsType[*goja.Exception](err); ok {
		message, cause := describe(vm, thrown)
		return p.errorAt(thrown.Stack(), message, cause)
	}
	return err
}

// describe reads what was thrown, which runs its toString and so may fail in turn.
func describe(vm *goja.Runtime, thrown *goja.Exception) (message string, cause error) {
	message = "the script threw a value that cannot be shown"
	defer func() { _ = recover() }()
	_ = vm.Try(func() { message, cause = thrown.Value().String(), thrown.Unwrap() }) // the fallback then stands
	return message, cause
}

func (p *Program) errorAt(stack []goja.StackFrame, message string, cause error) *Error {
	for _, frame := range stack {
		if at := frame.Position(); at.Line > p.leadingLines {
			return &Error{Line: at.Line - p.leadingLines, Column: at.Column, Message: message, cause: cause}
		}
	}
	return &Error{Message: message, cause: cause}
}
