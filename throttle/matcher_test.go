package throttle_test

import (
	"math/big"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"sluice/throttle"
	"sluice/throttle/internal/storetest"
)

func allow(kind throttle.Kind, ids ...string) (rules []throttle.Rule) {
	for _, id := range ids {
		rules = append(rules, throttle.Rule{Kind: kind, ID: id, Access: throttle.Allow})
	}
	return rules
}

func newMatcher(t interface{ Fatal(...any) }, rules []throttle.Rule) *throttle.Matcher {
	m, err := throttle.NewMatcher(rules)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestAddressForms(t *testing.T) {
	for id, want := range map[string]string{
		" 10.1.1.1 ": "10.1.1.1", "OTHER": "other", "::ffff:10.1.1.1": "10.1.1.1",
		"10.1.1.9-10.2.0.1": "10.1.1.9-10.2.0.1", "10.1.1.9\u00a0–\u00a010.1.1.20": "10.1.1.9-10.1.1.20", "::1 - ::F": "::1-::f",
		"10.1.1.*": "10.1.1.0-10.1.1.255", "10.*.*.*": "10.0.0.0-10.255.255.255", "10.1.*": "10.1.0.0-10.1.255.255",
		"2001:db8::*": "2001:db8::-2001:db8::ffff", "2001:db8:*": "2001:db8::-2001:db8:ffff:ffff:ffff:ffff:ffff:ffff",
		"10.1.1.1/27": "10.1.1.0-10.1.1.31", "::ffff:10.0.0.0/120": "10.0.0.0-10.0.0.255", "2001:db8::/127": "2001:db8::-2001:db8::1",
	} {
		if got, err := (throttle.Rule{ID: id}).Callers(); got != want || err != nil {
			t.Errorf("%q: got %q, %v, want %q", id, got, err, want)
		}
	}
}

func TestEveryInvalidRuleIsReported(t *testing.T) {
	rules := slices.Concat(
		allow(throttle.IP, "", "*", "10.1.1", "10.1.1.256", "010.1.1.1", "10.*.1.1", "10.1.1.1*", "1.1.1.1.*", "10.0.0.2-10.0.0.1",
			"10.0.0.1-", "10.0.0.1-::1", "10.0.0.0/33", "10.0.0.1,10.0.0.2", "example.com", "fe80::1%eth0", "1.1.1.1-1.1.1.2-1.1.1.3"),
		allow(throttle.Domain, "", "*", "a..b", "a.*.b", "*example.com", "http://example.com", "a b", strings.Repeat("a", 254)),
		allow(throttle.Role, "", "a,,b"), allow(throttle.Everyone, "x"), allow(9, "x"),
		[]throttle.Rule{{ID: "other", Count: 1}, {ID: "other", Access: 9}})
	for _, rule := range rules {
		if rule.Validate() == nil {
			t.Errorf("accepted %+v", rule)
		}
	}
	if _, err := throttle.NewMatcher(rules); err == nil || strings.Count(err.Error(), "\n") != len(rules)-1 {
		t.Errorf("want %d errors, got:\n%v", len(rules), err)
	}
}

func TestRangeIsNumeric(t *testing.T) {
	m := newMatcher(t, allow(throttle.IP, "192.0.2.9 - 192.0.2.20"))
	for last, want := range map[byte]bool{8: false, 9: true, 10: true, 20: true, 21: false, 100: false} {
		if _, got := m.Match(netip.AddrFrom4([4]byte{192, 0, 2, last}), ""); got != want {
			t.Errorf(".%d: matched is %v", last, got)
		}
	}
}

func TestOrderOfRules(t *testing.T) {
	rules := slices.Concat(
		allow(throttle.Domain, "A.b.example.com.", "*.b.example.com", "*.EXAMPLE.com"), allow(throttle.IP, "192.0.2.7", "192.0.2.*"),
		allow(throttle.Domain, "other"), allow(throttle.IP, "other"), allow(throttle.Everyone, ""))
	for i, strongest := range rules {
		weakestFirst := slices.Concat(rules[i:], allow(throttle.Role, "other"), allow(throttle.Domain, "example.com", "*.a.b.example.com", "*.xample.com"))
		slices.Reverse(weakestFirst)
		got, ok := newMatcher(t, weakestFirst).Match(netip.MustParseAddr("::ffff:192.0.2.7"), "a.B.example.com.")
		if !ok || weakestFirst[got].ID != strongest.ID || weakestFirst[got].Kind != strongest.Kind {
			t.Errorf("got rule %d of %v, want %v", got, weakestFirst, strongest)
		}
	}
}

func TestDomainsAndRoles(t *testing.T) {
	m := newMatcher(t, slices.Concat(allow(throttle.Role, "Gold", "silver, bronze"), allow(throttle.Domain, "other")))
	if m.NeedsDomain() || !newMatcher(t, allow(throttle.Domain, "*.example.com")).NeedsDomain() {
		t.Error("a domain is needed exactly when a rule names one")
	}
	if rule, _ := m.Match(netip.Addr{}, ""); rule != 2 {
		t.Errorf("a caller without address or domain met rule %d", rule)
	}
	for name, want := range map[string]int{"Gold": 0, "bronze": 1, "gold": -1, "other": -1} {
		if got, ok := m.Role(name); got != want || ok != (want >= 0) {
			t.Errorf("%s: got %d, want %d", name, got, want)
		}
	}
}

func TestMatcherFindsTheNarrowestRange(t *testing.T) {
	// Few byte values make addresses that cluster, nest and touch, and reach both ends of the space.
	addresses := rapid.Custom(func(t *rapid.T) netip.Addr {
		size := rapid.SampledFrom([]int{4, 16}).Draw(t, "size")
		b := slices.Repeat([]byte{rapid.SampledFrom([]byte{0, 255}).Draw(t, "fill")}, size)
		for range rapid.IntRange(0, 3).Draw(t, "changes") {
			b[size-1-rapid.IntRange(0, size-1).Draw(t, "at")] = rapid.SampledFrom([]byte{1, 2, 3, 128, 254}).Draw(t, "byte")
		}
		addr, _ := netip.AddrFromSlice(b)
		return addr.Unmap()
	})
	number := func(a netip.Addr) *big.Int { return new(big.Int).SetBytes(a.AsSlice()) }
	storetest.Check(t, func(t *rapid.T) {
		var spans [][2]netip.Addr
		var rules []throttle.Rule
		probes := rapid.SliceOfN(addresses, 5, 20).Draw(t, "probes")
		for range rapid.IntRange(0, 60).Draw(t, "rules") {
			first, last := addresses.Draw(t, "first"), addresses.Draw(t, "last")
			if first.Is4() != last.Is4() || last.Less(first) {
				last = first
			}
			spans, rules = append(spans, [2]netip.Addr{first, last}), append(rules, allow(throttle.IP, first.String()+"-"+last.String())...)
			probes = append(probes, first.Prev(), first, last, last.Next())
		}
		m := newMatcher(t, rules)
		for _, addr := range probes {
			want, narrowest := -1, new(big.Int)
			for i, span := range spans {
				width := new(big.Int).Sub(number(span[1]), number(span[0]))
				if !addr.Unmap().Less(span[0]) && !span[1].Less(addr.Unmap()) && (want < 0 || width.Cmp(narrowest) < 0) {
					want, narrowest = i, width
				}
			}
			if got, ok := m.Match(addr, ""); got != want || ok != (want >= 0) {
				t.Fatalf("%v: got rule %d, want %d of %v", addr, got, want, spans)
			}
		}
	})
}

func TestMatchDoesNotAllocate(t *testing.T) {
	m := newMatcher(t, slices.Concat(allow(throttle.IP, "10.0.0.0/8"), allow(throttle.Domain, "*.example.com")))
	if allocations := testing.AllocsPerRun(100, func() { m.Match(address(1), "a.example.org") }); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func FuzzRuleID(f *testing.F) {
	for _, id := range []string{"10.1.1.*", "::1 – ::2", "10.0.0.0/8", "2001:db8:*", "*.example.com", "::ffff:0:0/95"} {
		f.Add(id)
	}
	f.Fuzz(func(t *testing.T, id string) {
		for _, kind := range []throttle.Kind{throttle.IP, throttle.Domain} {
			canonical, err := throttle.Rule{Kind: kind, ID: id}.Callers()
			if err != nil {
				continue
			}
			first, _, _ := strings.Cut(canonical, "-")
			addr, _ := netip.ParseAddr(first)
			if _, ok := newMatcher(t, allow(kind, id)).Match(addr, strings.Replace(canonical, "*", "a", 1)); !ok {
				t.Errorf("%q does not match the start of %q", id, canonical)
			}
		}
	})
}
