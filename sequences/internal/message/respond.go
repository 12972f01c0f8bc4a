package message

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"slices"
	"strings"

	"sluice/internal/httpwire"
)

// Respond sends the message to the client. The first answer of an exchange wins, and later ones are dropped.
func (m *Message) Respond() error {
	m.Response, m.turnedBack = true, false
	m.addressAnswer()
	tagged := m.Flag(ScopeAxis2, "HTTP_ETAG")
	if tagged && !m.content.changed {
		if err := m.Buffer(); err != nil {
			return err
		}
	}
	body, err := m.EncodeFramed()
	if err != nil {
		return err
	}
	if tagged && len(body.Bytes) > 0 {
		digest := sha256.Sum256(body.Bytes)
		m.Headers.Set("ETag", `"`+hex.EncodeToString(digest[:16])+`"`)
	}
	if !m.content.isResponse {
		m.Headers = slices.DeleteFunc(m.Headers, m.staysWithRequest)
	}
	m.deliver(body)
	return nil
}

// staysWithRequest picks the headers that a request leaves behind when it is turned into the answer.
// Synapse echoes them all, which leaks credentials and lets a client write the answer's own controls.
func (m *Message) staysWithRequest(field httpwire.Field) bool {
	name := strings.ToLower(field.Name)
	switch name {
	case "host", "authorization", "proxy-authorization", "cookie", "soapaction", "user-agent", "accept", "accept-charset",
		"accept-encoding", "accept-language", "origin", "referer", "range", "forwarded", "x-real-ip", "via":
		return true
	case "set-cookie", "location", "refresh", "retry-after", "date", "cache-control", "www-authenticate", "link",
		"strict-transport-security", "content-security-policy":
		return slices.Contains(m.Exchange.Request.Header, field)
	}
	return slices.ContainsFunc([]string{"x-forwarded-", "if-", "sec-", "access-control-", "ratelimit", "x-ratelimit"},
		func(prefix string) bool { return strings.HasPrefix(name, prefix) }) && slices.Contains(m.Exchange.Request.Header, field)
}

// CameWithRequest reports whether a header of an answer is only there because the request was turned back.
func (m *Message) CameWithRequest(field httpwire.Field) bool {
	describesBody := strings.HasPrefix(strings.ToLower(field.Name), "content-")
	return !m.content.isResponse && !describesBody && (m.staysWithRequest(field) || slices.Contains(m.Exchange.Request.Header, field))
}

func (m *Message) deliver(body httpwire.Body) {
	if m.detached {
		return
	}
	x := m.Exchange
	m.addThrottleHeaders()
	if x.Flow.Decorate != nil {
		x.Flow.Decorate(m)
	}
	if x.Runtime.AccessLog {
		if _, has := m.Headers.Lookup("X-Request-Id"); !has {
			m.Headers.Add("X-Request-Id", x.ID())
		}
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.answered {
		return
	}
	x.answered = true
	x.response = httpwire.Response{
		Status: cmp.Or(m.Status, http.StatusOK), Reason: m.Reason,
		Header: append(x.response.Header[:0], m.Headers...), Body: body,
	}
	if x.shared {
		x.signal()
	}
}
