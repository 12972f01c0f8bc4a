package calls

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/endpoint"
	"sluice/sequences/internal/message"
)

// The ERROR_CODE of a reply that a blocking caller takes as an error.
const (
	codeCalloutFailed      = 401000
	codeBlockingCallFailed = 401001
)

type call struct {
	target   endpoint.Endpoint
	blocking bool
	// source, if set, replaces the payload before the call.
	source *source
	// property, if set, takes the reply's payload, and the message stays as it was.
	property string
}

// Call builds <call>.
func Call(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	k := &call{blocking: el.Bool("blocking", false), source: readSource(c, el.Child("source"))}
	k.target, _ = endpointOf(c, el)
	reportClientSettings(el, "axis2xml", "repository")
	if target := el.Child("target"); target != nil {
		switch target.Choice("type", "body", "body", "property", "variable") {
		case "property":
			if k.property = target.Text(); k.property == "" {
				target.Invalidf("<target> needs the name of a property as its text")
			}
		case "variable":
			target.Unsupportedf("Sluice has no variables; use type=\"property\"")
		}
	}
	return k
}

// reportClientSettings reports the attributes that configure the Axis2 client of a blocking call.
func reportClientSettings(el *xmlconf.Element, names ...string) {
	if !el.Bool("initAxis2ClientOptions", true) {
		names = append(names, "initAxis2ClientOptions")
	}
	for _, name := range names {
		if el.Attr(name) != "" {
			el.Problems.Warnf(el.AttrAt(name), diag.NoEffect, "%s has no effect here: Sluice has no Axis2 client", name)
		}
	}
}

func (k *call) Mediate(m *message.Message) (message.Verdict, error) {
	if !acceptsAtOnce(m) {
		return k.run(m)
	}
	fork, err := m.Detach()
	if err != nil {
		return message.Stop, err
	}
	_ = fork.SetProperty(message.ScopeAxis2, "FORCE_SC_ACCEPTED", message.Value{}) // removing it cannot fail
	fork.Go(func() { fork.Resume(k.run(fork)) })
	m.Accept()
	return message.Stop, nil
}

func (k *call) run(m *message.Message) (message.Verdict, error) {
	m.Called = m.Called || !k.blocking
	var err error
	switch oneWay := isOneWay(m); {
	case oneWay && !k.blocking:
		err = k.inBackground(m)
	case oneWay || k.property != "":
		err = k.aside(m, oneWay)
	case k.blocking:
		err = k.exchange(m, nil)
	default:
		err = k.exchange(m, goOn)
	}
	return err == nil, unlessHandedOff(err)
}

// goOn takes each reply of a recipient list through the mediators after the call.
func goOn(fork *message.Message, err error) { fork.Resume(err == nil, unlessHandedOff(err)) }

// endOneWay drops a reply, and gives an error to its handler.
func endOneWay(fork *message.Message, err error) { fork.Resume(message.Stop, unlessHandedOff(err)) }

func (k *call) exchange(m *message.Message, then endpoint.Continuation) error {
	if k.source != nil {
		if err := k.source.apply(m); err != nil {
			return err
		}
	}
	if k.blocking {
		return callBlocking(m, k.target, codeBlockingCallFailed)
	}
	return endpoint.Call(k.target, m, then)
}

func (k *call) inBackground(m *message.Message) error {
	fork, err := m.Detach()
	if err == nil {
		fork.Go(func() { endOneWay(fork, k.exchange(fork, endOneWay)) })
	}
	return err
}

// aside calls with a copy, so that the message keeps its payload and headers.
func (k *call) aside(m *message.Message, oneWay bool) error {
	fork, err := m.Copy()
	if err != nil {
		return err
	}
	if err = k.exchange(fork, nil); oneWay {
		return err
	}
	if takeStatus(m, fork); err != nil {
		return err
	}
	payload, err := payloadOf(fork)
	if err != nil {
		return err
	}
	return m.SetProperty(message.ScopeDefault, k.property, payload)
}

func takeStatus(m, reply *message.Message) {
	if reply.IsReply() && reply.Status != 0 {
		m.Status, m.Reason = reply.Status, reply.Reason
	}
}

// callBlocking follows Axis2's blocking client, to which a SOAP fault and most error statuses are errors.
func callBlocking(m *message.Message, target endpoint.Endpoint, code int) error {
	tolerated, refused := statusList(m, "non.error.http.status.codes"), statusList(m, "error.http.status.codes")
	if err := endpoint.Call(target, m, nil); err != nil {
		return err
	}
	status := strconv.Itoa(m.Status)
	passes := m.Status <= http.StatusBadRequest || m.Status == http.StatusConflict || m.Status == http.StatusInternalServerError
	fault := &message.Fault{Code: code, Status: http.StatusBadGateway, Message: fmt.Sprintf("the backend answered with the status %d", m.Status)}
	switch {
	case slices.Contains(tolerated, status):
		return nil
	case !passes || slices.Contains(refused, status):
		return fault
	case m.Status < http.StatusBadRequest || !m.Format().IsSOAP():
		return nil
	}
	isFault, err := m.IsSOAPFault()
	if !isFault {
		return err
	}
	fault.Message, fault.Cause = "the backend answered with a SOAP fault", errors.New(m.FaultReason())
	return fault
}

func statusList(m *message.Message, property string) []string {
	return strings.Fields(strings.ReplaceAll(m.Property(message.ScopeAxis2, property).Text, ",", " "))
}
