package sandbox

import (
	"reflect"

	"github.com/dop251/goja"
	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/token"
)

// sumCheck names the global that checks a sum. It is no identifier, so no variable can hide it.
const sumCheck = "<sum>"

// sumRewriter passes the result of each + and += through sumCheck. The interpreter joins strings lazily, so a loop
// builds a terabyte in no time and no memory, and the first look at it would end the process.
type sumRewriter struct {
	seen    map[any]bool // declarations are reachable twice
	changed bool
}

// checkSums rewrites a script, and reports whether it now needs installSumCheck.
func checkSums(program *ast.Program) bool {
	r := &sumRewriter{seen: map[any]bool{}}
	r.visit(reflect.ValueOf(program.Body), false)
	return r.changed
}

// visit uses reflection because the parser has no walker. In a + b + c, only the whole is checked.
func (r *sumRewriter) visit(node reflect.Value, inSum bool) {
	switch node.Kind() {
	case reflect.Slice:
		for i := range node.Len() {
			r.visit(node.Index(i), false)
		}
	case reflect.Struct:
		for i := range node.NumField() {
			if node.Type().Field(i).IsExported() {
				r.visit(node.Field(i), inSum)
			}
		}
	case reflect.Pointer:
		if pointer := node.Interface(); !node.IsNil() && !r.seen[pointer] {
			r.seen[pointer] = true
			r.visit(node.Elem(), isSum(pointer))
		}
	case reflect.Interface:
		r.visit(node.Elem(), false)
		if sum, ok := node.Interface().(ast.Expression); ok && isSum(sum) && !inSum && node.CanSet() {
			node.Set(reflect.ValueOf(&ast.CallExpression{
				Callee: &ast.Identifier{Name: sumCheck, Idx: sum.Idx0()}, ArgumentList: []ast.Expression{sum},
				LeftParenthesis: sum.Idx0(), RightParenthesis: sum.Idx1() - 1,
			}))
			r.changed = true
		}
	default:
	}
}

func isSum(node any) bool {
	switch n := node.(type) {
	case *ast.BinaryExpression:
		return n.Operator == token.PLUS
	case *ast.AssignExpression:
		return n.Operator == token.PLUS
	}
	return false
}

func installSumCheck(vm *goja.Runtime) error {
	check := vm.ToValue(func(call goja.FunctionCall) goja.Value {
		if text, ok := call.Argument(0).(goja.String); ok && text.Length() > MemoryLimit {
			// An exception could be caught, and a += has already stored the string.
			vm.Interrupt(ErrMemory)
			return goja.Undefined()
		}
		return call.Argument(0)
	})
	return vm.GlobalObject().DefineDataProperty(sumCheck, check, goja.FLAG_FALSE, goja.FLAG_FALSE, goja.FLAG_FALSE)
}
