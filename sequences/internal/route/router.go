package route

import (
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
	"sluice/sequences/internal/split"
)

type router struct {
	routes        []route
	continueAfter bool
}

type route struct {
	holds                condition
	target               message.Mediator
	breaks, asynchronous bool
}

// ConditionalRouter builds <conditionalRouter>.
func ConditionalRouter(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	r := &router{continueAfter: el.Bool("continueAfter", false)}
	for _, child := range el.Children("conditionalRoute") {
		next := route{
			target: split.Target(c, child.RequireChild("target")),
			breaks: child.Bool("breakRoute", true), asynchronous: child.Bool("asynchronous", false),
		}
		if holder := child.RequireChild("condition"); holder != nil {
			next.holds = readOnlyCondition(c, holder)
		}
		r.routes = append(r.routes, next)
	}
	return r
}

func (r *router) Mediate(m *message.Message) (message.Verdict, error) { return r.follow(m, r.routes) }

func (r *router) follow(m *message.Message, routes []route) (message.Verdict, error) {
	for len(routes) > 0 {
		current := &routes[0]
		routes = routes[1:]
		if holds, err := current.holds(subject{m: m}); err != nil {
			return message.Stop, err
		} else if !holds {
			continue
		}
		if current.breaks {
			routes = nil
		}
		if !current.asynchronous && len(routes) == 0 && !r.continueAfter {
			_, err := current.target.Mediate(m)
			return message.Stop, err
		}
		fork, err := m.Fork()
		if err != nil {
			return message.Stop, err
		}
		if current.asynchronous {
			fork.Go(func() { fork.RunBranch(message.MediatorFunc(current.runAside)) })
			continue
		}
		verdict, err := current.target.Mediate(m)
		if err != nil {
			return message.Stop, err
		}
		if verdict == message.Stop {
			return message.Stop, r.goOnWith(fork, m, routes)
		}
	}
	return message.Verdict(r.continueAfter), nil
}

// runAside ends with the target, even if that made a call: the original goes on after the router.
func (r *route) runAside(m *message.Message) (message.Verdict, error) {
	verdict, err := r.target.Mediate(m)
	m.Called = false
	return verdict, err
}

// goOnWith takes the remaining routes with the request as it was, since a send has put the reply in its place.
func (r *router) goOnWith(request, spent *message.Message, routes []route) error {
	for _, name := range spent.PropertyNames(message.ScopeDefault) {
		if name == "RESPONSE" {
			continue
		}
		if err := request.SetProperty(message.ScopeDefault, name, spent.Property(message.ScopeDefault, name).Clone()); err != nil {
			return err
		}
	}
	request.Go(func() { request.Resume(r.follow(request, routes)) })
	return nil
}
