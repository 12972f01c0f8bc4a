package endpoint

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"sluice/internal/httpwire"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/expression"
	"sluice/sequences/internal/message"
)

// codeSOAPFault is the ERROR_CODE of a reply that FORCE_ERROR_ON_SOAP_FAULT makes an error.
const codeSOAPFault = 500000

// backend is an <address>, <http>, <default> or <wsdl> endpoint.
type backend struct {
	traits
	locator locator
	// name is empty for a backend that is in no list.
	name string

	method, charset string
	format          format
	// addressing is the namespace of the WS-Addressing headers to add, if any.
	addressing  string
	credentials *credentials

	timeout         time.Duration
	computedTimeout *expression.Expression
	discardsTimeout bool

	suspension              suspension
	health                  *health
	retryOnlyOn, retryNotOn []int
}

type credentials struct{ user, password compile.Text }

func (b *backend) readiness(m *message.Message, _ route) readiness {
	return b.health.readiness(&b.suspension, m.Exchange.Runtime.Clock)
}

func (b *backend) call(m *message.Message, via route) error {
	if b.readiness(m, via) == unavailable {
		return notReady(message.CodeEndpointDown, "the endpoint is suspended after a failure", errors.New(b.name))
	}
	if err := b.setProperties(m); err != nil {
		return err
	}
	at, err := b.locator.locate(m)
	if err != nil {
		return err
	}
	original, format := m.OutgoingFormat(), cmp.Or(b.format, at.format)
	if format == asItIs && b.addressing == "" {
		m.ShedTree()
	}
	var room [24]httpwire.Field
	headers, before := append(room[:0], m.Headers...), m.Checkpoint()
	reply, err := b.exchange(m, at, format)
	if err != nil {
		m.Restore(&before, headers)
		return b.failed(m, err)
	}
	if m.Flag(message.ScopeDefault, "FORCE_ERROR_ON_SOAP_FAULT") && isSOAPFault(m.Exchange, reply) {
		m.Restore(&before, headers)
		return b.rejectReply(m, reply, via)
	}
	b.recovered(m)
	m.TakeReply(reply)
	format.convertBack(m, original)
	return nil
}

// exchange makes the message a request, and sends it.
func (b *backend) exchange(m *message.Message, at *location, format format) (*httpwire.Reply, error) {
	timeout, err := b.timeoutFor(m)
	if err != nil {
		return nil, err
	}
	m.TurnOutward()
	request := httpwire.Request{HTTP10: m.Flag(message.ScopeAxis2, "FORCE_HTTP_1.0")}
	request.Close = request.HTTP10 || m.Flag(message.ScopeAxis2, "NO_KEEPALIVE")
	if request.Target, err = format.target(m, at); err != nil {
		return nil, err
	}
	m.Method = cmp.Or(b.method, m.Method, http.MethodPost)
	format.convert(m)
	request.Method = m.Method
	if request.Body, err = b.body(m, at, request.Target); err != nil {
		return nil, err
	}
	if m.Flag(message.ScopeAxis2, "POST_TO_URI") {
		request.Target = at.url(request.Target)
	}
	m.Headers.Set("Host", cmp.Or(m.Property(message.ScopeAxis2, "REQUEST_HOST_HEADER").Text, at.host))
	if err := b.authorize(m, at); err != nil {
		return nil, err
	}
	request.Header = m.Headers
	return m.Exchange.Call(at.origin, &request, timeout)
}

func (b *backend) body(m *message.Message, at *location, target string) (httpwire.Body, error) {
	if takesNoBody(m.Method) && !m.IsAsSent() {
		for _, name := range [...]string{"Content-Type", "Content-Encoding", "SOAPAction"} {
			m.Headers.Del(name)
		}
		return httpwire.Body{}, nil
	}
	if b.charset != "" && m.OutgoingFormat() != message.Binary {
		m.SetCharset(b.charset)
	}
	to := ""
	if b.addressing != "" {
		to = at.url(target)
	}
	if err := m.Readdress(b.addressing, to); err != nil {
		return httpwire.Body{}, err
	}
	return m.EncodeFramed()
}

