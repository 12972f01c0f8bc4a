// Package requestexpr evaluates the ${...} expressions of rate limits and routes: the part of Java's
// expression language that OpenIG uses, and SnapLogic's conditions.
//
// The text is rewritten into the syntax of expr-lang/expr and parsed by it. The tree is then compiled to
// closures here, because Java's rules (null spreads through lookups, text compares with numbers) differ from
// those of expr's machine at almost every operator. Every name is resolved at load.
package requestexpr

import (
	"errors"
	"fmt"
	"strings"

	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"

	"sluice/internal/diag"
	"sluice/internal/javaregex"
	"sluice/sequences/internal/message"
)

const maxSource = 16 << 10

var errUnsupported = errors.New("not supported")

// CodeOf classifies an error of Compile.
func CodeOf(err error) diag.Code {
	if errors.Is(err, errUnsupported) || errors.Is(err, javaregex.ErrUnsupported) {
		return diag.Unsupported
	}
	return diag.Invalid
}

// Reach says how much of a request an expression looks at. Each level includes those before it.
type Reach uint8

// The levels.
const (
	Nothing  Reach = iota // it is a constant, and may be evaluated on a nil message
	Address               // the caller's address
	Identity              // the method, the host, the user and the roles, none of which is a secret
	Anything
)

// Scope holds the names that are known at load.
type Scope struct {
	// Constants are texts by their dotted names, such as "openig.base".
	Constants map[string]string
	LookupEnv func(name string) (string, bool)
}

// Expression is compiled, and safe to share.
type Expression struct {
	source string
	root   term
	reach  Reach
}

// Compile reads text in which each ${...} is an expression. A single one keeps its type, and may be null.
func Compile(source string, scope Scope) (*Expression, error) {
	if len(source) > maxSource {
		return nil, fmt.Errorf("an expression has at most %d bytes", maxSource)
	}
	c := &compiler{scope: scope}
	var parts []term
	for rest := source; rest != ""; {
		text, code, found := strings.Cut(rest, "${")
		if before, escaped := strings.CutSuffix(text, `\`); found && escaped {
			parts, rest = append(parts, constant(textValue(before+"${"))), code
			continue
		}
		if text != "" {
			parts = append(parts, constant(textValue(text)))
		}
		if !found {
			break
		}
		part, after, err := c.embedded(code)
		if err != nil {
			return nil, err
		}
		parts, rest = append(parts, part), after
	}
	return &Expression{source: source, root: concatenation(parts), reach: c.reach}, nil
}

// CompileCondition is Compile for an expression that must be true or false.
func CompileCondition(source string, scope Scope) (*Expression, error) {
	e, err := Compile(strings.TrimSpace(source), scope)
	if err != nil {
		return nil, err
	}
	if e.root.isMixed || !strings.Contains(source, "${") && e.source != "true" && e.source != "false" {
		return nil, errors.New("a condition must be one ${...} with nothing around it")
	}
	return e, e.root.checkCondition()
}

// embedded compiles the expression that follows a "${", and returns what follows its "}".
func (c *compiler) embedded(code string) (compiled term, rest string, err error) {
	rewritten, rest, err := rewrite(code)
	if err != nil {
		return term{}, "", err
	}
	tree, err := parser.Parse(rewritten)
	if syntax, ok := errors.AsType[*file.Error](err); ok {
		err = errors.New(strings.NewReplacer(nameMark, "", "token EOF", "end").Replace(syntax.Message))
	}
	if err != nil {
		return term{}, "", err
	}
	compiled, err = c.compile(tree.Node)
	return compiled, rest, err
}

func concatenation(parts []term) term {
	if len(parts) == 1 {
		return parts[0]
	}
	return term{kind: text, isMixed: true, eval: func(m *message.Message) value {
		var joined strings.Builder
		for _, part := range parts {
			joined.WriteString(part.eval(m).String())
		}
		return textValue(joined.String())
	}}
}

// Source returns the expression as it was written.
func (e *Expression) Source() string { return e.source }

// Reach says how much of a request the expression looks at.
func (e *Expression) Reach() Reach { return e.reach }

// Text returns the value as text, and false for null. Evaluation never fails: what cannot be computed is null.
func (e *Expression) Text(m *message.Message) (string, bool) {
	result := e.root.eval(m)
	return result.String(), result.kind != null
}

// Holds reports whether the value is true, or text that spells it.
func (e *Expression) Holds(m *message.Message) bool { return e.root.eval(m).isTrue() }
