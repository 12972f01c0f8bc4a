package httpwire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/valyala/fasthttp"

	"sluice/internal/clock"
)

// ServerOptions tune a Server. The zero value of each field selects its default.
type ServerOptions struct {
	// Logger hears of panics, broken streams and failures to accept. The default is slog.Default().
	Logger *slog.Logger
	// HeaderTimeout bounds the arrival of a request's headers, and a TLS handshake before them. The default is 10 s.
	HeaderTimeout time.Duration
	// IdleTimeout bounds the wait for the next request on a connection. The default is 75 s.
	IdleTimeout time.Duration
	// StallTimeout bounds each wait for more of a request body, or for the client to take more of an answer.
	// The default is 60 s.
	StallTimeout time.Duration
	// Quota bounds the open connections. The default is no bound.
	Quota *Quota
	// Clock runs these timeouts. The default is clock.System.
	Clock clock.Clock
}

// Server serves HTTP/1.1 and HTTP/1.0 on any number of listeners.
type Server struct {
	handler Handler
	options ServerOptions
	buffers buffers
	date    atomic.Pointer[dateField]
	closing atomic.Bool

	mu        sync.Mutex
	listeners []net.Listener
	conns     map[*serverConn]struct{}
	drained   chan struct{} // closed when the server is closing and has no connection left
}

// NewServer returns a server that passes every well-formed request to handler.
func NewServer(handler Handler, options ServerOptions) *Server {
	options.Logger = cmp.Or(options.Logger, slog.Default())
	options.HeaderTimeout = cmp.Or(options.HeaderTimeout, 10*time.Second)
	options.IdleTimeout = cmp.Or(options.IdleTimeout, 75*time.Second)
	options.StallTimeout = cmp.Or(options.StallTimeout, 60*time.Second)
	if options.Clock == nil {
		options.Clock = clock.System{}
	}
	return &Server{handler: handler, options: options, conns: map[*serverConn]struct{}{}, drained: make(chan struct{})}
}

// Serve accepts connections, plain or from tls.NewListener, and closes the listener when it returns.
// It returns nil after Shutdown.
func (s *Server) Serve(listener net.Listener) error {
	defer listener.Close()
	s.mu.Lock()
	s.listeners = append(s.listeners, listener)
	s.mu.Unlock()
	var pause time.Duration
	for !s.closing.Load() {
		conn, err := listener.Accept()
		var passing interface{ Temporary() bool }
		switch {
		case err == nil:
			pause = 0
			s.start(conn)
		case s.closing.Load():
		case errors.As(err, &passing) && passing.Temporary(): // out of file descriptors, most likely
			pause = min(2*pause+5*time.Millisecond, time.Second)
			s.options.Logger.Warn("cannot accept a connection", "error", err, "retry_in", pause)
			clock.Sleep(clock.System{}, pause, s.drained)
		default:
			return fmt.Errorf("accepting on %s: %w", listener.Addr(), err)
		}
	}
	return nil
}

func (s *Server) start(conn net.Conn) {
	if !s.options.Quota.take(s.drained, s.options.Logger) {
		_ = conn.Close()
		return
	}
	c := newServerConn(s, conn)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closing.Load() {
		_ = c.base.Close()
		s.options.Quota.give()
		return
	}
	s.conns[c] = struct{}{}
	go c.run()
}

func (s *Server) forget(c *serverConn) {
	s.options.Quota.give()
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.conns, c)
	if s.closing.Load() && len(s.conns) == 0 {
		close(s.drained)
	}
}

// Shutdown stops accepting, closes idle connections and waits for the requests in flight. If ctx ends first, it
// resets their connections and returns ctx's error, without waiting for their handlers.
func (s *Server) Shutdown(ctx context.Context) error {
	s.mu.Lock()
	if !s.closing.Swap(true) && len(s.conns) == 0 {
		close(s.drained)
	}
	for _, listener := range s.listeners {
		_ = listener.Close()
	}
	for c := range s.conns {
		if c.idle.CompareAndSwap(true, false) {
			c.interruptRead()
		}
	}
	s.mu.Unlock()

	select {
	case <-s.drained:
		return nil
	case <-ctx.Done():
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.conns) == 0 {
		return nil
	}
	for c := range s.conns {
		c.reset()
	}
	return ctx.Err()
}

type dateField struct {
	second int64
	line   []byte
}

func (s *Server) appendDate(b []byte) []byte {
	now := s.options.Clock.Now()
	date := s.date.Load()
	if date == nil || date.second != now.Unix() {
		date = &dateField{now.Unix(), append(fasthttp.AppendHTTPDate([]byte("Date: "), now), '\r', '\n')}
		s.date.Store(date)
	}
	return append(b, date.line...)
}
