package cache

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"strings"

	"sluice/internal/httpwire"
	"sluice/internal/xmltree"
	"sluice/sequences/internal/message"
)

// hasher decides which requests are the same.
type hasher struct{ excluded, included names }

// counts reports whether a header tells requests apart. Any header may be a credential, so all do by default.
func (h *hasher) counts(name string) bool {
	if h.excluded.has(name) {
		return false
	}
	switch strings.ToLower(name) {
	case "content-type", "content-encoding", "soapaction", "accept-encoding":
		return true // they say what the body means, and whether the client can read the reply
	case "authorization", "proxy-authorization", "cookie", "x-api-key", "apikey":
		return !h.excluded.has("*") || h.included.has(name)
	case "date", "user-agent", "x-request-id", "x-correlation-id", "activityid", "traceparent", "tracestate":
		return h.included.has(name) || h.included.has("*")
	}
	if h.included != nil {
		return h.included.has(name) || h.included.has("*")
	}
	return !h.excluded.has("*")
}

// keyOf hashes the request both as the client sent it and as it is now: mediators may have taken a credential
// out of it, or put one in.
func (h *hasher) keyOf(m *message.Message) (key, error) {
	body, err := bodyOf(m)
	if err != nil {
		return key{}, err
	}
	x := m.Exchange
	to, _ := m.ChosenAddressing("To")
	action, _ := m.ChosenAddressing("Action")
	head := appendTexts(make([]byte, 0, 1024), x.Flow.Service.ID, x.Scheme, x.Host, x.Request.Method, x.Path, x.Query)
	head = appendTexts(head, m.Method, m.PathSuffix, m.Query, to, action)
	head = h.appendHeaders(h.appendHeaders(head, x.Request.Header), m.Headers)
	sum := sha256.New()
	sum.Write(head)
	sum.Write(body)
	return key(sum.Sum(nil)), nil
}

// appendTexts puts its length before each text, so that no two lists give the same bytes.
func appendTexts(dst []byte, texts ...string) []byte {
	for _, text := range texts {
		dst = append(binary.AppendUvarint(dst, uint64(len(text))), text...)
	}
	return dst
}

func (h *hasher) appendHeaders(dst []byte, headers httpwire.Header) []byte {
	counted := make(httpwire.Header, 0, len(headers))
	for _, field := range headers {
		if h.counts(field.Name) {
			counted.Add(strings.ToLower(field.Name), field.Value)
		}
	}
	slices.SortStableFunc(counted, func(a, b httpwire.Field) int { return cmp.Compare(a.Name, b.Name) })
	for _, field := range counted {
		dst = appendTexts(dst, field.Name, field.Value)
	}
	return appendTexts(dst, "")
}

// bodyOf gives the bytes that came and what mediators made of them. It leaves out the text of a WS-Addressing
// MessageID, which is new in every request.
func bodyOf(m *message.Message) ([]byte, error) {
	body, err := m.Bytes()
	if err != nil {
		return nil, err
	}
	var changed string
	if m.IsChanged() {
		if changed, err = m.Describe(); err != nil {
			return nil, err
		}
	}
	id, err := messageID(m, body)
	if text := ">" + id.Text() + "<"; id != nil && bytes.Count(body, []byte(text)) == 1 {
		body, changed = bytes.Replace(body, []byte(text), []byte("><"), 1), strings.Replace(changed, text, "><", 1)
	}
	return append(appendTexts(nil, changed), body...), err
}

// messageID returns that SOAP header, or nil. It parses only a body that mentions it.
func messageID(m *message.Message, body []byte) (*xmltree.Node, error) {
	const name = "MessageID"
	if !m.Format().IsSOAP() || !bytes.Contains(body, []byte(name)) {
		return nil, nil
	}
	envelope, err := m.Envelope()
	if err != nil {
		return nil, err
	}
	header := envelope.Child(envelope.Space, "Header")
	return cmp.Or(header.Child(message.AddressingNamespace, name), header.Child(message.AddressingSubmissionNamespace, name)), nil
}
