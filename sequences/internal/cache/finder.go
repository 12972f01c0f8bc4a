package cache

import (
	"errors"
	"regexp"
	"strconv"
	"time"

	"sluice/sequences/internal/message"
)

type finder struct {
	id             string
	timeout        time.Duration
	maxMessageSize int64
	methods        names          // nil for all
	statuses       *regexp.Regexp // nil for all
	hasher         hasher
	onHit          message.Mediator
	store          store

	obeysCacheControl, addsAge bool
}

func (f *finder) Mediate(m *message.Message) (message.Verdict, error) {
	if m.InOutFlow() {
		return message.Stop, errors.New(`a <cache> in the out flow must have collector="true"`)
	}
	ticket, now := ticket{finder: f}, m.Exchange.Runtime.Clock.Now()
	var found *entry
	if k, ok := f.keyOf(m); ok {
		asked := f.directivesOf(m.Headers)
		if !asked.has("no-cache") && !asked.has("no-store") {
			found = f.store.get(k, now)
		}
		if found != nil && !asked.accepts(now.Sub(found.born)) {
			found = nil
		}
		ticket.key, ticket.wanted = k, found == nil && !asked.has("no-store")
	}
	ticketsOf(m).push(m.Split, ticket)
	if found == nil {
		return message.Continue, nil
	}
	m.BecomeAnswer(&found.response)
	if f.addsAge {
		m.Headers.Set("Age", strconv.Itoa(int(now.Sub(found.born)/time.Second)))
	}
	if verdict, err := f.onHit.Mediate(m); err != nil || verdict == message.Stop {
		return message.Stop, err
	}
	return message.Stop, m.Respond()
}

// keyOf reports false for a request that is not cached. One whose body cannot be read is left for the rest of
// the flow to pass on or refuse.
func (f *finder) keyOf(m *message.Message) (key, bool) {
	if f.methods != nil && !f.methods.has(m.Property(message.ScopeAxis2, "HTTP_METHOD").Text) {
		return key{}, false
	}
	k, err := f.hasher.keyOf(m)
	return k, err == nil
}
