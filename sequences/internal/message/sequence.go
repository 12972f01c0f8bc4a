package message

import (
	"errors"
	"fmt"
	"net/http"

	"sluice/internal/diag"
)

// MaxDepth is how deeply sequences and templates may nest while a message runs.
const MaxDepth = 128

// Verdict says whether the flow goes on after a mediator.
type Verdict bool

// The verdicts.
const (
	Continue Verdict = true
	Stop     Verdict = false
)

// Mediator does one thing to a message. It is built once, at load time, and then serves many goroutines.
// An error goes to the nearest onError or fault sequence.
type Mediator interface {
	Mediate(m *Message) (Verdict, error)
}

// MediatorFunc is a Mediator that is a function.
type MediatorFunc func(m *Message) (Verdict, error)

// Mediate calls f.
func (f MediatorFunc) Mediate(m *Message) (Verdict, error) { return f(m) }

// Step is a mediator with its place in the configuration.
type Step struct {
	Mediator Mediator
	Name     string
	At       diag.Position
}

// Sequence runs its steps in order until one stops or fails.
type Sequence struct {
	Steps []Step
	// OnError, if set, handles the failures of the steps.
	OnError Mediator
}

// frame is a place in a running sequence, from which a forked message can go on.
type frame struct {
	sequence   *Sequence // nil where a branch began
	next       int
	parameters map[string]Value
}

var errTooDeep = &Fault{
	Status:  http.StatusInternalServerError,
	Message: fmt.Sprintf("sequences and templates are nested more than %d deep", MaxDepth),
}

// Mediate runs the sequence.
func (s *Sequence) Mediate(m *Message) (Verdict, error) { return s.runFrom(m, 0) }

func (s *Sequence) runFrom(m *Message, first int) (Verdict, error) {
	if m.depth >= MaxDepth {
		return Stop, errTooDeep
	}
	m.depth++
	level := len(m.frames)
	m.frames = append(m.frames, frame{sequence: s, parameters: m.Parameters})
	verdict := Continue
	var err error
	for i := first; i < len(s.Steps) && verdict == Continue; i++ {
		step := &s.Steps[i]
		m.frames[level].next = i + 1
		if m.Exchange.Runtime.Trace {
			m.Tracef(step.At, "%s", step.Name)
		}
		if verdict, err = step.Mediator.Mediate(m); err != nil {
			verdict, err = Stop, locate(err, step)
		}
	}
	m.frames = m.frames[:level]
	if err != nil {
		err = s.handle(m, err)
	}
	m.depth--
	return verdict, err
}

// handle gives an error to OnError. Runaway recursion passes every handler: each could start it again.
func (s *Sequence) handle(m *Message, err error) error {
	if s.OnError == nil || errors.Is(err, errTooDeep) {
		return err
	}
	return m.Handle(s.OnError, err)
}

// Handle runs an onError sequence for an error, and returns that sequence's own.
func (m *Message) Handle(onError Mediator, err error) error {
	m.recordError(err)
	verdict, err := m.RunApart(onError)
	if err == nil && verdict == Continue && m.turnedBack {
		return m.Respond()
	}
	return err
}

// RunApart runs a mediator as if nothing came after it: messages forked inside it will not Resume beyond it.
func (m *Message) RunApart(mediator Mediator) (Verdict, error) {
	outer := m.frames
	m.frames = outer[len(outer):]
	verdict, err := mediator.Mediate(m)
	if cap(m.frames) > cap(outer)-len(outer) {
		outer = append(outer, m.frames[:cap(m.frames)]...)[:len(outer)] // keep the room for the next message
	}
	m.frames = outer
	return verdict, err
}

// Resume finishes the flow of a forked message, given how its own branch ended. Continue runs whatever
// follows the mediator that forked it, and an error goes to the handlers around that mediator.
func (m *Message) Resume(verdict Verdict, err error) {
	for len(m.frames) > 0 && (verdict == Continue || err != nil) {
		top := m.frames[len(m.frames)-1]
		m.frames, m.Parameters = m.frames[:len(m.frames)-1], top.parameters
		switch {
		case top.sequence == nil && err == nil && !m.Called:
			m.frames = m.frames[:0]
		case top.sequence == nil:
		case err != nil:
			verdict, err = Stop, top.sequence.handle(m, err)
		default:
			verdict, err = top.sequence.runFrom(m, top.next)
		}
	}
	m.finish(verdict, err)
}
