package httpwire

import (
	"bytes"
	"errors"
	"io"
	"strconv"
	"sync"
	"sync/atomic"
)

var errStreamClosed = errors.New("the body is closed")

// maxChunkOverhead bounds the chunk extensions and trailers that are not paid for by content.
const maxChunkOverhead = MaxHeaderBytes

// A decoder takes the framing off a body.
type decoder struct {
	in       *input
	framing  int64 // lengthChunked, lengthUntilClose or the whole length
	left     int64 // of the body or chunk
	next     chunkLine
	overhead int
}

// chunkLine is the kind of line that a chunked body has next.
type chunkLine uint8

const (
	lineSize chunkLine = iota
	lineEndOfData
	lineTrailer
	lineNone
)

func newDecoder(in *input, length int64) decoder {
	d := decoder{in: in, framing: length, left: length, next: lineNone}
	switch length {
	case lengthChunked:
		d.left, d.next = 0, lineSize
	case lengthUntilClose:
		d.left = 1<<63 - 1
	}
	return d
}

// read fills p with what is buffered, and waits for more only if that is nothing and wait is set.
// It reports the end together with the last bytes where it can, which spares the writer a system call.
func (d *decoder) read(p []byte, wait bool) (n int, err error) {
	for err == nil {
		mayWait := wait && n == 0
		switch {
		case d.left == 0 && d.next == lineNone:
			return n, io.EOF
		case d.left == 0:
			if !mayWait && bytes.IndexByte(d.in.buffered(), '\n') < 0 {
				return n, nil
			}
			err = d.readLine()
		case n == len(p) || !mayWait && d.in.Buffered() == 0:
			return n, nil
		default:
			var got int
			got, err = d.in.Read(p[n : n+int(min(int64(len(p)-n), d.left))])
			n, d.left = n+got, d.left-int64(got)
		}
	}
	if d.framing != lengthUntilClose {
		if d.left == 0 && d.next == lineNone {
			return n, io.EOF
		}
		err = unexpectedEOF(err)
	}
	return n, err
}

func (d *decoder) readLine() error {
	line, err := d.in.ReadSlice('\n')
	if d.overhead += len(line); d.overhead >= maxChunkOverhead {
		return malformed("the chunk extensions or trailers exceed the limit of 32 KiB")
	}
	if err != nil {
		return err
	}
	line, ok := bytes.CutSuffix(line, []byte("\r\n"))
	if !ok || bytes.IndexByte(line, '\r') >= 0 {
		return malformed("a line of the chunked body does not end with CR LF")
	}
	switch {
	case d.next == lineSize:
		digits, _, _ := bytes.Cut(line, []byte(";"))
		size, err := strconv.ParseUint(string(bytes.TrimRight(digits, " \t")), 16, 60)
		if err != nil {
			return malformed("a chunk size is not a hexadecimal number")
		}
		if d.left, d.next = int64(size), lineEndOfData; size == 0 {
			d.next = lineTrailer
		}
		d.overhead = max(d.overhead-16-int(min(size, maxChunkOverhead)), 0)
	case d.next == lineEndOfData && len(line) > 0:
		return malformed("a chunk is longer than its size says")
	case d.next == lineEndOfData:
		d.next = lineSize
	case len(line) == 0:
		d.next = lineNone
	}
	return nil
}

// A stream is the Body.Stream of a message that is being read. It is never pooled, so that a late Read
// fails instead of touching another message.
type stream struct {
	socket   *socket
	onStart  func()            // if set, called before the first Read
	describe func(error) error // if set, applied to a failure

	mu          sync.Mutex // held during a Read
	decoder     decoder
	err         error
	complete    atomic.Bool
	interrupted atomic.Bool
}

func newStream(s *socket, length int64) *stream {
	return &stream{socket: s, decoder: newDecoder(s.in, length)}
}

func (s *stream) body() Body { return Body{Stream: s, Size: max(s.decoder.framing, -1)} }

func (s *stream) Read(p []byte) (int, error) { return s.read(p, true) }

func (s *stream) read(p []byte, wait bool) (n int, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err != nil {
		return 0, s.err
	}
	s.startLocked()
	n, s.err = s.decoder.read(p, wait)
	switch {
	case s.err == io.EOF: //nolint:errorlint // only the bare EOF is a clean end
		s.complete.Store(true)
	case s.err != nil && s.describe != nil:
		s.err = s.describe(s.err)
	}
	return n, s.err
}

// start does now what the first Read would do first.
func (s *stream) start() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.startLocked()
}

func (s *stream) startLocked() {
	if s.onStart != nil {
		s.onStart()
		s.onStart = nil
	}
}

// Close ends a Read in progress. Otherwise it skips what has already arrived, in case that is all there is.
func (s *stream) Close() error {
	if !s.mu.TryLock() {
		if !s.complete.Load() {
			s.interrupted.Store(true)
			s.socket.interruptRead()
		}
		s.mu.Lock()
	}
	defer s.mu.Unlock()
	if s.err == nil {
		s.skipBuffered()
		s.err = errStreamClosed
	}
	return nil
}

func (s *stream) skipBuffered() {
	discard := s.socket.buffers.scratch() // larger than the input, so one read is enough
	defer s.socket.buffers.putScratch(discard)
	_, err := s.decoder.read(discard.bytes[:], false)
	s.complete.Store(errors.Is(err, io.EOF))
}

// endedCleanly reports whether the connection stands at the start of its next message.
func (s *stream) endedCleanly() bool { return s.complete.Load() && !s.interrupted.Load() }
