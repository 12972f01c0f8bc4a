package mediation

import (
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"net/netip"
	"time"

	"sluice/sequences"
	"sluice/throttle"
)

// DefaultMaxBody is the largest body that is parsed, unless Options say otherwise.
const DefaultMaxBody = 32 << 20

const defaultMaxBuffered = 256 << 20

// Options configure an Engine. The zero value is ready to use.
type Options struct {
	// Registry is the folder of the file registry. The default is registry/ in or beside the configuration.
	Registry string
	// WorkDir is the folder that file: URLs are tried in first. The default is the working directory.
	WorkDir string
	// TrustedProxies are the networks whose X-Forwarded-* headers are believed.
	TrustedProxies []netip.Prefix
	// AllowTo lists the hosts, as "name", "name:port" or "*.domain", that a client's own To address may name.
	AllowTo []string
	// SharedCounters makes all callers under one rule of a <throttle> share a counter, as WSO2's code does.
	SharedCounters bool
	// BaseURI is the target of OpenIG routes that have no baseURI.
	BaseURI string
	// MaxBody is the largest body that is parsed, in bytes. Bodies that nothing parses stream at any size.
	MaxBody int64
	// MaxBuffered bounds the bodies that are parsed at one time, in bytes, not counting 64 KiB of each. A request
	// that would exceed it gets 503. The default is 256 MiB, and it is never less than MaxBody.
	MaxBuffered int64
	// MaxConnections bounds the open connections of clients; further ones wait to be accepted. The default is
	// just under half of the files that the process may have open, which leaves the rest for backends.
	MaxConnections int
	// Mediators are the Go mediators that <class name="..."> can name.
	Mediators map[string]sequences.Factory

	// Store keeps the counts of all limits, and stays the caller's to close. The default is in memory.
	Store throttle.Store
	// BackendTLS holds the roots to trust and any client certificate. The default trusts the system's roots.
	BackendTLS *tls.Config

	// Logger takes the engine's records and those of the log mediator. The default is slog.Default().
	Logger *slog.Logger
	// Trace logs each mediator that a request passes. AccessLog logs each answer.
	Trace, AccessLog bool

	// Clock, Resolver, Dial and LookupEnv replace the machine's own, for tests.
	Clock     Clock
	Resolver  Resolver
	Dial      func(ctx context.Context, network, address string) (net.Conn, error)
	LookupEnv func(name string) (string, bool)
}

// Clock runs the limits and the timeouts of mediation. It must be safe for concurrent use.
type Clock interface {
	Now() time.Time
	// AfterFunc calls f once d has passed. stop reports whether it prevented the call.
	AfterFunc(d time.Duration, f func()) (stop func() bool)
}

// Resolver finds the domain of a caller. A *net.Resolver is one.
type Resolver interface {
	LookupAddr(ctx context.Context, addr string) ([]string, error)
	LookupNetIP(ctx context.Context, network, host string) ([]netip.Addr, error)
}
