package message

import (
	"strconv"

	"sluice/internal/httpwire"
)

// TextProperty returns a default-scope property as text, or "".
func (m *Message) TextProperty(name string) string { return m.Property(ScopeDefault, name).String() }

// ChosenMessageType returns the messageType that a mediator set, or "".
func (m *Message) ChosenMessageType() string { return m.content.messageType }

// OfferRefusal lets a sequence of the configuration answer a request that is being refused, and reports whether
// it did. Neither an error in it nor a <drop> undoes the refusal.
func (m *Message) OfferRefusal(handler Mediator, status int, code, text string) (answered bool) {
	m.Status = status
	m.SetText("ERROR_CODE", code)
	m.SetText("ERROR_MESSAGE", text)
	m.SetText("CUSTOM_HTTP_SC", strconv.Itoa(status))
	verdict, err := m.RunApart(handler)
	if err == nil && verdict == Continue && m.turnedBack {
		err = m.Respond()
	}
	if err != nil {
		m.recordError(err)
	}
	return m.Exchange.Answered()
}

// MediateHeaders runs a mediator on an answer that is about to leave. Its body is already on the way,
// so the mediator sees none, and only its changes to the headers are kept.
func (m *Message) MediateHeaders(mediator Mediator) {
	const running = "sluice.mediatingHeaders" // the mediator may respond, and so come here again
	if m.Flag(ScopeDefault, running) {
		return
	}
	view := &Message{
		Exchange: m.Exchange, Response: true, Status: m.Status, Headers: m.Headers, properties: m.properties.clone(),
		content: newContent(nil, httpwire.Body{}), depth: m.depth, lastVerdict: m.lastVerdict,
	}
	view.content.isResponse = true
	view.SetText(running, "true")
	if _, err := mediator.Mediate(view); err != nil {
		view.recordError(err)
	}
	m.Headers = view.Headers
}
