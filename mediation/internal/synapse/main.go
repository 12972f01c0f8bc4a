package synapse

import (
	"strings"

	"sluice/internal/xmltree"
	"sluice/mediation/internal/catalog"
	"sluice/mediation/internal/routing"
	"sluice/sequences/host"
)

// compileMain builds the service that takes the requests which no other does.
func (r *Reader) compileMain() {
	elements := r.loose
	if r.main != nil {
		if len(r.loose) > 0 {
			r.loose[0].Invalidf("<%s> is outside any sequence, but the main sequence is at %s", r.loose[0].Name(), r.main.At())
			r.compiler.SequenceOf(r.loose)
		}
		elements = append(elements[:0:0], r.main)
	}
	if len(elements) == 0 {
		return
	}
	nodes := make([]*xmltree.Node, len(elements))
	for i, el := range elements {
		nodes[i] = el.Node
	}
	service := r.addService(elements[0], "main", catalog.Service{Kind: "main", Name: "main", Path: "/"})
	flow := &host.Flow{Service: service.Service, OutIsMain: true}
	r.compiler.Within(service.Unit, func() {
		if r.main != nil {
			flow.In = r.compiler.DefinedSequence("main")
		} else {
			flow.In = r.compiler.SequenceOf(r.loose)
		}
		flow.Fault = r.compiler.DefinedSequence("fault")
	})
	if !r.compiler.Problems.HasErrors() { // a misspelt <respond> would draw this warning too
		r.compiler.CheckMain(nodes, elements[0].At())
	}
	if r.compiler.HandlesReplies(nodes) {
		flow.Out = flow.In
	}
	r.catalog.Main = mainRouter{flow}
}

type mainRouter struct{ flow *host.Flow }

// Route implements catalog.Router. As in Synapse, /services/NAME is not part of the path suffix.
func (r mainRouter) Route(x *host.Exchange, target routing.Target, _ int) *host.Flow {
	if rest, ok := strings.CutPrefix(target.Key, servicesPath+"/"); ok {
		name, _, _ := strings.Cut(rest, "/")
		target = target.Below(target.Key[:len(servicesPath)+1+len(name)])
	}
	catalog.SetSuffix(x, target)
	return r.flow
}
