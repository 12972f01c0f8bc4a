package endpoint

import (
	"cmp"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"sluice/internal/httpwire"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

// location is a backend URL, taken apart for the wire.
type location struct {
	origin httpwire.Origin
	host   string
	// path is raw and may be empty. query is raw and has its "?".
	path, query string
}

func parseLocation(address string) (location, error) {
	parsed, err := url.Parse(address)
	if err != nil || parsed.Scheme != "http" && parsed.Scheme != "https" || parsed.Hostname() == "" {
		return location{}, fmt.Errorf("%q is not an http:// or https:// URL", address)
	}
	secure, port := parsed.Scheme == "https", "80"
	if secure {
		port = "443"
	}
	port = cmp.Or(parsed.Port(), port)
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return location{}, fmt.Errorf("%q has no valid port", address)
	}
	at := location{
		origin: httpwire.Origin{TLS: secure, Address: net.JoinHostPort(parsed.Hostname(), port)},
		host:   parsed.Host, path: parsed.EscapedPath(),
	}
	if parsed.RawQuery != "" {
		at.query = "?" + message.EscapeTarget(parsed.RawQuery)
	}
	return at, nil
}

// target joins the location with the path and query that a REST request had below its service.
func (l location) target(suffix, query string) string {
	path := l.path
	if suffix != "" {
		path = strings.TrimSuffix(path, "/")
		if suffix[0] != '/' {
			path += "/"
		}
	}
	if l.query != "" && query != "" {
		query = "&" + query[1:]
	}
	return cmp.Or(path+suffix, "/") + l.query + query
}

type address struct {
	location location
	timeout  time.Duration
}

func compileAddress(el *xmlconf.Element) Endpoint {
	compile.Monitoring(el)
	a := &address{}
	if uri := el.Require("uri"); uri != "" {
		var err error
		if a.location, err = parseLocation(uri); err != nil {
			el.InvalidAttrf("uri", "%v", err)
		}
	}
	if timeout := el.Child("timeout"); timeout != nil {
		a.timeout = xmlconf.Scale(timeout.ChildInt("duration", 0, 0), time.Millisecond)
		for _, action := range timeout.Children("responseAction", "action") {
			if action.Text() != "fault" {
				action.Unsupportedf("only the timeout action fault is supported")
			}
		}
	}
	return a
}

func (a *address) Call(m *message.Message) error {
	m.Response = false
	body, err := m.Encode()
	if err != nil {
		return err
	}
	request := httpwire.Request{Method: cmp.Or(m.Method, http.MethodPost), Body: body}
	if m.OutgoingFormat().IsSOAP() {
		request.Target = a.location.target("", "")
	} else {
		request.Target = a.location.target(m.PathSuffix, m.Query)
	}
	m.Headers.Set("Host", a.location.host)
	request.Header = m.Headers
	reply, err := m.Exchange.Runtime.Client.Do(a.location.origin, &request, a.timeout)
	if err != nil {
		m.StreamSpent()
		return message.TransportFault(err)
	}
	m.TakeReply(reply)
	return nil
}
