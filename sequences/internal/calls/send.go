// Package calls holds the mediators that send a message somewhere: to a backend, or back to the client.
package calls

import (
	"errors"

	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/endpoint"
	"sluice/sequences/internal/message"
)

// Send builds <send>.
func Send(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	if target := el.Child("endpoint"); target != nil {
		return SendTo(endpoint.Compile(c, target))
	}
	return message.MediatorFunc(sendImplicitly)
}

// SendTo returns a mediator that calls an endpoint, runs the out flow on the reply, and ends its sequence.
func SendTo(target endpoint.Endpoint) message.Mediator {
	return message.MediatorFunc(func(m *message.Message) (message.Verdict, error) {
		if err := target.Call(m); err != nil {
			return message.Stop, err
		}
		m.RunOutFlow()
		return message.Stop, nil
	})
}

func sendImplicitly(m *message.Message) (message.Verdict, error) {
	if to, chosen := m.ChosenAddressing("To"); m.Response || chosen && to == "" {
		return message.Stop, m.Respond()
	}
	return message.Stop, errors.New("<send/> has no endpoint for a request")
}

// Respond builds <respond>.
func Respond(*compile.Compiler, *xmlconf.Element) message.Mediator {
	return message.MediatorFunc(func(m *message.Message) (message.Verdict, error) { return message.Stop, m.Respond() })
}
