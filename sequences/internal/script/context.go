package script

import (
	"maps"
	"math"
	"net/http"
	"strconv"

	"github.com/dop251/goja"

	"sluice/internal/jsontree"
	"sluice/internal/xmltree"
	"sluice/internal/xpath"
	"sluice/sequences/internal/message"
)

type contextMethod = method[*message.Message]

// methodTables are the methods of the host objects. They are made once for a mediator, and only read.
type methodTables struct {
	context map[string]contextMethod
	node    map[string]nodeMethod
}

// contextMethods are those of mc.
func contextMethods() map[string]contextMethod {
	methods := payloadMethods()
	maps.Copy(methods, addressingMethods())
	maps.Copy(methods, map[string]contextMethod{
		"getProperty": func(r *run, m *message.Message, call arguments) any {
			return r.fromValue(m.Property(r.scope(call.Argument(1)), call.Argument(0).String()))
		},
		"setProperty": func(r *run, m *message.Message, call arguments) any {
			r.must(m.SetProperty(r.scope(call.Argument(2)), call.Argument(0).String(), r.toValue(call.Argument(1))))
			return goja.Undefined()
		},
		"removeProperty": func(r *run, m *message.Message, call arguments) any {
			r.must(m.SetProperty(r.scope(call.Argument(1)), call.Argument(0).String(), message.Value{}))
			return goja.Undefined()
		},
		"getPropertyKeySet": func(r *run, m *message.Message, _ arguments) any {
			var names []any
			for _, name := range m.PropertyNames(message.ScopeDefault) {
				names = append(names, name)
			}
			return r.list(names)
		},
		"getEntry": func(r *run, _ *message.Message, call arguments) any {
			return r.fromValue(r.entries.RegistryEntry(call.Argument(0).String()).Clone())
		},
		"getLocalEntry": func(r *run, _ *message.Message, call arguments) any {
			return r.fromValue(r.entries.LocalEntry(call.Argument(0).String()).Clone())
		},
		"getServiceLog": func(r *run, _ *message.Message, _ arguments) any { return r.log() },
		"isResponse":    func(_ *run, m *message.Message, _ arguments) any { return m.Response },
		"setResponse": func(_ *run, m *message.Message, call arguments) any {
			if call.Argument(0).ToBoolean() {
				m.TurnBack()
			} else {
				m.Response = false
			}
			return goja.Undefined()
		},
		"isFaultResponse": func(r *run, m *message.Message, _ arguments) any {
			isFault, err := m.IsSOAPFault()
			r.must(err)
			return isFault
		},
		"isSOAP11":   func(_ *run, m *message.Message, _ arguments) any { return m.Format() != message.SOAP12 },
		"isDoingPOX": func(_ *run, m *message.Message, _ arguments) any { return !m.Format().IsSOAP() },
		"isDoingGET": func(_ *run, m *message.Message, _ arguments) any { return m.Method == http.MethodGet },
	})
	return methods
}

func addressingMethods() map[string]contextMethod {
	methods := map[string]contextMethod{}
	for suffix, name := range map[string]string{
		"To": "To", "From": "From", "ReplyTo": "ReplyTo", "FaultTo": "FaultTo", "RelatesTo": "RelatesTo",
		"MessageID": "MessageID", "WSAMessageID": "MessageID", "WSAAction": "Action", "SoapAction": "Action",
	} {
		methods["set"+suffix] = func(_ *run, m *message.Message, call arguments) any {
			m.SetAddressing(name, textOf(call.Argument(0)))
			return goja.Undefined()
		}
		methods["get"+suffix] = func(r *run, m *message.Message, _ arguments) any {
			text, err := m.Addressing(name)
			r.must(err)
			switch {
			case text == "":
				return nil
			case name == "MessageID" || name == "Action":
				return text
			}
			reference := r.vm.ToValue(text).ToObject(r.vm) // a string that is also an EndpointReference
			r.hide(reference, "getAddress", func() string { return text })
			r.hide(reference, "getValue", func() string { return text })
			return reference
		}
	}
	return methods
}

const jsonTextProperty = "JSON_TEXT"

