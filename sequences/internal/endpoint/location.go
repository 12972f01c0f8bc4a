package endpoint

import (
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"sluice/internal/httpwire"
	"sluice/sequences/internal/message"
)

// locator finds the URL of a backend for a message.
type locator interface {
	locate(m *message.Message) (*location, error)
}

// location is a backend URL, taken apart for the wire.
type location struct {
	origin httpwire.Origin
	host   string
	// path is raw and may be empty. query is raw and has its "?".
	path, query string
	// authorization comes from the user and password in the URL.
	authorization string
	// complete says that no REST suffix is to be added.
	complete bool
	// format is that of a WSDL's binding.
	format format
}

func (l *location) locate(*message.Message) (*location, error) { return l, nil }

// nowhere is the locator of a backend whose address could not be had at load time.
type nowhere struct{ err error }

func (n nowhere) locate(*message.Message) (*location, error) { return nil, n.err }

// parseLocation keeps the path and query as they are spelt, apart from bytes that a request line cannot hold.
func parseLocation(address string) (*location, error) {
	address, _, _ = strings.Cut(address, "#")
	head, rest := splitURL(address)
	parsed, err := url.Parse(head)
	if err != nil || parsed.Scheme != "http" && parsed.Scheme != "https" || parsed.Hostname() == "" {
		return nil, fmt.Errorf("%.200q is not an http:// or https:// URL", redact(address))
	}
	if _, err := strconv.ParseUint(parsed.Port(), 10, 16); err != nil && parsed.Port() != "" {
		return nil, fmt.Errorf("%.200q has no valid port", redact(address))
	}
	at := &location{origin: httpwire.OriginOf(parsed), host: parsed.Host}
	rest = message.EscapeTarget(rest)
	at.path, _, _ = strings.Cut(rest, "?")
	at.query = strings.TrimSuffix(rest[len(at.path):], "?")
	if parsed.User != nil {
		password, _ := parsed.User.Password()
		at.authorization = basicAuthorization(parsed.User.Username(), password)
	}
	return at, nil
}

// splitURL cuts a URL after its authority.
func splitURL(address string) (head, rest string) {
	_, afterScheme, _ := strings.Cut(address, "://")
	if end := strings.IndexAny(afterScheme, "/?"); end >= 0 {
		rest = afterScheme[end:]
	}
	return address[:len(address)-len(rest)], rest
}

// redact leaves out the parts of a URL that may hold credentials.
func redact(address string) string {
	if scheme, rest, ok := strings.Cut(address, "://"); ok {
		head, _ := splitURL(address)
		if _, err := url.Parse(head); err == nil {
			rest = rest[strings.LastIndexByte(head[len(scheme)+len("://"):], '@')+1:]
		} else {
			rest = rest[strings.LastIndexByte(rest, '@')+1:] // the password may hold a "/"
		}
		address = scheme + "://" + rest
	}
	address, _, _ = strings.Cut(address, "?")
	return strings.TrimSuffix(address, "{")
}

func basicAuthorization(user, password string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(user+":"+password))
}

// target joins the location with the path and query that a REST request had below its service.
func (l *location) target(suffix, query string) string {
	path := l.path
	if suffix != "" {
		path = strings.TrimSuffix(path, "/")
		if suffix[0] != '/' {
			path += "/"
		}
	}
	if path == "" && suffix == "" {
		path = "/"
	}
	if l.query != "" && query != "" {
		query = "&" + query[1:]
	}
	return path + suffix + l.query + query
}

// url returns the absolute form of a target.
func (l *location) url(target string) string {
	if l.origin.TLS {
		return "https://" + l.host + target
	}
	return "http://" + l.host + target
}

var errDotSegment = &message.Fault{Status: http.StatusBadRequest, Message: `a value would put "." or ".." in the path of the backend's URL`}

// hasDotSegment also sees the spellings that servers decode, and the ";" after which Java's ignore the rest.
func hasDotSegment(path string) bool {
	for segment := range strings.SplitSeq(path, "/") {
		segment, _, _ = strings.Cut(segment, ";")
		if segment == "" || segment[0] != '.' && segment[0] != '%' {
			continue
		}
		if segment = strings.ReplaceAll(strings.ToLower(segment), "%2e", "."); segment == "." || segment == ".." {
			return true
		}
	}
	return false
}

// admit refuses a location that the client chose, unless the operator allows its host.
func admit(m *message.Message, at *location) error {
	host, port, _ := net.SplitHostPort(at.origin.Address)
	if at.authorization == "" && slices.ContainsFunc(m.Exchange.Runtime.AllowTo, func(pattern string) bool { return allows(pattern, host, port) }) {
		return nil
	}
	return &message.Fault{
		Status: http.StatusForbidden, Message: "the request names a destination that this gateway does not allow (--allow-to)",
		Cause: errors.New(at.origin.Address),
	}
}

// allows matches "name", "name:port", "*.domain" and "*".
func allows(pattern, host, port string) bool {
	name, wantedPort, err := net.SplitHostPort(pattern)
	if err != nil {
		name, wantedPort = strings.Trim(pattern, "[]"), port
	}
	name, host = strings.ToLower(name), strings.ToLower(host)
	return wantedPort == port && (name == host || name == "*" || strings.HasPrefix(name, "*.") && strings.HasSuffix(host, name[1:]))
}

// toAddress is the locator of <default> and of a mediator without an endpoint.
type toAddress struct {
	// takesSuffix adds a REST request's suffix to an address that the configuration chose.
	takesSuffix bool
}

var errNoDestination = &message.Fault{
	Status: http.StatusInternalServerError, Message: "the message has no destination: there is no endpoint, and no absolute To address",
}

func (t toAddress) locate(m *message.Message) (*location, error) {
	to, chosen := m.ChosenAddressing("To")
	if !chosen {
		var err error
		if to, err = m.ClientTo(); err != nil {
			return nil, err
		}
	}
	if !strings.Contains(to, "://") {
		return nil, errNoDestination
	}
	at, err := parseLocation(strings.TrimSpace(to))
	trusted := !m.ToIsClients()
	switch {
	case err != nil && !trusted:
		return nil, &message.Fault{Status: http.StatusBadRequest, Message: "the request's To address is not an HTTP URL", Cause: err}
	case err != nil:
		return nil, err
	}
	if at.complete = !trusted || !t.takesSuffix; !trusted {
		return at, admit(m, at)
	}
	return at, nil
}

// memberAddress is a <member> of a load balancer, which gets the request's own scheme and path.
type memberAddress struct{ plain, secure *location }

func (a memberAddress) locate(m *message.Message) (*location, error) {
	at := *cmp.Or(a.plain, a.secure)
	if m.Exchange.Scheme == "https" && a.secure != nil {
		at = *a.secure
	}
	at.path, at.query, at.complete = m.Exchange.Path, m.Exchange.Query, true
	return &at, nil
}
