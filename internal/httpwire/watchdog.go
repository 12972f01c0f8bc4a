package httpwire

import (
	"sync"
	"time"

	"sluice/internal/clock"
)

// A watchdog calls expire, once, when a deadline passes. Moving the deadline later or clearing it touches no timer:
// the old one is left to fire early and look again, so a busy connection pays for one timer per timeout period.
type watchdog struct {
	clock  clock.Clock
	system bool
	origin time.Time
	expire func()

	mu        sync.Mutex
	due       time.Duration // since origin; 0 for none
	wake      time.Duration // when the timer fires, if stopTimer is set
	stopTimer func() bool
	expired   bool
}

func (w *watchdog) init(c clock.Clock, expire func()) {
	_, w.system = c.(clock.System)
	w.clock, w.origin, w.expire = c, c.Now(), expire
}

func (w *watchdog) elapsed() time.Duration { return clock.Since(w.clock, w.origin) }

// set moves the deadline to d from now.
func (w *watchdog) set(d time.Duration) {
	const century = 100 * 365 * 24 * time.Hour // keeps the sum from overflowing
	d = min(max(d, 1), century)
	w.mu.Lock()
	w.due = w.elapsed() + d
	if w.stopTimer == nil || w.due < w.wake {
		w.arm(d)
	}
	w.mu.Unlock()
}

// clear removes the deadline and reports whether one has ever passed.
func (w *watchdog) clear() (expired bool) {
	w.mu.Lock()
	w.due = 0
	if !w.system {
		w.disarm() // whoever moves a clock by hand can then see each wait begin
	}
	expired = w.expired
	w.mu.Unlock()
	return expired
}

// stop removes the deadline and the timer.
func (w *watchdog) stop() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.due = 0
	w.disarm()
}

func (w *watchdog) arm(d time.Duration) {
	w.disarm()
	w.wake, w.stopTimer = w.due, w.clock.AfterFunc(d, w.check)
}

func (w *watchdog) disarm() {
	if w.stopTimer != nil {
		w.stopTimer()
		w.stopTimer = nil
	}
}

func (w *watchdog) check() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.disarm()
	if w.due == 0 || w.expired {
		return
	}
	if left := w.due - w.elapsed(); left > 0 {
		w.arm(left)
		return
	}
	w.expired = true
	w.expire()
}
