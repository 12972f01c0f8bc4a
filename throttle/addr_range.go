package throttle

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// addrRange is the addresses from first to last, which are of one family and never IPv4-mapped.
type addrRange struct{ first, last netip.Addr }

func (r addrRange) String() string {
	if r.first == r.last {
		return r.first.String()
	}
	return r.first.String() + "-" + r.last.String()
}

func parseAddrRange(text string) (addrRange, error) {
	text = strings.TrimSpace(text)
	// Word processors and web pages turn a hyphen into any of several dashes.
	isDash := func(r rune) bool { return unicode.Is(unicode.Pd, r) || r == '−' }
	var first, last string
	switch dash := strings.IndexFunc(text, isDash); {
	case dash >= 0:
		_, width := utf8.DecodeRuneInString(text[dash:])
		first, last = text[:dash], text[dash+width:]
	case strings.Contains(text, "/"):
		return parsePrefix(text)
	case strings.Contains(text, "*"):
		first, last = expandWildcard(text)
	default:
		first, last = text, text
	}
	r := addrRange{parseAddr(first), parseAddr(last)}
	switch {
	case !r.first.IsValid() || !r.last.IsValid():
		return r, fmt.Errorf("%q is not an IP address, a range such as 10.1.1.1 - 10.1.1.30, a wildcard such as 10.1.1.*, a CIDR prefix or %q", text, Other)
	case r.first.Is4() != r.last.Is4():
		return r, fmt.Errorf("the range %q mixes IPv4 and IPv6", text)
	case r.last.Less(r.first):
		return r, fmt.Errorf("the range %q is reversed: write the lower address first", text)
	}
	return r, nil
}

// parseAddr returns the zero Addr for what is not an address, or has a zone, which no rule could honour.
func parseAddr(text string) netip.Addr {
	addr, _ := netip.ParseAddr(strings.TrimSpace(text))
	if addr.Zone() != "" {
		return netip.Addr{}
	}
	return addr.Unmap()
}

func parsePrefix(text string) (addrRange, error) {
	prefix, err := netip.ParsePrefix(text)
	if err != nil {
		return addrRange{}, fmt.Errorf("%q is not a CIDR prefix such as 10.1.1.0/27 or 2001:db8::/32", text)
	}
	first := prefix.Masked().Addr()
	last := first.AsSlice()
	for bit := prefix.Bits(); bit < first.BitLen(); bit++ {
		last[bit/8] |= 0x80 >> (bit % 8)
	}
	end, _ := netip.AddrFromSlice(last)
	if first.Is4In6() {
		return addrRange{first.Unmap(), end.Unmap()}, nil
	}
	return addrRange{first, end}, nil
}

// expandWildcard returns the lowest and highest address of "10.1.*.*", "10.1.*" or "2001:db8:*".
// Stars may stand only for whole parts at the end; otherwise the results do not parse.
func expandWildcard(text string) (first, last string) {
	separator, highest, total := ".", "255", 4
	if !strings.Contains(text, ".") {
		separator, highest, total = ":", "ffff", 8
	}
	parts := strings.Split(text, separator)
	fixed := len(parts)
	for fixed > 0 && parts[fixed-1] == "*" {
		fixed--
	}
	if fixed == len(parts) || len(parts) == 1 {
		return "", ""
	}
	if separator == ":" && strings.Contains(text, "::") {
		total = len(parts)
	}
	fill := func(value string) string {
		return strings.Join(slices.Concat(parts[:fixed], slices.Repeat([]string{value}, max(total, len(parts))-fixed)), separator)
	}
	return fill("0"), fill(highest)
}
