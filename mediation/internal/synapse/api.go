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
	"sluice/mediation/internal/apim"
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
	// onMismatch is _resource_mismatch_handler_, if there is one.
	onMismatch host.Mediator
	managed    *apim.API
}

func (r *Reader) compileAPI(el *xmlconf.Element) {
	name, context := el.Require("name"), el.Require("context")
	if context != "" && context[0] != '/' {
		el.InvalidAttrf("context", "the context %q must start with a slash", context)
	}
	version, strategy := el.Attr("version"), el.Choice("version-type", "", "url", "context", "none")
	if version == "" && strings.Contains(context, "{version}") {
		el.InvalidAttrf("context", "the context has {version}, but the API has no version")
	}
	context = strings.ReplaceAll(context, "{version}", version)
	path, fullName := context, name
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
	a.mismatch = &host.Flow{Service: a.service.Service, Properties: properties, In: host.MediatorFunc(a.answerMismatch)}
	a.managed = &apim.API{
		Service: a.service, Name: name, Version: version, Context: context, Handlers: el.Child("handlers"), Refusals: []*host.Flow{a.mismatch},
	}
	if a.schemes.refusal != nil {
		a.managed.Refusals = append(a.managed.Refusals, a.schemes.refusal)
	}
	r.manager.AddAPI(a.managed)
	r.compiler.Within(a.service.Unit, func() {
		r.compileResources(el, a, properties)
		a.onMismatch = r.compiler.DefinedSequence("_resource_mismatch_handler_")
	})
	r.mountAPI(el, path, a)
}

func (r *Reader) compileResources(el *xmlconf.Element, a *api, properties map[string]string) {
	for _, child := range el.Children("resource") {
		built := r.compileResource(child, a.service, properties)
		a.resources = append(a.resources, built)
		a.managed.Resources = append(a.managed.Resources, &apim.Resource{Pattern: built.pattern, Methods: built.methods, Flow: built.flow})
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
	if preflight := a.managed.Preflight(x, below); preflight != nil {
		return preflight
	}
	for _, candidate := range a.resources {
		if !candidate.accepts(x) {
			continue
		}
		if variables, ok := candidate.pattern.Match(below); ok {
			for _, variable := range variables {
				x.Message().SetPathVariable(variable.Name, variable.Value)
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
	problem := host.Problem{Status: http.StatusMethodNotAllowed, Detail: "This resource does not take this method."}
	switch {
	case len(allowed) == 0 || slices.Contains(allowed, method):
		problem, allowed = host.Problem{Status: http.StatusNotFound, Detail: "No resource of this API takes this request."}, nil
	case method == http.MethodOptions:
		m.Become(&httpwire.Response{Status: http.StatusOK})
		setAllow(m, allowed)
		return host.Stop, m.Respond()
	}
	if a.onMismatch != nil {
		setAllow(m, allowed)
		if m.OfferRefusal(a.onMismatch, problem.Status, strconv.Itoa(problem.Status), problem.Detail) {
			return host.Stop, nil
		}
	}
	m.BecomeProblem(problem)
	setAllow(m, allowed)
	return host.Stop, m.Respond()
}

func setAllow(m *host.Message, methods []string) {
	if len(methods) > 0 {
		m.Headers.Set("Allow", strings.Join(methods, ", "))
	}
}
