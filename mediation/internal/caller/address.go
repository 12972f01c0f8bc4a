// Package caller works out who sent a request: its address behind trusted proxies, and its domain.
package caller

import (
	"net"
	"net/netip"
	"slices"
	"strings"
)

// TrustedProxies are the networks whose X-Forwarded-* headers are believed.
type TrustedProxies []netip.Prefix

// Contains reports whether addr is a trusted proxy.
func (t TrustedProxies) Contains(addr netip.Addr) bool {
	return slices.ContainsFunc(t, func(p netip.Prefix) bool { return p.Contains(addr) })
}

// Client returns the last X-Forwarded-For item that is not itself trusted. peer is a trusted proxy, and
// forwardedFor holds the header's lines. Items further left are the client's own claims, so the search
// also ends at one that cannot be read, with the hop that reported it.
func (t TrustedProxies) Client(peer netip.Addr, forwardedFor []string) netip.Addr {
	client := peer
	for _, line := range slices.Backward(forwardedFor) {
		for line != "" {
			comma := strings.LastIndexByte(line, ',')
			item := strings.TrimSpace(line[comma+1:])
			line = line[:max(comma, 0)]
			if item == "" {
				continue
			}
			addr, ok := parseItem(item)
			if !ok {
				return client
			}
			if client = addr; !t.Contains(client) {
				return client
			}
		}
	}
	return client
}

func parseItem(item string) (netip.Addr, bool) {
	if addr, err := netip.ParseAddr(strings.Trim(item, "[]")); err == nil {
		return Canonical(addr), true
	}
	withPort, err := netip.ParseAddrPort(item)
	return Canonical(withPort.Addr()), err == nil
}

// Canonical gives every spelling of an address one value.
func Canonical(addr netip.Addr) netip.Addr { return addr.Unmap().WithZone("") }

// LastItem returns the rightmost item of a list header, the one that the nearest proxy wrote.
func LastItem(lines []string) string {
	if len(lines) == 0 {
		return ""
	}
	last := lines[len(lines)-1]
	return strings.TrimSpace(last[strings.LastIndexByte(last, ',')+1:])
}

// HostName returns a Host or X-Forwarded-Host value in lower case, without its port or final dot.
func HostName(host string) string {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	return strings.ToLower(strings.TrimSuffix(host, "."))
}
