// Package httpmsg reads and writes HTTP/1.1 messages without tidying them, so that a case controls and
// sees the bytes on the wire. Framing is left to net/http, which makes it a second opinion on the engine.
package httpmsg

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"mime"
	"net/http"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/ianaindex"
)

// Header is one header line.
type Header struct{ Name, Value string }

// Headers are header lines in their order and spelling.
type Headers []Header

// Values returns the value of each line with this name, in any letter case.
func (h Headers) Values(name string) []string {
	var values []string
	for _, header := range h {
		if strings.EqualFold(header.Name, name) {
			values = append(values, header.Value)
		}
	}
	return values
}

// Get returns the lines with this name, joined by commas.
func (h Headers) Get(name string) string { return strings.Join(h.Values(name), ", ") }

// Has reports whether a line has this name.
func (h Headers) Has(name string) bool { return h.Values(name) != nil }

// Content is what a case sends, in a request or a reply.
type Content struct {
	Headers Headers
	Body    []byte
	Chunked bool
}

// Encode returns the head and the framed body. An empty body gets a Content-Length only if sized is set.
func (c Content) Encode(firstLine string, sized bool) (head, body []byte) {
	var b bytes.Buffer
	b.WriteString(firstLine + "\r\n")
	for _, header := range c.Headers {
		b.WriteString(header.Name + ": " + header.Value + "\r\n")
	}
	body = c.Body
	switch {
	case c.Headers.Has("Content-Length") || c.Headers.Has("Transfer-Encoding"):
	case c.Chunked:
		b.WriteString("Transfer-Encoding: chunked\r\n")
		body = chunks(body)
	case sized || len(body) > 0:
		b.WriteString("Content-Length: " + strconv.Itoa(len(body)) + "\r\n")
	}
	b.WriteString("\r\n")
	return b.Bytes(), body
}

// chunks cuts body in two, so that a reader that stops after one chunk is found out.
func chunks(body []byte) []byte {
	var framed []byte
	for _, part := range [][]byte{body[:len(body)/2], body[len(body)/2:]} {
		if len(part) > 0 {
			framed = fmt.Appendf(framed, "%x\r\n%s\r\n", len(part), part)
		}
	}
	return append(framed, "0\r\n\r\n"...)
}

// Message is a request or a response as it arrived.
type Message struct {
	Method, Target string // of a request
	Status         int    // of a response
	Head           string // the first line and the header lines, joined by \n
	Headers        Headers
	Body           []byte
	Close          bool  // the sender will not use the connection again
	Broken         error // why the message is missing or incomplete
}

// NewReader returns a reader with room for the longest head that the Read functions accept.
func NewReader(r io.Reader) *bufio.Reader { return bufio.NewReaderSize(r, 64<<10) }

// ReadRequest reads a request. It calls proceed between the head and the body.
func ReadRequest(r *bufio.Reader, proceed func(Headers)) *Message {
	m := peekHead(r)
	if m.Broken != nil {
		return m
	}
	request, err := http.ReadRequest(r)
	if err != nil {
		m.Broken = err
		return m
	}
	proceed(m.Headers)
	m.Method, m.Target, m.Close = request.Method, request.RequestURI, request.Close
	m.Body, m.Broken = io.ReadAll(request.Body)
	return m
}

// ReadResponse reads the response to a request with the given method.
func ReadResponse(r *bufio.Reader, method string) *Message {
	m := peekHead(r)
	if m.Broken != nil {
		return m
	}
	response, err := http.ReadResponse(r, &http.Request{Method: method})
	if err != nil {
		m.Broken = err
		return m
	}
	defer response.Body.Close()
	m.Status, m.Close = response.StatusCode, response.Close
	m.Body, m.Broken = io.ReadAll(response.Body)
	return m
}

func peekHead(r *bufio.Reader) *Message {
	for size := 1; ; size = r.Buffered() + 1 {
		if _, err := r.Peek(size); err != nil {
			return &Message{Broken: err}
		}
		buffered, _ := r.Peek(r.Buffered())
		head, _, found := bytes.Cut(buffered, []byte("\r\n\r\n"))
		if !found {
			continue
		}
		m := &Message{Head: strings.ReplaceAll(string(head), "\r\n", "\n")}
		for _, line := range strings.Split(m.Head, "\n")[1:] {
			name, value, _ := strings.Cut(line, ":")
			m.Headers = append(m.Headers, Header{name, strings.Trim(value, " \t")})
		}
		return m
	}
}

var declaredEncoding = regexp.MustCompile(`^<\?xml[^>]*\sencoding=["']([^"']+)`)

// Text returns the body as its receiver would read it: unzipped, and decoded from the charset that
// Content-Type, or else an XML declaration, names.
func (m *Message) Text() (string, error) {
	body := m.Body
	if len(body) > 0 && strings.EqualFold(m.Headers.Get("Content-Encoding"), "gzip") {
		unzipper, err := gzip.NewReader(bytes.NewReader(body))
		if err == nil {
			body, err = io.ReadAll(unzipper)
		}
		if err != nil {
			return "", fmt.Errorf("the body is not the gzip that Content-Encoding announces: %w", err)
		}
	}
	_, parameters, _ := mime.ParseMediaType(m.Headers.Get("Content-Type"))
	name := parameters["charset"]
	if declared := declaredEncoding.FindSubmatch(body); name == "" && declared != nil {
		name = string(declared[1])
	}
	if name == "" || strings.EqualFold(name, "utf-8") {
		return string(body), nil
	}
	charset, err := Charset(name)
	if err != nil {
		return "", err
	}
	return charset.NewDecoder().String(string(body))
}

// Charset finds an encoding by its IANA name.
func Charset(name string) (encoding.Encoding, error) {
	charset, err := ianaindex.IANA.Encoding(name)
	if err != nil || charset == nil {
		return nil, fmt.Errorf("unknown charset %q", name)
	}
	return charset, nil
}
