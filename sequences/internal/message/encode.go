package message

import (
	"cmp"
	"encoding/base64"
	"strings"

	"sluice/internal/httpwire"
	"sluice/internal/jsonxml"
	"sluice/internal/xmltree"
)

// Encode returns the body to send, and brings the headers that describe it into line. A body that nothing
// changed is returned as it came, stream included. It may be called again, for another attempt.
func (m *Message) Encode() (httpwire.Body, error) {
	c := &m.content
	if c.readError != nil && !c.changed {
		return httpwire.Body{}, c.readError
	}
	if m.Flag(ScopeAxis2, "NO_ENTITY_BODY") {
		m.Headers.Del("Content-Type")
		m.Headers.Del("Content-Encoding")
		return httpwire.Body{}, nil
	}
	if !c.changed && c.messageType == "" && c.charset == "" && m.Headers.Get("Content-Encoding") == c.rawEncoding {
		if !m.Response {
			m.placeAction(m.Format())
		}
		return c.raw, nil
	}
	format := m.OutgoingFormat()
	body, err := m.rewrite(format)
	m.placeAction(format)
	return body, err
}

func (m *Message) rewrite(format Format) (httpwire.Body, error) {
	c := &m.content
	var data []byte
	var err error
	switch {
	case m.IsEmpty() && (!format.IsSOAP() || m.content.isResponse):
		return httpwire.Body{}, nil
	case c.changed || m.needsConversion(format):
		if !c.encodingChosen {
			m.Headers.Del("Content-Encoding")
		}
		data, err = m.Serialize(format)
	case m.Headers.Get("Content-Encoding") != c.rawEncoding:
		m.keepCharset()
		data, err = m.Bytes()
	default:
		m.keepCharset()
		return c.raw, nil
	}
	if err == nil {
		data, err = compress(data, m.Headers.Get("Content-Encoding"))
	}
	m.dropDigests()
	return bytesBody(data), err
}

func (m *Message) needsConversion(format Format) bool {
	c := &m.content
	if format == Binary || c.format == Binary && c.attachments == nil && format == PlainText {
		return false // to ask for opaque bytes is to ask for these
	}
	if c.messageType != "" && MediaType(c.rawType) == "multipart/related" && c.format.IsSOAP() && format == c.format {
		m.Headers.Set("Content-Type", c.rawType) // the package is already that version of SOAP
		return false
	}
	wanted := cmp.Or(c.charset, typeParameter(c.messageType, "charset"))
	return format != c.format || wanted != "" && !strings.EqualFold(wanted, typeParameter(c.rawType, "charset"))
}

// keepCharset carries the charset of bytes that are not rewritten over to their new label.
func (m *Message) keepCharset() {
	label, charset := m.Headers.Get("Content-Type"), typeParameter(m.content.rawType, "charset")
	if label != "" && charset != "" && label != m.content.rawType {
		m.Headers.Set("Content-Type", withTypeParameter(label, "charset", charset))
	}
}

// Serialize writes the content in a format, and puts the charset that it used in the Content-Type.
func (m *Message) Serialize(format Format) ([]byte, error) {
	c := &m.content
	label := cmp.Or(m.Headers.Get("Content-Type"), format.MediaType())
	name := cmp.Or(c.charset, typeParameter(label, "charset"))
	if format.IsXML() && c.rawFormat.IsXML() {
		name = cmp.Or(name, typeParameter(c.rawType, "charset"))
	}
	charset, err := xmltree.LookupCharset(name)
	if err != nil {
		return nil, err
	}
	if format.IsSOAP() {
		if _, err = m.Envelope(); err != nil { // only parsing finds the attachments
			return nil, err
		}
	}
	if c.attachments != nil && format == c.rawFormat {
		envelope, err := m.writeXML(format, xmltree.Charset{})
		if err != nil {
			return nil, err
		}
		m.Headers.Set("Content-Type", c.rawType)
		return c.attachments.write(envelope)
	}
	data, charset, err := m.write(format, charset)
	stated := charset.Name()
	if off, _ := m.properties.lookup(ScopeAxis2, "setCharacterEncoding"); strings.EqualFold(off.Text, "false") ||
		format == Binary || format == JSON && name == "" {
		stated = ""
	}
	m.Headers.Set("Content-Type", withTypeParameter(label, "charset", stated))
	return data, err
}

// write also returns the charset that it used: UTF-8, where the wanted one would lose a character.
func (m *Message) write(format Format, charset xmltree.Charset) ([]byte, xmltree.Charset, error) {
	if format.IsXML() {
		data, err := m.writeXML(format, charset)
		if err != nil {
			charset = xmltree.Charset{}
			data, err = m.writeXML(format, charset)
		}
		return data, charset, err
	}
	data, isText, err := m.writeOther(format)
	if err == nil && isText {
		if encoded, lacking := charset.Encode(data); lacking == nil {
			return encoded, charset, nil
		}
	}
	return data, xmltree.Charset{}, err
}

func (m *Message) writeOther(format Format) (data []byte, isText bool, err error) {
	if format == JSON {
		value, err := m.JSON()
		if value == nil {
			return nil, true, err
		}
		return value.Append(nil), true, nil
	}
	body, err := m.Body()
	payload := body.FirstElement()
	switch {
	case err != nil:
		return nil, false, err
	case payload == nil:
		return []byte(body.Text()), true, nil
	case format == Form:
		return []byte(EncodeForm(payload)), false, nil
	case payload.Is(PayloadNamespace, "text"):
		return []byte(payload.Text()), true, nil
	case payload.Is(PayloadNamespace, "binary"):
		data, err = base64.StdEncoding.DecodeString(strings.Join(strings.Fields(payload.Text()), ""))
		return data, false, err
	case m.content.format == JSON:
		return jsonxml.FromXML(payload).Append(nil), true, nil
	}
	return WithoutHints(payload).Append(nil), true, nil // XML under another name, such as text/html
}

func (m *Message) writeXML(format Format, charset xmltree.Charset) ([]byte, error) {
	body, err := m.Body()
	if err != nil {
		return nil, err
	}
	declares := format.IsSOAP() || !charset.IsUTF8() || m.Flag(ScopeAxis2, "WRITE_XML_DECLARATION")
	options := xmltree.WriteOptions{Charset: charset, Declaration: declares}
	root := body.FirstElement()
	if format.IsSOAP() {
		root = convertEnvelope(body.Parent, format)
	} else if root == nil {
		return nil, nil
	}
	return WithoutHints(root).AppendWith(make([]byte, 0, len(m.content.raw.Bytes)+256), options)
}

// WithoutHints returns root, or a copy that lacks the instructions which only serve the way back to JSON.
func WithoutHints(root *xmltree.Node) *xmltree.Node {
	for node := root; node != nil; node = node.Following(root) {
		if node.Kind == xmltree.ProcInst {
			root = root.CloneUsed()
			jsonxml.RemoveHints(root)
			break
		}
	}
	return root
}

// Describe returns the content as UTF-8 text for a log: JSON as JSON, and anything else as its envelope.
func (m *Message) Describe() (string, error) {
	if m.Format() == JSON {
		value, err := m.JSON()
		if value == nil {
			return "", err
		}
		return value.String(), nil
	}
	envelope, err := m.Envelope()
	if err != nil {
		return "", err
	}
	return WithoutHints(envelope).String(), nil
}
