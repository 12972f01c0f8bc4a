// Package membrane reads the proxies.xml of Membrane API Gateway. Each of its proxies becomes a service on
// a port of its own, whose flow is made of the same mediators as any other.
package membrane

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/mediation/internal/catalog"
	"sluice/sequences/host"
)

// Namespace is that of Membrane's elements. They may also be in none.
const Namespace = "http://membrane-soa.org/proxies/1/"

const springNamespace = "http://www.springframework.org/schema/beans"

// Reader compiles the files of one configuration.
type Reader struct {
	compiler *host.Compiler
	catalog  *catalog.Catalog
	router   *router
	ids      map[string]int
}

// NewReader returns a reader that adds to a catalog.
func NewReader(compiler *host.Compiler, into *catalog.Catalog) *Reader {
	return &Reader{compiler: compiler, catalog: into, ids: map[string]int{}}
}

// Recognises reports whether root is that of a Membrane file.
func Recognises(root *xmltree.Node) bool {
	isRouter := func(node *xmltree.Node) bool {
		return node.Space == Namespace || node.Local == "router" && (node.Space == "" || node.Space == springNamespace)
	}
	return isRouter(root) || root.Local == "beans" && slices.ContainsFunc(slices.Collect(root.Elements()), isRouter)
}

// Add compiles the root element of a file, and reports whatever in it was not understood.
func (r *Reader) Add(root *xmlconf.Element) {
	if r.router == nil {
		r.router = &router{byPort: map[int][]*proxy{}}
		r.catalog.Routers = append(r.catalog.Routers, r.router)
	}
	elements := []*xmlconf.Element{root}
	if root.Name() == "beans" {
		elements = root.Children()
	}
	for _, el := range elements {
		switch {
		case el.Name() == "router":
			r.readRouter(el)
		case el.Name() == "description":
			el.Content()
		case el == root:
			el.Invalidf("<%s> must be inside a <router>", el.Name())
			el.Skip()
		default:
			el.Unsupportedf("Sluice reads only the <router> of a Membrane file, and not <%s>", el.Node.Name())
		}
	}
	root.Audit()
}

func (r *Reader) readRouter(el *xmlconf.Element) {
	el.Attr("id")
	for _, name := range []string{"hotDeploy", "production", "jmx", "retryInit", "retryInitInterval"} {
		if el.Has(name) {
			el.Problems.Warnf(el.AttrAt(name), diag.NoEffect, "%s has no effect here", name)
		}
	}
	var global []interceptor
	if child := el.Child("global"); child != nil {
		global = (&flowReader{compiler: r.compiler, counterScope: r.unique("global")}).read(child.Children(), bothWays)
	}
	proxies := el.Children("serviceProxy", "api")
	for _, child := range proxies {
		r.readProxy(child, global)
	}
	others := el.Children()
	for _, child := range others {
		child.Unsupportedf("Sluice does not have Membrane's <%s>%s", child.Name(), diag.Suggest(child.Name(), []string{"serviceProxy", "api", "global"}))
	}
	if len(proxies)+len(others) == 0 {
		el.NoEffectf("this <router> has no <serviceProxy> or <api>")
	}
}

// unique numbers a name that has been used before.
func (r *Reader) unique(name string) string {
	if r.ids[name]++; r.ids[name] > 1 {
		return name + "#" + strconv.Itoa(r.ids[name])
	}
	return name
}

func (r *Reader) readProxy(el *xmlconf.Element, global []interceptor) {
	el.Strict() // a misspelt method or host would widen what the proxy takes
	port := int(el.Int("port", 80, 1))
	if port > 65535 {
		el.InvalidAttrf("port", "a port is at most 65535")
	}
	for _, absent := range [][2]string{{"ip", "every port opens on the host of --listen"}, {"test", "match by path, method and host"}} {
		if el.Has(absent[0]) {
			el.Problems.Errorf(el.AttrAt(absent[0]), diag.Unsupported, "%s is not supported: %s", absent[0], absent[1])
		}
	}
	p := readMatch(el)
	for _, earlier := range r.router.byPort[port] {
		if earlier.hides(p) {
			el.NoEffectf("no request reaches this <%s>, because the one at %s comes first and takes them all", el.Name(), earlier.at)
			break
		}
	}
	id := el.Attr("id")
	name := r.unique(cmp.Or(el.Attr("name"), id, strings.TrimSpace(p.method+" "+p.hostText+":"+strconv.Itoa(port)+p.pathText)))
	service := r.catalog.Add(r.compiler.Runtime, "membrane/"+name, catalog.Service{
		Kind: el.Name(), Name: name, Path: cmp.Or(p.pathText, "/"), Port: port, At: el.At(),
	})
	r.compiler.Within(service.Unit, func() {
		target := el.Child("target")
		own := (&flowReader{compiler: r.compiler, limiters: countLimiters(global)}).read(el.Children(), bothWays)
		p.flow = r.assemble(el, slices.Concat(global, own), target)
	})
	p.flow.Service = service.Service
	r.router.byPort[port] = append(r.router.byPort[port], p)
}

var errNoTarget = errors.New("the proxy has neither a <target> nor a <return>")

// assemble lays out a flow. A request passes the interceptors up to a <return> or the target, and the
// response passes the same ones backwards.
func (r *Reader) assemble(el *xmlconf.Element, interceptors []interceptor, target *xmlconf.Element) *host.Flow {
	in, out, returned := &host.Sequence{}, &host.Sequence{}, false
	for _, i := range interceptors {
		if returned {
			i.el.NoEffectf("no request reaches this <%s>, because a <return> comes first", i.el.Name())
			continue
		}
		if i.limit != nil {
			i.onRequest = host.NewRateLimiter(r.compiler, i.limit)
		}
		if i.onRequest != nil {
			in.Steps = append(in.Steps, step(i.el, i.onRequest))
		}
		if i.onResponse != nil {
			out.Steps = slices.Insert(out.Steps, 0, step(i.el, i.onResponse))
		}
		returned = i.el.Name() == "return"
	}
	switch {
	case target != nil && returned:
		target.NoEffectf("no request reaches this <target>, because of the <return>")
		target.Skip()
	case target != nil:
		in.Steps = append(in.Steps, step(target, readTarget(r.compiler, target)))
	case !returned:
		el.Problems.Warnf(el.At(), diag.NoAnswer, "%v, so its requests fail", errNoTarget)
		in.Steps = append(in.Steps, step(el, host.MediatorFunc(func(*host.Message) (host.Verdict, error) { return host.Stop, errNoTarget })))
	}
	flow := &host.Flow{In: in}
	if len(out.Steps) > 0 {
		out.Steps = append(out.Steps, step(el, host.MediatorFunc(func(m *host.Message) (host.Verdict, error) { return host.Stop, m.Respond() })))
		flow.Out = out
	}
	return flow
}

func step(el *xmlconf.Element, mediator host.Mediator) host.Step {
	return host.Step{Mediator: mediator, Name: el.Name(), At: el.At()}
}
