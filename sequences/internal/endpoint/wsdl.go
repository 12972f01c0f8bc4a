package endpoint

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"time"

	"sluice/internal/httpwire"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

const (
	// codeNoContract is the ERROR_CODE of a <wsdl> endpoint whose WSDL cannot be had.
	codeNoContract = 303002
	fetchTimeout   = 30 * time.Second
)

// wsdlPort names an address in a WSDL.
type wsdlPort struct{ service, port string }

func (b builder) readWSDL(target *backend, el *xmlconf.Element) string {
	wanted := wsdlPort{el.Require("service"), el.Require("port")}
	uri, _ := b.resolveSetting(el.AttrAt("uri"), el.Attr("uri"))
	target.locator = nowhere{fmt.Errorf("the WSDL %s is missing", redact(uri))}
	var root *xmltree.Node
	switch inline := el.Children("definitions", "description"); {
	case !el.Has("uri") && len(inline) == 0:
		el.Invalidf("<wsdl> needs a uri, or a WSDL inside it")
	case !el.Has("uri"):
		root = inline[0].Content()
		inline[0].Skip()
	case strings.HasPrefix(uri, "http://") || strings.HasPrefix(uri, "https://"):
		at, err := parseLocation(uri)
		if err != nil {
			el.InvalidAttrf("uri", "%v", err)
		}
		target.locator = &remotePort{wanted: wanted, document: at}
	case uri != "":
		if source := b.wsdlSource(el, uri); source != nil {
			root = source.XML(b.Problems)
		}
	}
	if root == nil {
		return uri
	}
	at, err := wanted.find(root)
	if err != nil {
		el.Invalidf("%v", err)
		return uri
	}
	target.locator = at
	return at.url(at.path)
}

// wsdlSource takes uri as a key or else as a file.
func (b builder) wsdlSource(el *xmlconf.Element, uri string) *compile.Source {
	kind := compile.Kind[*compile.Source]{Name: "WSDL", Build: func(_ *compile.Compiler, source *compile.Source) *compile.Source { return source }}
	if strings.HasPrefix(uri, "conf:") || strings.HasPrefix(uri, "gov:") || strings.HasPrefix(uri, "resources:") {
		source, _ := compile.ResolveText(b.Compiler, kind, compile.Text{Fixed: uri}, el.AttrAt("uri")).Fixed()
		return source
	}
	if source, ok := compile.Optional(b.Compiler, kind, uri, el.AttrAt("uri")); ok {
		return source
	}
	return b.OpenURL(el, "uri")
}

// find reads WSDL 1.1 and 2.0.
func (w wsdlPort) find(root *xmltree.Node) (*location, error) {
	port := namedChild(namedChild(root, w.service, "service"), w.port, "port", "endpoint")
	if port == nil {
		return nil, fmt.Errorf("the WSDL has no service %q with a port %q", w.service, w.port)
	}
	address, binding := port.Attr("address"), asItIs
	for child := range port.Elements() {
		if child.Local == "address" {
			address = child.Attr("location")
			binding = map[string]format{"soap/": soap11, "soap12/": soap12, "http/": rest}[strings.TrimPrefix(child.Space, "http://schemas.xmlsoap.org/wsdl/")]
		}
	}
	at, err := parseLocation(strings.TrimSpace(address))
	if err != nil {
		return nil, fmt.Errorf("the address of the port %q: %w", w.port, err)
	}
	at.format = binding
	return at, nil
}

// namedChild ignores a prefix or a {namespace} before the name.
func namedChild(parent *xmltree.Node, name string, kinds ...string) *xmltree.Node {
	name = name[strings.LastIndexAny(name, ":}")+1:]
	for child := parent.FirstElement(); child != nil; child = child.NextElement() {
		for _, kind := range kinds {
			if child.Local == kind && child.Attr("name") == name {
				return child
			}
		}
	}
	return nil
}

// remotePort fetches its WSDL at the first call, so that loading opens no connection. Calls that come
// meanwhile share the result. A failure is not kept.
type remotePort struct {
	wanted   wsdlPort
	document *location

	mu     sync.Mutex
	result *func() (*location, error)
}

func (r *remotePort) locate(m *message.Message) (*location, error) {
	r.mu.Lock()
	if r.result == nil {
		runtime := m.Exchange.Runtime
		once := sync.OnceValues(func() (*location, error) { return r.fetch(runtime) })
		r.result = &once
	}
	result := r.result
	r.mu.Unlock()
	at, err := (*result)()
	if err == nil {
		return at, nil
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.result == result {
		r.result = nil
	}
	return nil, notReady(codeNoContract, "the endpoint's WSDL could not be read", err)
}

func (r *remotePort) fetch(runtime *message.Runtime) (*location, error) {
	request := httpwire.Request{Method: http.MethodGet, Target: r.document.target("", "")}
	request.Header.Set("Host", r.document.host)
	if r.document.authorization != "" {
		request.Header.Set("Authorization", r.document.authorization)
	}
	reply, err := runtime.Client.Do(r.document.origin, &request, fetchTimeout)
	if err != nil {
		return nil, err
	}
	defer reply.Release()
	if reply.Status != http.StatusOK {
		return nil, fmt.Errorf("%s answered %d", r.document.host, reply.Status)
	}
	data := reply.Body.Bytes
	if reply.Body.Stream != nil {
		data, err = io.ReadAll(io.LimitReader(reply.Body.Stream, runtime.MaxBody))
	}
	document, parseErr := xmltree.Parse(data, xmltree.Options{AllowDoctype: true})
	if err = cmp.Or(err, parseErr); err != nil {
		return nil, errors.New("the WSDL is incomplete or malformed: " + err.Error())
	}
	return r.wanted.find(document.FirstElement())
}
