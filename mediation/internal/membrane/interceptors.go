package membrane

import (
	"cmp"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/httpwire"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/mediation/internal/caller"
	"sluice/sequences/host"
)

// interceptor is what one element does to a request and to its response. A limit becomes a mediator only
// in a service, since one in <global> is a throttle of each.
type interceptor struct {
	el                    *xmlconf.Element
	onRequest, onResponse host.Mediator
	limit                 *host.RateSpec
}

type directions struct{ request, response bool }

var bothWays = directions{request: true, response: true}

type flowReader struct {
	compiler *host.Compiler
	// counterScope is set for <global>, whose limits count for all proxies together.
	counterScope string
	// limiters counts those so far in the flow, to name them apart.
	limiters int
}

func countLimiters(interceptors []interceptor) int {
	count := 0
	for _, i := range interceptors {
		if i.limit != nil {
			count++
		}
	}
	return count
}

func (f *flowReader) read(elements []*xmlconf.Element, ways directions) []interceptor {
	var all []interceptor
	for _, el := range elements {
		switch name := el.Name(); {
		case name == "description":
			el.Content()
		case name == "request":
			all = append(all, f.read(el.Children(), directions{request: ways.request})...)
		case name == "response":
			all = append(all, f.read(el.Children(), directions{response: ways.response})...)
		case name == "static":
			all = append(all, f.readStatic(el, ways))
		case name != "rateLimiter" && name != "return":
			el.Unsupportedf("Sluice does not have Membrane's <%s>%s", el.Node.Name(),
				diag.Suggest(name, []string{"rateLimiter", "static", "return", "request", "response", "target", "path"}))
		case !ways.request:
			el.NoEffectf("<%s> acts on requests, so it does nothing inside <response>", name)
			el.Skip()
		case name == "return":
			all = append(all, interceptor{el: el, onRequest: readReturn(el)})
		default:
			all = append(all, interceptor{el: el, limit: f.readRateLimiter(el)})
		}
	}
	return all
}

// readStatic reads <static>, which replaces the body of each message that passes it.
func (f *flowReader) readStatic(el *xmlconf.Element, ways directions) interceptor {
	contentType, charset, body := cmp.Or(el.Attr("contentType"), "text/plain"), el.Attr("charset"), []byte(el.Content().Text())
	if el.Node.FirstElement() != nil {
		el.Invalidf("<static> holds text; put XML in CDATA")
	}
	if el.Bool("pretty", false) {
		el.Problems.Warnf(el.AttrAt("pretty"), diag.NoEffect, "pretty has no effect here: the text is sent as it is written")
	}
	if el.Has("location") {
		if el.Text() != "" {
			el.Invalidf("<static> takes either a location or text")
		}
		body = f.readLocation(el, charset)
	}
	replace := host.MediatorFunc(func(m *host.Message) (host.Verdict, error) {
		m.SetBytes(contentType, body)
		return host.Continue, nil
	})
	static := interceptor{el: el}
	if ways.request {
		static.onRequest = replace
	}
	if ways.response {
		static.onResponse = replace
	}
	return static
}

// readLocation returns a file as it is, or in UTF-8 if its charset is named.
func (f *flowReader) readLocation(el *xmlconf.Element, charset string) []byte {
	paths := f.compiler.Files.URLPaths(el.Require("location"), el.File)
	if len(paths) == 0 {
		el.Unsupportedf("the location of a <static> must be a file")
		return nil
	}
	data, err := f.compiler.Files.Read(paths[len(paths)-1])
	if os.IsNotExist(err) && len(paths) > 1 {
		data, err = f.compiler.Files.Read(paths[0])
	}
	if err == nil && charset != "" {
		data, err = xmltree.Decode(data, charset)
	}
	if err != nil {
		el.InvalidAttrf("location", "the file cannot be read: %v", err)
	}
	return data
}

// readReturn reads <return>, which answers with the request's own body.
func readReturn(el *xmlconf.Element) host.Mediator {
	status, contentType := int(el.Int("status", el.Int("statusCode", 200, 200), 200)), el.Attr("contentType")
	if status > 599 {
		el.Invalidf("a status is at most 599")
	}
	return host.MediatorFunc(func(m *host.Message) (host.Verdict, error) {
		body, err := m.Bytes()
		if err != nil {
			return host.Stop, err
		}
		response := httpwire.Response{Status: status, Body: httpwire.Body{Bytes: body, Size: int64(len(body))}}
		if label := cmp.Or(contentType, m.Headers.Get("Content-Type")); label != "" {
			response.Header.Add("Content-Type", label)
		}
		m.Become(&response)
		m.RunOutFlow()
		return host.Stop, nil
	})
}

func readTarget(c *host.Compiler, el *xmlconf.Element) host.Mediator {
	el.Strict()
	relay := host.Relay{URL: targetURL(el), KeepHost: !el.Bool("adjustHostHeader", true)}
	for _, name := range []string{"method", "language", "escaping"} {
		if el.Has(name) {
			el.Problems.Errorf(el.AttrAt(name), diag.Unsupported, "%s on <target> is not supported", name)
		}
	}
	if relay.URL == "" {
		return nil
	}
	if parsed, err := url.Parse(relay.URL); err == nil {
		relay.ReplacesTarget = len(parsed.Path) > 1
	}
	send, err := host.RelayTo(c, relay)
	if err != nil {
		el.Invalidf("%v", err)
	}
	return host.MediatorFunc(func(m *host.Message) (host.Verdict, error) {
		announceClient(m)
		return send.Mediate(m)
	})
}

// targetURL returns "" after reporting a problem.
func targetURL(el *xmlconf.Element) string {
	scheme := "http"
	if ssl := el.Child("ssl"); ssl != nil {
		if scheme = "https"; ssl.Node.FirstAttr != nil || ssl.Node.FirstElement() != nil {
			ssl.Unsupportedf("only an empty <ssl/> is supported: TLS to backends is set on the command line")
		}
	}
	address, name, port := el.Attr("url"), el.Attr("host"), el.Int("port", 0, 1)
	switch {
	case (address == "") == (name == "") || address != "" && port != 0:
		el.Invalidf("<target> takes either a url, or a host and a port")
	case strings.Contains(address, "${") || strings.HasPrefix(address, "internal:") || strings.HasPrefix(address, "service:"):
		el.Unsupportedf("the url of a <target> must be a fixed http:// or https:// URL")
	case address != "":
		return address
	case strings.ContainsAny(name, "/?#@"):
		el.InvalidAttrf("host", "%q is not a host name; a URL goes in url", name)
	default:
		authority := net.JoinHostPort(strings.Trim(name, "[]"), strconv.FormatInt(port, 10))
		return scheme + "://" + strings.TrimSuffix(authority, ":0")
	}
	return ""
}

// announceClient tells the backend who called and how, as Membrane does.
func announceClient(m *host.Message) {
	x := m.Exchange
	hops := append(m.Headers.Values("X-Forwarded-For"), caller.Canonical(x.Request.Peer.Addr()).String())
	m.Headers.Set("X-Forwarded-For", strings.Join(hops, ", "))
	m.Headers.Set("X-Forwarded-Proto", x.Scheme)
	m.Headers.Set("X-Forwarded-Host", x.Host)
}
