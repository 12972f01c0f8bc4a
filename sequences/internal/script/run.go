package script

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/dop251/goja"

	"sluice/internal/sandbox"
	"sluice/sequences/internal/expression"
	"sluice/sequences/internal/message"
)

// run is one execution of a script on one message.
type run struct {
	message *message.Message
	entries expression.Entries
	methods *methodTables
	started time.Time
	vm      *goja.Runtime
	context goja.Value // mc

	payload goja.Value // what getPayloadJSON gave
	numbers spellings
	// structured holds the texts that were written from XML or JSON, and so may be read as that again.
	structured map[string]bool
}

type (
	arguments = goja.FunctionCall
	// method is a method of a host object that stands for a T. Its result is converted by the interpreter.
	method[T any] func(r *run, self T, call arguments) any
)

// hostObject makes a function only when a script asks for it: most scripts use two or three.
type hostObject[T any] struct {
	run     *run
	self    T
	methods map[string]method[T]
	// missing, if set, is the error for any other name.
	missing string
}

func newHostObject[T any](r *run, self T, methods map[string]method[T], missing string) *goja.Object {
	return r.vm.NewDynamicObject(&hostObject[T]{r, self, methods, missing})
}

func (o *hostObject[T]) Get(name string) goja.Value {
	if call := o.methods[name]; call != nil {
		return o.run.vm.ToValue(func(args arguments) goja.Value { return o.run.vm.ToValue(call(o.run, o.self, args)) })
	}
	if o.missing != "" && name != "valueOf" && name != "toJSON" && name != "constructor" {
		panic(o.run.vm.NewTypeError(o.missing, name))
	}
	return nil
}

func (o *hostObject[T]) Has(name string) bool        { return o.methods[name] != nil }
func (o *hostObject[T]) Set(string, goja.Value) bool { return false }
func (o *hostObject[T]) Delete(string) bool          { return false }
func (o *hostObject[T]) Keys() []string              { return nil }

// bind sets the globals. What the source does not name is left out, since it would cost every run.
func (r *run) bind(vm *goja.Runtime, source string) error {
	r.vm, r.started = vm, time.Now()
	r.context = newHostObject(r, r.message, r.methods.context, "")
	globals := map[string]any{"mc": r.context, "print": r.logger(slog.LevelInfo)}
	if strings.Contains(source, "console") {
		globals["console"] = r.log()
	}
	for name, value := range globals {
		if err := vm.Set(name, value); err != nil {
			return err
		}
	}
	if strings.Contains(source, "stringify") {
		r.noteStringify()
	}
	r.addJavaStringMethods(source)
	return nil
}

// checkTime applies the script's limit to long work that the interpreter cannot interrupt.
func (r *run) checkTime() error {
	if time.Since(r.started) > sandbox.TimeLimit {
		return sandbox.ErrTime
	}
	return nil
}

// must throws an error in the script, which may catch it.
func (r *run) must(err error) {
	if err != nil {
		panic(r.vm.NewGoError(err))
	}
}

func (r *run) throwf(format string, args ...any) {
	panic(r.vm.NewTypeError("%s", fmt.Sprintf(format, args...)))
}

func isNothing(value goja.Value) bool {
	return value == nil || goja.IsUndefined(value) || goja.IsNull(value)
}

// textOf returns "" for null and undefined.
func textOf(value goja.Value) string {
	if isNothing(value) {
		return ""
	}
	return value.String()
}

func (r *run) logger(level slog.Level) func(arguments) goja.Value {
	return func(call arguments) goja.Value {
		words := make([]string, len(call.Arguments))
		for i, argument := range call.Arguments {
			words[i] = argument.String()
		}
		r.message.Log(level, strings.Join(words, " "), "mediator", "script")
		return goja.Undefined()
	}
}

// log returns an object that serves both as console and as Java's Log.
func (r *run) log() *goja.Object {
	log := r.vm.NewObject()
	for name, level := range map[string]slog.Level{
		"Trace": slog.LevelDebug, "Debug": slog.LevelDebug, "Log": slog.LevelInfo, "Info": slog.LevelInfo,
		"Warn": slog.LevelWarn, "Error": slog.LevelError, "Fatal": slog.LevelError,
	} {
		r.must(log.Set(strings.ToLower(name), r.logger(level)))
		r.must(log.Set("is"+name+"Enabled", func() bool { return r.message.Exchange.Runtime.Logger.Enabled(context.Background(), level) }))
	}
	return log
}

func (r *run) markStructured(text string) string {
	if r.structured == nil {
		r.structured = map[string]bool{}
	}
	r.structured[text] = true
	return text
}

// noteStringify lets a property that is set to the result of JSON.stringify count as JSON in a template.
func (r *run) noteStringify() {
	json := r.vm.Get("JSON").ToObject(r.vm)
	stringify := json.Get("stringify").Export().(func(arguments) goja.Value)
	r.must(json.Set("stringify", func(call arguments) goja.Value {
		text := stringify(call)
		r.markStructured(text.String())
		return text
	}))
}

// addJavaStringMethods adds those that scripts call on properties, which on a JVM are Java's strings.
func (r *run) addJavaStringMethods(source string) {
	for name, test := range map[string]func(a, b string) bool{
		"equals":           func(a, b string) bool { return a == b },
		"equalsIgnoreCase": strings.EqualFold,
		"contains":         strings.Contains,
		"isEmpty":          func(a, _ string) bool { return a == "" },
	} {
		if strings.Contains(source, name) {
			prototype := r.vm.Get("String").ToObject(r.vm).Get("prototype").ToObject(r.vm)
			r.hide(prototype, name, func(call arguments) goja.Value {
				return r.vm.ToValue(test(call.This.String(), call.Argument(0).String()))
			})
		}
	}
}

// hide gives an object a method that neither for-in nor JSON sees.
func (r *run) hide(object *goja.Object, name string, function any) {
	r.must(object.DefineDataProperty(name, r.vm.ToValue(function), goja.FLAG_TRUE, goja.FLAG_TRUE, goja.FLAG_FALSE))
}

// list returns an array that also has the methods of Java's List and Iterator, and of the DOM's NodeList.
func (r *run) list(items []any) *goja.Object {
	array, next := r.vm.NewArray(items...), 0
	size := func() int { return len(items) }
	item := func(index int) any {
		if index < 0 || index >= len(items) {
			return nil
		}
		return items[index]
	}
	for name, function := range map[string]any{
		"size": size, "getLength": size, "get": item, "item": item,
		"isEmpty":  func() bool { return len(items) == 0 },
		"iterator": func() any { return r.list(items) },
		"toArray":  func() any { return r.list(items) },
		"hasNext":  func() bool { return next < len(items) },
		"next":     func() any { next++; return item(next - 1) },
		"contains": func(wanted goja.Value) bool {
			for _, candidate := range items {
				if wanted.StrictEquals(r.vm.ToValue(candidate)) {
					return true
				}
			}
			return false
		},
	} {
		r.hide(array, name, function)
	}
	return array
}
