package synapse

import (
	"net/http"
	"slices"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/mediation/internal/catalog"
	"sluice/mediation/internal/routing"
	"sluice/mediation/internal/wsdl"
	"sluice/sequences/host"
)

type proxy struct {
	flow, describe *host.Flow
	schemes        schemes
}

func (p *proxy) route(x *host.Exchange, below routing.Target) *host.Flow {
	switch {
	case !p.schemes.allow(x):
		return p.schemes.refusal
	case below.Query != "" && below.Key == "" && wsdl.IsRequest(x.Request.Method, below.Query):
		return p.describe
	}
	return p.flow
}

func (r *Reader) compileProxy(el *xmlconf.Element) {
	name := el.Require("name")
	path := routing.Normalize(servicesPath + "/" + name)
	service := r.addService(el, "proxy/"+name, catalog.Service{Kind: "proxy", Name: name, Path: path})
	host.Monitoring(el)
	p := &proxy{schemes: readSchemes(el, "transports", service), flow: &host.Flow{}}
	if target := el.RequireChild("target"); target != nil {
		r.compiler.Within(service.Unit, func() { p.flow = r.compileTarget(target, service) })
	}
	p.flow.Properties = map[string]string{"proxy.name": name}
	keepAddresses := readProxyParameters(el)
	p.describe = wsdl.Publish(r.compiler, publishedWSDL(el), service, keepAddresses)
	for _, feature := range el.Children("enableSec", "enableRM", "policy") {
		feature.Unsupportedf("<%s> is not supported: Sluice has no Axis2 modules. To throttle a proxy, use the <throttle> mediator", feature.Name())
	}
	if addressing := el.Child("enableAddressing"); addressing != nil {
		addressing.NoEffectf("<enableAddressing> has no effect on a proxy: WS-Addressing headers are always understood")
	}
	for _, attr := range []string{"pinnedServers", "serviceGroup"} {
		if el.Attr(attr) != "" {
			el.Problems.Warnf(el.AttrAt(attr), diag.NoEffect, "%s has no effect here", attr)
		}
	}
	if !el.Bool("startOnLoad", true) {
		p.flow = catalog.ProblemFlow(service.Service, http.StatusServiceUnavailable, "This service is stopped.")
		service.Path += " (stopped)"
	}
	r.router.add(path, p)
}

// publishedWSDL returns the first <publishWSDL>, which is the one that Synapse reads, or nil.
func publishedWSDL(proxy *xmlconf.Element) *xmlconf.Element {
	all := proxy.Children("publishWSDL")
	if len(all) == 0 {
		return nil
	}
	for _, extra := range all[1:] {
		extra.NoEffectf("this is not used: a proxy publishes its first <publishWSDL>")
		extra.Skip()
	}
	return all[0]
}

func (r *Reader) compileTarget(target *xmlconf.Element, service *catalog.Service) *host.Flow {
	send := host.SendToTarget(r.compiler, target)
	flow := r.compileFlow(target, service, send != nil)
	if send == nil {
		return flow
	}
	sendStep := host.Step{Mediator: send, Name: "send", At: target.At()}
	if nonEmpty(flow.In) == nil {
		flow.In = &host.Sequence{Steps: []host.Step{sendStep}}
		return flow
	}
	// A request that the inSequence has turned into its answer must not reach the backend.
	sendStep.Mediator = host.MediatorFunc(func(m *host.Message) (host.Verdict, error) {
		if m.Response && !m.IsReply() {
			return host.Continue, nil
		}
		return send.Mediate(m)
	})
	flow.In = &host.Sequence{Steps: []host.Step{{Mediator: flow.In, Name: "inSequence", At: target.At()}, sendStep}}
	return flow
}

// readProxyParameters reports whether the WSDL is to be published with its own addresses.
func readProxyParameters(el *xmlconf.Element) (keepAddresses bool) {
	original, modify := false, true
	for _, parameter := range el.Children("parameter") {
		parameter.Attr("locked")
		switch name, isTrue := parameter.Require("name"), strings.EqualFold(parameter.Text(), "true"); name {
		case "useOriginalwsdl":
			original = isTrue
		case "modifyUserWSDLPortAddress":
			modify = isTrue
		case "ServiceURI", "allowRoles":
			parameter.Unsupportedf("the proxy parameter %s is not supported", name)
		default:
			parameter.NoEffectf("the proxy parameter %q has no effect here", name)
		}
	}
	return original && !modify
}

// schemes restricts a service to HTTP or to HTTPS. The zero value allows both.
type schemes struct {
	only    string
	refusal *host.Flow
}

func (s schemes) allow(x *host.Exchange) bool { return s.only == "" || s.only == x.Scheme }

func readSchemes(el *xmlconf.Element, attr string, service *catalog.Service) schemes {
	var web []string
	for _, name := range strings.Fields(strings.ReplaceAll(strings.ToLower(el.Attr(attr)), ",", " ")) {
		switch name {
		case "http", "https":
			web = append(web, name)
		case "all":
			web = append(web, "http", "https")
		case "local":
			el.Problems.Warnf(el.AttrAt(attr), diag.NoEffect, "the local transport has no effect here")
		default:
			el.Problems.Errorf(el.AttrAt(attr), diag.Unsupported, "Sluice serves http and https, and not %s", name)
		}
	}
	if web = slices.Compact(web); len(web) != 1 {
		return schemes{}
	}
	detail := "This service is available over " + strings.ToUpper(web[0]) + " only."
	return schemes{only: web[0], refusal: catalog.ProblemFlow(service.Service, http.StatusForbidden, detail)}
}
