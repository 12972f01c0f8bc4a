package caller

import (
	"context"
	"net/netip"
	"testing"
	"time"

	"sluice/internal/clock"
)

func TestClientIsReadFromTheRightPastTrustedHops(t *testing.T) {
	trusted := TrustedProxies{netip.MustParsePrefix("198.51.100.0/24")}
	for _, c := range []struct {
		want  string
		lines []string
	}{
		{"198.51.100.1", nil},
		{"192.0.2.7", []string{"192.0.2.7, 198.51.100.2"}},
		{"192.0.2.7", []string{"203.0.113.1, 192.0.2.7", "198.51.100.2"}},
		{"192.0.2.7", []string{"::ffff:192.0.2.7,,"}},
		{"192.0.2.7", []string{"192.0.2.7:4711"}},
		{"2001:db8::1", []string{"[2001:DB8::1]:443"}},
		{"198.51.100.2", []string{"192.0.2.7, unknown, 198.51.100.2"}},
	} {
		if got := trusted.Client(netip.MustParseAddr("198.51.100.1"), c.lines); got.String() != c.want {
			t.Errorf("%q: got %s, want %s", c.lines, got, c.want)
		}
	}
}

// oneName claims the same name for every address, though it belongs to 192.0.2.7 alone.
type oneName struct{ lookups int }

func (r *oneName) LookupAddr(context.Context, string) ([]string, error) {
	r.lookups++
	return []string{"App.Example.com."}, nil
}

func (*oneName) LookupNetIP(context.Context, string, string) ([]netip.Addr, error) {
	return []netip.Addr{netip.MustParseAddr("::ffff:192.0.2.7")}, nil
}

func TestDomainsAreConfirmedAndCached(t *testing.T) {
	resolver, now := &oneName{}, clock.NewFake(time.Unix(1, 0))
	domains := NewDomains(resolver, now)
	owner := netip.MustParseAddr("192.0.2.7")
	for range 2 {
		if got := domains.Of(owner); got != "app.example.com" {
			t.Errorf("the owner got %q", got)
		}
		if got := domains.Of(owner.Next()); got != "" {
			t.Errorf("an unconfirmed claim gave %q", got)
		}
	}
	now.Advance(answerLifetime)
	domains.Of(owner)
	if resolver.lookups != 3 {
		t.Errorf("%d lookups, want one per address and one after expiry", resolver.lookups)
	}
}
