package conformance

import (
	"context"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"sluice/conformance/internal/casefile"
	"sluice/internal/clock"
)

// watchedClock is a fake clock that can tell which timers are set.
type watchedClock struct {
	*clock.Fake
	changed func()
	mu      sync.Mutex
	pending map[*time.Time]bool // due times
}

func (c *watchedClock) AfterFunc(d time.Duration, f func()) func() bool {
	defer c.changed()
	c.mu.Lock()
	defer c.mu.Unlock()
	due := new(c.Now().Add(d))
	c.pending[due] = true
	forget := func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.pending, due)
	}
	stop := c.Fake.AfterFunc(d, func() {
		forget()
		f()
	})
	return func() bool {
		forget()
		return stop()
	}
}

// timers returns the time left on each timer, shortest first.
func (c *watchedClock) timers() []time.Duration {
	c.mu.Lock()
	defer c.mu.Unlock()
	var left []time.Duration
	for due := range c.pending {
		left = append(left, due.Sub(c.Now()))
	}
	slices.Sort(left)
	return left
}

func (c *watchedClock) dueAfter(d time.Duration) int {
	return len(slices.DeleteFunc(c.timers(), func(left time.Duration) bool { return left != d }))
}

// resolver answers from a case's "dns" and "reverse-dns".
type resolver struct{ setup *casefile.Setup }

func (r resolver) LookupAddr(_ context.Context, text string) ([]string, error) {
	address, _ := netip.ParseAddr(text)
	if names, listed := r.setup.ReverseDNS[address]; listed {
		return slices.Clone(names), nil
	}
	var names []string
	for name, addresses := range r.setup.DNS {
		if slices.Contains(addresses, address) {
			names = append(names, name+".")
		}
	}
	if names == nil {
		return nil, &net.DNSError{Err: "no such host", Name: text, IsNotFound: true}
	}
	slices.Sort(names)
	return names, nil
}

func (r resolver) LookupNetIP(_ context.Context, _, host string) ([]netip.Addr, error) {
	for name, addresses := range r.setup.DNS {
		if strings.EqualFold(name, strings.TrimSuffix(host, ".")) {
			return slices.Clone(addresses), nil
		}
	}
	return nil, &net.DNSError{Err: "no such host", Name: host, IsNotFound: true}
}

// journal keeps what the engine logs, a line for each record: its message, then key=value pairs.
type journal struct {
	changed func()
	mu      sync.Mutex
	lines   []string
}

func (j *journal) since(mark int) []string {
	j.mu.Lock()
	defer j.mu.Unlock()
	return slices.Clip(j.lines[mark:])
}

type journalHandler struct {
	*journal
	attrs, group string
}

func (journalHandler) Enabled(_ context.Context, level slog.Level) bool {
	return level >= slog.LevelInfo
}

func (h journalHandler) Handle(_ context.Context, record slog.Record) error {
	defer h.changed()
	line := record.Message + h.attrs
	record.Attrs(func(attr slog.Attr) bool {
		line += " " + h.group + attr.String()
		return true
	})
	h.mu.Lock()
	defer h.mu.Unlock()
	h.lines = append(h.lines, line)
	return nil
}

func (h journalHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	for _, attr := range attrs {
		h.attrs += " " + h.group + attr.String()
	}
	return h
}

func (h journalHandler) WithGroup(name string) slog.Handler {
	h.group += name + "."
	return h
}
