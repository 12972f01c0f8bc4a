package message

import "sluice/internal/xmltree"

// Holds reports whether a node is part of the message's Envelope now, and not of a property or an earlier payload.
func (m *Message) Holds(node *xmltree.Node) bool {
	return m.content.document != nil && node.Top() == m.content.document
}

// PayloadReplaced is EnvelopeChanged for new content, which is sent even where the old would not have been.
func (m *Message) PayloadReplaced() {
	m.EnvelopeChanged()
	m.regainBody()
}

// SetXML makes elements that have no parent the payload, or the whole envelope if the first is one.
// A message that is not SOAP becomes plain XML.
func (m *Message) SetXML(elements ...*xmltree.Node) error {
	isEnvelope := IsEnvelope(elements[0])
	if isEnvelope && m.Format().IsSOAP() {
		return m.SetEnvelope(elements[0])
	}
	// An error's handler must be able to answer the malformed message that it is there to handle.
	if m.Format().IsSOAP() && m.Property(ScopeDefault, "ERROR_MESSAGE").Kind != Absent {
		if _, err := m.Envelope(); err != nil {
			m.Restart(m.Format())
		}
	}
	if !isEnvelope {
		return m.SetPayload(elements...)
	}
	if err := m.SetPayload(); err != nil {
		return err
	}
	return m.SetEnvelope(elements[0])
}
