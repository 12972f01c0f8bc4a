// Package sequences is what happens to a message: the mediators of the Synapse language, and the
// sequences that run them.
//
// A program that embeds Sluice needs it for one thing, to add mediators written in Go. It implements
// [Mediator], and lists a [Factory] in the engine's options under the name that <class name="..."> uses.
package sequences

import (
	"fmt"
	"net/netip"
	"slices"

	"sluice/sequences/internal/message"
)

// Mediator does one thing to a message. One value serves many requests at once.
//
// It returns true to let the flow go on, and false to end it. An error goes to the nearest onError or
// fault sequence, and a panic costs the one request.
type Mediator interface {
	Mediate(m *Message) (proceed bool, err error)
}

// MediatorFunc is a Mediator that is a function.
type MediatorFunc func(m *Message) (proceed bool, err error)

// Mediate calls f.
func (f MediatorFunc) Mediate(m *Message) (bool, error) { return f(m) }

// Factory makes the Mediator of one <class> element, at each load, from the values of its <property>
// children. An error, which should also cover any property that it does not know, stops the load.
type Factory func(properties map[string]string) (Mediator, error)

// Message is a request or a response, as a Mediator sees it. It is valid until Mediate returns.
type Message struct {
	inner     *message.Message
	arguments map[string]string
}

// IsResponse reports whether the message travels towards the client.
func (m *Message) IsResponse() bool { return m.inner.Response }

// Caller returns the client's address, behind any trusted proxies.
func (m *Message) Caller() netip.Addr { return m.inner.Exchange.Caller }

// Method returns the method of the client's request.
func (m *Message) Method() string { return m.inner.Exchange.Request.Method }

// Target returns the path and query of the client's request.
func (m *Message) Target() string { return m.inner.Exchange.Path + m.inner.Exchange.Query }

// Argument returns the value, for this message, of a <property> of the <class> that has an expression.
func (m *Message) Argument(name string) string { return m.arguments[name] }

// Property returns a property of the default scope as text, and whether it is set.
func (m *Message) Property(name string) (string, bool) {
	value := m.inner.Property(message.ScopeDefault, name)
	return value.String(), value.Kind != message.Absent
}

// SetProperty sets a property of the default scope.
func (m *Message) SetProperty(name, value string) {
	_ = m.inner.SetProperty(message.ScopeDefault, name, message.Text(value)) // that scope takes any value
}

// Header returns the first value of an HTTP header, named in any letter case, or "".
func (m *Message) Header(name string) string { return m.inner.Headers.Get(name) }

// SetHeader sets an HTTP header. It fails if name cannot be one.
func (m *Message) SetHeader(name, value string) error { return m.inner.SetHeader(name, value) }

// RemoveHeader removes an HTTP header.
func (m *Message) RemoveHeader(name string) { m.inner.RemoveHeader(name) }

// Status returns the status of a response, or 0 if none is set.
func (m *Message) Status() int { return m.inner.Status }

// SetStatus sets the status that the client will get. It fails outside 200 to 999.
func (m *Message) SetStatus(status int) error {
	return m.inner.SetProperty(message.ScopeAxis2, "HTTP_SC", message.Text(fmt.Sprint(status)))
}

// Body returns a copy of the body as it would be sent now, uncompressed. The Content-Type header describes it.
func (m *Message) Body() ([]byte, error) {
	if m.inner.IsChanged() || m.inner.OutgoingFormat() != m.inner.Format() {
		return m.inner.Serialize(m.inner.OutgoingFormat())
	}
	data, err := m.inner.Bytes()
	return slices.Clone(data), err
}

// SetBody replaces the body, and keeps data.
func (m *Message) SetBody(contentType string, data []byte) { m.inner.SetBytes(contentType, data) }

// Respond sends the message to the client. The Mediator should then return false.
func (m *Message) Respond() error { return m.inner.Respond() }
