package casefile

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"sluice/conformance/internal/httpmsg"
)

const (
	soap11Namespace = "http://schemas.xmlsoap.org/soap/envelope/"
	soap12Namespace = "http://www.w3.org/2003/05/soap-envelope"
	largestBody     = 256 << 20
)

func envelope(namespace, payload string) string {
	return fmt.Sprintf(`<soapenv:Envelope xmlns:soapenv=%q><soapenv:Body>%s</soapenv:Body></soapenv:Envelope>`,
		namespace, strings.TrimSpace(payload))
}

// readContent reads a mapping that describes a request or reply, along with the keys in more.
func (p *parser) readContent(n *yaml.Node, what string, c *httpmsg.Content, more fields) map[string]*yaml.Node {
	var contentType string
	var charset *yaml.Node
	var zipped bool
	var omitted []string
	body := func(mediaType string, read func(*yaml.Node) string) func(*yaml.Node) {
		return func(n *yaml.Node) { contentType, c.Body = mediaType, []byte(read(n)) }
	}
	keys := p.read(n, what, more.with(fields{
		"headers": func(n *yaml.Node) { c.Headers, omitted = p.headers(n) },
		"body":    body("", p.text),
		"xml":     body("application/xml", p.text),
		"json":    body("application/json", p.jsonText),
		"soap11":  body("text/xml", func(n *yaml.Node) string { return envelope(soap11Namespace, p.text(n)) }),
		"soap12":  body("application/soap+xml", func(n *yaml.Node) string { return envelope(soap12Namespace, p.text(n)) }),
		"size":    func(n *yaml.Node) { c.Body = bytes.Repeat([]byte("x"), p.number(0, largestBody)(n)) },
		"charset": into(&charset, unread),
		"gzip":    into(&zipped, p.flag),
		"chunked": into(&c.Chunked, p.flag),
	}))
	p.exclusive(keys, "body", "xml", "json", "soap11", "soap12", "size", "raw", "echo")
	for _, name := range []string{"headers", "charset", "gzip", "chunked", "status"} {
		p.exclusive(keys, "raw", name)
	}
	supply := func(name, value string) {
		if !c.Headers.Has(name) && !slices.Contains(omitted, strings.ToLower(name)) {
			c.Headers = append(c.Headers, httpmsg.Header{Name: name, Value: value})
		}
	}
	c.Body = p.encode(c.Body, charset)
	if contentType != "" && charset != nil {
		contentType += "; charset=" + charset.Value
	}
	if contentType != "" {
		supply("Content-Type", contentType)
	}
	if keys["send"] != nil {
		supply("Host", "localhost:8280")
		if keys["soap11"] != nil {
			supply("SOAPAction", `""`)
		}
	}
	if zipped {
		supply("Content-Encoding", "gzip")
		c.Body = compress(c.Body)
	}
	return keys
}

// headers reads header lines, and the lower-case names that null keeps from being supplied.
func (p *parser) headers(n *yaml.Node) (headers httpmsg.Headers, omitted []string) {
	for _, entry := range p.pairs(n, "headers") {
		if isNull(entry.value) {
			omitted = append(omitted, strings.ToLower(entry.key.Value))
			continue
		}
		for _, value := range each(p.text)(entry.value) {
			if strings.ContainsAny(value, "\r\n") {
				p.errorf(entry.value, `a header value cannot contain a line break; "raw" sends any bytes`)
			}
			headers = append(headers, httpmsg.Header{Name: entry.key.Value, Value: value})
		}
	}
	return headers, omitted
}

func compress(data []byte) []byte {
	var zipped bytes.Buffer
	zipper := gzip.NewWriter(&zipped)
	_, _ = zipper.Write(data) // a Buffer does not fail
	_ = zipper.Close()
	return zipped.Bytes()
}

func (p *parser) encode(text []byte, charset *yaml.Node) []byte {
	if charset == nil {
		return text
	}
	encoding, err := httpmsg.Charset(p.text(charset))
	if err == nil {
		text, err = encoding.NewEncoder().Bytes(text)
	}
	if err != nil {
		p.errorf(charset, "cannot encode the text: %v", err)
	}
	return text
}

// jsonText reads JSON given as text, which is kept as it is, or as YAML structure.
func (p *parser) jsonText(n *yaml.Node) string {
	if n.Kind == yaml.ScalarNode {
		return n.Value
	}
	return p.toJSON(n)
}

// toJSON keeps the order of keys and the digits of numbers.
func (p *parser) toJSON(n *yaml.Node) string {
	switch {
	case n.Kind == yaml.SequenceNode:
		return "[" + strings.Join(each(p.toJSON)(n), ",") + "]"
	case n.Kind == yaml.MappingNode:
		var members []string
		for _, entry := range p.pairs(n, "a JSON object") {
			members = append(members, quoteJSON(entry.key.Value)+":"+p.toJSON(entry.value))
		}
		return "{" + strings.Join(members, ",") + "}"
	case isNull(n):
		return "null"
	case n.Tag != "!!str" && json.Valid([]byte(n.Value)):
		return n.Value
	}
	return quoteJSON(n.Value)
}

func quoteJSON(text string) string {
	var quoted strings.Builder
	encoder := json.NewEncoder(&quoted)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // every string can be encoded
	return strings.TrimSpace(quoted.String())
}
