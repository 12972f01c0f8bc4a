package message

import (
	"bytes"
	"encoding/base64"
	"errors"
	"net/http"

	"sluice/internal/jsonxml"
	"sluice/internal/xmltree"
)

// Envelope returns the SOAP envelope, whose parent is its document. A body that is not SOAP is seen inside
// a SOAP 1.1 envelope, as in Synapse. After changing the tree, call EnvelopeChanged.
func (m *Message) Envelope() (*xmltree.Node, error) {
	c := &m.content
	if c.document == nil {
		m.Format()
		document, err := m.buildDocument()
		if err != nil {
			return nil, err
		}
		c.document = document
	}
	return c.document.FirstElement(), nil
}

// Body returns the Body element of the Envelope.
func (m *Message) Body() (*xmltree.Node, error) {
	envelope, err := m.Envelope()
	if err != nil {
		return nil, err
	}
	if body := envelope.Child(envelope.Space, "Body"); body != nil {
		return body, nil
	}
	return addSOAPElement(envelope, "Body"), nil
}

// SOAPHeader returns the Header element of the Envelope, which is added if there is none.
func (m *Message) SOAPHeader() (*xmltree.Node, error) {
	envelope, err := m.Envelope()
	if err != nil {
		return nil, err
	}
	if header := envelope.Child(envelope.Space, "Header"); header != nil {
		return header, nil
	}
	return envelope.PrependChild(addSOAPElement(envelope, "Header")), nil
}

// IsSOAPFault reports whether the message is a SOAP fault.
func (m *Message) IsSOAPFault() (bool, error) {
	if !m.Format().IsXML() {
		return false, nil
	}
	body, err := m.Body()
	return err == nil && body.FirstElement().Is(body.Space, "Fault"), err
}

// EnvelopeChanged makes the tree the content. It keeps its format: JSON that was edited as XML goes out as JSON.
func (m *Message) EnvelopeChanged() {
	c := &m.content
	c.changed, c.json = true, nil
	if c.format == Empty {
		m.adoptFormat(XML)
		m.regainBody()
	}
}

// SOAPHeaderChanged is EnvelopeChanged for a change to the Header alone, which other formats never send.
func (m *Message) SOAPHeaderChanged() {
	if m.content.format.IsXML() {
		m.EnvelopeChanged()
	}
}

// SetPayload replaces the children of the Body with nodes that have no parent. The message becomes plain
// XML, unless it is SOAP or is to be sent as SOAP. Only a SOAP request is parsed for this, for its headers.
func (m *Message) SetPayload(nodes ...*xmltree.Node) error {
	c := &m.content
	if c.document == nil && (!m.Format().IsSOAP() && (m.Format() != XML || c.rawEncoding == "") || c.spent) {
		c.document = NewEnvelope(c.format).Parent
	}
	body, err := m.Body()
	if err != nil {
		return err
	}
	body.RemoveChildren()
	for _, node := range nodes {
		body.AppendChild(node)
	}
	if !m.OutgoingFormat().IsXML() {
		c.messageType = ""
	}
	if !c.format.IsSOAP() {
		m.adoptFormat(XML)
	} else {
		m.adoptFormat(c.format)
	}
	c.changed, c.json = true, nil
	m.regainBody()
	return nil
}

// SetEnvelope replaces the content with a SOAP envelope that has no parent, or only a document. A message that
// was not SOAP stays so, and sends just the payload; use SetMessageType to send the envelope itself.
func (m *Message) SetEnvelope(envelope *xmltree.Node) error {
	version := envelopeFormat(envelope)
	if !version.IsSOAP() {
		return errors.New("<" + envelope.Name() + "> is not a SOAP envelope")
	}
	m.noteConversation()
	c := &m.content
	if m.Format().IsSOAP() {
		if m.OutgoingFormat().IsSOAP() {
			c.messageType = ""
		}
		m.adoptFormat(version)
	}
	c.document = xmltree.NewDocument(envelope)
	m.EnvelopeChanged()
	m.regainBody()
	return nil
}

// Restart replaces the content with an empty envelope, without reading what was there, and returns its Body.
// The message will be sent in that format: either version of SOAP, or plain XML.
func (m *Message) Restart(format Format) *xmltree.Node {
	m.SetBytes(format.MediaType(), nil)
	c, envelope := &m.content, NewEnvelope(format)
	c.format, c.document, c.changed = format, envelope.Parent, true
	return envelope.FirstChild
}

