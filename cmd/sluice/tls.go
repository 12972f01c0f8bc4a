package main

import (
	"crypto/tls"
	"errors"
	"fmt"

	"sluice/internal/clock"
	"sluice/internal/tlsfiles"
	"sluice/mediation"
)

// tlsFlags name the PEM files for clients' connections and for those to backends.
type tlsFlags struct {
	TLSListen   *listenAddress `name:"tls-listen" placeholder:"ADDRESS" help:"HTTPS address, such as :8243. It serves what --listen does."`
	TLSCert     string         `name:"tls-cert" placeholder:"FILE" help:"Certificate for HTTPS, followed by its intermediates."`
	TLSKey      string         `name:"tls-key" placeholder:"FILE" help:"Private key of that certificate."`
	BackendCA   string         `name:"backend-ca" placeholder:"FILE" help:"Authorities to trust for https backends, besides the system's."`
	BackendCert string         `placeholder:"FILE" help:"Client certificate for backends that ask for one."`
	BackendKey  string         `placeholder:"FILE" help:"Private key of that certificate."`
}

// Validate refuses a flag that lacks its partners.
func (f tlsFlags) Validate() error {
	if on := f.TLSListen != nil; on != (f.TLSCert != "") || on != (f.TLSKey != "") {
		return errors.New("--tls-listen, --tls-cert and --tls-key go together")
	}
	if (f.BackendCert == "") != (f.BackendKey == "") {
		return errors.New("--backend-cert and --backend-key go together")
	}
	return nil
}

// certificates are the opened files of tlsFlags. A source whose flags are not given is nil.
type certificates struct {
	address           *listenAddress
	listener, backend *tlsfiles.Source
}

func (f tlsFlags) open(options *mediation.Options) (c certificates, err error) {
	if c.address = f.TLSListen; c.address != nil {
		files := tlsfiles.Files{Cert: f.TLSCert, Key: f.TLSKey}
		if c.listener, err = tlsfiles.Open(files, clock.System{}, options.Logger.With("tls", "listener")); err != nil {
			return c, fmt.Errorf("--tls-cert and --tls-key: %w", err)
		}
	}
	if files := (tlsfiles.Files{Cert: f.BackendCert, Key: f.BackendKey, CA: f.BackendCA}); files != (tlsfiles.Files{}) {
		if c.backend, err = tlsfiles.Open(files, clock.System{}, options.Logger.With("tls", "backend")); err != nil {
			return c, fmt.Errorf("TLS to backends: %w", err)
		}
		options.BackendTLS = c.backend.Config()
	}
	return c, nil
}

// attach opens the HTTPS port, and returns the sources that are in use.
func (c certificates) attach(g *gateway) (sources []reloadable, err error) {
	if c.backend != nil {
		c.backend.OnChange(g.engine.SetBackendTLS)
		sources = append(sources, c.backend)
	}
	if c.listener != nil {
		listener, err := listen(*c.address, "choose another address with --tls-listen")
		if err != nil {
			return nil, err
		}
		g.secure = tls.NewListener(listener, c.listener.ServerConfig())
		sources = append(sources, c.listener)
	}
	return sources, nil
}
