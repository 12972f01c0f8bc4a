package apim

import (
	"maps"
	"net/http"
	"slices"

	"sluice/internal/diag"
	"sluice/mediation/internal/catalog"
	"sluice/sequences/host"
)

// chain is the handlers of one API. Any of them may be nil.
type chain struct {
	api           *API
	cors          *cors
	authenticator *authenticator
	throttler     *throttler
	// steps are the handlers that can refuse a request, in the order in which they are listed.
	steps []step
}

type step struct {
	class string
	at    diag.Position
}

// guard runs a chain before the flow of one resource.
type guard struct {
	*chain
	resource *Resource
	next     host.Mediator
}

func (c *chain) install() {
	provider, name := c.api.providerAndName()
	for _, r := range c.api.Resources {
		r.Flow.In = &guard{chain: c, resource: r, next: r.Flow.In}
		maps.Copy(r.Flow.Properties, map[string]string{
			"API_ELECTED_RESOURCE": r.path(), "api.ut.resource": r.path(), "api.ut.api": name, "api.ut.apiPublisher": provider,
			"api.ut.version": c.api.Version, "api.ut.api_version": c.api.Service.Name, "api.ut.context": c.api.Context,
		})
	}
}

func (g *guard) Mediate(m *host.Message) (host.Verdict, error) {
	var room [4]operation
	operations, err := g.api.operations(room[:0], m.Exchange, g.resource)
	if err != nil {
		m.AnswerProblem(host.Problem{Status: http.StatusBadRequest, Detail: "This request is refused, because " + err.Error() + "."})
		return host.Stop, nil
	}
	var caller consumer // anonymous until it is authenticated
	for _, step := range g.steps {
		if m.Exchange.Runtime.Trace {
			m.Tracef(step.at, "%s", step.class)
		}
		var refusal *fault
		var handler host.Mediator
		if step.class == authClass {
			caller, refusal = g.authenticator.admit(m, slices.ContainsFunc(operations, operation.needsToken))
			handler = g.authenticator.onFailure
		} else {
			refusal, handler = g.throttler.admit(m, caller, operations), g.throttler.onRefusal
		}
		if refusal != nil {
			m.Refund() // for a throttle that is listed before authentication
			return host.Stop, refusal.answer(m, handler)
		}
	}
	return g.next.Mediate(m)
}

// describe gives the terms of a resource. entry is nil if it is not listed.
func (c *chain) describe(r *Resource, entry *resourceEntry) catalog.Resource {
	described := catalog.Resource{Pattern: r.Pattern.String()}
	if c.authenticator != nil {
		if described.Auth = authAny; entry != nil && entry.open {
			described.Auth = authNone
		}
	}
	if c.throttler != nil {
		if described.Tier, described.Allowance = unlimited, "unlimited"; entry != nil {
			described.Tier, described.Allowance = entry.tier, c.throttler.resources[entry].words
		}
	}
	return described
}
