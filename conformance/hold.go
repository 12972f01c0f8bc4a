package conformance

import (
	"cmp"
	"fmt"
	"net/netip"
	"sync/atomic"
	"time"

	"sluice/conformance/internal/casefile"
	"sluice/conformance/internal/expect"
	"sluice/conformance/internal/httpmsg"
)

// hold is a step's requests that go on while later steps run.
type hold struct {
	clients  []*client
	answers  []*httpmsg.Message // complete once the hold is no longer open
	finished atomic.Int64
	hungUp   bool
	due      time.Time // of the timer that the requests wait for, which may outlast their answers
}

func (h *hold) open() bool { return int(h.finished.Load()) < len(h.clients) }

func (h *hold) hangUp() {
	h.hungUp = true
	for _, c := range h.clients {
		_ = c.conn.Close()
	}
}

// hold sends all the requests, and waits until they have got as far as the step says.
func (r *run) hold(line int, d *door, send *casefile.Send, callers []netip.Addr) []expect.Mismatch {
	h := &hold{answers: make([]*httpmsg.Message, len(callers))}
	r.holds[send.Hold] = h
	stalledBefore := r.backends.Stalled()
	arrived := func() bool { // some may have been refused
		stalled := r.backends.Stalled() - stalledBefore
		return stalled > 0 && stalled+int(h.finished.Load()) >= len(callers)
	}
	goal := casefile.Wait{Stalled: stalledBefore + len(callers)}
	if send.Until != nil {
		goal = r.fromNow(*send.Until, len(callers))
		arrived = func() bool { return r.reached(goal) }
		if goal.Timer > 0 {
			h.due = r.clock.Now().Add(goal.Timer)
		}
	}
	r.backends.Hold(send.Hold, send.Until == nil)
	defer r.backends.Hold("", false)
	for i, caller := range callers {
		c, err := r.connect(d, caller)
		if err != nil {
			return mismatch(line, "connection", "to open", err.Error())
		}
		h.clients = append(h.clients, c)
		r.running.Go(func() {
			h.answers[i] = c.exchange(send)
			r.leave(c, send, h.answers[i])
			h.finished.Add(1)
			r.changed()
		})
	}
	// What "until" names may happen after the answer, as with a one-way message.
	r.waitUntil(func() bool { return arrived() || send.Until == nil && !h.open() })
	switch {
	case arrived():
		return nil
	case send.Until != nil || h.open():
		return r.notReached(line, goal)
	}
	r.culprit = h.answers[0]
	return mismatch(line, "hold", "the request to be kept waiting", "it was answered at once")
}

// fromNow turns what a hold adds into the state that results. By default each request sets a timer.
func (r *run) fromNow(added casefile.Wait, requests int) casefile.Wait {
	if added.Stalled > 0 {
		added.Stalled += r.backends.Stalled()
	}
	if added.Timer > 0 {
		added.Timers = cmp.Or(added.Timers, requests) + r.clock.dueAfter(added.Timer)
	}
	return added
}

func (r *run) reached(goal casefile.Wait) bool {
	return r.backends.Stalled() >= goal.Stalled && (goal.Timer == 0 || r.clock.dueAfter(goal.Timer) >= max(goal.Timers, 1))
}

func (r *run) notReached(line int, goal casefile.Wait) []expect.Mismatch {
	expected := fmt.Sprintf("%d stalled at backends", goal.Stalled)
	if goal.Timer > 0 {
		expected += fmt.Sprintf(", and %d of the timers due in %s", max(goal.Timers, 1), goal.Timer)
	}
	return mismatch(line, "waiting requests", expected, r.waiting())
}

func (r *run) waiting() string {
	return fmt.Sprintf("%d stalled at backends, and timers due in %v", r.backends.Stalled(), r.clock.timers())
}

// await returns the answers to a hold, or none if its callers hung up.
func (r *run) await(line int, name string) ([]*httpmsg.Message, []expect.Mismatch) {
	h := r.holds[name]
	if !r.waitUntil(func() bool { return !h.open() }) {
		return nil, mismatch(line, "the requests of "+name, "to end", r.waiting())
	}
	if h.hungUp {
		return nil, nil
	}
	return h.answers, nil
}
