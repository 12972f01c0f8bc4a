package message

import (
	"crypto/rand"
	"fmt"
	"log/slog"

	"sluice/internal/diag"
)

// NewUUID returns a random UUID.
func NewUUID() string {
	var b [16]byte
	_, _ = rand.Read(b[:]) // it never fails
	b[6], b[8] = b[6]&0x0f|0x40, b[8]&0x3f|0x80
	return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
}

// ID returns the request id, which ties together the log records of one exchange.
func (x *Exchange) ID() string {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.id == "" {
		x.id = NewUUID()
	}
	return x.id
}

// Logger returns a logger whose records name the service and the request.
func (x *Exchange) Logger() *slog.Logger {
	return x.Runtime.Logger.With("service", x.Flow.Service.ID, "request", x.ID())
}

// Tracef writes one line of --trace. Callers check Runtime.Trace first, to spare the arguments.
func (m *Message) Tracef(at diag.Position, format string, args ...any) {
	m.Exchange.Logger().Info("trace: "+fmt.Sprintf(format, args...), "at", at.String())
}

// observe counts the answer and writes the access log. The query is left out: it may hold a secret.
func (x *Exchange) observe() {
	elapsed := x.Runtime.Clock.Now().Sub(x.started)
	x.Flow.Service.Stats.Observe(x.response.Status, elapsed)
	if x.Runtime.AccessLog {
		x.Logger().Info("access", "caller", x.Caller.String(), "method", x.Request.Method, "path", x.Path,
			"status", x.response.Status, "ms", float64(elapsed.Microseconds())/1000)
	}
}
