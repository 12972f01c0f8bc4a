package main

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"time"

	"sluice/mediation"
)

// adminFlags decide where the admin port is, and who may use it.
type adminFlags struct {
	Admin      adminAddress `default:"127.0.0.1:9201" help:"Address of the console, the JSON API, metrics and health checks, or off."`
	AdminToken string       `placeholder:"TOKEN" help:"Bearer token for the JSON API and metrics. Required unless --admin is on loopback."`
}

type adminAddress struct {
	listenAddress
	off bool
}

func (a *adminAddress) UnmarshalText(text []byte) error {
	if a.off = strings.EqualFold(string(text), "off"); a.off || a.listenAddress.UnmarshalText(text) == nil {
		return nil
	}
	return fmt.Errorf("expected an address such as 127.0.0.1:9201, or off, found %q", text)
}

// token drops the line break that comes with a secret which was read from a file.
func (f adminFlags) token() string { return strings.TrimSpace(f.AdminToken) }

// check runs before the port is opened, so that it is never open to the network without a token.
func (f adminFlags) check() error {
	if strings.ContainsFunc(f.token(), func(r rune) bool { return r < ' ' || r > '~' }) {
		return errors.New("--admin-token must be printable ASCII, since it is sent in a header")
	}
	address, err := net.ResolveTCPAddr("tcp", f.Admin.String())
	if err == nil && !address.IP.IsLoopback() && f.token() == "" {
		return fmt.Errorf("--admin %s can be reached from other machines, so it needs a token: set SLUICE_ADMIN_TOKEN or --admin-token, or use --admin 127.0.0.1:%s",
			f.Admin, f.Admin.port)
	}
	return nil
}

// adminPort is an open admin port. The nil value is one that is off.
type adminPort struct {
	server   *http.Server
	listener net.Listener
}

// open starts to serve the admin port. It goes on through a shutdown, so that /readyz can tell of it.
func (f adminFlags) open(engine *mediation.Engine, logger *slog.Logger) (*adminPort, error) {
	if f.Admin.off {
		return nil, nil
	}
	if err := f.check(); err != nil {
		return nil, err
	}
	listener, err := listen(f.Admin.listenAddress, "this is the admin port: move it with --admin HOST:PORT, or do without it with --admin off")
	if err != nil {
		return nil, err
	}
	server := &http.Server{
		Handler:           engine.AdminHandler(mediation.AdminOptions{Token: f.token()}),
		ErrorLog:          slog.NewLogLogger(logger.Handler(), slog.LevelWarn),
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, WriteTimeout: 2 * time.Minute, IdleTimeout: 2 * time.Minute,
		MaxHeaderBytes: 32 << 10,
	}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			logger.Error("the admin port has failed", "error", err)
		}
	}()
	return &adminPort{server: server, listener: listener}, nil
}

// url returns the address of the console, or "".
func (p *adminPort) url() string {
	if p == nil {
		return ""
	}
	return baseURL("http", p.listener) + "/"
}

func (p *adminPort) close() {
	if p != nil {
		_ = p.server.Close() // nothing is left to do about a failure
	}
}
