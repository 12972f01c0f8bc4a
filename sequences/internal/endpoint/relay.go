package endpoint

import (
	"time"

	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

// Relay is a backend as a plain reverse proxy has one: every request, SOAP or not, keeps its whole path and query.
type Relay struct {
	URL string
	// ReplacesTarget sends every request to the URL's own path and query instead.
	ReplacesTarget bool
	// KeepHost passes on the client's Host header.
	KeepHost bool
	// Timeout is 0 for the default.
	Timeout time.Duration
}

// NewRelay returns the endpoint of a relay, or an error if its URL is not one of HTTP.
func NewRelay(c *compile.Compiler, relay Relay) (Endpoint, error) {
	at, err := parseLocation(relay.URL)
	if err != nil {
		return nil, err
	}
	at.complete = true
	target := &backend{locator: &relayLocator{relay, *at}, timeout: relay.Timeout}
	builder{Compiler: c, name: c.PlaceName("target")}.track(target, relay.URL, "")
	return target, nil
}

type relayLocator struct {
	Relay
	base location
}

func (r *relayLocator) locate(m *message.Message) (*location, error) {
	at, x := r.base, m.Exchange
	if !r.ReplacesTarget {
		at.path, at.query = x.Path, x.Query
	}
	if r.KeepHost {
		at.host = x.Host
	}
	return &at, nil
}
