package throttle_test

import (
	"net/netip"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"sluice/throttle"
	"sluice/throttle/internal/storetest"
)

func TestSpellingsOfAnAddressShareAKey(t *testing.T) {
	for spelling, want := range map[string]string{
		"::ffff:192.0.2.7": "192.0.2.7", "::FFFF:c000:207": "192.0.2.7", "192.0.2.7": "192.0.2.7",
		"0:0:0:0:0:0:0:1": "::1", "2001:DB8:0::1": "2001:db8::1", "fe80::1%eth0": "fe80::1",
		"ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff": "ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff",
	} {
		if got := throttle.AddrKey(netip.MustParseAddr(spelling)); got != throttle.StringKey(want) {
			t.Errorf("%s: got %q, want %q", spelling, got, want)
		}
	}
}

func TestKeysAreBoundedReadableAndDistinct(t *testing.T) {
	storetest.Check(t, func(t *rapid.T) {
		text := strings.Repeat(rapid.String().Draw(t, "text"), rapid.IntRange(1, 40).Draw(t, "times"))
		key := throttle.StringKey(text)
		shown := key.String()
		if len(shown) > 47 || !utf8.ValidString(shown) || !strings.HasPrefix(shown, text[:min(len(text), 21)]) {
			t.Fatalf("shown as %q", shown)
		}
		if throttle.StringKey(shown) != key || throttle.BytesKey([]byte(text)) != key || throttle.StringKey(text+"\x00") == key {
			t.Fatalf("%q does not identify the text", shown)
		}
	})
}

func TestJoinKeyKeepsPartsApart(t *testing.T) {
	seen := map[throttle.Key][]string{}
	parts := []string{"", "a", "|", `\`, `a\`, "a|", `\|`, "|a"}
	for _, a := range parts {
		for _, b := range parts {
			key := throttle.JoinKey(a, b)
			if other, taken := seen[key]; taken {
				t.Errorf("%q and %q are both %q", other, []string{a, b}, key)
			}
			seen[key] = []string{a, b}
		}
	}
}
