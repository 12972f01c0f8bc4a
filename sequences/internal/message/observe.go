package message

import (
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"time"

	"sluice/internal/clock"
	"sluice/internal/diag"
	"sluice/internal/telemetry"
	"sluice/throttle"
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

// record writes to the log whatever its level: the trace and the access log have switches of their own.
func (x *Exchange) record(text string, args ...any) {
	record := slog.NewRecord(time.Now(), slog.LevelInfo, text, 0)
	record.Add(args...)
	_ = x.Logger().Handler().Handle(context.Background(), record) // slog drops this error too
}

// Tracef writes one line of --trace. Callers check Runtime.Trace first, to spare the arguments.
func (m *Message) Tracef(at diag.Position, format string, args ...any) {
	m.Exchange.record("trace: "+fmt.Sprintf(format, args...), "at", at.String())
}

// requestFields leaves out the query, which may hold a secret.
func (x *Exchange) requestFields() []any {
	return []any{"caller", x.Caller.String(), "method", x.Request.Method, "path", x.Path}
}

// noteRefusal keeps, for the access log, the last throttle that refused the request or in shadow mode would have.
func (x *Exchange) noteRefusal(gate *Gate, rule string, outcome telemetry.Outcome, reason throttle.Reason) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.refusal = []any{"outcome", outcome.String(), "throttle", gate.Name, "rule", rule, "reason", reason.String()}
}

// observe counts the answer and writes the access log.
func (x *Exchange) observe() {
	elapsed := clock.Since(x.Runtime.Clock, x.started)
	x.Flow.Service.Stats.Observe(x.response.Status, elapsed)
	if !x.Runtime.AccessLog {
		return
	}
	fields := append(x.requestFields(), "status", x.response.Status, "ms", float64(elapsed.Microseconds())/1000)
	x.mu.Lock()
	fields = append(fields, x.refusal...)
	x.mu.Unlock()
	// Someone who quotes an id of the client's or the backend's must find this record too.
	const longestID = 128
	if id := x.Request.Header.Get("X-Request-Id"); id != "" {
		fields = append(fields, "client_request", id[:min(len(id), longestID)])
	}
	if id := x.response.Header.Get("X-Request-Id"); id != x.ID() && id != x.Request.Header.Get("X-Request-Id") {
		fields = append(fields, "backend_request", id[:min(len(id), longestID)])
	}
	x.record("access", fields...)
}
