package caller

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"sluice/internal/clock"
)

const (
	lookupTimeout   = 2 * time.Second
	answerLifetime  = 5 * time.Minute
	failureLifetime = 10 * time.Second
	generationSize  = 50_000
	namesTried      = 8
)

// Resolver is the part of *net.Resolver that finds a caller's domain.
type Resolver interface {
	LookupAddr(ctx context.Context, addr string) ([]string, error)
	LookupNetIP(ctx context.Context, network, host string) ([]netip.Addr, error)
}

// Domains finds and caches forward-confirmed reverse DNS names. It is safe for concurrent use.
type Domains struct {
	resolver Resolver
	clock    clock.Clock

	mu sync.Mutex
	// Two generations bound the memory without ever forgetting every caller at once.
	recent, older map[netip.Addr]*lookup
}

type lookup struct {
	done    chan struct{}
	name    string
	expires time.Time // zero while it runs; guarded by Domains.mu
}

// NewDomains returns an empty cache.
func NewDomains(resolver Resolver, c clock.Clock) *Domains {
	return &Domains{resolver: resolver, clock: c, recent: map[netip.Addr]*lookup{}}
}

// Of returns the domain of addr, or "" if it has none. Concurrent requests share one lookup.
func (d *Domains) Of(addr netip.Addr) string {
	entry, isNew := d.entry(addr)
	if isNew {
		d.fill(entry, addr)
	}
	<-entry.done
	return entry.name
}

func (d *Domains) entry(addr netip.Addr) (entry *lookup, isNew bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if entry = d.recent[addr]; entry == nil {
		entry = d.older[addr]
	}
	if entry != nil && (entry.expires.IsZero() || d.clock.Now().Before(entry.expires)) {
		return entry, false
	}
	if len(d.recent) >= generationSize {
		d.recent, d.older = map[netip.Addr]*lookup{}, d.recent
	}
	entry = &lookup{done: make(chan struct{})}
	d.recent[addr] = entry
	return entry, true
}

func (d *Domains) fill(entry *lookup, addr netip.Addr) {
	lifetime := failureLifetime
	defer func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		entry.expires = d.clock.Now().Add(lifetime)
		close(entry.done)
	}()
	name, err := d.confirm(addr)
	entry.name = name
	if dnsError := (*net.DNSError)(nil); err == nil || errors.As(err, &dnsError) && dnsError.IsNotFound {
		lifetime = answerLifetime
	}
}

// confirm accepts only a name that leads back to addr: whoever owns an address writes its reverse record.
func (d *Domains) confirm(addr netip.Addr) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), lookupTimeout)
	defer cancel()
	names, err := d.resolver.LookupAddr(ctx, addr.String())
	for _, name := range names[:min(len(names), namesTried)] {
		var addresses []netip.Addr
		addresses, err = d.resolver.LookupNetIP(ctx, "ip", name)
		if slices.ContainsFunc(addresses, func(a netip.Addr) bool { return Canonical(a) == addr }) {
			return HostName(name), nil
		}
	}
	return "", err
}
