package httpwire

import (
	"crypto/tls"
	"errors"
	"io"
	"net"
	"os"
	"syscall"
	"time"
)

var (
	errWouldBlock = errors.New("socket is not ready")
	errStale      = errors.New("connection was closed while idle")
)

// A socket is one connection with its timeouts. One goroutine may read while another writes.
// On plain TCP it makes the system calls itself, which lets it wait for input without holding a buffer.
type socket struct {
	conn    net.Conn
	base    net.Conn        // conn without its TLS
	raw     syscall.RawConn // of base, if that is TCP and the platform allows
	direct  bool            // raw carries the HTTP bytes themselves
	buffers *buffers

	reading, writing watchdog
	// A stall, if not zero, bounds each single wait. Otherwise the owner sets the watchdog.
	readStall, writeStall time.Duration

	in      *input // nil between messages
	readErr error  // the first failure to read
	ahead   []byte // input taken while waiting without a buffer
	peeked  [1]byte
	waited  bool // awaitInput found nothing at first

	// The callbacks of raw are bound once, and take their arguments and results from here, so as not to allocate.
	onReadable, onWritable func(fd uintptr) bool
	inCallback             bool
	fd                     uintptr
	waitErr                error
	unsent                 []byte
	unsentOwner            *scratch
}

func (s *socket) init(conn net.Conn, b *buffers) {
	s.conn, s.base, s.buffers = conn, conn, b
	if secure, ok := conn.(*tls.Conn); ok {
		s.base = secure.NetConn()
	}
	if tcp, ok := s.base.(*net.TCPConn); ok && rawSockets {
		if raw, err := tcp.SyscallConn(); err == nil {
			s.raw, s.direct = raw, s.base == conn
		}
	}
	s.onReadable, s.onWritable = s.readable, s.writable
}

// Read fills the input buffer.
func (s *socket) Read(p []byte) (n int, err error) {
	switch {
	case s.inCallback:
		n, err = receive(s.fd, p)
		if wouldBlock(err) {
			return 0, errWouldBlock
		}
		if n == 0 && err == nil {
			err = io.EOF
		}
	case len(s.ahead) > 0:
		n, s.ahead = copy(p, s.ahead), nil
	case s.readStall > 0:
		s.reading.set(s.readStall)
		n, err = s.conn.Read(p)
		s.reading.clear()
	default:
		n, err = s.conn.Read(p)
	}
	if err != nil && s.readErr == nil {
		s.readErr = err
	}
	return n, err
}

// awaitInput blocks until s.in holds at least one byte.
func (s *socket) awaitInput() error {
	if s.in != nil {
		_, err := s.in.Peek(1)
		return err
	}
	if s.direct {
		if err := s.raw.Read(s.onReadable); err != nil {
			return err
		}
		return s.waitErr
	}
	if _, err := io.ReadFull(s.conn, s.peeked[:]); err != nil {
		return err
	}
	s.ahead, s.in = s.peeked[:], s.buffers.input(s)
	return s.awaitInput()
}

func (s *socket) readable(fd uintptr) (done bool) {
	if s.unsentOwner != nil {
		return s.probeAndSend(fd)
	}
	s.in = s.buffers.input(s)
	s.inCallback, s.fd = true, fd
	_, s.waitErr = s.in.Peek(1)
	s.inCallback = false
	if s.waitErr != nil && errors.Is(s.waitErr, errWouldBlock) {
		s.releaseInput()
		s.waited = true
		return false
	}
	return true
}

// sendIfAlive writes a message on a connection that has been idle, and gives back its owner. It returns errStale,
// with nothing written, if the peer has closed or spoken meanwhile. On plain TCP it goes on to wait for the reply:
// the probe then takes the place of the read that would have found nothing yet.
func (s *socket) sendIfAlive(message []byte, owner *scratch) error {
	if !s.direct {
		defer s.buffers.putScratch(owner)
		if s.stale() {
			return errStale
		}
		return s.write(message)
	}
	s.unsent, s.unsentOwner, s.waitErr = message, owner, nil
	err := s.raw.Read(s.onReadable)
	if err == nil {
		err = s.waitErr
	}
	if s.unsentOwner != nil {
		if err == nil {
			err = s.write(s.unsent)
		}
		s.releaseUnsent()
	}
	return err
}

func (s *socket) probeAndSend(fd uintptr) (done bool) {
	if _, err := receive(fd, s.peeked[:]); !wouldBlock(err) {
		s.waitErr = errStale
		return true
	}
	if s.writable(fd); len(s.unsent) > 0 {
		return true
	}
	s.releaseUnsent()
	return false
}

func (s *socket) releaseUnsent() {
	s.buffers.putScratch(s.unsentOwner)
	s.unsent, s.unsentOwner = nil, nil
}

// stale reports whether anything arrived on an idle connection: an end, a reset or bytes that nobody asked for.
func (s *socket) stale() bool {
	var err error
	if s.raw != nil {
		return s.raw.Control(func(fd uintptr) { _, err = receive(fd, s.peeked[:]) }) != nil || !wouldBlock(err)
	}
	// A deadline in the past would fail the read without trying it.
	_ = s.conn.SetReadDeadline(time.Now().Add(time.Millisecond))
	_, err = s.conn.Read(s.peeked[:])
	_ = s.conn.SetReadDeadline(time.Time{})
	return !errors.Is(err, os.ErrDeadlineExceeded)
}

// write sends all of p. What the kernel takes at once needs no timeout.
func (s *socket) write(p []byte) error {
	if s.direct {
		s.unsent = p
		err := s.raw.Write(s.onWritable)
		if p, s.unsent = s.unsent, nil; err != nil || len(p) == 0 {
			return err
		}
	}
	if s.writeStall > 0 {
		s.writing.set(s.writeStall)
		defer s.writing.clear()
	}
	_, err := s.conn.Write(p)
	return err
}

// writable sends what fits. A failure is left for the ordinary Write that follows to meet and describe.
func (s *socket) writable(fd uintptr) (done bool) {
	if n, err := send(fd, s.unsent); err == nil {
		s.unsent = s.unsent[n:]
	}
	return true
}

func (s *socket) releaseInput() {
	if s.in != nil {
		s.buffers.putInput(s.in)
		s.in = nil
	}
}

// interruptRead fails the read in progress and all later ones. Any goroutine may call it.
func (s *socket) interruptRead() { _ = s.base.SetReadDeadline(time.Unix(1, 0)) }

// interruptWrite is the same for writes.
func (s *socket) interruptWrite() { _ = s.base.SetWriteDeadline(time.Unix(1, 0)) }

// reset ends the connection so that the peer cannot take it for the end of a message. Any goroutine may call it.
func (s *socket) reset() {
	if tcp, ok := s.base.(interface{ SetLinger(int) error }); ok {
		_ = tcp.SetLinger(0)
	}
	_ = s.base.Close()
}

func (s *socket) close() {
	s.reading.stop()
	s.writing.stop()
	_ = s.conn.Close()
	s.releaseInput()
}

func wouldBlock(err error) bool {
	return err == syscall.EAGAIN //nolint:errorlint // a bare errno, on the hot path
}
