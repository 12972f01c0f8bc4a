package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"text/tabwriter"
	"time"

	"sluice/internal/diag"
	"sluice/mediation"
)

// mainPort stands for the address of --listen, as in mediation.Service.Port.
const mainPort = 0

// gateway is a loaded engine with its open listeners.
type gateway struct {
	engine    *mediation.Engine
	logger    *slog.Logger
	listeners map[int]net.Listener // by the port that the configuration names
	secure    net.Listener         // HTTPS, or nil
	admin     *adminPort
	address   listenAddress
	// reloaded is closed when the configuration that listeners were opened for has been replaced.
	reloaded <-chan struct{}
}

// openGateway loads a configuration, reports its problems and opens its ports.
func openGateway(path string, options mediation.Options, address listenAddress, admin adminFlags, log logFlags, con console) (*gateway, error) {
	engine, err := mediation.Load(path, options)
	if failure, ok := errors.AsType[*mediation.LoadError](err); ok {
		reportDiagnostics(failure.Diagnostics, log, options.Logger, con)
		return nil, fmt.Errorf("not started: %s has %s", path, summarize(failure.Diagnostics))
	} else if err != nil {
		return nil, err
	}
	reportDiagnostics(engine.Warnings(), log, options.Logger, con)
	g := &gateway{engine: engine, logger: options.Logger, listeners: map[int]net.Listener{}, address: address, reloaded: engine.Reloaded()}
	for _, port := range g.ports() {
		if err := g.openPort(port); err != nil {
			return nil, errors.Join(err, g.close(context.Background()))
		}
	}
	if g.admin, err = admin.open(engine, g.logger); err != nil {
		return nil, errors.Join(err, g.close(context.Background()))
	}
	return g, nil
}

// reportDiagnostics prints problems for people, or logs them where a program reads the log.
func reportDiagnostics(diagnostics []mediation.Diagnostic, log logFlags, logger *slog.Logger, con console) {
	for _, d := range diagnostics {
		if log.LogFormat != "json" {
			con.warnf("%s\n", d.Detail())
			continue
		}
		level := slog.LevelWarn
		if d.Severity == diag.Error {
			level = slog.LevelError
		}
		logger.Log(context.Background(), level, d.Message, "code", d.Code, "file", d.File, "line", d.Line, "column", d.Column)
	}
}

// listen opens an address. If it cannot, the error ends with the advice.
func listen(address listenAddress, advice string) (net.Listener, error) {
	listener, err := net.Listen("tcp", address.String())
	if err != nil {
		cause := err
		for errors.Unwrap(cause) != nil {
			cause = errors.Unwrap(cause)
		}
		return nil, fmt.Errorf("cannot listen on %s: %w; %s", address, cause, advice)
	}
	return listener, nil
}

// baseURL returns the address at which a client on this machine reaches a listener.
func baseURL(scheme string, listener net.Listener) string {
	host, port, _ := net.SplitHostPort(listener.Addr().String())
	if net.ParseIP(host).IsUnspecified() {
		host = "localhost"
	}
	return scheme + "://" + net.JoinHostPort(host, port)
}

func (g *gateway) printServices(con console) {
	table := tabwriter.NewWriter(con.out, 0, 0, 2, ' ', 0)
	for _, service := range g.engine.Services() {
		_, _ = fmt.Fprintf(table, "  %s\t%s\t%s%s\n", service.Kind, service.Name, baseURL("http", g.listeners[service.Port]), cmp.Or(service.Path, "/"))
	}
	_ = table.Flush()
	if len(g.engine.Services()) == 0 {
		con.printf("  There is no api, proxy or main sequence, so every request gets 404.\n")
	}
	con.printf("\n")
	for _, port := range g.ports() {
		con.printf("Listening on %s\n", g.listeners[port].Addr())
	}
	if g.secure != nil {
		con.printf("HTTPS on %s\n", g.secure.Addr())
	}
	if url := g.admin.url(); url != "" {
		con.printf("Console and metrics on %s\n", url)
	}
}

// serve runs until ctx ends or a listener fails. The requests in flight then have the grace period.
func (g *gateway) serve(ctx context.Context, grace time.Duration) error {
	failure := g.acceptUntil(ctx)
	g.logger.Info("shutting down", "timeout", grace.String())
	deadline, cancel := context.WithTimeout(context.WithoutCancel(ctx), grace)
	defer cancel()
	err := g.close(deadline)
	if errors.Is(err, context.DeadlineExceeded) {
		g.logger.Warn("requests were still in flight after --shutdown-timeout, and were cut off")
		return failure
	}
	return errors.Join(failure, err)
}

// acceptUntil serves the ports, through reloads, until ctx ends or a listener fails.
func (g *gateway) acceptUntil(ctx context.Context) error {
	failures := make(chan error, 1)
	for port, listener := range g.listeners {
		go g.accept(listener, port, failures)
	}
	if g.secure != nil {
		go g.accept(g.secure, mainPort, failures)
	}
	for {
		select {
		case <-g.reloaded:
			g.reloaded = g.engine.Reloaded()
			g.updatePorts(failures)
		case failure := <-failures:
			return failure
		case <-ctx.Done():
			return nil
		}
	}
}

func (g *gateway) close(ctx context.Context) error {
	err := g.engine.Shutdown(ctx)
	g.admin.close()
	for _, listener := range g.listeners {
		_ = listener.Close() // the engine has closed those that it served
	}
	return err
}
