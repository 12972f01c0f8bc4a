// Package endpoint sends messages to backends.
//
// An Endpoint is a backend, a group of endpoints, or a reference to one. Only a backend talks HTTP.
package endpoint

import (
	"errors"
	"net/http"

	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

// Endpoint is where a message can be sent. It is safe for concurrent use.
type Endpoint interface {
	call(m *message.Message, via route) error
	readiness(m *message.Message, via route) readiness
}

// Continuation takes over one of the copies that a recipient list made, once its call has ended with err.
type Continuation func(fork *message.Message, err error)

// ErrHandedOff is how Call says that the flow of the message ends, though nothing failed that a handler should see:
// a recipient list has sent copies, a timeout is set to discard, or the endpoint's onError has run.
var ErrHandedOff = errors.New("the message was handed off")

// Call sends the message. If it returns nil the reply has replaced the message, and otherwise the message is as
// it was. then may be nil where only one reply makes sense.
func Call(target Endpoint, m *message.Message, then Continuation) error {
	return target.call(m, route{then: then})
}

// route is the way by which a call reached an endpoint.
type route struct {
	then    Continuation
	groups  *stop
	session *session // of the nearest load balancer that has one
	// keys counts those followed so far. A template or an onError between two hides a circle from resolve.
	keys int
}

// stop is a group on a route. Keys can make a group a member of itself.
type stop struct {
	group *group
	outer *stop
}

var errCycle = errors.New("the keys of these endpoints lead in a circle")

// through adds a group to the route, and reports false if it is there already.
func (r route) through(group *group) (route, bool) {
	for at := r.groups; at != nil; at = at.outer {
		if at.group == group {
			return r, false
		}
	}
	r.groups = &stop{group: group, outer: r.groups}
	return r, true
}

// readiness ranks the members of a group.
type readiness uint8

const (
	unavailable readiness = iota
	// lastResort has failed lately, but is not configured to be suspended.
	lastResort
	ready
)

// maxAliases is how many keys in a row may lead to an endpoint.
const maxAliases = 32

type reference struct {
	compile.Ref[Endpoint]
	traits
}

// resolve follows keys to the endpoint that they stand for. It calls visit, if that is set, for each on the way.
func resolve(target Endpoint, m *message.Message, visit func(*reference) error) (Endpoint, error) {
	for range maxAliases {
		alias, ok := target.(*reference)
		if !ok {
			return target, nil
		}
		var err error
		if visit != nil {
			err = visit(alias)
		}
		if err == nil {
			target, err = alias.Get(m)
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, errCycle
}

func (r *reference) call(m *message.Message, via route) error {
	if via.keys++; via.keys > maxAliases {
		return errCycle
	}
	target, err := resolve(r, m, func(alias *reference) error { return alias.setProperties(m) })
	if err != nil {
		return err
	}
	return target.call(m, via)
}

func (r *reference) readiness(m *message.Message, via route) readiness {
	target, err := resolve(r, m, nil)
	if via.keys++; err != nil || via.keys > maxAliases {
		return unavailable
	}
	return target.readiness(m, via)
}

// handled is an endpoint with an onError sequence, which takes its failures and ends the flow.
type handled struct {
	Endpoint
	traits
	onError message.Mediator
}

func (h *handled) call(m *message.Message, via route) error {
	if via.groups != nil {
		return h.Endpoint.call(m, via)
	}
	if then := via.then; then != nil {
		via.then = func(fork *message.Message, err error) { then(fork, h.take(fork, err)) }
	}
	return h.take(m, h.Endpoint.call(m, via))
}

func (h *handled) take(m *message.Message, err error) error {
	if err == nil || errors.Is(err, ErrHandedOff) {
		return err
	}
	if err := m.Handle(h.onError, err); err != nil {
		return err
	}
	return ErrHandedOff
}

// broken stands for an endpoint whose file or template is missing, which the load only warned of.
type broken struct{ err error }

func (b broken) call(*message.Message, route) error        { return b.err }
func (broken) readiness(*message.Message, route) readiness { return unavailable }

// traits are what the <property> children give any kind of endpoint.
type traits struct {
	properties *message.Sequence
	weight     int // 0 if it is not set
}

func (t *traits) ownWeight() int { return t.weight }

func (t *traits) setProperties(m *message.Message) error {
	if t.properties == nil {
		return nil
	}
	_, err := t.properties.Mediate(m)
	return err
}

// failure is the error of a call that another member of a group might not have had.
type failure struct {
	fault *message.Fault
	// sent says that the backend may have read the request.
	sent bool
	// What retryConfig says of this error code.
	forbidsRetry, asksForRetry bool
	// retriesLeft says that markForSuspension grants the same backend another try.
	retriesLeft bool
}

func (f *failure) Error() string { return f.fault.Error() }
func (f *failure) Unwrap() error { return f.fault }

func notReady(code int, text string, cause error) *failure {
	return &failure{fault: &message.Fault{Code: code, Status: http.StatusBadGateway, Message: text, Cause: cause}}
}
