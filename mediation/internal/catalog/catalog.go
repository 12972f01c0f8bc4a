// Package catalog is the result of a load: the services of a configuration, and the way to each.
// Every dialect's reader adds to the same Catalog, which is immutable once the load has ended.
package catalog

import (
	"net/http"

	"sluice/internal/diag"
	"sluice/mediation/internal/routing"
	"sluice/sequences/host"
)

// Catalog is one loaded configuration.
type Catalog struct {
	Services []*Service
	// Routers are asked in order, and Main takes what none of them wants.
	Routers []Router
	Main    Router
	// Files knows which files the configuration came from.
	Files    *host.Files
	Warnings []diag.Diagnostic
	// Endpoints reports how the backends are doing now.
	Endpoints func() []host.EndpointState

	notFound *host.Flow
}

// Router finds the flow for a request, or returns nil if it is not its own. It may set properties and the
// path suffix on the exchange's message. port is 0, or the port of a Service that has its own.
type Router interface {
	Route(x *host.Exchange, target routing.Target, port int) *host.Flow
}

// Service is something that requests are routed to.
type Service struct {
	*host.Service
	// Kind is "proxy", "api", "main" or a kind of another dialect.
	Kind, Name string
	// Path is where it is served, for people to read.
	Path string
	// Port is 0 unless the service is on a port of its own.
	Port int
	At   diag.Position
	// Unit is what it was compiled Within.
	Unit      *host.Unit
	Resources []Resource
	// Tiers are those that applications subscribe to an API Manager API with.
	Tiers []Tier
}

// Tier is a subscription tier of an API.
type Tier struct {
	// Allowance is in words, such as "20 requests per minute" or "unlimited".
	Name, Allowance string
	// Applications names those that subscribe with it.
	Applications []string
}

// Resource is one resource of an API.
type Resource struct {
	// Methods is empty if it takes any.
	Methods []string
	Pattern string
	// Tier is the name of its API Manager tier, and Allowance that tier in words, such as "5 requests per minute".
	// Both are empty without a throttle handler.
	Tier, Allowance string
	// Auth is "Any" if a request needs a token and "None" if not. It is empty without an authentication handler.
	Auth string
}

// Gates returns the throttles that requests to the service may meet.
func (s *Service) Gates() []*host.Gate { return s.Unit.Gates(s.Service) }

// New returns a catalog in which nothing is found.
func New(runtime *host.Runtime, files *host.Files) *Catalog {
	unrouted := &host.Service{ID: "unrouted", Stats: runtime.Telemetry.Services.Of("unrouted")}
	return &Catalog{Files: files, notFound: ProblemFlow(unrouted, http.StatusNotFound, "No service is at this path.")}
}

// Add records a service. id must be unique, and the same across reloads and nodes.
func (c *Catalog) Add(runtime *host.Runtime, id string, service Service) *Service {
	service.Service = &host.Service{ID: id, Stats: runtime.Telemetry.Services.Of(id)}
	service.Unit = &host.Unit{Name: id}
	c.Services = append(c.Services, &service)
	return &service
}

// Route returns the flow for a request, which is one that answers 404 if no service takes it.
func (c *Catalog) Route(x *host.Exchange, target routing.Target, port int) *host.Flow {
	for _, router := range c.Routers {
		if flow := router.Route(x, target, port); flow != nil {
			return flow
		}
	}
	if c.Main != nil && port == 0 {
		return c.Main.Route(x, target, port)
	}
	return c.notFound
}

// ProblemFlow returns a flow that gives every request the same error.
func ProblemFlow(service *host.Service, status int, detail string) *host.Flow {
	return &host.Flow{Service: service, In: host.MediatorFunc(func(m *host.Message) (host.Verdict, error) {
		m.AnswerProblem(host.Problem{Status: status, Detail: detail})
		return host.Stop, nil
	})}
}

// SetSuffix tells an exchange which part of its target lies below the service.
func SetSuffix(x *host.Exchange, below routing.Target) {
	m := x.Message()
	x.SubPath, m.PathSuffix, m.Query = below.Path, below.Path, below.Query
}
