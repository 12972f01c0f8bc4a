package clock

import (
	"slices"
	"sync"
	"time"
)

// Fake is a Clock that moves only when it is advanced.
type Fake struct {
	mu        sync.Mutex
	now       time.Time
	timers    []*fakeTimer // ordered by due time, then by creation
	scheduled int
}

type fakeTimer struct {
	due time.Time
	run func()
}

// NewFake returns a clock that stands at start.
func NewFake(start time.Time) *Fake { return &Fake{now: start} }

// Now returns the time that the clock stands at.
func (c *Fake) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.now
}

// AfterFunc schedules f for the Advance that reaches d from now. If d is not positive, f starts at once.
func (c *Fake) AfterFunc(d time.Duration, f func()) func() bool {
	if d <= 0 {
		go f()
		return func() bool { return false }
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	timer := &fakeTimer{due: c.now.Add(d), run: f}
	at := slices.IndexFunc(c.timers, func(t *fakeTimer) bool { return t.due.After(timer.due) })
	if at < 0 {
		at = len(c.timers)
	}
	c.timers = slices.Insert(c.timers, at, timer)
	c.scheduled++
	return func() bool { return c.cancel(timer) }
}

func (c *Fake) cancel(timer *fakeTimer) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	at := slices.Index(c.timers, timer)
	if at >= 0 {
		c.timers = slices.Delete(c.timers, at, at+1)
	}
	return at >= 0
}

// Advance moves the clock by d and runs the timers that fall due, in order.
func (c *Fake) Advance(d time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	end := c.now.Add(d)
	for len(c.timers) > 0 && !c.timers[0].due.After(end) {
		timer := c.timers[0]
		c.timers = c.timers[1:]
		c.now = timer.due
		c.mu.Unlock()
		timer.run()
		c.mu.Lock()
	}
	if end.After(c.now) {
		c.now = end
	}
}

// Scheduled counts the timers ever set. A test watches it to learn that some goroutine began to wait.
func (c *Fake) Scheduled() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.scheduled
}
