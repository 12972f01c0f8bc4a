package message

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"net/http"

	"github.com/valyala/fasthttp"

	"sluice/internal/httpwire"
	"sluice/internal/jsontree"
	"sluice/internal/xmltree"
)

// content is a body in up to three forms: the bytes that came, an XML view and a JSON view.
// The views are built on demand, and the bytes are written anew only after one of them was changed.
type content struct {
	raw                  httpwire.Body
	rawType, rawEncoding string
	rawFormat            Format
	hasSOAPAction        bool
	isResponse           bool
	replaced             bool  // raw is not what came
	spent                bool  // the stream was handed on, so the bytes are gone
	readError            error // why the stream could not be buffered

	format   Format
	document *xmltree.Node // holds an envelope
	inArena  bool          // document was parsed into the exchange's arena
	json     *jsontree.Value
	changed  bool // raw is out of date; if json is set it is the master, else document
	// attachments is the MIME package around the envelope, if there is one.
	attachments *attachments

	// What the configuration asked for.
	messageType, charset string
	encodingChosen       bool
}

func newContent(headers httpwire.Header, body httpwire.Body) content {
	c := content{raw: body}
	for _, field := range headers {
		switch name := field.Name; {
		case httpwire.SameName(name, "Content-Type"):
			c.rawType = cmp.Or(c.rawType, field.Value)
		case httpwire.SameName(name, "Content-Encoding"):
			c.rawEncoding = field.Value
		case httpwire.SameName(name, "SOAPAction"):
			c.hasSOAPAction = true
		}
	}
	return c
}

func bytesBody(data []byte) httpwire.Body { return httpwire.Body{Bytes: data, Size: int64(len(data))} }

func (c *content) isEmpty() bool { return c.raw.Stream == nil && len(c.raw.Bytes) == 0 && !c.spent }

// clone copies the bytes too, because they may be a connection's buffer. The body is buffered.
func (c *content) clone() content {
	copied := *c
	copied.raw.Bytes = nil
	if !c.changed {
		copied.raw.Bytes = bytes.Clone(c.raw.Bytes)
	}
	if c.document != nil {
		copied.document = c.document.Clone()
	}
	if c.json != nil {
		copied.json = c.json.Clone()
	}
	return copied
}

// IsEmpty reports whether the message has no body.
func (m *Message) IsEmpty() bool { return !m.content.changed && m.content.isEmpty() }

// IsChanged reports whether a mediator has changed the content.
func (m *Message) IsChanged() bool { return m.content.changed }

// Buffer reads a streamed body into memory, so that it can be parsed, copied or sent more than once.
func (m *Message) Buffer() error {
	c := &m.content
	if c.raw.Stream == nil || c.readError != nil {
		return c.readError
	}
	m.Format()
	limit := m.Exchange.Runtime.MaxBody
	if c.raw.Size > limit {
		return m.tooLarge()
	}
	data, err := io.ReadAll(&chargedReader{source: io.LimitReader(c.raw.Stream, limit+1), exchange: m.Exchange, free: httpwire.SmallBody})
	switch {
	case errors.Is(err, errCrowded):
		c.raw.Stream = &rewoundStream{head: data, ReadCloser: c.raw.Stream}
		return m.crowded()
	case err != nil:
		c.readError = m.unreadable(err)
	case int64(len(data)) > limit:
		// The body can still pass through whole, if the fault's handler sends it on.
		c.raw.Stream = &rewoundStream{head: data, ReadCloser: c.raw.Stream}
		return m.tooLarge()
	default:
		c.raw = bytesBody(data)
	}
	return c.readError
}

func (m *Message) tooLarge() error {
	return m.badContent(http.StatusRequestEntityTooLarge, "is larger than the %d bytes that may be parsed (--max-body)", m.Exchange.Runtime.MaxBody)
}

func (m *Message) unreadable(err error) error {
	if m.isReply {
		return TransportFault(err)
	}
	return &Fault{Code: CodeBadMessage, Status: http.StatusBadRequest, Message: "the request body could not be read to its end", Cause: err}
}

