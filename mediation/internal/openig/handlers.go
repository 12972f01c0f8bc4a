package openig

import (
	"cmp"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"sluice/internal/diag"
	"sluice/internal/duration"
	"sluice/internal/httpwire"
	"sluice/internal/jsontree"
	"sluice/internal/xmltree"
	"sluice/sequences/host"
)

// way is one path through handlers: the requests that take it, the filters that they pass, and its end.
type way struct {
	// route is the innermost file on the way.
	route      *file
	conditions []*host.RequestExpression
	filters    []*host.RateSpec
	baseURI    *node

	// end is the last handler. Its answer is nil if that is a ClientHandler, which has a timeout instead.
	end     *object
	answer  host.Mediator
	timeout time.Duration
}

// before puts the start of a way in front of the ways that go on from it.
func (w way) before(rest []way) []way {
	ways := slices.Clone(rest)
	for i := range ways {
		next := &ways[i]
		next.route, next.baseURI = cmp.Or(next.route, w.route), cmp.Or(next.baseURI, w.baseURI)
		next.conditions, next.filters = slices.Concat(w.conditions, next.conditions), slices.Concat(w.filters, next.filters)
	}
	return ways
}

func (r *Reader) handler(n *node) []way {
	o := resolve(n, asHandler)
	if o == nil {
		return nil
	}
	if o.ways != nil {
		return o.ways
	}
	o.compiling = true
	var ways []way
	switch o.kind {
	case "Chain":
		ways = r.chain(o.config)
	case "Router":
		ways = r.router(o)
	case "ClientHandler":
		ways = []way{{end: o, timeout: readClient(o.config)}}
	default:
		ways = []way{{end: o, answer: readStaticResponse(o.config)}}
	}
	o.config.audit()
	o.compiling, o.ways = false, way{baseURI: o.baseURI}.before(ways)
	return o.ways
}

func (r *Reader) chain(config *node) []way {
	var start way
	if filters := config.require("filters"); filters.is(jsontree.Array) {
		for _, item := range filters.entries() {
			if o := filter(item); o != nil {
				start.filters, start.baseURI = append(start.filters, o.spec), cmp.Or(o.baseURI, start.baseURI)
			}
		}
	}
	return start.before(r.handler(config.require("handler")))
}

func (r *Reader) router(o *object) []way {
	f := o.declaration.file
	folder := filepath.Join(leave(filepath.Dir(f.name), "routes"), "routes")
	if directory, ok := o.config.get("directory").text(); ok {
		if folder = filepath.FromSlash(directory); !filepath.IsAbs(folder) {
			folder = filepath.Join(filepath.Dir(f.name), folder)
		}
	}
	o.config.hasNoEffect("Sluice reloads its files itself", "scanInterval")
	o.config.isUnsupported("requests would pass unchecked", "openApiValidation")
	ways := r.scan(folder, o.declaration)
	if fallback := o.config.get("defaultHandler"); fallback != nil {
		return append(ways, r.handler(fallback)...)
	}
	return append(ways, way{end: o, answer: host.MediatorFunc(func(m *host.Message) (host.Verdict, error) {
		m.AnswerProblem(host.Problem{Status: http.StatusNotFound, Detail: "No route takes this request."})
		return host.Stop, nil
	})})
}

// readClient returns the time that a backend has to answer, or 0 for the default.
func readClient(config *node) time.Duration {
	config.hasNoEffect("all backends share one client", "connections", "numberOfWorkers", "connectionTimeout",
		"disableRetries", "disableReuseConnection", "temporaryStorage")
	config.isUnsupported("TLS to backends is set on the command line", "keyManager", "trustManager",
		"sslContextAlgorithm", "sslEnabledProtocols", "sslCipherSuites")
	config.isUnsupported("Sluice connects to backends directly", "proxy")
	verifier := config.get("hostnameVerifier")
	if text, ok := verifier.text(); ok && !strings.EqualFold(text, "STRICT") {
		verifier.warnf(diag.NoEffect, "a backend's host name is always verified")
	}
	setting := config.get("soTimeout")
	text, ok := setting.text()
	if !ok {
		return 0
	}
	timeout, err := duration.Parse(text)
	switch {
	case err != nil:
		setting.invalidf("%v", err)
	case timeout == 0 || timeout == duration.Unlimited:
		setting.warnf(diag.NoEffect, "a backend always has a deadline; the default applies")
		return 0
	}
	return timeout
}

type staticResponse struct {
	status  int
	reason  string
	headers []staticHeader
	entity  *host.RequestExpression
}

type staticHeader struct {
	name  string
	value *host.RequestExpression
}

func readStaticResponse(config *node) host.Mediator {
	s := &staticResponse{status: int(config.require("status").integer(200, 599)), entity: config.get("entity").expression()}
	s.reason, _ = config.get("reason").text()
	config.hasNoEffect("the answer is in the version of the request", "version")
	if headers := config.get("headers"); headers.is(jsontree.Object) {
		for _, header := range headers.entries() {
			s.readHeader(header)
		}
	}
	return s
}

func (s *staticResponse) readHeader(header *node) {
	switch name := strings.ToLower(header.key); {
	case !httpwire.ValidName(name):
		header.invalidf("%q cannot be the name of an HTTP header", header.key)
	case slices.Contains([]string{"content-length", "transfer-encoding", "connection", "keep-alive"}, name):
		header.warnf(diag.NoEffect, "%s is set by the HTTP layer", header.key)
	case header.is(jsontree.Array):
		for _, line := range header.entries() {
			s.headers = append(s.headers, staticHeader{header.key, line.expression()})
		}
	}
}

func (s *staticResponse) Mediate(m *host.Message) (host.Verdict, error) {
	response := httpwire.Response{Status: s.status, Reason: s.reason}
	for _, header := range s.headers {
		if value, present := header.value.Text(m); present {
			response.Header.Add(header.name, value)
		}
	}
	if s.entity != nil {
		text, _ := s.entity.Text(m)
		body, err := encodeFor(response.Header.Get("Content-Type"), text)
		if err != nil {
			return host.Stop, err
		}
		response.Body = httpwire.Body{Bytes: body, Size: int64(len(body))}
	}
	m.Become(&response)
	return host.Stop, m.Respond()
}

// encodeFor writes text in the charset that a content type names, or else in UTF-8.
func encodeFor(contentType, text string) ([]byte, error) {
	_, name, _ := strings.Cut(strings.ToLower(contentType), "charset=")
	name, _, _ = strings.Cut(name, ";")
	charset, err := xmltree.LookupCharset(strings.Trim(name, `" `))
	if err != nil {
		return nil, err
	}
	return charset.Encode([]byte(text))
}
