package endpoint

import (
	"container/list"
	"crypto/sha256"
	"slices"
	"strings"
	"sync"
	"time"

	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

const (
	// maxSessions is how many sessions one load balancer remembers. Then the one idle longest is forgotten.
	maxSessions           = 100_000
	defaultSessionTimeout = 120 * time.Second
	axis2Namespace        = "http://ws.apache.org/namespaces/axis2"
)

// session says how the messages of one session are recognised.
type session struct {
	timeout   time.Duration
	ofRequest func(*message.Message) ([]string, error)
	ofReply   func(*message.Message) []string
	// namedByClient says that a session starts with a request, and not with a backend's reply.
	namedByClient bool
}

func readSession(el *xmlconf.Element) *session {
	if el == nil {
		return nil
	}
	s := &session{timeout: milliseconds(el, "sessionTimeout", 0)}
	if s.timeout == 0 {
		s.timeout = defaultSessionTimeout
	}
	el.Require("type")
	switch el.Choice("type", "http", "http", "soap", "simpleClientSession") {
	case "http":
		s.ofRequest, s.ofReply = requestCookies, replyCookies
	case "soap":
		s.ofRequest, s.ofReply = headerBlock(axis2Namespace, "ServiceGroupId"), serviceGroupOfReply
	default:
		s.ofRequest, s.ofReply = headerBlock(compile.Namespace, "ClientID"), func(*message.Message) []string { return nil }
		s.namedByClient = true
	}
	return s
}

func requestCookies(m *message.Message) ([]string, error) {
	return sessionCookies(strings.Split(strings.Join(m.Headers.Values("Cookie"), ";"), ";")), nil
}

func replyCookies(m *message.Message) []string {
	cookies := m.Headers.Values("Set-Cookie")
	for i := range cookies {
		cookies[i], _, _ = strings.Cut(cookies[i], ";")
	}
	return sessionCookies(cookies)
}

// sessionCookies prefers cookies that are named like a session's. One such as lang=en is the same for many clients.
func sessionCookies(pairs []string) []string {
	var named, others []string
	for _, pair := range pairs {
		pair = strings.TrimSpace(pair)
		switch name, value, _ := strings.Cut(strings.ToLower(pair), "="); {
		case value == "":
		case strings.Contains(name, "sess") || strings.HasSuffix(name, "sid"):
			named = append(named, pair)
		default:
			others = append(others, pair)
		}
	}
	if named != nil {
		return named
	}
	return others
}

func soapHeader(m *message.Message) (*xmltree.Node, error) {
	if !m.Format().IsSOAP() {
		return nil, nil
	}
	envelope, err := m.Envelope()
	if err != nil {
		return nil, err
	}
	return envelope.Child(envelope.Space, "Header"), nil
}

func textAsID(block *xmltree.Node) []string {
	return slices.DeleteFunc([]string{xmltree.TrimSpace(block.Text())}, func(id string) bool { return id == "" })
}

func headerBlock(space, local string) func(*message.Message) ([]string, error) {
	return func(m *message.Message) ([]string, error) {
		header, err := soapHeader(m)
		return textAsID(header.Child(space, local)), err
	}
}

func serviceGroupOfReply(m *message.Message) []string {
	header, _ := soapHeader(m) // a reply that cannot be parsed starts no session
	const wsa = message.AddressingNamespace
	return textAsID(header.Child(wsa, "ReplyTo").Child(wsa, "ReferenceParameters").Child(axis2Namespace, "ServiceGroupId"))
}

// sessionTable maps sessions to members. It keeps digests, so that a client cannot choose the size of an entry.
type sessionTable struct {
	mu      sync.Mutex
	entries map[sessionKey]*list.Element
	byUse   list.List // of *binding, the idlest first
}

type sessionKey [sha256.Size]byte

type binding struct {
	key     sessionKey
	member  int
	expires time.Time
}

// find returns the member of the first session that is known, and renews that session.
func (t *sessionTable) find(ids []string, now time.Time, timeout time.Duration) (member int, found bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.trim(now)
	for _, id := range ids {
		if entry := t.entries[sha256.Sum256([]byte(id))]; entry != nil {
			bound := entry.Value.(*binding)
			bound.expires = now.Add(timeout)
			t.byUse.MoveToBack(entry)
			return bound.member, true
		}
	}
	return 0, false
}

func (t *sessionTable) bind(ids []string, member int, now time.Time, timeout time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.entries == nil {
		t.entries = map[sessionKey]*list.Element{}
	}
	for _, id := range ids {
		key := sha256.Sum256([]byte(id))
		t.remove(key)
		t.entries[key] = t.byUse.PushBack(&binding{key: key, member: member, expires: now.Add(timeout)})
	}
	t.trim(now)
}

func (t *sessionTable) forget(ids []string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, id := range ids {
		t.remove(sha256.Sum256([]byte(id)))
	}
}

func (t *sessionTable) remove(key sessionKey) {
	if entry := t.entries[key]; entry != nil {
		t.byUse.Remove(entry)
		delete(t.entries, key)
	}
}

func (t *sessionTable) trim(now time.Time) {
	for t.byUse.Len() > 0 {
		idlest := t.byUse.Front().Value.(*binding)
		if t.byUse.Len() <= maxSessions && now.Before(idlest.expires) {
			return
		}
		t.remove(idlest.key)
	}
}
