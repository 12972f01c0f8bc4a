package message

import (
	"errors"

	"sluice/internal/telemetry"
)

// Service is a proxy, an API, the main sequence or a route. Throttles count per Service.
type Service struct {
	// ID, such as "proxy/Quotes", is unique and stays the same across reloads and nodes.
	ID string
	// Stats counts its answers.
	Stats *telemetry.Service
}

// Flow is what a service does with the requests that are routed to it. It is immutable.
type Flow struct {
	Service *Service
	In      Mediator
	// Out runs on replies. Without it they go straight to the client.
	Out Mediator
	// OutIsMain says that Out is the main sequence again, and that a reply which meets no <out> goes to the client.
	OutIsMain bool
	// Fault handles the errors that no onError took.
	Fault Mediator
	// Properties are default-scope properties that every message starts with, such as proxy.name.
	Properties map[string]string
	// Decorate, if set, sees every answer just before it leaves, whatever made it.
	Decorate func(m *Message)
}

// RunOutFlow sends a reply through the out flow of its service, and deals with any error on the way.
func (m *Message) RunOutFlow() {
	flow := m.Exchange.Flow
	if flow.Out == nil {
		m.finish(Stop, m.Respond())
		return
	}
	m.inOutFlow, m.enteredOut = true, false
	verdict, err := m.RunApart(flow.Out)
	if err == nil && verdict == Continue && flow.OutIsMain && !m.enteredOut {
		verdict, err = Stop, m.Respond()
	}
	m.finish(verdict, err)
}

// InOutFlow reports whether the message has reached the out flow.
func (m *Message) InOutFlow() bool { return m.inOutFlow }

// EnterOut records that the message met an <out>, which from then on decides whether it is answered.
func (m *Message) EnterOut() { m.enteredOut = true }

// finish deals with a flow that has ended.
func (m *Message) finish(verdict Verdict, err error) {
	if err == nil && verdict == Continue && m.turnedBack {
		err = m.Respond()
	}
	if err == nil {
		return
	}
	m.recordError(err)
	if handler := m.Exchange.Flow.Fault; handler != nil {
		first := err
		if verdict, err = m.RunApart(handler); err == nil && verdict == Continue && m.turnedBack {
			err = m.Respond()
		}
		if err == nil {
			return
		}
		if m.recordError(err); !errors.Is(err, errTooDeep) {
			err = first // the client is told what went wrong with its request, not with the handler
		}
	}
	m.AnswerProblem(problemOf(err))
}