// adoptFormat records the format of new content, and labels it so unless the label already fits.
func (m *Message) adoptFormat(format Format) {
	c := &m.content
	c.format = format
	label := FormatOf(m.Headers.Get("Content-Type"))
	fits := label == format || label == SOAP11 && format == XML || c.attachments != nil && format == c.rawFormat
	if c.messageType == "" && !fits {
		m.Headers.Set("Content-Type", format.MediaType())
	}
}

// NewEnvelope returns an envelope with an empty Body, in a document of its own.
func NewEnvelope(version Format) *xmltree.Node {
	envelope := xmltree.NewElement(version.Namespace(), "soapenv:Envelope")
	envelope.Declare("soapenv", envelope.Space)
	addSOAPElement(envelope, "Body")
	xmltree.NewDocument(envelope)
	return envelope
}

// IsEnvelope reports whether a node is the envelope of either SOAP version.
func IsEnvelope(node *xmltree.Node) bool { return envelopeFormat(node).IsSOAP() }

func addSOAPElement(parent *xmltree.Node, local string) *xmltree.Node {
	element := parent.AddElement(parent.Space, local)
	element.Prefix = parent.Prefix
	return element
}

// TextPayload returns the element in which an envelope carries plain text.
func TextPayload(text string) *xmltree.Node { return wrapper("text", text) }

func wrapper(name, text string) *xmltree.Node {
	element := xmltree.NewElement(PayloadNamespace, name)
	element.SetText(text)
	return element
}

func (m *Message) buildDocument() (*xmltree.Node, error) {
	c := &m.content
	var payload *xmltree.Node
	switch {
	case c.format == JSON:
		value, err := m.JSON()
		if err != nil {
			return nil, err
		}
		if value != nil {
			payload = jsonxml.ToXMLWithHints(value)
		}
	case c.format != Empty:
		data, err := m.Bytes()
		if err == nil && len(data) > 0 {
			payload, err = m.parsePayload(data)
		}
		if err != nil {
			return nil, err
		}
	}
	if payload != nil && c.format.IsXML() {
		if c.format = envelopeFormat(payload); c.format.IsSOAP() {
			c.rawFormat = c.format
			return payload.Parent, nil
		}
		c.rawFormat = XML
	}
	envelope := NewEnvelope(c.format)
	if payload != nil {
		envelope.FirstChild.AppendChild(payload)
	}
	return envelope.Parent, nil
}

func (m *Message) parsePayload(data []byte) (*xmltree.Node, error) {
	c := &m.content
	if c.format.IsXML() {
		return m.parseXML(data)
	}
	if c.format == Binary {
		return wrapper("binary", base64.StdEncoding.EncodeToString(data)), nil
	}
	if c.format == Form {
		return m.parseForm(string(data))
	}
	text, err := m.decodeText(data)
	return TextPayload(string(text)), err
}

func (m *Message) parseXML(data []byte) (*xmltree.Node, error) {
	c, contentType := &m.content, m.content.rawType
	if MediaType(contentType) == "multipart/related" {
		parts, err := readAttachments(contentType, data)
		if err != nil {
			return nil, m.badContent(http.StatusBadRequest, "is not a valid multipart package: %v", err)
		}
		c.attachments, data, contentType = parts, parts.parts[parts.root].data, parts.rootType()
	}
	if len(bytes.TrimSpace(data)) == 0 {
		return nil, nil
	}
	options := xmltree.Options{Charset: typeParameter(contentType, "charset"), Arena: m.Arena()}
	c.inArena = options.Arena != nil
	// White space before the XML declaration is a common slip of hand-written clients.
	if trimmed := bytes.TrimLeft(data, " \t\r\n"); bytes.HasPrefix(trimmed, []byte("<?xml")) {
		data = trimmed
	}
	document, err := xmltree.Parse(data, options)
	if err != nil {
		return nil, m.badContent(http.StatusBadRequest, "is not well-formed XML: %v", err)
	}
	return document.FirstElement(), nil
}

func (m *Message) decodeText(data []byte) ([]byte, error) {
	text, err := xmltree.Decode(data, typeParameter(m.content.rawType, "charset"))
	if err != nil {
		return nil, m.badContent(http.StatusBadRequest, "cannot be read as text: %v", err)
	}
	return text, nil
}
