package requestexpr

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/expr-lang/expr/ast"

	"sluice/sequences/internal/message"
)

// term is a compiled part of an expression.
type term struct {
	eval func(*message.Message) value
	// kind is that of its values other than null. It is null if it varies.
	kind kind
	// first, on a list, finds its first item without building it.
	first func(*message.Message) value
	// isLiteral says that eval needs no message, and isMixed that it joins text and expressions.
	isLiteral, isMixed bool
}

func constant(v value) term {
	return term{kind: v.kind, isLiteral: true, eval: func(*message.Message) value { return v }}
}

func condition(holds func(*message.Message) bool) term {
	return term{kind: boolean, eval: func(m *message.Message) value { return boolValue(holds(m)) }}
}

// checkCondition refuses what could never be true.
func (t term) checkCondition() error {
	if t.kind == list || t.kind == number {
		return errors.New(`a list or a number is not a condition; compare it, or write "not empty" before it`)
	}
	return nil
}

type compiler struct {
	scope Scope
	reach Reach
}

func (c *compiler) compile(node ast.Node) (term, error) {
	switch n := node.(type) {
	case *ast.NilNode:
		return constant(value{}), nil
	case *ast.BoolNode:
		return constant(boolValue(n.Value)), nil
	case *ast.IntegerNode:
		return constant(numberValue(float64(n.Value))), nil
	case *ast.FloatNode:
		return constant(numberValue(n.Value)), nil
	case *ast.StringNode:
		return constant(textValue(n.Value)), nil
	case *ast.IdentifierNode, *ast.MemberNode:
		return c.lookup(node)
	case *ast.CallNode:
		return c.call(n)
	case *ast.UnaryNode:
		return c.unary(n)
	case *ast.BinaryNode:
		return c.binary(n)
	case *ast.ConditionalNode:
		return c.choice(n)
	}
	return term{}, fmt.Errorf("%s is %w", spell(node), errUnsupported)
}

func spell(node ast.Node) string { return strings.ReplaceAll(node.String(), nameMark, "") }

func (c *compiler) compileAll(nodes ...ast.Node) ([]term, error) {
	terms := make([]term, len(nodes))
	for i, node := range nodes {
		var err error
		if terms[i], err = c.compile(node); err != nil {
			return nil, err
		}
	}
	return terms, nil
}

func (c *compiler) unary(n *ast.UnaryNode) (term, error) {
	operand, err := c.compile(n.Node)
	switch {
	case err != nil:
		return term{}, err
	case n.Operator == emptyOperator:
		return condition(func(m *message.Message) bool { return operand.eval(m).isEmpty() }), nil
	case n.Operator == "-":
		return term{kind: number, eval: func(m *message.Message) value { return numberValue(-operand.eval(m).toNumber()) }}, nil
	}
	return condition(func(m *message.Message) bool { return !operand.eval(m).isTrue() }), operand.checkCondition()
}

func (c *compiler) choice(n *ast.ConditionalNode) (term, error) {
	if n.Cond == n.Exp1 {
		return term{}, fmt.Errorf(`?: is %w; write "empty a ? b : a"`, errUnsupported)
	}
	terms, err := c.compileAll(n.Cond, n.Exp1, n.Exp2)
	if err != nil {
		return term{}, err
	}
	chosen := term{eval: func(m *message.Message) value {
		if terms[0].eval(m).isTrue() {
			return terms[1].eval(m)
		}
		return terms[2].eval(m)
	}}
	if terms[1].kind == terms[2].kind {
		chosen.kind = terms[1].kind
	}
	return chosen, terms[0].checkCondition()
}

func (c *compiler) binary(n *ast.BinaryNode) (term, error) {
	if chain, ok := n.Left.(*ast.BinaryNode); ok && isChained(chain, n) {
		return term{}, errors.New("comparisons cannot be chained; join them with and")
	}
	terms, err := c.compileAll(n.Left, n.Right)
	if err != nil {
		return term{}, err
	}
	a, b := terms[0].eval, terms[1].eval
	logical := errors.Join(terms[0].checkCondition(), terms[1].checkCondition())
	switch n.Operator {
	case "&&":
		return condition(func(m *message.Message) bool { return a(m).isTrue() && b(m).isTrue() }), logical
	case "||":
		return condition(func(m *message.Message) bool { return a(m).isTrue() || b(m).isTrue() }), logical
	case "==", "!=":
		wanted := n.Operator == "=="
		return condition(func(m *message.Message) bool { return equal(a(m), b(m)) == wanted }), nil
	case "<", "<=", ">", ">=":
		accepted := [3]bool{n.Operator[0] == '<', len(n.Operator) == 2, n.Operator[0] == '>'}
		return condition(func(m *message.Message) bool {
			order, ok := compare(a(m), b(m))
			return ok && accepted[order+1]
		}), nil
	case "+":
		return sum(terms[0], terms[1]), nil
	}
	return arithmetic(n.Operator, terms[0], terms[1]), nil
}

// isChained recognises a < b < c, which the parser expands to two comparisons that share the node of b.
// Compiling such nodes twice at each level of nesting would take exponential time.
func isChained(left, whole *ast.BinaryNode) bool {
	right, ok := whole.Right.(*ast.BinaryNode)
	return ok && left.Right == right.Left
}

// sum adds if either side is a number, and otherwise joins text, as SnapLogic does.
func sum(a, b term) term {
	if a.kind == number || b.kind == number {
		return arithmetic("+", a, b)
	}
	return term{kind: text, eval: func(m *message.Message) value { return textValue(a.eval(m).String() + b.eval(m).String()) }}
}

func arithmetic(operator string, a, b term) term {
	return term{kind: number, eval: func(m *message.Message) value {
		x, y := a.eval(m).toNumber(), b.eval(m).toNumber()
		switch operator {
		case "+":
			return numberValue(x + y)
		case "-":
			return numberValue(x - y)
		case "*":
			return numberValue(x * y)
		case "/":
			return numberValue(x / y)
		}
		return numberValue(math.Mod(x, y))
	}}
}
