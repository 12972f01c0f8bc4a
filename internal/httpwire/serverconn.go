package httpwire

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"github.com/valyala/fasthttp"
)

// A connection that ends with input unread is drained for a while, because closing it would send a reset that can
// overtake the answer.
const (
	lingerQuiet = 2 * time.Second
	lingerTotal = 30 * time.Second
)

// maxKeptFields bounds the header slice that is reused from one message to the next.
const maxKeptFields = 64

// A serverConn serves the requests of one client connection in turn.
type serverConn struct {
	socket
	server    *Server
	peer      netip.AddrPort
	localPort uint16
	secure    bool
	idle      atomic.Bool // whoever swaps it to false, this connection or Shutdown, decides what happens next
	served    bool        // a request has been read
	yielder   yielder

	request Request
	fields  Header // storage for request.Header
	head    requestHead
	isHead  bool
	stream  *stream // of the request, if it has one
	answer  Answer  // until it is done
	content io.Closer
	started bool // bytes of the answer may have been sent
	unread  bool // the client may still be sending

	continueMu sync.Mutex // orders "100 Continue", which the reader of the stream sends, before the answer
	answering  bool
}

func newServerConn(s *Server, conn net.Conn) *serverConn {
	c := &serverConn{server: s, peer: addrPort(conn.RemoteAddr()), localPort: addrPort(conn.LocalAddr()).Port()}
	_, c.secure = conn.(*tls.Conn)
	c.init(conn, &s.buffers)
	c.reading.init(s.options.Clock, c.interruptRead)
	c.writing.init(s.options.Clock, c.interruptWrite)
	c.writeStall = s.options.StallTimeout
	return c
}

func addrPort(addr net.Addr) netip.AddrPort {
	var parsed netip.AddrPort
	if tcp, ok := addr.(*net.TCPAddr); ok {
		parsed = tcp.AddrPort()
	} else if addr != nil {
		parsed, _ = netip.ParseAddrPort(addr.String())
	}
	return netip.AddrPortFrom(parsed.Addr().Unmap(), parsed.Port())
}

func (c *serverConn) run() {
	defer c.server.forget(c)
	defer c.close()
	for wait := c.server.options.HeaderTimeout; c.awaitRequest(wait); wait = c.server.options.IdleTimeout {
		if err := c.readRequest(); err != nil {
			c.refuse(err)
			break
		}
		if !c.serve() {
			break
		}
		if c.direct {
			c.yielder.beforeRead(c.waited)
			c.waited = false
		}
	}
	if c.unread || c.in != nil && c.in.Buffered() > 0 {
		c.linger()
	}
}

// awaitRequest waits for the first byte of a request, and reports whether one came.
func (c *serverConn) awaitRequest(wait time.Duration) bool {
	c.readStall = 0
	c.reading.set(wait)
	for {
		c.idle.Store(true)
		if c.server.closing.Load() {
			return false
		}
		if err := c.awaitInput(); !c.idle.CompareAndSwap(true, false) || err != nil {
			return false
		}
		// A line break that trails a body does not start a request.
		if string(c.in.buffered()) != "\r\n" {
			return true
		}
		c.releaseInput()
	}
}

func (c *serverConn) readRequest() error {
	clear(c.fields)
	c.request = Request{Header: c.fields[:0], Peer: c.peer, LocalPort: c.localPort, TLS: c.secure}
	c.head, c.isHead, c.started, c.answering = requestHead{}, false, false, false
	options := &c.server.options

	head, err := c.in.peekHead(func() {
		if c.served { // the first request's time runs from the accept
			c.reading.set(options.HeaderTimeout)
		}
	})
	if err != nil {
		return timedOut(err, "the request headers did not arrive within the limit of %v", options.HeaderTimeout)
	}
	c.head, err = c.in.parseRequest(head, &c.request)
	c.reading.clear()
	c.served, c.isHead, c.readStall = true, c.request.Method == fasthttp.MethodHead, options.StallTimeout
	if len(c.request.Header) <= maxKeptFields {
		c.fields = c.request.Header
	}
	if err != nil {
		return err
	}

	if c.head.length < 0 || c.head.length > SmallBody {
		c.stream = newStream(&c.socket, c.head.length)
		c.stream.describe = c.describeStall
		if c.head.expect100 {
			c.stream.onStart = c.sendContinue
		}
		c.request.Body = c.stream.body()
		return nil
	}
	if c.head.expect100 && int64(c.in.Buffered()) < c.head.length {
		c.sendContinue()
	}
	if c.request.Body, err = c.in.readSmall(int(c.head.length), c.buffers); err != nil {
		return c.describeStall(err)
	}
	return nil
}

func (c *serverConn) describeStall(err error) error {
	return timedOut(err, "the request body stalled for the limit of %v", c.server.options.StallTimeout)
}

// timedOut names the limit if err is a timeout, and otherwise returns err.
func timedOut(err error, format string, limit time.Duration) error {
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return &syntaxError{408, fmt.Sprintf(format, limit)}
	}
	return err
}

func (c *serverConn) sendContinue() {
	c.continueMu.Lock()
	defer c.continueMu.Unlock()
	if !c.answering {
		_ = c.write([]byte("HTTP/1.1 100 Continue\r\n\r\n")) // a broken connection fails the read that follows
	}
}

// refuse answers a request that could not be read, unless its sender has left.
func (c *serverConn) refuse(err error) {
	if bad, ok := errors.AsType[*syntaxError](err); ok {
		c.head.persistent, c.unread = false, true
		c.respond(problem(bad.status, bad.detail))
	}
}

// serve runs the handler and sends its answer. It reports whether the connection can carry another request.
func (c *serverConn) serve() (reusable bool) {
	defer c.recoverPanic()
	c.answer = c.server.handler.Serve(&c.request)
	return c.respond(c.answer.Response())
}

func (c *serverConn) recoverPanic() {
	cause := recover()
	if cause == nil {
		return
	}
	c.server.options.Logger.Error("panic while serving a request", "panic", cause, "stack", string(debug.Stack()))
	defer c.recoverPanic() // finish runs the handler's code too, though each piece only once
	c.finish()
	if c.started {
		c.reset()
		return
	}
	c.head.persistent = false
	c.respond(problem(500, "the request could not be processed"))
}

// finish ends the exchange: after it nothing refers to the request or the answer.
func (c *serverConn) finish() {
	if content := c.content; content != nil {
		c.content = nil
		_ = content.Close()
	}
	if answer := c.answer; answer != nil {
		c.answer = nil
		answer.Done()
	}
	if c.stream != nil {
		_ = c.stream.Close()
		c.unread = !c.stream.endedCleanly()
		c.stream = nil
	}
	c.request = Request{}
	if c.in != nil {
		if c.buffers.putSpill(c.in); c.in.Buffered() == 0 {
			c.releaseInput()
		}
	}
}

func (c *serverConn) linger() {
	c.reading.stop()
	if half, ok := c.conn.(interface{ CloseWrite() error }); ok && half.CloseWrite() != nil {
		return
	}
	c.releaseInput()
	discard := make([]byte, 8<<10)
	for end := time.Now().Add(lingerTotal); time.Now().Before(end); {
		_ = c.base.SetReadDeadline(time.Now().Add(lingerQuiet))
		if _, err := c.base.Read(discard); err != nil {
			return
		}
	}
}
