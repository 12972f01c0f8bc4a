package mediation

import (
	"cmp"
	"strings"

	"sluice/internal/httpwire"
	"sluice/mediation/internal/caller"
	"sluice/mediation/internal/routing"
	"sluice/sequences/host"
)

// handler turns each request of one port into an exchange.
type handler struct {
	engine *Engine
	port   int
}

// Serve implements httpwire.Handler.
func (h handler) Serve(request *httpwire.Request) httpwire.Answer {
	x := h.engine.runtime.Begin(request)
	target := routing.ParseTarget(request.Target)
	x.Path, x.Query = target.Path, target.Query
	identify(x, h.engine.options.TrustedProxies)
	x.Run(h.engine.current.Load().Route(x, target, h.port))
	return x
}

// identify works out who sent the request, and how they reached the gateway.
func identify(x *host.Exchange, trusted caller.TrustedProxies) {
	header := x.Request.Header
	x.Caller, x.Host, x.Scheme = caller.Canonical(x.Request.Peer.Addr()), cmp.Or(header.Get("Host"), "localhost"), "http"
	if x.Request.TLS {
		x.Scheme = "https"
	}
	if x.Forwarded = trusted.Contains(x.Caller); !x.Forwarded {
		return
	}
	x.Caller = trusted.Client(x.Caller, header.Values("X-Forwarded-For"))
	if name := caller.LastItem(header.Values("X-Forwarded-Host")); name != "" {
		x.Host, x.ForwardedHost = name, caller.HostName(name)
	}
	if scheme := strings.ToLower(caller.LastItem(header.Values("X-Forwarded-Proto"))); scheme == "http" || scheme == "https" {
		x.Scheme = scheme
	}
}
