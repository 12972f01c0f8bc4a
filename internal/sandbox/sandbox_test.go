package sandbox

import (
	"errors"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"
	"time"

	"github.com/dop251/goja"
)

func valueOf(t testing.TB, p *Program) (text string, err error) {
	t.Helper()
	err = p.Run(nil,
		func(vm *goja.Runtime) error { return vm.Set("given", 20) },
		func(_ *goja.Runtime, v goja.Value) error { text = v.String(); return nil })
	return text, err
}

func mustCompile(t testing.TB, body string) *Program {
	t.Helper()
	p, err := CompileBody("test", body)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestValues(t *testing.T) {
	for body, want := range map[string]string{
		"return given + 1 // the end": "21",
		"globalThis.n = (globalThis.n || 0) + 1; Array.prototype.n = ([].n || 0) + 1; return n + [].n":                                                   "2",
		"return [typeof require, typeof fetch, typeof process, typeof setTimeout].join('')":                                                              strings.Repeat("undefined", 4),
		"return 'ab'.repeat(2).padStart(5, '-') + JSON.parse('[7]')[0] + eval('given')":                                                                  "-abab720",
		"return Array.from('ba').sort().concat(Array(2).fill(1)).join('-') + Math.max.apply(null, [1, 2])":                                               "a-b-1-12",
		"var b = Uint8Array.from([1]); return [b instanceof Uint8Array, new Uint8Array(b.buffer)[0], new ArrayBuffer(2).byteLength]":                     "true,1,2",
		"var names = []; for (var name in [7]) names.push(name); return names.slice().join()":                                                            "0",
		"var a = 1 + 2, f = (x = a + 1) => x + 1, o = {['k' + 1]: 1}; for (var i = 0 + 0; i < 2; i += 1) o.k1 += f(); return `${o.k1 + 'a'}` + f":        "11a(x = a + 1) => x + 1",
		"class C { n = 1 + 1 }; function* g() { yield 1 + (yield) } var i = g(); i.next(); var [d = 2 + 2] = []; return new C().n + i.next(1).value + d": "8",
		"return eval('1\\n//# sourceMappingURL=absent.map')\n//# sourceMappingURL=absent.map":                                                            "1",
	} {
		p := mustCompile(t, body)
		for range 2 {
			if got, err := valueOf(t, p); got != want || err != nil {
				t.Errorf("%s = %q, %v; want %q", body, got, err, want)
			}
		}
	}
}

func TestSyntaxErrorsHavePositions(t *testing.T) {
	for _, compile := range []func(string, string) (*Program, error){Compile, CompileBody} {
		for source, want := range map[string]string{
			"var a = 1;\nvar b = ;": "line 2, column 9:",
			"let a;\n\nlet a;":      "line 3, column 5:",
			"if (a) {\n b(":         "line 2,",
		} {
			if _, err := compile("test", source); err == nil || !strings.HasPrefix(err.Error(), want) {
				t.Errorf("%q: %v; want %s", source, err, want)
			}
		}
	}
}

func TestRunsAreStopped(t *testing.T) {
	for body, want := range map[string]error{
		"for (;;) try { for (;;); } catch (e) {}":                           ErrTime,
		"return {toString() { for (;;); }}":                                 ErrTime,
		"for (;;) /^(?=a)(a+)+$/.test('a'.repeat(60) + 'b')":                ErrTime,
		"function f() { f() } f()":                                          ErrDepth,
		"return 'x'.repeat(1e10)":                                           ErrMemory,
		"return new Array(1e9).join()":                                      ErrItems,
		"return '' + new Array(1e9)":                                        ErrItems,
		"return new Array(1e6).join('x'.repeat(1000))":                      ErrMemory,
		"var s = 'x'; while (s.length < 1e12) try { s += s } catch (e) {}":  ErrMemory,
		"function f(s) { return s.length > 1e12 || f(s + '-' + s) } f('x')": ErrMemory,
		"return new Array(1e9).fill(0)":                                     ErrItems,
		"var a = []; a[4e9] = 1; return a.indexOf(1)":                       ErrItems,
		"return Array.from({length: 1e9})":                                  ErrItems,
		"return Math.max.apply(null, {length: 1e9})":                        ErrItems,
		"return new Float64Array(1e9)":                                      ErrMemory,
		"return new Uint8Array({length: 1e10})":                             ErrItems,
		"return 'x'.padEnd(1e10)":                                           ErrMemory,
	} {
		t.Run(body, func(t *testing.T) {
			t.Parallel()
			if _, err := valueOf(t, mustCompile(t, body)); !errors.Is(err, want) {
				t.Errorf("got %v; want %v", err, want)
			}
		})
	}
}

func TestEveryGuardInstalls(t *testing.T) {
	if got, err := valueOf(t, mustCompile(t, "return 1 // "+arrayWalkers+" "+buffers)); got != "1" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestHeapGrowth(t *testing.T) {
	for name, c := range map[string]struct {
		others    int64
		isGarbage bool
		want      error
	}{
		"stops a run":                  {want: ErrMemory},
		"of other requests is excused": {others: MemoryLimit},
		"of garbage is excused":        {isGarbage: true},
	} {
		t.Run(name, func(t *testing.T) {
			runtime.GC()
			defer debug.SetGCPercent(debug.SetGCPercent(-1))
			vm := goja.New()
			dog := watch(vm, func() int64 { return c.others })
			defer dog.stop()
			dog.mu.Lock()
			dog.started = dog.started.Add(time.Hour) // a slow machine must not end the run first
			dog.mu.Unlock()
			dog.sample()
			untouched := make([]byte, MemoryLimit+MemoryLimit/4)
			if !c.isGarbage {
				runtime.GC()
			}
			dog.sample()
			if _, err := vm.RunString("1"); !errors.Is(err, c.want) {
				t.Errorf("got %v; want %v", err, c.want)
			}
			runtime.KeepAlive(untouched)
		})
	}
}

func TestFailuresAreExplained(t *testing.T) {
	for body, want := range map[string]string{
		"\nabsent()":                         "line 2, column 7: ReferenceError: absent is not defined",
		"throw {toString() { throw 1 }}":     "cannot be shown",
		"JSON.parse('['.repeat(100000))":     "nests deeper than 1000",
		"eval('!'.repeat(1000000) + 'true')": "at most 256 KiB",
	} {
		if _, err := valueOf(t, mustCompile(t, body)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v; want %s", body, err, want)
		}
	}
}

func BenchmarkRun(b *testing.B) {
	p := mustCompile(b, "return given + 1")
	b.ReportAllocs()
	for b.Loop() {
		if _, err := valueOf(b, p); err != nil {
			b.Fatal(err)
		}
	}
}
