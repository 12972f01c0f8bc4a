package sandbox

import (
	"fmt"
	"runtime/metrics"
	"strings"
	"sync"
	"time"

	"github.com/dlclark/regexp2/v2"
	"github.com/dop251/goja"
)

const (
	// samplePeriod is long enough that an ordinary run ends before its first sample.
	samplePeriod = 10 * time.Millisecond
	// maxSourceDepth keeps the recursive parsers of source and JSON from exhausting the Go stack,
	// which would end the process.
	maxSourceDepth = 1000
	maxEvalSource  = 256 << 10
)

// boundRegexpTime gives the interpreter's backtracking patterns a deadline. A match cannot be
// interrupted, and this default is the only setting that reaches it.
var boundRegexpTime = sync.OnceFunc(func() { regexp2.DefaultMatchTimeout = TimeLimit + 10*samplePeriod })

// watchdog interrupts a run that passes the limit of time or memory. It is on the real clock: a script
// that loops would never let a fake one advance.
type watchdog struct {
	vm      *goja.Runtime
	started time.Time

	mu        sync.Mutex
	timer     *time.Timer
	stopped   bool
	leastHeap uint64
}

func watch(vm *goja.Runtime) *watchdog {
	w := &watchdog{vm: vm, started: time.Now()}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.timer = time.AfterFunc(samplePeriod, w.sample)
	return w
}

func (w *watchdog) sample() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.stopped {
		return
	}
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	heap := sample[0].Value.Uint64()
	if w.leastHeap == 0 || heap < w.leastHeap {
		w.leastHeap = heap
	}
	switch {
	case time.Since(w.started) >= TimeLimit:
		w.vm.Interrupt(ErrTime)
	case heap-w.leastHeap > MemoryLimit:
		w.vm.Interrupt(ErrMemory)
	}
	// An interrupt is spent once it is delivered, and the caller may go on to run more of the script.
	w.timer.Reset(samplePeriod)
}

func (w *watchdog) stop() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.stopped = true
	w.timer.Stop()
}

// guard checks the arguments of a built-in that could do unbounded work in one call.
type guard struct {
	owner []string // the path from the global object
	name  string
	check func(goja.FunctionCall) error
}

// guardsFor returns the guards of the built-ins that source names. Installing all of them would cost
// more than most runs do.
func guardsFor(source string) []guard {
	text := []string{"String", "prototype"}
	var needed []guard
	for _, g := range []guard{
		{text, "repeat", checkRepeat},
		{text, "padStart", checkPad},
		{text, "padEnd", checkPad},
		{[]string{"JSON"}, "parse", checkNesting},
		{nil, "eval", checkEval},
	} {
		if strings.Contains(source, g.name) {
			needed = append(needed, g)
		}
	}
	return needed
}

func (g guard) install(vm *goja.Runtime) error {
	owner := vm.GlobalObject()
	for _, name := range g.owner {
		owner = owner.Get(name).ToObject(vm)
	}
	builtin := owner.Get(g.name).Export().(func(goja.FunctionCall) goja.Value)
	return owner.Set(g.name, func(call goja.FunctionCall) goja.Value {
		if err := g.check(call); err != nil {
			panic(vm.NewGoError(err))
		}
		return builtin(call)
	})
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