// TransportFault gives a failed call to a backend its ERROR_CODE and status.
func TransportFault(err error) *Fault {
	fault := &Fault{Code: CodeSendFailed, Status: http.StatusBadGateway, Message: "the request could not be sent to the backend", Cause: err}
	var failure *httpwire.Error
	if !errors.As(err, &failure) {
		return fault
	}
	switch failure.Kind {
	case httpwire.ConnectFailed:
		fault.Code, fault.Message = CodeConnectFailed, "the backend could not be reached"
	case httpwire.ConnectTimeout:
		fault.Code, fault.Status, fault.Message = CodeConnectTimeout, http.StatusGatewayTimeout, "connecting to the backend timed out"
	case httpwire.Timeout:
		fault.Code, fault.Status, fault.Message = CodeTimedOut, http.StatusGatewayTimeout, "the backend did not answer in time"
	case httpwire.Closed:
		fault.Code, fault.Message = CodeClosed, "the backend closed the connection before its reply was complete"
	case httpwire.BadReply:
		fault.Code, fault.Message = CodeBadReply, "the backend's reply is not valid HTTP"
	case httpwire.RequestBody:
		fault.Code, fault.Status, fault.Message = CodeBadMessage, http.StatusBadRequest, "the request body could not be read to its end"
	}
	return fault
}

// StreamSpent records that a streamed body went to a backend. A fault handler then sees an empty one.
func (m *Message) StreamSpent() {
	if c := &m.content; c.raw.Stream != nil && !c.changed {
		c.raw, c.spent = httpwire.Body{}, true
	}
}

// IsSpent reports whether the body is gone for that reason.
func (m *Message) IsSpent() bool { return m.content.spent }

// Bytes returns the body as it came, without its Content-Encoding. They are valid while the exchange lasts.
func (m *Message) Bytes() ([]byte, error) {
	if err := m.Buffer(); err != nil {
		return nil, err
	}
	c, limit := &m.content, m.Exchange.Runtime.MaxBody
	data, err := decompress(c.raw.Bytes, c.rawEncoding, limit)
	switch {
	case errors.Is(err, errUnknownEncoding):
		return nil, m.badContent(http.StatusUnsupportedMediaType, "has the unknown Content-Encoding %q", c.rawEncoding)
	case errors.Is(err, fasthttp.ErrBodyTooLarge) || int64(len(data)) > limit:
		return nil, m.tooLarge()
	case err != nil:
		return nil, m.badContent(http.StatusBadRequest, "is not valid %s: %v", c.rawEncoding, err)
	}
	if grown := len(data) - max(len(c.raw.Bytes), httpwire.SmallBody); grown > 0 && !m.Exchange.charge(grown) {
		return nil, m.crowded()
	}
	return data, nil
}

// SetBytes replaces the content with a body of the given type, which is parsed only if something asks.
func (m *Message) SetBytes(contentType string, data []byte) {
	m.Format()
	m.noteConversation()
	previous := m.content
	m.content = content{
		raw: bytesBody(data), rawType: contentType, isResponse: previous.isResponse, replaced: true,
		charset: previous.charset, encodingChosen: previous.encodingChosen,
	}
	if !previous.encodingChosen {
		m.Headers.Del("Content-Encoding")
	}
	if previous.rawFormat.IsSOAP() && !m.Format().IsSOAP() {
		m.Headers.Del("SOAPAction")
	}
	m.Headers.Set("Content-Type", contentType)
	m.dropDigests()
	m.regainBody()
}

// regainBody undoes NO_ENTITY_BODY, and a 204, because a mediator has supplied content.
func (m *Message) regainBody() {
	if m.Flag(ScopeAxis2, "NO_ENTITY_BODY") {
		m.properties.set(ScopeAxis2, "NO_ENTITY_BODY", Value{})
	}
	if m.Status == http.StatusNoContent && !m.Flag(ScopeAxis2, statusChosen) {
		m.Status, m.Reason = http.StatusOK, ""
	}
}

func (m *Message) dropDigests() {
	for _, name := range [...]string{"Content-Length", "Content-MD5", "Digest", "Content-Digest", "Repr-Digest"} {
		m.Headers.Del(name)
	}
}

// SetMessageType chooses the content type, and so the format, in which the message will be sent.
func (m *Message) SetMessageType(contentType string) {
	m.Format()
	m.content.messageType = contentType
	if label := cmp.Or(contentType, m.content.rawType); label != "" {
		m.Headers.Set("Content-Type", label)
	}
}

// relabel changes the Content-Type and not the body. If the body came under a type that hid what it is,
// such as JSON sent as text/plain, it is read by the new type from here on.
func (m *Message) relabel(contentType string) {
	if contentType == "" {
		m.Headers.Del("Content-Type")
		return
	}
	m.Headers.Set("Content-Type", contentType)
	c, format, claimed := &m.content, m.Format(), FormatOf(contentType)
	if c.changed || format < Form || claimed >= Form || m.Buffer() != nil {
		return
	}
	if data, err := m.Bytes(); err == nil {
		if found := sniff(data, format); found == claimed || found.IsXML() && claimed.IsXML() {
			c.rawFormat, c.format, c.document, c.json = found, found, nil, nil
		}
	}
}
