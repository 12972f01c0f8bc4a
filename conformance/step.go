package conformance

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync/atomic"

	"sluice/conformance/internal/casefile"
	"sluice/conformance/internal/expect"
	"sluice/conformance/internal/httpmsg"
	"sluice/conformance/internal/stub"
)

func (r *run) step(step casefile.Step) []expect.Mismatch {
	arrivalMark := 0
	r.logMark = 0
	if step.Action != nil {
		arrivalMark, r.logMark = len(r.backends.Arrivals()), len(r.log.since(0))
	}
	answers, mismatches := r.act(step)
	if mismatches == nil {
		mismatches = r.checkAnswers(step, answers)
	}
	if mismatches != nil {
		return mismatches
	}
	settled, stuck := r.settle()
	if stuck {
		return mismatch(step.Line, "mediation after the answer", `to end; if it waits on the clock, say so with "hold" and "until"`, r.waiting())
	}
	// While requests are still under way, what a check asks for may be yet to happen.
	r.waitUntil(func() bool {
		mismatches = step.Log.Check("log", strings.Join(r.log.since(r.logMark), "\n"))
		for _, received := range step.Received {
			mismatches = append(mismatches, checkReceived(received, r.backends.Arrivals()[arrivalMark:])...)
		}
		return settled || mismatches == nil
	})
	if err := r.ctx.Err(); err != nil {
		return mismatch(step.Line, "the step", "to finish", err.Error())
	}
	return mismatches
}

func (r *run) act(step casefile.Step) ([]*httpmsg.Message, []expect.Mismatch) {
	switch action := step.Action.(type) {
	case *casefile.Send:
		return r.send(step.Line, action)
	case casefile.Advance:
		r.clock.Advance(action.By)
	case casefile.Wait:
		if !r.waitUntil(func() bool { return r.reached(action) }) {
			return nil, r.notReached(step.Line, action)
		}
	case casefile.Release:
		if r.backends.Release(action.Name) == 0 {
			return nil, mismatch(step.Line, "release", "a stalled request of "+action.Name, "none")
		}
		if r.holds[action.Name] != nil {
			return r.await(step.Line, action.Name)
		}
	case casefile.Await:
		return r.await(step.Line, action.Name)
	case casefile.Hangup:
		r.holds[action.Name].hangUp()
	case casefile.SetBackends:
		for address, backend := range action.Backends {
			r.backends.Set(address, backend)
		}
	case *casefile.Reload:
		return nil, r.reload(step.Line, action)
	}
	return nil, nil
}

// settle waits until the engine has nothing left to do, unless the case itself keeps it busy.
func (r *run) settle() (settled, stuck bool) {
	for _, h := range r.holds {
		if h.open() || !h.due.IsZero() && r.clock.dueAfter(h.due.Sub(r.clock.Now())) > 0 {
			return false, false
		}
	}
	ctx, cancel := context.WithCancel(r.ctx)
	defer cancel()
	var idle atomic.Bool
	r.running.Go(func() {
		idle.Store(r.engine.Settle(ctx) == nil)
		r.changed()
	})
	ended := r.waitUntil(func() bool { return idle.Load() || r.backends.Stalled() > 0 })
	return idle.Load() && len(r.kept) == 0, !ended && r.ctx.Err() == nil
}

func (r *run) checkAnswers(step casefile.Step, answers []*httpmsg.Message) []expect.Mismatch {
	each := step.Answers.Each
	switch {
	case each == nil:
		each = &expect.Message{Line: step.Line}
	case len(answers) == 0:
		return mismatch(each.Line, "answer", "one to check", "none, since the caller hung up")
	}
	statuses := map[int]int{}
	for i, answer := range answers {
		statuses[answer.Status]++
		if mismatches := each.Check(answer); mismatches != nil {
			r.culprit = answer
			if len(answers) > 1 {
				return about(fmt.Sprintf("answer %d of %d", i+1, len(answers)), mismatches)
			}
			return mismatches
		}
	}
	if expected := step.Answers.Statuses; expected != nil && !maps.Equal(expected, statuses) {
		return mismatch(each.Line, "answers by status", formatStatuses(expected), formatStatuses(statuses))
	}
	return nil
}

func formatStatuses(counts map[int]int) string {
	var parts []string
	for _, status := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprintf("%d: %d", status, counts[status]))
	}
	return "{" + strings.Join(parts, ", ") + "}"
}

// about says which message the mismatches are in.
func about(message string, mismatches []expect.Mismatch) []expect.Mismatch {
	for i := range mismatches {
		mismatches[i].Subject += " of " + message
	}
	return mismatches
}

func checkReceived(expected casefile.Received, arrivals []stub.Arrival) []expect.Mismatch {
	place := "the backends"
	if expected.Address != "" {
		place = expected.Address
		arrivals = slices.DeleteFunc(slices.Clone(arrivals), func(a stub.Arrival) bool { return a.Address != place })
	}
	if mismatches := expected.Count.Check("requests at "+place, len(arrivals)); mismatches != nil {
		return mismatches
	}
	if len(arrivals) == 0 && expected.Count == nil {
		return mismatch(expected.Line, "requests at "+place, "at least one", "none")
	}
	peak := 0
	for i, arrival := range arrivals {
		peak = max(peak, arrival.Concurrent)
		each := expected.Each
		if expected.InTurn != nil {
			each = expected.InTurn[i]
		}
		if each == nil {
			continue
		}
		if mismatches := each.Check(arrival.Message); mismatches != nil {
			return about(fmt.Sprintf("request %d at %s", i+1, place), mismatches)
		}
	}
	return expected.Peak.Check("most requests at once at "+place, peak)
}
