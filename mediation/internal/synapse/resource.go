package synapse

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/httpwire"
	"sluice/internal/xmlconf"
	"sluice/mediation/internal/catalog"
	"sluice/mediation/internal/routing"
	"sluice/sequences/host"
)

type resource struct {
	pattern routing.Pattern
	// Each of these that is set must fit the request.
	methods     []string
	scheme      string
	contentType string
	userAgent   *regexp.Regexp

	flow *host.Flow
}

func (r *Reader) compileResource(el *xmlconf.Element, service *catalog.Service, properties map[string]string) *resource {
	built := &resource{
		pattern: readPattern(el), methods: strings.Fields(strings.ReplaceAll(strings.ToUpper(el.Attr("methods")), ",", " ")),
		contentType: el.Attr("contentType"), flow: r.compileFlow(el, service, false),
	}
	for _, method := range built.methods {
		known := []string{"GET", "POST", "PUT", "DELETE", "PATCH", "HEAD", "OPTIONS", "TRACE", "QUERY"}
		if !slices.Contains(known, method) {
			el.InvalidAttrf("methods", "%q is not an HTTP method%s", method, diag.Suggest(method, known))
		}
	}
	built.scheme = readSchemes(el, "protocol", service).only
	if el.Attr("userAgent") != "" {
		built.userAgent = r.compiler.Regexp(el, "userAgent")
	}
	built.flow.Properties = maps.Clone(properties)
	built.flow.Properties["REST_URL_PATTERN"] = built.pattern.String()
	return built
}

func readPattern(el *xmlconf.Element) routing.Pattern {
	mapping, template := el.Attr("url-mapping"), el.Attr("uri-template")
	switch {
	case mapping != "":
		if template != "" {
			el.Problems.Warnf(el.AttrAt("uri-template"), diag.NoEffect, "the uri-template is not used, because the resource has a url-mapping")
		}
		return routing.ParseMapping(mapping)
	case template != "":
		pattern, err := routing.ParseTemplate(template)
		if err != nil {
			el.InvalidAttrf("uri-template", "the uri-template %q cannot be used: %v", template, err)
		}
		return pattern
	}
	return routing.Pattern{}
}

func (r *resource) accepts(x *host.Exchange) bool {
	return (len(r.methods) == 0 || slices.Contains(r.methods, x.Request.Method)) &&
		(r.scheme == "" || r.scheme == x.Scheme) &&
		(r.contentType == "" || x.Message().IsEmpty() || hasMediaType(x.Request.Header, r.contentType)) &&
		(r.userAgent == nil || r.userAgent.MatchString(x.Request.Header.Get("User-Agent")))
}

func hasMediaType(header httpwire.Header, wanted string) bool {
	got, _, _ := strings.Cut(header.Get("Content-Type"), ";")
	wanted, _, _ = strings.Cut(wanted, ";")
	return strings.EqualFold(strings.TrimSpace(got), strings.TrimSpace(wanted))
}
