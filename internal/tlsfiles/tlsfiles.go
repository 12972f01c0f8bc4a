// Package tlsfiles keeps a TLS configuration in step with the PEM files that it comes from.
package tlsfiles

import (
	"context"
	"crypto/tls"
	"log/slog"
	"sync/atomic"
	"time"

	"sluice/internal/clock"
	"sluice/internal/watch"
)

// Files names PEM files. Any may be empty, but Cert and Key go together, and may be one file.
type Files struct {
	// Cert holds a certificate followed by its intermediates, and Key its private key.
	Cert, Key string
	// CA holds authorities to trust besides the system's.
	CA string
}

// Source holds the last complete and consistent content of its Files.
type Source struct {
	current  atomic.Pointer[tls.Config]
	reloader watch.Reloader[*tls.Config]
	onChange func(*tls.Config)
}

// Open reads the files. No error or log record shows any part of a key.
func Open(files Files, c clock.Clock, logger *slog.Logger) (*Source, error) {
	s := new(Source)
	s.reloader = watch.Reloader[*tls.Config]{Load: files.load, Apply: s.apply, Clock: c, Logger: logger}
	config, err := s.reloader.First()
	if err != nil {
		return nil, err
	}
	s.use(config)
	return s, nil
}

// Config returns the current configuration, which must not be changed.
func (s *Source) Config() *tls.Config { return s.current.Load() }

// ServerConfig returns a configuration for a listener, which gives each handshake the current certificate.
func (s *Source) ServerConfig() *tls.Config {
	return &tls.Config{
		MinVersion: tls.VersionTLS12, NextProtos: []string{"http/1.1", "http/1.0"},
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return &s.Config().Certificates[0], nil },
	}
}

// OnChange sets a function that is given each later configuration. Call it before Reload and Watch.
func (s *Source) OnChange(f func(*tls.Config)) { s.onChange = f }

// Reload reads the files again, and logs the outcome. If they are unusable, the old configuration stays.
func (s *Source) Reload() error { return s.reloader.Reload() }

// Watch reloads within a second of each change, until ctx ends.
func (s *Source) Watch(ctx context.Context) { s.reloader.Watch(ctx) }

func (s *Source) apply(config *tls.Config, err error, _ []string) {
	if err != nil {
		s.reloader.Logger.Error("the TLS files cannot be used, so the old ones stay in use", "error", err)
		return
	}
	s.use(config)
	if s.onChange != nil {
		s.onChange(config)
	}
	s.reloader.Logger.Info("TLS files reloaded")
}

func (s *Source) use(config *tls.Config) {
	s.current.Store(config)
	for _, certificate := range config.Certificates {
		if leaf, now := certificate.Leaf, s.reloader.Clock.Now(); now.After(leaf.NotAfter) || now.Before(leaf.NotBefore) {
			s.reloader.Logger.Warn("the certificate is not valid now", "subject", leaf.Subject.String(),
				"from", leaf.NotBefore.Format(time.RFC3339), "until", leaf.NotAfter.Format(time.RFC3339))
		}
	}
}