func takesNoBody(method string) bool {
	return method == http.MethodGet || method == http.MethodHead || method == http.MethodOptions || method == http.MethodTrace
}

func (b *backend) authorize(m *message.Message, at *location) error {
	authorization := at.authorization
	if b.credentials != nil {
		user, userErr := b.credentials.user.Of(m)
		password, passwordErr := b.credentials.password.Of(m)
		if err := errors.Join(userErr, passwordErr); err != nil {
			return err
		}
		authorization = basicAuthorization(user, password)
	}
	if authorization != "" {
		m.Headers.Set("Authorization", authorization)
	}
	return nil
}

func (b *backend) timeoutFor(m *message.Message) (time.Duration, error) {
	if b.computedTimeout == nil {
		return b.timeout, nil
	}
	text, err := b.computedTimeout.String(m)
	if text = strings.TrimSuffix(strings.TrimSpace(text), ".0"); err != nil || text == "" {
		return 0, err
	}
	milliseconds, err := strconv.ParseInt(text, 10, 64)
	if err != nil || milliseconds < 0 {
		return 0, fmt.Errorf("the endpoint's timeout is %.40q, but must be a number of milliseconds", text)
	}
	return xmlconf.Scale(milliseconds, time.Millisecond), nil
}

// failed tells the backend's failures, which count against it, from those of the message.
func (b *backend) failed(m *message.Message, err error) error {
	cause, ok := err.(*httpwire.Error) //nolint:errorlint // a wrapped one is from reading an earlier reply
	if !ok {
		return err
	}
	fault := message.TransportFault(cause)
	if cause.Sent || cause.Kind == httpwire.RequestBody {
		m.StreamSpent()
	}
	if cause.Kind == httpwire.RequestBody || cause.Kind == httpwire.BadRequest {
		return fault
	}
	failed := b.count(m, fault, cause.Sent)
	if fault.Code != message.CodeTimedOut || !b.discardsTimeout {
		return failed
	}
	m.Exchange.Logger().Warn("a message that timed out was discarded", "endpoint", b.name)
	if m.Split == nil { // the other parts of a split may still make an answer
		m.AnswerFault(fault)
	}
	return ErrHandedOff
}

func (b *backend) count(m *message.Message, fault *message.Fault, sent bool) *failure {
	retriesLeft, suspendedFor := b.health.fail(&b.suspension, fault.Code, m.Exchange.Runtime.Clock.Now())
	if suspendedFor > 0 && b.suspension.configured {
		m.Exchange.Logger().Warn("endpoint suspended", "endpoint", b.name, "code", fault.Code, "duration", suspendedFor.String())
	}
	asked := slices.Contains(b.retryOnlyOn, fault.Code)
	return &failure{
		fault: fault, sent: sent, retriesLeft: retriesLeft, asksForRetry: asked,
		forbidsRetry: slices.Contains(b.retryNotOn, fault.Code) || len(b.retryOnlyOn) > 0 && !asked,
	}
}

func (b *backend) recovered(m *message.Message) {
	if b.health.succeed() && b.suspension.configured {
		m.Exchange.Logger().Info("endpoint active again", "endpoint", b.name)
	}
}

// isSOAPFault looks into a reply and leaves its body readable.
func isSOAPFault(x *message.Exchange, reply *httpwire.Reply) bool {
	probe := &message.Message{Exchange: x}
	probe.Become(&reply.Response)
	isFault, _ := probe.IsSOAPFault() // a reply that cannot be parsed is not one
	if body, err := probe.Encode(); err == nil {
		reply.Body = body
	}
	return isFault
}

// rejectReply makes a SOAP fault an error. A group needs the request for its next member, and a handler needs the fault.
func (b *backend) rejectReply(m *message.Message, reply *httpwire.Reply, via route) error {
	m.StreamSpent()
	if via.groups == nil {
		m.TakeReply(reply)
	} else {
		reply.Release()
	}
	return b.count(m, &message.Fault{Code: codeSOAPFault, Status: http.StatusBadGateway, Message: "the backend answered with a SOAP fault"}, true)
}
