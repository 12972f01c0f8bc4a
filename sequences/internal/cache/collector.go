package cache

import (
	"bytes"
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"sluice/internal/httpwire"
	"sluice/sequences/internal/message"
)

// ticket is what a finder leaves for its collector. It leaves one even when it wants no reply, so that its
// collector does not take the ticket of a finder further out.
type ticket struct {
	finder *finder
	key    key
	wanted bool
}

// tickets are those of one request, by the part that met the finder.
type tickets struct {
	mu     sync.Mutex
	byPart map[*message.Split][]ticket
}

type ticketsKey struct{}

func ticketsOf(m *message.Message) *tickets {
	return message.Attached(m.Exchange, ticketsKey{}, func() *tickets { return &tickets{byPart: map[*message.Split][]ticket{}} })
}

func (t *tickets) push(part *message.Split, left ticket) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.byPart[part] = append(t.byPart[part], left)
}

// pop takes the latest ticket of a part, or of what it was split from, preferring a finder of this id.
func (t *tickets) pop(part *message.Split, id string) ticket {
	t.mu.Lock()
	defer t.mu.Unlock()
	for part != nil && len(t.byPart[part]) == 0 {
		part = part.Outer
	}
	left := t.byPart[part]
	if len(left) == 0 {
		return ticket{}
	}
	at := len(left) - 1
	for i := range left {
		if id != "" && left[i].finder.id == id {
			at = i
		}
	}
	taken := left[at]
	t.byPart[part] = slices.Delete(left, at, at+1)
	return taken
}

type collector struct{ id string }

func (c collector) Mediate(m *message.Message) (message.Verdict, error) {
	if !m.Response {
		return message.Stop, errors.New(`<cache collector="true"> got a request; it belongs after a call, or in the out flow`)
	}
	if t := ticketsOf(m).pop(m.Split, c.id); t.wanted {
		if err := t.finder.keep(m, t.key); err != nil {
			return message.Stop, err
		}
	}
	return message.Continue, nil
}

// keep stores the message, if it may be given to another request.
func (f *finder) keep(m *message.Message, k key) error {
	status := cmp.Or(m.Status, http.StatusOK)
	seconds, _ := strconv.ParseUint(m.Headers.Get("Age"), 10, 32)
	age := time.Duration(seconds) * time.Second
	lifetime := f.directivesOf(m.Headers).shorten(f.timeout, age)
	if lifetime <= 0 || !f.keepsStatus(status) || !f.coversVary(m.Headers) {
		return nil
	}
	body, ok, err := f.bodyOf(m)
	if !ok {
		return err
	}
	header := slices.DeleteFunc(m.Headers.Clone(), func(field httpwire.Field) bool {
		return belongsToOneAnswer(field.Name) || m.CameWithRequest(field)
	})
	now := m.Exchange.Runtime.Clock.Now()
	f.store.put(&entry{
		key: k, born: now.Add(-age), expires: now.Add(lifetime),
		response: httpwire.Response{Status: status, Reason: m.Reason, Header: header, Body: httpwire.Body{Bytes: body, Size: int64(len(body))}},
	}, now)
	return nil
}

// keepsStatus rules out the answers to a range or a precondition, and a refusal that is about this moment.
func (f *finder) keepsStatus(status int) bool {
	switch status {
	case http.StatusPartialContent, http.StatusNotModified, http.StatusPreconditionFailed, http.StatusTooManyRequests:
		return false
	}
	return f.statuses == nil || f.statuses.MatchString(strconv.Itoa(status))
}

// coversVary reports false for a reply that depends on a header which the hash leaves out by default.
func (f *finder) coversVary(headers httpwire.Header) bool {
	for name := range listItems(headers, "Vary") {
		chosenOut := f.hasher.excluded.has(name) || f.hasher.excluded.has("*")
		if name == "*" || !f.hasher.counts(name) && !chosenOut {
			return false
		}
	}
	return true
}

// bodyOf returns a copy of the body as it will be sent. It reports false for one that is too large or never
// ends, which passes on as it is.
func (f *finder) bodyOf(m *message.Message) (data []byte, ok bool, err error) {
	body, err := m.Encode()
	if err != nil {
		return nil, false, err
	}
	if body.Stream != nil {
		if body.Size > f.maxMessageSize || message.MediaType(m.Headers.Get("Content-Type")) == "text/event-stream" {
			return nil, false, nil
		}
		// A stream that broke fails again here, and one that is only too large is still a stream.
		_ = m.Buffer()
		if body, err = m.Encode(); err != nil || body.Stream != nil {
			return nil, false, err
		}
	}
	if int64(len(body.Bytes)) > f.maxMessageSize {
		return nil, false, nil
	}
	return bytes.Clone(body.Bytes), true, nil
}

// belongsToOneAnswer picks the headers that are about one caller or one request.
func belongsToOneAnswer(name string) bool {
	switch name = strings.ToLower(name); name {
	case "set-cookie", "retry-after", "x-request-id", "authentication-info":
		return true
	}
	return strings.HasPrefix(name, "ratelimit") || strings.HasPrefix(name, "x-ratelimit")
}
