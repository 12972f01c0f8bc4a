// Package synapse reads the top level of Synapse configurations: definitions, proxies, APIs and the main sequence.
package synapse

import (
	"path/filepath"
	"slices"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/mediation/internal/apim"
	"sluice/mediation/internal/catalog"
	"sluice/sequences/host"
)

// Reader gathers the files of one configuration, and then compiles them together.
type Reader struct {
	compiler *host.Compiler
	catalog  *catalog.Catalog
	router   *router
	manager  *apim.Manager

	roots    []*xmlconf.Element
	registry *xmlconf.Element
	entries  []*xmlconf.Element
	services []*xmlconf.Element
	main     *xmlconf.Element
	// loose are the mediators outside any sequence, which form the main sequence.
	loose []*xmlconf.Element
	ids   map[string]diag.Position
}

// NewReader returns a reader that adds to a catalog.
func NewReader(compiler *host.Compiler, into *catalog.Catalog) *Reader {
	return &Reader{
		compiler: compiler, catalog: into, router: &router{byPath: map[string][]mount{}},
		manager: apim.NewManager(compiler), ids: map[string]diag.Position{},
	}
}

// RootNames lists the usual root elements of a file.
func RootNames() []string {
	return []string{"definitions", "proxy", "api", "sequence", "endpoint", "template", "localEntry", "registry", "subscriptions"}
}

func absentArtifacts() []string {
	return strings.Fields("eventSource import inboundEndpoint messageProcessor messageStore priorityExecutor priority-executor task")
}

// Recognises reports whether root is that of a Synapse file, or of a fragment such as <in>.
func (r *Reader) Recognises(root *xmltree.Node) bool {
	return root.Space == host.Namespace || root.Space == "" && IsRootName(root.Local) || root.Local == "subscriptions"
}

// IsRootName reports whether a root element of this name is Synapse's even without its namespace.
func IsRootName(name string) bool {
	return slices.Contains(slices.Concat(RootNames(), absentArtifacts(), []string{"in", "out", "throttle"}), name)
}

// Add takes the root element of a file.
func (r *Reader) Add(root *xmlconf.Element) {
	r.roots = append(r.roots, root)
	if root.Name() != "definitions" {
		r.add(root)
		return
	}
	for _, child := range root.Children() {
		r.add(child)
	}
}

func (r *Reader) add(el *xmlconf.Element) {
	switch name := el.Name(); {
	case name == "description":
		el.Content()
	case name == "proxy" || name == "api":
		r.services = append(r.services, el)
	case name == "localEntry":
		r.entries = append(r.entries, el)
	case name == "subscriptions":
		r.manager.AddSubscriptions(el)
	case name == "registry":
		r.readRegistry(el)
	case name == "sequence" && el.Has("key") && !el.Has("name"):
		r.loose = append(r.loose, el)
	case name == "sequence" || name == "endpoint" || name == "template":
		r.define(el)
	case name == "taskManager":
		el.NoEffectf("<taskManager> has no effect here, since Sluice runs no tasks")
		el.Skip()
	case slices.Contains(absentArtifacts(), name):
		el.Unsupportedf("Sluice mediates HTTP requests only, and does not have <%s>", name)
	case r.compiler.IsMediator(name):
		r.loose = append(r.loose, el)
	default:
		el.Invalidf("unknown element <%s>%s", el.Node.Name(), diag.Suggest(name, RootNames()))
		el.Skip()
	}
}

func (r *Reader) define(el *xmlconf.Element) {
	name := el.Attr("name")
	if name == "" && el.Parent == nil {
		name = strings.TrimSuffix(filepath.Base(el.File), filepath.Ext(el.File))
		el.Problems.Warnf(el.At(), diag.Repaired, "this <%s> has no name, so it takes its file's: %q", el.Name(), name)
	}
	if name == "" {
		el.Require("name")
		el.Skip()
		return
	}
	if el.Name() == "sequence" && name == "main" && r.main == nil {
		r.main = el
	}
	r.compiler.Define(el, name)
}

// Compile builds everything that was added, and reports whatever in it was not understood.
func (r *Reader) Compile() {
	r.includeRegistryConfiguration()
	for _, entry := range r.entries {
		r.compiler.DefineEntry(entry)
	}
	for _, el := range r.services {
		if el.Name() == "proxy" {
			r.compileProxy(el)
		} else {
			r.compileAPI(el)
		}
	}
	r.manager.Compile()
	r.compileMain()
	host.CompileDefinitions(r.compiler)
	for _, root := range r.roots {
		root.Audit()
	}
	r.catalog.Routers = append(r.catalog.Routers, r.router)
}

// addService records a service, and reports a second one of the same identity.
func (r *Reader) addService(el *xmlconf.Element, id string, service catalog.Service) *catalog.Service {
	if earlier, taken := r.ids[id]; taken && service.Name != "" {
		el.InvalidAttrf("name", "the %s %q is already defined at %s", service.Kind, service.Name, earlier)
	}
	r.ids[id], service.At = el.At(), el.At()
	return r.catalog.Add(r.compiler.Runtime, id, service)
}

// compileFlow reads the three sequences of a proxy's <target> or an API's <resource>.
func (r *Reader) compileFlow(el *xmlconf.Element, service *catalog.Service, sendsItself bool) *host.Flow {
	c := r.compiler
	flow := &host.Flow{
		Service: service.Service,
		In:      c.Branch(el, "inSequence"), Out: nonEmpty(c.Branch(el, "outSequence")), Fault: nonEmpty(c.Branch(el, "faultSequence")),
	}
	if flow.Fault == nil {
		flow.Fault = c.DefinedSequence("fault")
	} else if !c.BranchAnswers(el, "faultSequence") {
		el.Problems.Warnf(el.At(), diag.NoAnswer, "the faultSequence neither sends nor responds, so a request that fails gets an empty 202")
	}
	if flow.In == nil {
		flow.In = &host.Sequence{}
	}
	if !sendsItself && !c.BranchAnswers(el, "inSequence") {
		el.Problems.Warnf(el.At(), diag.NoAnswer, "nothing here sends or responds, so every request gets an empty 202")
	}
	if flow.Out != nil && (sendsItself || c.ReachesOutFlow(el)) && !c.BranchAnswers(el, "outSequence") {
		el.Problems.Warnf(el.At(), diag.NoAnswer, "the outSequence neither sends nor responds, so the client gets an empty 202 in place of the reply")
	}
	return flow
}

// nonEmpty treats as absent the <outSequence/> and <faultSequence/> that WSO2's editor always writes.
func nonEmpty(branch host.Mediator) host.Mediator {
	if inline, ok := branch.(*host.Sequence); ok && len(inline.Steps) == 0 {
		return nil
	}
	return branch
}
