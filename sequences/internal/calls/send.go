// Package calls holds the mediators that send a message somewhere: to a backend, or back to the client.
package calls

import (
	"errors"

	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/endpoint"
	"sluice/sequences/internal/message"
)

type send struct {
	target endpoint.Endpoint
	// implicit says that no endpoint is named, so that a response goes to the client.
	implicit  bool
	keepsBody bool
	receive   *compile.Ref[*message.Sequence]
}

// Send builds <send>.
func Send(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	s := &send{keepsBody: el.Bool("buildmessage", false)}
	s.target, s.implicit = endpointOf(c, el)
	if el.Attr("receive") != "" {
		receive := compile.Resolve(c, compile.Sequences(), el, "receive")
		s.receive = &receive
	}
	return s
}

// SendTo returns a mediator that calls an endpoint, runs the out flow on the reply, and ends its sequence.
func SendTo(target endpoint.Endpoint) message.Mediator { return &send{target: target} }

// endpointOf compiles the <endpoint> of a mediator. Without one, messages go to their To address.
func endpointOf(c *compile.Compiler, el *xmlconf.Element) (target endpoint.Endpoint, implicit bool) {
	if child := el.Child("endpoint"); child != nil {
		return endpoint.Compile(c, child), false
	}
	return endpoint.Implicit(), true
}

func (s *send) Mediate(m *message.Message) (message.Verdict, error) {
	if s.keepsBody {
		if err := m.Buffer(); err != nil {
			return message.Stop, err
		}
	}
	if s.implicit {
		if to, chosen := m.ChosenAddressing("To"); m.Response || chosen && to == "" {
			return message.Stop, m.Respond()
		}
	}
	then := toOutFlow
	if s.receive != nil {
		receiver, err := s.receive.Get(m)
		if err != nil {
			return message.Stop, err
		}
		then = func(m *message.Message, err error) { receiveReply(m, err, receiver) }
	}
	if acceptsAtOnce(m) {
		return message.Stop, acceptAndCall(m, s.target, then)
	}
	err := endpoint.Call(s.target, m, then)
	if err == nil {
		then(m, nil)
	}
	return message.Stop, unlessHandedOff(err)
}

func toOutFlow(m *message.Message, err error) { receiveReply(m, err, nil) }

// receiveReply takes a message on from a send. Only a fork comes here with an error.
func receiveReply(m *message.Message, err error, receiver *message.Sequence) {
	switch {
	case err != nil:
		m.Resume(message.Stop, unlessHandedOff(err))
	case isOneWay(m):
	case receiver != nil:
		m.RunReceiver(receiver)
	default:
		m.RunOutFlow()
	}
}

func unlessHandedOff(err error) error {
	if errors.Is(err, endpoint.ErrHandedOff) {
		return nil
	}
	return err
}

func isOneWay(m *message.Message) bool { return m.Flag(message.ScopeDefault, "OUT_ONLY") }

func acceptsAtOnce(m *message.Message) bool { return m.Flag(message.ScopeAxis2, "FORCE_SC_ACCEPTED") }

// acceptAndCall answers 202 and makes the call in the background. The exchange, and so its throttle slots,
// last until that is done.
func acceptAndCall(m *message.Message, target endpoint.Endpoint, then endpoint.Continuation) error {
	fork, err := m.Detach()
	if err != nil {
		return err
	}
	fork.Go(func() { then(fork, endpoint.Call(target, fork, then)) })
	m.Accept()
	return nil
}

// Respond builds <respond>.
func Respond(*compile.Compiler, *xmlconf.Element) message.Mediator {
	return message.MediatorFunc(func(m *message.Message) (message.Verdict, error) { return message.Stop, m.Respond() })
}
