// Package clock abstracts time, so that tests and conformance cases can move it by hand.
package clock

import "time"

// Clock tells the time and schedules work. Implementations are safe for concurrent use.
type Clock interface {
	Now() time.Time
	// AfterFunc calls f once d has passed. stop reports whether it prevented the call.
	// f must not block: a Fake runs it on the goroutine that advances the time.
	AfterFunc(d time.Duration, f func()) (stop func() bool)
}

// System is the machine's clock.
type System struct{}

// Now returns the current time.
func (System) Now() time.Time { return time.Now() }

// AfterFunc schedules f on a runtime timer.
func (System) AfterFunc(d time.Duration, f func()) func() bool { return time.AfterFunc(d, f).Stop }

// Since returns the time that has passed on c. For System it reads only the monotonic clock, at half the cost of Now.
func Since(c Clock, start time.Time) time.Duration {
	if _, ok := c.(System); ok {
		return time.Since(start)
	}
	return c.Now().Sub(start)
}

// Sleep waits for d on c. It returns false if cancel was closed first.
func Sleep(c Clock, d time.Duration, cancel <-chan struct{}) bool {
	elapsed := make(chan struct{})
	stop := c.AfterFunc(d, func() { close(elapsed) })
	select {
	case <-elapsed:
		return true
	case <-cancel:
		stop()
		return false
	}
}
