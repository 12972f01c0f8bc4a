package sandbox

import (
	"errors"
	"fmt"
	"strings"

	"github.com/dop251/goja"
)

const (
	// maxSourceDepth keeps the recursive parsers of source and JSON from exhausting the Go stack,
	// which would end the process.
	maxSourceDepth = 1000
	maxEvalSource  = 256 << 10
	// maxItems is about as many as a built-in gets through in the time of a run. A length costs nothing
	// until one of them walks it, so a message can claim any.
	maxItems = 4_000_000
)

const (
	// arrayWalkers are the methods of an array whose work depends on its length, and not on what it holds.
	arrayWalkers = "concat copyWithin every fill filter find findIndex findLast findLastIndex flat flatMap forEach includes indexOf " +
		"lastIndexOf map reduce reduceRight reverse shift slice some sort splice toLocaleString toReversed toSorted toSpliced unshift with"
	// buffers are the constructors that allocate their length at once.
	buffers = "ArrayBuffer Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array " +
		"Float32Array Float64Array BigInt64Array BigUint64Array"
)

// guard checks the arguments of a built-in that could do unbounded work in one call.
type guard struct {
	owner []string // the path from the global object
	name  string
	check func(goja.FunctionCall) error
	// constructs says that the built-in is called with new.
	constructs bool
}

// guardsFor returns the guards of the built-ins that source names. Installing all of them would cost
// more than most runs do.
func guardsFor(source string) []guard {
	var needed []guard
	add := func(names string, g guard) {
		for g.name = range strings.FieldsSeq(names) {
			// An array that is used as text is joined.
			if strings.Contains(source, g.name) || g.name == "join" && strings.Contains(source, "Array") {
				needed = append(needed, g)
			}
		}
	}
	text, array := []string{"String", "prototype"}, []string{"Array", "prototype"}
	add("repeat", guard{owner: text, check: checkRepeat})
	add("padStart padEnd", guard{owner: text, check: checkPad})
	add("parse", guard{owner: []string{"JSON"}, check: checkNesting})
	add("eval", guard{check: checkEval})
	add("join", guard{owner: array, check: checkJoin})
	add(arrayWalkers, guard{owner: array, check: func(call goja.FunctionCall) error { return checkItems(lengthOf(call.This)) }})
	add("from", guard{owner: []string{"Array"}, check: func(call goja.FunctionCall) error { return checkItems(lengthOf(call.Argument(0))) }})
	add("apply", guard{owner: []string{"Function", "prototype"}, check: func(call goja.FunctionCall) error { return checkItems(lengthOf(call.Argument(1))) }})
	add(buffers, guard{check: checkBuffer, constructs: true})
	return needed
}

func (g guard) install(vm *goja.Runtime) error {
	owner := vm.GlobalObject()
	for _, name := range g.owner {
		owner = owner.Get(name).ToObject(vm)
	}
	enforce := func(call goja.FunctionCall) {
		if err := g.check(call); err != nil {
			panic(vm.NewGoError(err))
		}
	}
	original := owner.Get(g.name)
	if g.constructs {
		return replaceConstructor(vm, g.name, original.ToObject(vm), enforce)
	}
	builtin := original.Export().(func(goja.FunctionCall) goja.Value)
	return owner.Set(g.name, func(call goja.FunctionCall) goja.Value {
		enforce(call)
		return builtin(call)
	})
}

// replaceConstructor keeps the static methods and the prototype, so that instanceof holds as before.
func replaceConstructor(vm *goja.Runtime, name string, original *goja.Object, enforce func(goja.FunctionCall)) error {
	construct, _ := goja.AssertConstructor(original)
	checked := vm.ToValue(func(call goja.ConstructorCall) *goja.Object {
		enforce(goja.FunctionCall{Arguments: call.Arguments})
		made, err := construct(call.NewTarget, call.Arguments...)
		if err != nil {
			panic(err)
		}
		return made
	}).ToObject(vm)
	return errors.Join(checked.Set("prototype", original.Get("prototype")), checked.SetPrototype(original), vm.Set(name, checked))
}

// lengthOf returns the length that an array, or an object that stands for one, claims.
func lengthOf(value goja.Value) float64 {
	if object, ok := value.(*goja.Object); ok {
		if length := object.Get("length"); length != nil {
			return length.ToFloat()
		}
	}
	return 0
}

func checkItems(count float64) error {
	if count > maxItems {
		return ErrItems
	}
	return nil
}

func checkJoin(call goja.FunctionCall) error {
	count := lengthOf(call.This)
	if count*float64(len(call.Argument(0).String())) > MemoryLimit && count <= maxItems {
		return ErrMemory
	}
	return checkItems(count)
}

func checkBuffer(call goja.FunctionCall) error {
	if _, isObject := call.Argument(0).(*goja.Object); isObject {
		return checkItems(lengthOf(call.Argument(0)))
	}
	const widestItem = 8
	if call.Argument(0).ToFloat()*widestItem > MemoryLimit {
		return ErrMemory
	}
	return nil
}

func checkRepeat(call goja.FunctionCall) error {
	if float64(len(call.This.String()))*call.Argument(0).ToFloat() > MemoryLimit {
		return ErrMemory
	}
	return nil
}

func checkPad(call goja.FunctionCall) error {
	if call.Argument(0).ToFloat() > MemoryLimit {
		return ErrMemory
	}
	return nil
}

func checkNesting(call goja.FunctionCall) error {
	if nesting(call.Argument(0).String()) > maxSourceDepth {
		return fmt.Errorf("the text nests deeper than %d", maxSourceDepth)
	}
	return nil
}

func checkEval(call goja.FunctionCall) error {
	// Operators nest without brackets, so the length is what bounds the parser's depth.
	if len(call.Argument(0).String()) > maxEvalSource {
		return fmt.Errorf("eval takes at most %d KiB", maxEvalSource>>10)
	}
	return checkNesting(call)
}

// nesting returns the greatest depth of brackets outside double quotes.
func nesting(text string) int {
	depth, deepest, quoted := 0, 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case c == '\n':
			quoted = false
		case quoted:
		case c == '(' || c == '[' || c == '{':
			depth++
			deepest = max(deepest, depth)
		case c == ')' || c == ']' || c == '}':
			depth = max(depth-1, 0)
		}
	}
	return deepest
}
