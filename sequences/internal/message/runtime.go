package message

import (
	"context"
	"log/slog"
	"net/netip"
	"sync"
	"sync/atomic"

	"sluice/internal/clock"
	"sluice/internal/httpwire"
	"sluice/internal/telemetry"
	"sluice/throttle"
)

// Runtime is what all exchanges of an engine share. It outlives reloads.
type Runtime struct {
	Clock     clock.Clock
	Client    *httpwire.Client
	Store     throttle.Store
	Logger    *slog.Logger
	Telemetry *telemetry.Registry
	// DomainOf returns the confirmed DNS name of a caller, or "".
	DomainOf  func(netip.Addr) string
	LookupEnv func(name string) (string, bool)
	// MaxBody is the largest body that is read into memory.
	MaxBody int64
	// MaxBuffered bounds the large bodies in memory together. See Exchange.charge.
	MaxBuffered int64
	// AllowTo lists the hosts that a client's own To address may name.
	AllowTo          []string
	SharedCounters   bool
	Trace, AccessLog bool
	// Aborted is closed when the engine gives up on the work in flight. Whatever waits must also wait for it.
	Aborted <-chan struct{}

	exchanges, arenas sync.Pool
	buffered          atomic.Int64
	carried           sync.Map // see Carried

	mu         sync.Mutex
	background int
	settled    chan struct{} // closed when background falls to zero
}

func (r *Runtime) addBackground(delta int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.background += delta; r.background == 0 && r.settled != nil {
		close(r.settled)
		r.settled = nil
	}
}

// Settle waits until no mediation runs in the background.
func (r *Runtime) Settle(ctx context.Context) error {
	r.mu.Lock()
	if r.background == 0 {
		r.mu.Unlock()
		return nil
	}
	if r.settled == nil {
		r.settled = make(chan struct{})
	}
	settled := r.settled
	r.mu.Unlock()
	select {
	case <-settled:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
