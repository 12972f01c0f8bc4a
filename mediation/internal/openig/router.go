package openig

import (
	"errors"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"sluice/internal/diag"
	"sluice/mediation/internal/catalog"
	"sluice/mediation/internal/routing"
	"sluice/sequences/host"
)

// router gives a request to the first entry whose conditions all hold.
type router struct {
	entries []entry
	ids     map[string]int
	// closedBy is the first route that takes every request.
	closedBy *file
}

type entry struct {
	conditions []*host.RequestExpression
	flow       *host.Flow
}

// Route implements catalog.Router.
func (t *router) Route(x *host.Exchange, target routing.Target, port int) *host.Flow {
	if port != 0 {
		return nil
	}
	fails := func(condition *host.RequestExpression) bool { return !condition.Holds(x.Message()) }
	for _, e := range t.entries {
		if !slices.ContainsFunc(e.conditions, fails) {
			catalog.SetSuffix(x, target)
			return e.flow
		}
	}
	return nil
}

// mount makes a service of a way.
func (r *Reader) mount(table *router, w way) {
	if w.end.kind == "Router" && len(w.conditions)+len(w.filters) == 0 {
		return // the engine has its own 404, and may have other services
	}
	if table.closedBy != nil && w.route != table.closedBy && w.route != table.closedBy.parent {
		w.route.root.warnf(diag.NoEffect, "no request reaches this route, because %q comes first and has no condition", table.closedBy.title)
	} else if table.closedBy == nil && len(w.conditions) == 0 {
		table.closedBy = w.route
	}
	name := w.route.title
	if table.ids[name]++; table.ids[name] > 1 {
		name += "#" + strconv.Itoa(table.ids[name])
	}
	service := r.catalog.Add(r.compiler.Runtime, "route/"+name, catalog.Service{Kind: "route", Name: name, Path: w.describe(), At: w.route.root.at()})
	sequence := &host.Sequence{}
	r.compiler.Within(service.Unit, func() {
		for _, spec := range w.filters {
			sequence.Steps = append(sequence.Steps, host.Step{Mediator: host.NewRateLimiter(r.compiler, spec), Name: spec.Gate.Kind, At: spec.Gate.At})
		}
		if w.answer == nil {
			w.answer = r.client(w)
		}
	})
	sequence.Steps = append(sequence.Steps, host.Step{Mediator: w.answer, Name: w.end.kind, At: w.end.declaration.at()})
	table.entries = append(table.entries, entry{w.conditions, &host.Flow{Service: service.Service, In: sequence}})
}

func (w way) describe() string {
	if len(w.conditions) == 0 {
		return "/"
	}
	sources := make([]string, len(w.conditions))
	for i, condition := range w.conditions {
		sources[i] = condition.Source()
	}
	return "/ when " + strings.Join(sources, " and ")
}

var errNoBaseURI = errors.New("the route has no baseURI, and --base-uri is not set")

// client returns the mediator of a ClientHandler. As in OpenIG, a base URI replaces scheme, host and port only.
func (r *Reader) client(w way) host.Mediator {
	address, place, label := r.baseURI, w.end.declaration, "--base-uri"
	if w.baseURI != nil {
		var ok bool
		if address, ok = w.baseURI.text(); !ok {
			return nil
		}
		place, label = w.baseURI, "baseURI"
	} else if address == "" {
		place.warnf(diag.Unresolved, "%v, so its requests fail", errNoBaseURI)
		return host.MediatorFunc(func(*host.Message) (host.Verdict, error) { return host.Stop, errNoBaseURI })
	}
	address = strings.TrimSpace(address)
	if parsed, err := url.Parse(address); err == nil && parsed.Host != "" && (len(parsed.Path) > 1 || parsed.RawQuery != "") {
		place.warnf(diag.NoEffect, "the path and query of %s are not used: a request keeps its own", label)
		address = parsed.Scheme + "://" + parsed.Host
	}
	relay, err := host.RelayTo(r.compiler, host.Relay{URL: address, Timeout: w.timeout})
	if err != nil {
		place.invalidf("%s: %v", label, err)
	}
	return relay
}
