// Package route holds the mediators that steer a message by its URL, headers and properties: rewrite and
// conditionalRouter, and the conditions that they share.
package route

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"sluice/sequences/internal/message"
)

// fragment is a piece of a URL.
type fragment int

const (
	protocol fragment = iota
	user
	host
	port
	path
	query
	ref
	full
)

// fragmentNames are in the order of the fragments.
func fragmentNames() []string {
	return []string{"protocol", "user", "host", "port", "path", "query", "ref", "full"}
}

func fragmentNamed(name string) fragment { return fragment(slices.Index(fragmentNames(), name)) }

// address is a URL in fragments. They keep their percent-escapes, so that what no rule touches stays as it came.
type address [full]string

var (
	// urlSyntax is that of RFC 3986, appendix B, with the authority taken apart too. Any text matches it.
	urlSyntax    = regexp.MustCompile(`(?s)^(?:([^:/?#]+):)?(?://(?:([^/?#]*)@)?(\[[^/?#\]]*\]|[^:/?#]*)(?::([^/?#]*))?)?([^?#]*)(?:\?([^#]*))?(?:#(.*))?$`)
	schemeSyntax = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9+.-]*)?$`)
	hostSyntax   = regexp.MustCompile(`^[A-Za-z0-9._-]*$`)
)

func parseAddress(text string) (a address) {
	copy(a[:], urlSyntax.FindStringSubmatch(text)[1:])
	return a
}

// addressOf returns the To address. That may be a request's path, in which "//" does not start a host.
func addressOf(m *message.Message) (address, error) {
	to, err := m.Addressing("To")
	if strings.HasPrefix(to, "//") && m.ToIsClients() {
		to = "//" + to
	}
	return parseAddress(to), err
}

// String escapes whatever would let one fragment pass for another.
func (a *address) String() string {
	var text strings.Builder
	add := func(before, value, after string) {
		if value != "" {
			text.WriteString(before + value + after)
		}
	}
	add("", a[protocol], ":")
	if a[host] != "" {
		text.WriteString("//")
		add("", escape(a[user], "/?@"), "@")
		text.WriteString(a[host])
		add(":", a[port], "")
		if a[path] != "" && a[path][0] != '/' {
			text.WriteByte('/')
		}
	} else if strings.HasPrefix(a[path], "//") {
		text.WriteString("//") // an empty host, so that the path is not read as one
	}
	if a[host] == "" && a[protocol] == "" && !strings.HasPrefix(a[path], "/") {
		text.WriteString(escape(a[path], "?:"))
	} else {
		text.WriteString(escape(a[path], "?"))
	}
	add("?", escape(a[query], ""), "")
	add("#", escape(a[ref], ""), "")
	return text.String()
}

func escape(text, also string) string {
	text = message.EscapeTarget(text)
	for _, c := range also {
		text = strings.ReplaceAll(text, string(c), fmt.Sprintf("%%%02X", c))
	}
	return text
}

// check reports a fragment that cannot be escaped and is not well-formed.
func (a *address) check() error {
	bad := full
	if !schemeSyntax.MatchString(a[protocol]) {
		bad = protocol
	}
	if !hostSyntax.MatchString(a[host]) && !isIPv6Literal(a[host]) {
		bad = host
	}
	if _, err := strconv.ParseUint(a[port], 10, 16); err != nil && a[port] != "" {
		bad = port
	}
	if bad == full {
		return nil
	}
	return fmt.Errorf("%.100q cannot be the %s of a URL", a[bad], fragmentNames()[bad])
}

func isIPv6Literal(text string) bool {
	inner, opened := strings.CutPrefix(text, "[")
	inner, closed := strings.CutSuffix(inner, "]")
	addr, err := netip.ParseAddr(inner)
	return opened && closed && err == nil && addr.Is6() && addr.Zone() == ""
}

func (a *address) get(f fragment) string {
	if f == full {
		return a.String()
	}
	return a[f]
}

func (a *address) set(f fragment, text string) {
	if f == full {
		*a = parseAddress(text)
	} else {
		a[f] = text
	}
}
