package message

import (
	"net/http"
	"slices"
	"strings"

	"sluice/internal/httpwire"
)

// MaxBackground is how many pieces of work may run in the background before more one-way messages are refused.
const MaxBackground = 2 * MaxForks

// Checkpoint is what an endpoint may change while it prepares a message, apart from the headers.
type Checkpoint struct {
	response bool
	method   string
	content  content
}

// Checkpoint records the message, so that a call that fails leaves it as it was.
func (m *Message) Checkpoint() Checkpoint {
	m.Format()
	return Checkpoint{response: m.Response, method: m.Method, content: m.content}
}

// Restore goes back to a Checkpoint, and to the headers of that time. What was read of a stream stays read.
func (m *Message) Restore(to *Checkpoint, headers httpwire.Header) {
	raw, spent, readError := m.content.raw, m.content.spent, m.content.readError
	m.Response, m.Method, m.content = to.response, to.method, to.content
	m.content.raw, m.content.spent, m.content.readError = raw, spent, readError
	m.Headers = append(m.Headers[:0], headers...)
}

// TurnOutward makes the message a request. A reply loses the headers with which its backend described a response.
func (m *Message) TurnOutward() {
	m.Response = false
	if m.isReply {
		m.Headers = slices.DeleteFunc(m.Headers, func(field httpwire.Field) bool {
			return describesResponse(field.Name) && slices.Contains(m.replyHeader, field)
		})
	}
}

func describesResponse(name string) bool {
	switch name = strings.ToLower(name); name {
	case "accept-ranges", "age", "allow", "alt-svc", "authentication-info", "cache-control", "content-length",
		"content-location", "content-range", "content-security-policy", "date", "etag", "expires", "last-modified",
		"link", "location", "pragma", "referrer-policy", "refresh", "retry-after", "server", "set-cookie",
		"strict-transport-security", "vary", "www-authenticate", "x-content-type-options", "x-frame-options",
		"x-powered-by", "x-xss-protection":
		return true
	}
	return strings.HasPrefix(name, "access-control-") || strings.HasPrefix(strings.TrimPrefix(name, "x-"), "ratelimit")
}

// IsAsSent reports whether the message has the method and the body that the client gave it.
func (m *Message) IsAsSent() bool {
	return m.Method == m.Exchange.Request.Method && !m.content.changed && !m.content.isResponse && !m.content.replaced
}

// EncodeFramed is Encode, but reads a stream of unknown size if the configuration forbids chunks.
func (m *Message) EncodeFramed() (httpwire.Body, error) {
	if raw := &m.content.raw; raw.Stream != nil && raw.Size < 0 && !m.content.changed &&
		(m.Flag(ScopeAxis2, "DISABLE_CHUNKING") || m.Flag(ScopeAxis2, "FORCE_HTTP_CONTENT_LENGTH") || m.Flag(ScopeAxis2, "FORCE_HTTP_1.0")) {
		if err := m.Buffer(); err != nil {
			return httpwire.Body{}, err
		}
	}
	return m.Encode()
}

// SetPathVariable sets uri.var.NAME to a part of the request's own target.
func (m *Message) SetPathVariable(name, text string) {
	m.properties.setFromClient(ScopeDefault, "uri.var."+name, text)
}

// IsFromClient reports whether a default-scope property is one that the request gave, and no mediator set.
func (m *Message) IsFromClient(name string) bool {
	if at := m.properties.index(ScopeDefault, name); at >= 0 {
		return m.properties[at].fromClient
	}
	_, ofService := m.Exchange.Flow.Properties[name]
	return !ofService
}

// SetCharset chooses the character set in which the message will be sent.
func (m *Message) SetCharset(name string) { m.content.charset = name }

// RunReceiver is RunOutFlow with a sequence that takes the place of the out flow.
func (m *Message) RunReceiver(receiver Mediator) { m.finish(m.RunApart(receiver)) }

// Detach returns a Fork for work that no client waits for. Nothing that happens to it answers the client.
func (m *Message) Detach() (*Message, error) {
	runtime := m.Exchange.Runtime
	runtime.mu.Lock()
	full := runtime.background >= MaxBackground
	runtime.mu.Unlock()
	if full {
		return nil, &Fault{Status: http.StatusServiceUnavailable, Message: "too many one-way messages are still on their way"}
	}
	fork, err := m.Fork()
	if err == nil {
		fork.detached = true
	}
	return fork, err
}

// Accept answers the client with an empty 202.
func (m *Message) Accept() {
	m.Become(&httpwire.Response{Status: http.StatusAccepted})
	m.deliver(httpwire.Body{})
}

// AnswerFault answers the client as if no handler had taken the error.
func (m *Message) AnswerFault(err error) { m.AnswerProblem(problemOf(err)) }
