// Package mediation is the Sluice engine: it loads a configuration, and serves it over HTTP.
//
//	engine, err := mediation.Load("conf", mediation.Options{})
//	if err != nil {
//		log.Fatal(err)
//	}
//	listener, _ := net.Listen("tcp", ":8280")
//	log.Fatal(engine.Serve(listener))
package mediation

import (
	"context"
	"crypto/tls"
	"errors"
	"maps"
	"net"
	"slices"
	"sync"
	"sync/atomic"

	"sluice/internal/httpwire"
	"sluice/internal/watch"
	"sluice/mediation/internal/catalog"
	"sluice/sequences/host"
	"sluice/throttle"
)

// Engine serves one configuration. Its methods are safe for concurrent use.
type Engine struct {
	path    string
	options Options
	runtime *host.Runtime
	// current is swapped whole. A request keeps the flow that it was routed to.
	current     atomic.Pointer[catalog.Catalog]
	reloader    *watch.Reloader[*catalog.Catalog]
	reloads     atomic.Pointer[reloadHistory]
	connections *httpwire.Quota
	abort       func()

	mu      sync.Mutex
	servers map[int]*httpwire.Server // by the configured port, 0 for the main one
	stopped bool
}

// Service is a proxy, an API or another thing that the engine routes requests to.
type Service struct {
	// Kind is "proxy", "api", "main", or that of another product's file, such as "route".
	Kind string
	Name string
	// Path says where it is served, for people to read.
	Path string
	// Port is 0, or the port that the configuration gives this service. See ServePort.
	Port int
}

// Load reads the file or folder at path. If the configuration has errors, the error is a *LoadError.
// Call Shutdown when the engine is no longer needed.
func Load(path string, options Options) (*Engine, error) {
	e := &Engine{path: path, options: options, runtime: newRuntime(options), servers: map[int]*httpwire.Server{}}
	if err := e.loadFirst(); err != nil {
		return nil, err
	}

	e.connections = httpwire.NewQuota(options.MaxConnections)
	aborted := make(chan struct{})
	e.runtime.Aborted, e.abort = aborted, sync.OnceFunc(func() { close(aborted) })
	e.runtime.Client = httpwire.NewClient(httpwire.ClientOptions{
		Dial: options.Dial, TLS: options.BackendTLS, Clock: e.runtime.Clock, MaxBuffered: e.runtime.MaxBody,
	})
	if e.runtime.Store = options.Store; options.Store == nil {
		e.runtime.Store = throttle.NewMemoryStore(throttle.MemoryOptions{Clock: options.Clock})
	}
	return e, nil
}

// Warnings returns the warnings of the configuration that is being served.
func (e *Engine) Warnings() []Diagnostic { return slices.Clone(e.current.Load().Warnings) }

// Services lists what is being served.
func (e *Engine) Services() []Service {
	var services []Service
	for _, s := range e.current.Load().Services {
		services = append(services, Service{Kind: s.Kind, Name: s.Name, Path: s.Path, Port: s.Port})
	}
	return services
}

// SetBackendTLS replaces Options.BackendTLS for new connections to backends. Open ones are kept.
func (e *Engine) SetBackendTLS(config *tls.Config) { e.runtime.Client.SetTLS(config) }

// Serve accepts connections, plain or from tls.NewListener, until Shutdown, and then returns nil.
// It closes the listener. It may be called for several listeners at once.
func (e *Engine) Serve(listener net.Listener) error { return e.ServePort(listener, 0) }

// ServePort is Serve for the services whose Port is port, wherever the listener really is.
func (e *Engine) ServePort(listener net.Listener, port int) error {
	e.mu.Lock()
	if e.stopped {
		e.mu.Unlock()
		return listener.Close()
	}
	server := e.servers[port]
	if server == nil {
		server = httpwire.NewServer(handler{engine: e, port: port}, httpwire.ServerOptions{Logger: e.runtime.Logger, Quota: e.connections})
		e.servers[port] = server
	}
	e.mu.Unlock()
	return server.Serve(listener)
}

// Settle waits until no mediation runs in the background, as it does after a one-way send or a clone.
func (e *Engine) Settle(ctx context.Context) error { return e.runtime.Settle(ctx) }

// Shutdown stops accepting and waits for the requests in flight. If ctx ends first, it cuts them off and
// returns ctx's error.
func (e *Engine) Shutdown(ctx context.Context) error {
	e.mu.Lock()
	e.stopped = true
	servers := slices.Collect(maps.Values(e.servers))
	e.mu.Unlock()

	results := make([]error, len(servers))
	var draining sync.WaitGroup
	for i, server := range servers {
		draining.Go(func() { results[i] = server.Shutdown(ctx) })
	}
	draining.Wait()
	err := errors.Join(append(results, e.Settle(ctx))...)

	e.abort()
	e.runtime.Client.Abort()
	if e.options.Store == nil {
		_ = e.runtime.Store.Close() // the memory store cannot fail
	}
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}

// isStopping reports whether Shutdown has begun.
func (e *Engine) isStopping() bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.stopped
}
