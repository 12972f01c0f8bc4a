package message

import (
	"bytes"
	"io"
	"strings"

	"sluice/internal/xmltree"
)

// Format is the kind of a body.
type Format uint8

// The formats. Empty is no body at all.
const (
	unknownFormat Format = iota
	Empty
	SOAP11
	SOAP12
	XML
	JSON
	Form
	PlainText
	Binary
)

// The namespaces of envelopes, and of the elements that wrap text and bytes in one.
const (
	SOAP11Namespace  = "http://schemas.xmlsoap.org/soap/envelope/"
	SOAP12Namespace  = "http://www.w3.org/2003/05/soap-envelope"
	PayloadNamespace = "http://ws.apache.org/commons/ns/payload"
)

// IsSOAP reports whether the format is either version of SOAP.
func (f Format) IsSOAP() bool { return f == SOAP11 || f == SOAP12 }

// IsXML reports whether the format is SOAP or plain XML.
func (f Format) IsXML() bool { return f.IsSOAP() || f == XML }

// MediaType returns the usual content type of the format.
func (f Format) MediaType() string {
	return [...]string{"", "", "text/xml", "application/soap+xml", "application/xml", "application/json",
		"application/x-www-form-urlencoded", "text/plain", "application/octet-stream"}[f]
}

// Namespace returns the namespace of the envelope in which XPath sees the format.
func (f Format) Namespace() string {
	if f == SOAP12 {
		return SOAP12Namespace
	}
	return SOAP11Namespace
}

// FormatOf returns the format that a content type stands for when a configuration asks for it.
func FormatOf(contentType string) Format {
	switch mediaType := MediaType(contentType); {
	case mediaType == "text/xml":
		return SOAP11
	case mediaType == "application/soap+xml":
		return SOAP12
	case mediaType == "application/xml" || strings.HasSuffix(mediaType, "+xml"):
		return XML
	case mediaType == "application/json" || mediaType == "text/json" || strings.HasSuffix(mediaType, "+json"):
		return JSON
	case mediaType == "application/x-www-form-urlencoded":
		return Form
	case strings.HasPrefix(mediaType, "text/"):
		return PlainText
	}
	return Binary
}

func envelopeFormat(root *xmltree.Node) Format {
	switch {
	case root.Is(SOAP11Namespace, "Envelope"):
		return SOAP11
	case root.Is(SOAP12Namespace, "Envelope"):
		return SOAP12
	}
	return XML
}

// Format returns the format of the content as it is now, without parsing it.
func (m *Message) Format() Format {
	c := &m.content
	if c.format == unknownFormat {
		c.rawFormat = c.detect()
		c.format = c.rawFormat
	}
	return c.format
}

// OutgoingFormat returns the format in which the content will be sent.
func (m *Message) OutgoingFormat() Format {
	if format := m.Format(); m.content.messageType == "" {
		return format
	}
	return FormatOf(m.content.messageType)
}

func (c *content) detect() Format {
	declared := FormatOf(c.rawType)
	switch {
	case declared == SOAP12 || declared == SOAP11 && c.hasSOAPAction:
		return declared
	case c.isEmpty():
		return Empty
	case declared.IsXML() && c.rawEncoding != "":
		return XML // until it is parsed
	case declared.IsXML():
		return sniffXML(c.head())
	case c.rawType == "" && c.rawEncoding == "":
		return sniff(c.raw.Bytes, Binary)
	case MediaType(c.rawType) == "multipart/related":
		// MTOM names its SOAP version in start-info, and SOAP with Attachments in type.
		for _, parameter := range []string{"start-info", "type"} {
			if root := FormatOf(typeParameter(c.rawType, parameter)); root.IsSOAP() {
				return root
			}
		}
	}
	return declared
}

// sniff recognises XML and JSON by their first character.
func sniff(data []byte, otherwise Format) Format {
	data = bytes.TrimLeft(data, " \t\r\n\ufeff")
	switch {
	case len(data) == 0:
		return otherwise
	case data[0] == '<':
		return sniffXML(data)
	case data[0] == '{' || data[0] == '[':
		return JSON
	}
	return otherwise
}

const sniffLength = 4096

// sniffXML tells SOAP from plain XML by the root's start tag.
func sniffXML(data []byte) Format {
	tag := rootTag(data[:min(len(data), sniffLength)])
	name := tag
	if end := bytes.IndexAny(tag, " \t\r\n"); end >= 0 {
		name = tag[:end]
	}
	if string(name[bytes.IndexByte(name, ':')+1:]) != "Envelope" {
		return XML
	}
	has11, has12 := bytes.Contains(tag, []byte(SOAP11Namespace)), bytes.Contains(tag, []byte(SOAP12Namespace))
	switch {
	case has11 && has12:
		document, err := xmltree.ParseString("<"+strings.TrimSuffix(string(tag), "/")+"/>", xmltree.Options{})
		if err == nil {
			return envelopeFormat(document.FirstElement())
		}
	case has11:
		return SOAP11
	case has12:
		return SOAP12
	}
	return XML
}

// rootTag returns what stands between the brackets of the first start tag, or nil if that is incomplete.
func rootTag(data []byte) []byte {
	if bytes.IndexByte(data[:min(len(data), 4)], 0) >= 0 {
		data = bytes.ReplaceAll(data, []byte{0}, nil) // enough to read the ASCII in UTF-16
	}
	for {
		start := bytes.IndexByte(data, '<')
		if start < 0 || start+1 == len(data) {
			return nil
		}
		data = data[start+1:]
		closer := ">"
		if bytes.HasPrefix(data, []byte("!--")) {
			closer = "-->"
		}
		end := bytes.Index(data, []byte(closer))
		if end < 0 {
			return nil
		}
		if data[0] != '?' && data[0] != '!' {
			return data[:end]
		}
		data = data[end:]
	}
}

// head returns the start of the body. From a stream it reads just past the root's start tag, and puts that back.
func (c *content) head() []byte {
	stream := c.raw.Stream
	if stream == nil {
		return c.raw.Bytes
	}
	head := make([]byte, 0, sniffLength)
	var err error
	for len(head) < cap(head) && err == nil && rootTag(head) == nil {
		var n int
		n, err = stream.Read(head[len(head):cap(head)])
		head = head[:len(head)+n]
	}
	c.raw.Stream = &rewoundStream{head: head, err: err, ReadCloser: stream}
	return head
}

// rewoundStream yields the bytes, and the error, that were already read from a stream, and then the rest.
type rewoundStream struct {
	head []byte
	err  error
	io.ReadCloser
}

func (s *rewoundStream) Read(p []byte) (int, error) {
	switch {
	case len(s.head) > 0:
		n := copy(p, s.head)
		s.head = s.head[n:]
		return n, nil
	case s.err != nil:
		return 0, s.err
	}
	return s.ReadCloser.Read(p)
}
