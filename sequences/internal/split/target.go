// Package split holds the mediators that divide a message and put it together again: iterate, clone,
// aggregate and foreach.
package split

import (
	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/calls"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/endpoint"
	"sluice/sequences/internal/message"
)

// Target builds the <target> of an iterate, a clone or a conditional route. el may be nil.
func Target(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	if el == nil {
		return nil
	}
	to, action, destination := el.Attr("to"), el.Attr("soapAction"), destinationOf(c, el)
	return message.MediatorFunc(func(m *message.Message) (message.Verdict, error) {
		if to != "" {
			m.SetAddressing("To", to)
		}
		if action != "" {
			m.SetAddressing("Action", action)
		}
		return destination.Mediate(m)
	})
}

// destinationOf takes the first that a target has of its four forms, in Synapse's order.
func destinationOf(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	var chosen message.Mediator
	offer := func(at diag.Position, build func() message.Mediator) {
		if chosen != nil {
			el.Problems.Warnf(at, diag.NoEffect, "this is not used: a <target> takes the first that it has of <sequence>, sequence=, <endpoint> and endpoint=")
			return
		}
		chosen = build()
	}
	if inline := el.Child("sequence"); inline != nil {
		inline.Attr("name") // WSO2's editor may name it, and nothing can refer to that
		chosen = c.SequenceWithHandler(inline)
	}
	if el.Attr("sequence") != "" {
		offer(el.AttrAt("sequence"), func() message.Mediator { return c.NamedSequence(el, "sequence") })
	}
	if inline := el.Child("endpoint"); inline != nil {
		target := endpoint.Compile(c, inline)
		offer(inline.At(), func() message.Mediator { return calls.SendTo(target) })
	}
	if el.Attr("endpoint") != "" {
		offer(el.AttrAt("endpoint"), func() message.Mediator { return calls.SendTo(endpoint.Reference(c, el, "endpoint")) })
	}
	if chosen == nil {
		el.NoEffectf("this <target> has no sequence and no endpoint, so its message goes nowhere")
		return &message.Sequence{}
	}
	return chosen
}
