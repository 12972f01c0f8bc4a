package membrane

import (
	"errors"
	"regexp"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/javaregex"
	"sluice/internal/xmlconf"
	"sluice/mediation/internal/caller"
	"sluice/mediation/internal/catalog"
	"sluice/mediation/internal/routing"
	"sluice/sequences/host"
)

// router gives a request to the first proxy of its port that matches.
type router struct{ byPort map[int][]*proxy }

// proxy is a <serviceProxy> or an <api>. What it does not name, it does not ask of a request.
type proxy struct {
	method string
	hosts  *regexp.Regexp
	// prefix is how the path starts, unless there is a pattern for all of it.
	prefix  string
	pattern *regexp.Regexp

	hostText, pathText string
	at                 diag.Position
	flow               *host.Flow
}

// Route implements catalog.Router.
func (r *router) Route(x *host.Exchange, target routing.Target, port int) *host.Flow {
	for _, p := range r.byPort[port] {
		if p.takes(x, target) {
			catalog.SetSuffix(x, target)
			return p.flow
		}
	}
	return nil
}

// plainPath is the spelling that equivalent paths share, so that none of them leads around a limit.
func plainPath(path, normalized string) string {
	switch {
	case normalized == "":
		return "/"
	case strings.HasSuffix(path, "/"):
		return normalized + "/"
	}
	return normalized
}

func (p *proxy) takes(x *host.Exchange, target routing.Target) bool {
	if p.method != "" && p.method != x.Request.Method || p.hosts != nil && !p.hosts.MatchString(caller.HostName(x.Host)) {
		return false
	}
	if p.pathText == "" {
		return true
	}
	path := plainPath(target.Path, target.Key)
	if p.pattern == nil {
		return strings.HasPrefix(path, p.prefix)
	}
	return p.pattern.MatchString(path) || target.Query != "" && p.pattern.MatchString(path+target.Query)
}

// hides reports whether p takes every request that a later proxy would.
func (p *proxy) hides(later *proxy) bool {
	coversPath := p.pathText == "" || p.pathText == later.pathText || p.pattern == nil && later.pattern == nil && strings.HasPrefix(later.prefix, p.prefix)
	return coversPath && (p.method == "" || p.method == later.method) && (p.hosts == nil || p.hostText == later.hostText)
}

var templateVariable = regexp.MustCompile(`\\\{[^/]*?\\\}`)

func readMatch(el *xmlconf.Element) *proxy {
	p := &proxy{method: strings.ToUpper(strings.Trim(el.Attr("method"), "*")), at: el.At()}
	if names := el.Attr("host"); names != "" && names != "*" {
		alternatives := strings.Fields(strings.ToLower(names))
		for i, name := range alternatives {
			alternatives[i] = strings.ReplaceAll(regexp.QuoteMeta(caller.HostName(name)), `\*`, ".*")
		}
		p.hostText, p.hosts = names, regexp.MustCompile("^(?:"+strings.Join(alternatives, "|")+")$")
	}
	path := el.Child("path")
	if path == nil {
		return p
	}
	path.Strict()
	p.pathText = path.Text()
	p.prefix = plainPath(p.pathText, routing.Normalize(p.pathText))
	switch {
	case path.Bool("isRegExp", false):
		var err error
		if p.pattern, err = javaregex.CompileWhole(p.pathText); errors.Is(err, javaregex.ErrUnsupported) {
			path.Unsupportedf("the regular expression cannot be used: %v", err)
		} else if err != nil {
			path.Invalidf("the regular expression cannot be used: %v", err)
		}
	case !strings.HasPrefix(p.pathText, "/") || strings.Contains(p.pathText, "?"):
		path.Invalidf(`a path starts with "/", and has no query`)
	case el.Name() == "api" && strings.Contains(p.pathText, "{"):
		template := regexp.QuoteMeta(strings.ToValidUTF8(strings.TrimSuffix(p.prefix, "/"), "\ufffd"))
		p.pattern = regexp.MustCompile("^" + templateVariable.ReplaceAllString(template, "[^/?]+") + "/?$")
	}
	return p
}
