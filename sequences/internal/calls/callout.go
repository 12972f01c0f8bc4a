package calls

import (
	"errors"
	"fmt"

	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/endpoint"
	"sluice/sequences/internal/expression"
	"sluice/sequences/internal/message"
)

// callout sends all or part of the message, and puts the reply's payload into it. The message keeps its
// headers and its direction.
type callout struct {
	compiler       *compile.Compiler
	endpoint       endpoint.Endpoint
	action         string
	source, target place
}

// place is a <source> or a <target>. The zero value is the whole message.
type place struct {
	xpath *expression.Expression
	key   string
}

// Callout builds <callout>.
func Callout(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	k := &callout{compiler: c, action: el.Attr("action"), source: readPlace(c, el.Child("source")), target: readPlace(c, el.Child("target"))}
	hasURL, hasKey := el.Attr("serviceURL") != "", el.Attr("endpointKey") != ""
	switch inline := el.Child("endpoint") != nil; {
	case hasURL && hasKey || inline && (hasURL || hasKey):
		el.Invalidf("<callout> takes only one of serviceURL, endpointKey and <endpoint>")
		el.Skip()
	case hasURL:
		k.endpoint = endpoint.Address(c, el, "serviceURL")
	case hasKey:
		k.endpoint = endpoint.Reference(c, el, "endpointKey")
	default:
		k.endpoint, _ = endpointOf(c, el)
	}
	reportClientSettings(el, "useServerConfig")
	if configuration := el.Child("configuration"); configuration != nil {
		reportClientSettings(configuration, "axis2xml", "repository")
	}
	if security := el.Child("enableSec"); security != nil {
		security.Unsupportedf("<enableSec> is not supported: Sluice has no Axis2 modules")
	}
	return k
}

func readPlace(c *compile.Compiler, el *xmlconf.Element) place {
	if el == nil {
		return place{}
	}
	p := place{xpath: c.OptionalExpression(el, "xpath"), key: el.Attr("key")}
	if whole := el.Choice("type", "", "envelope") != ""; !whole && p.key == "" && el.Attr("xpath") == "" {
		el.Invalidf("<%s> needs an xpath, a key or type=\"envelope\"", el.Name())
	}
	return p
}

func (k *callout) Mediate(m *message.Message) (message.Verdict, error) {
	fork, err := m.Copy()
	if err == nil {
		err = k.prepare(fork)
	}
	if err != nil {
		return message.Stop, err
	}
	if err = callBlocking(fork, k.endpoint, codeCalloutFailed); !isOneWay(m) {
		if takeStatus(m, fork); err == nil {
			err = k.merge(m, fork)
		}
	}
	return err == nil, unlessHandedOff(err)
}

// prepare leaves JSON whole where an XPath is the source, as Synapse does.
func (k *callout) prepare(m *message.Message) error {
	if k.action != "" {
		m.SetAddressing("Action", k.action)
	}
	switch source := k.source; {
	case source.xpath != nil && (m.Format() != message.JSON || source.xpath.IsJSON()):
		value, err := source.xpath.Value(m)
		if err != nil {
			return err
		}
		return setPayload(m, value, "")
	case source.key != "":
		value := m.Property(message.ScopeDefault, source.key)
		if value.Kind == message.Absent {
			value = k.compiler.RegistryEntry(source.key)
		}
		return setPayload(m, value.Clone(), "")
	}
	return nil
}

func (k *callout) merge(m, reply *message.Message) error {
	if k.target == (place{}) && m.Format().IsSOAP() && reply.Format().IsSOAP() {
		envelope, err := reply.Envelope()
		if err != nil {
			return err
		}
		return m.SetEnvelope(envelope)
	}
	payload, err := payloadOf(reply)
	switch {
	case err != nil:
		return err
	case k.target.key != "":
		return m.SetProperty(message.ScopeDefault, k.target.key, payload)
	case payload.Kind == message.Absent && k.target.xpath == nil:
		return m.SetPayload()
	case payload.Kind == message.Absent:
		return errors.New("the reply has no payload to put at the <target>")
	case payload.Kind == message.String && k.target.xpath == nil:
		return setPayload(m, payload, "text/plain; charset=UTF-8")
	case payload.Kind == message.JSONValue || k.target.xpath == nil:
		return setPayload(m, payload, "")
	case payload.Kind == message.String:
		payload = message.Nodes(message.TextPayload(payload.Text))
	}
	nodes, err := k.target.xpath.Nodes(m)
	if err != nil {
		return err
	}
	if len(nodes) == 0 || nodes[0].Kind != xmltree.Element || nodes[0].Parent == nil || message.IsEnvelope(nodes[0]) {
		return fmt.Errorf("the <target> %s selects no element inside the envelope", k.target.xpath.Source())
	}
	nodes[0].Replace(payload.Nodes[0])
	m.EnvelopeChanged()
	return nil
}
