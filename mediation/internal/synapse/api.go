package synapse

import (
	"cmp"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/httpwire"
	"sluice/internal/xmlconf"
	"sluice/mediation/internal/caller"
	"sluice/mediation/internal/catalog"
	"sluice/mediation/internal/routing"
	"sluice/sequences/host"
)

type api struct {
	service *catalog.Service
	// hostname and port, where set, must be those by which the client reached the gateway.
	hostname, port string
	schemes        schemes
	resources      []*resource // in the order in which they are tried
	// mismatch answers a request that no resource takes.
	mismatch *host.Flow
}

func (r *Reader) compileAPI(el *xmlconf.Element) {
	name, context := el.Require("name"), el.Require("context")
	if context != "" && context[0] != '/' {
		el.InvalidAttrf("context", "the context %q must start with a slash", context)
	}
	version, strategy := el.Attr("version"), el.Choice("version-type", "", "url", "context", "none")
	path, fullName := strings.ReplaceAll(context, "{version}", version), name
	if version != "" {
		fullName += ":v" + version
		if strategy == "url" {
			path += "/" + version
		}
	}
	path = routing.Normalize(path)
	host.Monitoring(el)
	if el.Attr("publishSwagger") != "" {
		el.Problems.Warnf(el.AttrAt("publishSwagger"), diag.NoEffect, "publishSwagger has no effect here: Sluice publishes no OpenAPI document")
	}
	if el.Attr("binds-to") != "" && el.Attr("binds-to") != "default" {
		el.Problems.Errorf(el.AttrAt("binds-to"), diag.Unsupported, "Sluice has no inbound endpoints to bind an API to")
	}

	a := &api{service: r.addService(el, "api/"+fullName, catalog.Service{Kind: "api", Name: fullName, Path: cmp.Or(path, "/")})}
	a.hostname, a.schemes = strings.ToLower(el.Attr("hostname")), readSchemes(el, "transports", a.service)
	if port := el.Int("port", -1, -1); port > 0 {
		a.port = strconv.FormatInt(port, 10)
	}
	properties := map[string]string{
		"SYNAPSE_REST_API": fullName, "SYNAPSE_REST_API_VERSION": version,
		"SYNAPSE_REST_API_VERSION_STRATEGY": strategy, "REST_API_CONTEXT": context,
	}
	r.compiler.Within(a.service.Unit, func() {
		r.compileResources(el, a, properties)
		a.mismatch = &host.Flow{Service: a.service.Service, Properties: properties, In: host.MediatorFunc(a.answerMismatch)}
		if handlers := el.Child("handlers"); handlers != nil && len(handlers.Children("handler")) > 0 {
			handlers.Unsupportedf("API handlers are not supported")
		}
	})
	r.mountAPI(el, path, a)
}

func (r *Reader) compileResources(el *xmlconf.Element, a *api, properties map[string]string) {
	for _, child := range el.Children("resource") {
		built := r.compileResource(child, a.service, properties)
		a.resources = append(a.resources, built)
		a.service.Resources = append(a.service.Resources, catalog.Resource{Methods: built.methods, Pattern: built.pattern.String()})
	}
	if len(a.resources) == 0 {
		el.Invalidf("<api> needs a <resource>")
	}
	slices.SortStableFunc(a.resources, func(x, y *resource) int { return x.pattern.Compare(&y.pattern) })
}

// mountAPI puts an API that names its host before one that takes any.
func (r *Reader) mountAPI(el *xmlconf.Element, path string, a *api) {
	for _, mounted := range r.router.byPath[path] {
		if other, ok := mounted.(*api); ok && other.hostname == a.hostname && other.port == a.port && other.service.ID != a.service.ID {
			el.InvalidAttrf("context", "the API %q at %s is already served at %s", other.service.Name, other.service.At, a.service.Path)
		}
	}
	r.router.add(path, a)
	slices.SortStableFunc(r.router.byPath[path], func(x, y mount) int { return precedence(y) - precedence(x) })
}

func precedence(service mount) int {
	a, ok := service.(*api)
	if !ok {
		return -1
	}
	return 2*min(len(a.hostname), 1) + min(len(a.port), 1)
}

func (a *api) route(x *host.Exchange, below routing.Target) *host.Flow {
	if a.hostname != "" && a.hostname != caller.HostName(x.Host) || a.port != "" && a.port != portOf(x) {
		return nil
	}
	if !a.schemes.allow(x) {
		return a.schemes.refusal
	}
	for _, candidate := range a.resources {
		if !candidate.accepts(x) {
			continue
		}
		if variables, ok := candidate.pattern.Match(below); ok {
			for _, variable := range variables {
				x.Message().SetText("uri.var."+variable.Name, variable.Value)
			}
			return candidate.flow
		}
	}
	return a.mismatch
}

func portOf(x *host.Exchange) string {
	if _, port, err := net.SplitHostPort(x.Host); err == nil {
		return port
	}
	if x.Scheme == "https" {
		return "443"
	}
	return "80"
}

// allowedMethods lists the methods of the resources at the request's path.
func (a *api) allowedMethods(x *host.Exchange) []string {
	below := routing.ParseTarget(cmp.Or(x.SubPath, "/") + x.Query)
	var methods []string
	for _, candidate := range a.resources {
		if _, ok := candidate.pattern.Match(below); ok {
			methods = append(methods, candidate.methods...)
		}
	}
	slices.Sort(methods)
	return slices.Compact(methods)
}

func (a *api) answerMismatch(m *host.Message) (host.Verdict, error) {
	method, allowed := m.Exchange.Request.Method, a.allowedMethods(m.Exchange)
	switch {
	case len(allowed) == 0 || slices.Contains(allowed, method):
		m.AnswerProblem(host.Problem{Status: http.StatusNotFound, Detail: "No resource of this API takes this request."})
		return host.Stop, nil
	case method == http.MethodOptions:
		m.Become(&httpwire.Response{Status: http.StatusOK})
	default:
		m.BecomeProblem(host.Problem{Status: http.StatusMethodNotAllowed, Detail: "This resource does not take this method."})
	}
	m.Headers.Set("Allow", strings.Join(allowed, ", "))
	return host.Stop, m.Respond()
}
