package apim

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strings"

	"sluice/internal/httpwire"
	"sluice/mediation/internal/apim/bearer"
	"sluice/mediation/internal/routing"
	"sluice/sequences/host"
)

// These name headers, and also the properties from which _cors_request_handler_ copies them.
const (
	allowOrigin      = "Access-Control-Allow-Origin"
	allowMethods     = "Access-Control-Allow-Methods"
	allowHeaders     = "Access-Control-Allow-Headers"
	allowCredentials = "Access-Control-Allow-Credentials"
)

// cors is CORSRequestHandler.
type cors struct {
	// origins is nil if any is allowed.
	origins     []string
	methods     []string
	headers     string
	credentials bool
	sequence    host.Mediator
}

func (m *Manager) compileCORS(s *settings) *cors {
	c := &cors{sequence: m.compiler.DefinedSequence("_cors_request_handler_"), credentials: s.flag("allowCredentials", false)}
	// These two tell API Manager whether a backend will answer. Here every answer gets the headers either way.
	for _, name := range []string{"apiImplementationType", "inline"} {
		if kind, el := s.text(name, "ENDPOINT"); !strings.EqualFold(kind, "ENDPOINT") && !strings.EqualFold(kind, "INLINE") {
			el.InvalidAttrf("value", "%s is %q, but must be ENDPOINT or INLINE", name, kind)
		}
	}
	origins, _ := s.text("allowedOrigins", "*")
	if c.origins = bearer.SplitList(origins); slices.Contains(c.origins, "*") {
		c.origins = nil
	} else if c.origins == nil {
		c.origins = []string{}
	}
	if c.credentials && c.origins == nil {
		s.handler.NoEffectf("allowCredentials has no effect while every origin is allowed; list them in allowedOrigins")
		c.credentials = false
	}
	methods, _ := s.text("allowedMethods", "GET,PUT,POST,DELETE,PATCH,HEAD,OPTIONS")
	c.methods = bearer.SplitList(strings.ToUpper(methods))
	c.headers, _ = s.text("allowHeaders", "authorization,Access-Control-Allow-Origin,Content-Type,SOAPAction")
	if extra, _ := s.text("authorizationHeader", ""); extra != "" && c.headers != "*" {
		c.headers += "," + extra
	}
	s.finish()
	return c
}

func (c *cors) install(api *API) {
	api.preflight = &host.Flow{Service: api.Service.Service, Properties: api.Refusals[0].Properties}
	api.preflight.In = host.MediatorFunc(func(m *host.Message) (host.Verdict, error) {
		m.Become(&httpwire.Response{Status: http.StatusOK})
		m.SetText(allowMethods, c.permitted(api.methodsAt(routing.ParseTarget(cmp.Or(m.Exchange.SubPath, "/")+m.Exchange.Query))))
		return host.Stop, m.Respond()
	})
	for _, flow := range append(api.Refusals, api.preflight) {
		c.attach(flow, c.methods)
	}
	for _, r := range api.Resources {
		c.attach(r.Flow, r.methodsOr(c.methods))
	}
}

func (c *cors) attach(flow *host.Flow, methods []string) {
	flow.Decorate, flow.Properties = c.decorate, maps.Clone(flow.Properties)
	if flow.Properties == nil {
		flow.Properties = map[string]string{}
	}
	flow.Properties["CORSConfiguration.Enabled"], flow.Properties[allowMethods] = "true", c.permitted(methods)
}

func (r *Resource) methodsOr(all []string) []string {
	if len(r.Methods) == 0 {
		return all
	}
	return r.Methods
}

// permitted lists those of the methods that other origins may use. "" stands for any method.
func (c *cors) permitted(methods []string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(c.methods), func(method string) bool {
		return !slices.Contains(methods, method) && !slices.Contains(methods, "")
	}), ",")
}

// methodsAt lists the methods of the resources at a target, with "" for one that takes any.
func (a *API) methodsAt(target routing.Target) []string {
	var methods []string
	for _, r := range a.Resources {
		if r.Pattern.Covers(target) {
			methods = append(methods, r.methodsOr([]string{""})...)
		}
	}
	return methods
}

// Preflight returns the flow that answers a browser's preflight request, or nil for any other request.
// A browser sends no credentials with one, so it meets no other handler.
func (a *API) Preflight(x *host.Exchange, below routing.Target) *host.Flow {
	if header := x.Request.Header; a.preflight == nil || x.Request.Method != http.MethodOptions ||
		header.Get("Origin") == "" || header.Get("Access-Control-Request-Method") == "" || a.methodsAt(below) == nil {
		return nil
	}
	return a.preflight
}

// decorate adds the headers that the answer lacks, after _cors_request_handler_ has had its say.
func (c *cors) decorate(m *host.Message) {
	request := m.Exchange.Request.Header
	wanted := [...]httpwire.Field{
		{Name: allowOrigin, Value: "*"}, {Name: allowCredentials}, {Name: allowMethods, Value: m.TextProperty(allowMethods)},
		{Name: allowHeaders, Value: c.headers}, {Name: "Access-Control-Expose-Headers", Value: "RateLimit,RateLimit-Policy,Retry-After"},
	}
	if c.headers == "*" { // a browser does not let "*" cover Authorization
		wanted[3].Value = request.Get("Access-Control-Request-Headers")
	}
	if c.origins != nil {
		c.restrict(m, wanted[:])
	}
	if c.sequence != nil {
		for _, field := range wanted {
			if field.Value != "" {
				m.SetText(field.Name, field.Value)
			}
		}
		dropEmpty(m)
		m.MediateHeaders(c.sequence)
		dropEmpty(m)
	}
	for _, field := range wanted {
		if _, has := m.Headers.Lookup(field.Name); !has && field.Value != "" {
			m.Headers.Add(field.Name, field.Value)
		}
	}
}

// restrict fits the headers, of which the first two are origin and credentials, to a list of origins.
// The list also overrules a backend that allows more.
func (c *cors) restrict(m *host.Message, wanted []httpwire.Field) {
	m.Headers.Add("Vary", "Origin")
	if m.IsReply() {
		m.Headers.Del(allowOrigin)
		m.Headers.Del(allowCredentials)
	}
	origin := m.Exchange.Request.Header.Get("Origin")
	if !slices.ContainsFunc(c.origins, func(allowed string) bool { return strings.EqualFold(allowed, origin) }) {
		for i := range wanted {
			wanted[i].Value = ""
		}
		return
	}
	if wanted[0].Value = origin; c.credentials {
		wanted[1].Value = "true"
	}
}

// dropEmpty removes what the stock sequence makes of a property that is not set.
func dropEmpty(m *host.Message) {
	m.Headers = slices.DeleteFunc(m.Headers, func(field httpwire.Field) bool {
		return field.Value == "" && strings.HasPrefix(field.Name, "Access-Control-")
	})
}
