// Package message holds what flows through mediation: the Message, the Exchange that it belongs to,
// and the Sequence that runs mediators on it.
package message

import (
	"sluice/internal/httpwire"
	"sluice/throttle"
)

// Message is a request on its way to a backend, or an answer on its way back. A reply takes the place of
// its request in the same Message, which is how properties reach the out flow.
//
// One goroutine uses a Message at a time, and not after its Exchange has ended. Fork gives another its own.
type Message struct {
	Exchange *Exchange

	// Response is true once the message travels towards the client.
	Response bool
	// Method is the method of the next request. It is empty after a reply, and then means POST.
	Method string
	// Status and Reason are those of the answer. Status 0 means 200.
	Status int
	Reason string
	// PathSuffix and Query are the raw path below the service, and the raw query with its "?".
	// Together they are REST_URL_POSTFIX.
	PathSuffix, Query string
	// Headers are the HTTP headers. Change them through SetHeader and RemoveHeader.
	Headers httpwire.Header
	// Parameters are those of the template that is running. The map is never changed, only replaced.
	Parameters map[string]Value
	// Split says which part of which iterate or clone this message is. It is nil for a whole message.
	Split *Split
	// Called is set by a non-blocking <call>. As in Synapse, a branch of an iterate or a clone that made one
	// goes on with what follows that mediator.
	Called bool

	content      content
	conversation conversation
	replyHeader  httpwire.Header // as the backend sent it
	properties   properties

	frames     []frame
	depth      int
	isReply    bool // the content came from a backend
	turnedBack bool // a mediator made the request an answer
	inOutFlow  bool
	detached   bool // no client waits for it
	enteredOut bool
	failed     bool // an error was recorded

	charges     []throttle.Claim
	slots       []slot
	quotas      []quota
	lastVerdict throttleVerdict
}

// Fork returns an independent copy of the message, at the same place in its flow. The copy holds no
// throttle slot: the original's stay taken until it frees them or the exchange ends.
func (m *Message) Fork() (*Message, error) {
	fork, err := m.Copy()
	if err == nil {
		_, err = m.Exchange.countForks(1)
	}
	return fork, err
}

// TurnBack makes a request the answer. It goes to the client at a send, or when the flow runs out.
func (m *Message) TurnBack() {
	m.turnedBack = m.turnedBack || !m.Response
	m.Response = true
}

// IsReply reports whether the content came from a backend.
func (m *Message) IsReply() bool { return m.isReply }

// TakeReply replaces the message with a backend's reply, which the exchange then owns.
func (m *Message) TakeReply(reply *httpwire.Reply) {
	m.Exchange.adopt(reply)
	m.Become(&reply.Response)
	m.isReply, m.replyHeader = true, reply.Header
	m.lastVerdict.refused = false // the answer is the backend's now, and Retry-After is its to give
}

// Become replaces the message with a response, and keeps only its default-scope properties.
func (m *Message) Become(response *httpwire.Response) {
	m.Response, m.turnedBack, m.isReply = true, false, false
	m.Status, m.Reason = response.Status, response.Reason
	m.Method, m.PathSuffix, m.Query = "", "", ""
	m.Headers = append(m.Headers[:0], response.Header...)
	m.properties.keepOnlyDefault()
	m.content = newContent(m.Headers, response.Body)
	m.content.isResponse = true
}
