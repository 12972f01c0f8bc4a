package sandbox

import (
	"runtime/metrics"
	"sync"
	"time"

	"github.com/dlclark/regexp2/v2"
	"github.com/dop251/goja"
)

// samplePeriod is long enough that an ordinary run ends before its first sample.
const samplePeriod = 10 * time.Millisecond

// boundRegexpTime gives the interpreter's backtracking patterns a deadline. A match cannot be
// interrupted, and this default is the only setting that reaches it.
var boundRegexpTime = sync.OnceFunc(func() { regexp2.DefaultMatchTimeout = TimeLimit + 10*samplePeriod })

// watchdog interrupts a run that passes the limit of time or memory. It is on the real clock: a script
// that loops would never let a fake one advance.
type watchdog struct {
	vm      *goja.Runtime
	started time.Time
	others  func() int64

	mu      sync.Mutex
	timer   *time.Timer
	stopped bool
	// allocated includes garbage, and live is only as recent as the last collection, so both must have grown.
	allocated, live growth
	// excused is the most that others have held during the run. What they let go stays until it is collected.
	excused int64
}

// growth follows a gauge.
type growth struct{ least uint64 }

// to returns how far a reading is above the least so far.
func (g *growth) to(reading uint64) int64 {
	if g.least == 0 || reading < g.least {
		g.least = max(reading, 1)
	}
	return int64(reading) - int64(g.least)
}

func watch(vm *goja.Runtime, others func() int64) *watchdog {
	w := &watchdog{vm: vm, started: time.Now(), others: others}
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
	heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/gc/heap/live:bytes"}}
	metrics.Read(heap)
	grown := min(w.allocated.to(heap[0].Value.Uint64()), w.live.to(heap[1].Value.Uint64()))
	if w.others != nil {
		w.excused = max(w.excused, w.others())
	}
	switch {
	case time.Since(w.started) >= TimeLimit:
		w.vm.Interrupt(ErrTime)
	case grown-w.excused > MemoryLimit:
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