func payloadMethods() map[string]contextMethod {
	getJSON := func(r *run, _ *message.Message, _ arguments) any { return r.payloadJSON() }
	return map[string]contextMethod{
		"getPayloadJSON": getJSON,
		"jsonObject":     getJSON,
		"setPayloadJSON": func(r *run, m *message.Message, call arguments) any {
			r.payload = call.Argument(0)
			tree := r.toJSON(r.payload)
			if parsed, err := jsontree.ParseString(tree.Text); tree.Kind == jsontree.String && err == nil && parsed.Kind >= jsontree.Array {
				tree, r.payload = parsed, nil // as on Rhino, the text of an object or array stands for it
			}
			m.SetJSON(tree)
			return goja.Undefined()
		},
		"setJsonObject": func(r *run, _ *message.Message, call arguments) any {
			r.payload = call.Argument(1)
			return true
		},
		"getJsonText": func(r *run, m *message.Message, _ arguments) any {
			if text := m.Property(message.ScopeDefault, jsonTextProperty); text.Kind != message.Absent {
				return r.fromValue(text)
			}
			return "{}"
		},
		"setJsonText": func(r *run, m *message.Message, call arguments) any {
			r.must(m.SetProperty(message.ScopeDefault, jsonTextProperty, r.toValue(call.Argument(1))))
			return true
		},
		"getPayloadText": func(r *run, m *message.Message, _ arguments) any {
			text, err := m.Describe()
			r.must(err)
			return r.markStructured(text)
		},
		"getPayloadXML": func(r *run, _ *message.Message, _ arguments) any { return r.wrap(r.body().FirstElement()) },
		"setPayloadXML": func(r *run, m *message.Message, call arguments) any {
			element, body := r.toElement(call.Argument(0)), r.body()
			if old := body.FirstElement(); old == nil {
				body.AppendChild(element)
			} else if old != element {
				old.Replace(element)
			}
			m.PayloadReplaced()
			r.payload = nil
			return goja.Undefined()
		},
		"getEnvelope": func(r *run, _ *message.Message, _ arguments) any { return r.wrap(r.body().Parent) },
		"getEnvelopeXML": func(r *run, _ *message.Message, _ arguments) any {
			return r.markStructured(message.WithoutHints(r.body().Parent).String())
		},
		"setEnvelope": func(r *run, m *message.Message, call arguments) any {
			r.must(m.SetEnvelope(r.toElement(call.Argument(0)).CloneUsed()))
			r.payload = nil
			return goja.Undefined()
		},
		"addHeader": addHeader,
		"parseXml": func(r *run, _ *message.Message, call arguments) any {
			return r.wrap(r.parse(call.Argument(0).String()))
		},
		"getXpathResult": func(r *run, _ *message.Message, call arguments) any { return r.newXPath(call.Argument(0).String()) },
	}
}

func addHeader(r *run, m *message.Message, call arguments) any {
	block := r.toElement(call.Argument(1)).CloneUsed()
	header, err := m.SOAPHeader()
	r.must(err)
	header.AppendChild(block)
	if call.Argument(0).ToBoolean() {
		yes := "1"
		if header.Space == message.SOAP12Namespace {
			yes = "true"
		}
		block.SetAttrNS(header.Space, "soapenv:mustUnderstand", yes)
	}
	m.SOAPHeaderChanged()
	return goja.Undefined()
}

func (r *run) body() *xmltree.Node {
	body, err := r.message.Body()
	r.must(err)
	return body
}

// payloadJSON gives the same object each time, and as in Synapse an empty one if the payload is not JSON.
func (r *run) payloadJSON() goja.Value {
	if r.payload != nil {
		return r.payload
	}
	tree := jsontree.NewObject()
	if r.message.Format() == message.JSON {
		found, err := r.message.JSON()
		if r.must(err); found != nil {
			tree = found
		}
	}
	r.payload = r.fromJSON(tree, slot{})
	return r.payload
}

func (r *run) scope(name goja.Value) message.Scope {
	scope, ok := message.ParseScope(textOf(name))
	if !ok && !isNothing(name) {
		r.throwf("%q is not a scope of properties", name.String())
	}
	return scope
}

func (r *run) fromValue(value message.Value) any {
	switch value.Kind {
	case message.Absent:
		return nil
	case message.Boolean:
		return value.IsTrue()
	case message.Integer, message.Decimal:
		if number := xpath.ParseNumber(value.Text); math.Abs(number) < 1<<53 {
			return number
		}
	case message.JSONValue:
		converted := r.fromJSON(value.JSON, slot{})
		if object, ok := converted.(*goja.Object); ok && value.JSON.Get("toString") == nil {
			// In Synapse it is Java's JSON, which scripts hand to JSON.parse.
			r.hide(object, "toString", func() string { return r.markStructured(r.toJSON(object).String()) })
		}
		return converted
	case message.XMLValue:
		if len(value.Nodes) == 1 && value.Nodes[0].Kind == xmltree.Element {
			return r.wrap(value.Nodes[0])
		}
	}
	if value.Structured {
		r.markStructured(value.Text)
	}
	return value.String()
}

func (r *run) toValue(value goja.Value) message.Value {
	if isNothing(value) {
		return message.Value{}
	}
	if node := nodeOf(value); node != nil {
		return message.Nodes(elementOf(node).CloneUsed())
	}
	switch tree := r.toJSON(value); tree.Kind {
	case jsontree.Bool:
		return message.Value{Kind: message.Boolean, Text: tree.Text}
	case jsontree.Number:
		if _, err := strconv.ParseInt(tree.Text, 10, 64); err == nil {
			return message.Value{Kind: message.Integer, Text: tree.Text}
		}
		return message.Value{Kind: message.Decimal, Text: tree.Text}
	case jsontree.String:
		return message.Value{Kind: message.String, Text: tree.Text, Structured: r.structured[tree.Text]}
	case jsontree.Null: // NaN, or a function
		return message.Text(value.String())
	default:
		return message.Value{Kind: message.JSONValue, JSON: tree}
	}
}
