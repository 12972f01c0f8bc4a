package message

import (
	"bytes"
	"cmp"
	"strings"

	"sluice/internal/xmltree"
)

// The namespaces of WS-Addressing.
const (
	AddressingNamespace           = "http://www.w3.org/2005/08/addressing"
	AddressingSubmissionNamespace = "http://schemas.xmlsoap.org/ws/2004/08/addressing"
)

// IsAddressingName reports whether name is one of the WS-Addressing values that Synapse knows by name.
func IsAddressingName(name string) bool {
	switch name {
	case "To", "From", "Action", "ReplyTo", "FaultTo", "MessageID", "RelatesTo":
		return true
	}
	return false
}

// SetAddressing sets To, From, Action, ReplyTo, FaultTo, MessageID or RelatesTo. "" removes it.
func (m *Message) SetAddressing(name, value string) {
	m.properties.set(scopeAddressing, name, Text(value))
}

// ChosenAddressing returns a value that the configuration set or removed, as opposed to one the client sent.
func (m *Message) ChosenAddressing(name string) (string, bool) {
	value, ok := m.properties.lookup(scopeAddressing, name)
	return value.Text, ok
}

// Addressing returns a WS-Addressing value: the chosen one, else the SOAP header's, else what HTTP implies.
// It parses the body only if that may hold such a header.
func (m *Message) Addressing(name string) (string, error) {
	if _, chosen := m.ChosenAddressing(name); !chosen && m.Format().IsSOAP() && !m.content.spent {
		if err := m.Buffer(); err != nil {
			return "", err
		}
		// Compressed or UTF-16 bytes cannot be searched.
		raw := m.content.raw.Bytes
		if m.content.rawEncoding != "" || bytes.Contains(raw, []byte("/addressing")) || bytes.IndexByte(raw, 0) >= 0 {
			if _, err := m.Envelope(); err != nil {
				return "", err
			}
		}
	}
	return m.KnownAddressing(name), nil
}

// KnownAddressing is Addressing without ever parsing the body.
func (m *Message) KnownAddressing(name string) string {
	if value, chosen := m.ChosenAddressing(name); chosen {
		return value
	}
	if value := addressingHeader(m.content.document.FirstElement(), name); value != "" {
		return value
	}
	switch x := m.Exchange; {
	case name == "To" && !m.content.isResponse:
		return x.requestURL()
	case name == "Action":
		return m.SOAPAction()
	case name == "MessageID":
		id := "urn:uuid:" + NewUUID()
		m.SetAddressing(name, id)
		return id
	}
	return ""
}

func addressingHeader(envelope *xmltree.Node, name string) string {
	if envelope == nil {
		return ""
	}
	header := envelope.Child(envelope.Space, "Header")
	block := cmp.Or(header.Child(AddressingNamespace, name), header.Child(AddressingSubmissionNamespace, name))
	if block == nil {
		return ""
	}
	return xmltree.TrimSpace(cmp.Or(block.Child(block.Space, "Address"), block).Text())
}

// SOAPAction returns the action that HTTP carries, in the place of either SOAP version.
func (m *Message) SOAPAction() string {
	if action, ok := m.Headers.Lookup("SOAPAction"); ok {
		return strings.Trim(action, `"`)
	}
	return cmp.Or(typeParameter(m.Headers.Get("Content-Type"), "action"), typeParameter(m.content.rawType, "action"))
}

// placeAction puts a request's action where its SOAP version wants it, if either has changed.
func (m *Message) placeAction(format Format) {
	action, chosen := m.ChosenAddressing("Action")
	if m.Response || !chosen && format == m.content.rawFormat && !m.content.isResponse && m.content.messageType == "" {
		return
	}
	if !chosen {
		action = m.SOAPAction()
	}
	switch format {
	case SOAP11:
		m.Headers.Set("SOAPAction", quote(action))
	case SOAP12:
		m.Headers.Del("SOAPAction")
		if action != "" {
			m.Headers.Set("Content-Type", withTypeParameter(m.Headers.Get("Content-Type"), "action", quote(action)))
		}
	default:
		if m.content.rawFormat.IsSOAP() {
			m.Headers.Del("SOAPAction")
		}
	}
}
