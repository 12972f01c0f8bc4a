package requestexpr

import (
	"slices"
	"strings"

	"github.com/dop251/goja"

	"sluice/sequences/internal/message"
)

// Globals gives scripts the names that expressions have. It is safe to share.
type Globals struct{ variables map[string]variable }

// NewGlobals returns the names that are known in a scope.
func NewGlobals(scope Scope) *Globals { return &Globals{variables(scope)} }

// Has reports whether a dotted name is that of a value, or of an object that holds some.
func (g *Globals) Has(name string) bool {
	_, ok := g.variables[name]
	return ok || g.IsObject(name) || name == "request.isUserInRole"
}

// IsObject reports whether a dotted name has members that are known at load.
func (g *Globals) IsObject(name string) bool {
	prefix := name + "."
	for known := range g.variables {
		if strings.HasPrefix(known, prefix) {
			return true
		}
	}
	return false
}

// Bind sets the globals of one run. Their members are computed when they are read, and cannot be changed.
func (g *Globals) Bind(vm *goja.Runtime, m *message.Message) error {
	for name := range g.variables {
		if root, _, _ := strings.Cut(name, "."); vm.Get(root) == nil {
			if err := vm.Set(root, g.resolve(vm, m, root)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (g *Globals) resolve(vm *goja.Runtime, m *message.Message, name string) goja.Value {
	switch v, known := g.variables[name]; {
	case name == "request.isUserInRole":
		return vm.ToValue(func(role string) bool { return slices.Contains(roles(m), role) })
	case name == "request.roles":
		return toScript(vm, value{kind: list, list: roles(m)})
	case v.entry != nil:
		return vm.NewDynamicObject(view(func(key string) goja.Value { return toScript(vm, v.entry(m, key)) }))
	case g.IsObject(name):
		return vm.NewDynamicObject(view(func(key string) goja.Value {
			if key == "toString" && known {
				return vm.ToValue(func() string { return v.get(m).String() })
			}
			return g.resolve(vm, m, name+"."+key)
		}))
	case known:
		return toScript(vm, v.get(m))
	}
	return nil
}

func toScript(vm *goja.Runtime, v value) goja.Value {
	switch v.kind {
	case null:
		return goja.Null()
	case number:
		return vm.ToValue(v.number)
	case list:
		items := make([]any, len(v.list))
		for i, item := range v.list {
			items[i] = item
		}
		// In OpenIG a header is an object with these members. A new array accepts them.
		array := vm.NewArray(items...)
		_ = array.DefineDataProperty("values", array, goja.FLAG_FALSE, goja.FLAG_FALSE, goja.FLAG_FALSE)
		if len(items) > 0 {
			_ = array.DefineDataProperty("firstValue", array.Get("0"), goja.FLAG_FALSE, goja.FLAG_FALSE, goja.FLAG_FALSE)
		}
		return array
	default:
		return vm.ToValue(v.String())
	}
}

// view is a read-only goja.DynamicObject.
type view func(key string) goja.Value

func (v view) Get(key string) goja.Value { return v(key) }
func (v view) Has(key string) bool {
	found := v(key)
	return found != nil && !goja.IsNull(found)
}
func (view) Set(string, goja.Value) bool { return false }
func (view) Delete(string) bool          { return false }
func (view) Keys() []string              { return nil }
