package httpwire

import (
	"bytes"
	"errors"
	"io"
	"strconv"
)

const (
	chunkedField = "Transfer-Encoding: chunked\r\n"
	lastChunk    = "0\r\n\r\n"
)

// appendFields writes the fields that are not this layer's to set, and reports whether Date was among them.
func appendFields(b []byte, h Header) (_ []byte, dated bool) {
	for i := range h {
		f := &h[i]
		role := roleOf(f.Name)
		if role >= roleHopByHop || !ValidName(f.Name) {
			continue
		}
		dated = dated || role == roleDate
		b = append(append(b, f.Name...), ':', ' ')
		b = append(appendText(b, f.Value), '\r', '\n')
	}
	return b, dated
}

// appendText writes s with a space for each control character, so that it cannot end its line.
func appendText(b []byte, s string) []byte {
	if b = append(b, s...); isPrintable(s) {
		return b
	}
	text := b[len(b)-len(s):]
	for i, c := range text {
		if c < ' ' && c != '\t' || c == 0x7f {
			text[i] = ' '
		}
	}
	return b
}

// appendTarget writes a target, with percent escapes for the bytes that would break the request line.
func appendTarget(b []byte, target string) []byte {
	const hex = "0123456789ABCDEF"
	if isPlainTarget(target) {
		return append(b, target...)
	}
	if target == "" || target[0] == '?' {
		b = append(b, '/')
	}
	for i := range len(target) {
		if c := target[i]; c <= ' ' || c == 0x7f {
			b = append(b, '%', hex[c>>4], hex[c&15])
		} else {
			b = append(b, c)
		}
	}
	return b
}

func appendLength(b []byte, length int64) []byte {
	return append(strconv.AppendInt(append(b, "Content-Length: "...), length, 10), '\r', '\n')
}

// A sourceError is a failure to read the body that was being sent, as opposed to a failure to send it.
type sourceError struct{ error }

func (e sourceError) Unwrap() error { return e.error }

// A sender writes a head and then a body, piece by piece as the body yields them.
type sender struct {
	socket  *socket
	source  io.Reader
	left    int64 // -1 if unknown
	chunked bool
}

func newSender(s *socket, body *Body, chunked bool) sender {
	out := sender{socket: s, source: body.Stream, left: body.length(), chunked: chunked}
	if body.Stream == nil {
		out.source = bytes.NewReader(body.Bytes)
	}
	return out
}

// sendAllButLast sends the head in pending and the body after it, using buffer. It returns the last piece unsent,
// so that the caller can finish with the source before the peer sees the message end.
func (s *sender) sendAllButLast(pending []byte, buffer *scratch) (last []byte, err error) {
	const minRoom = 4 << 10
	for ; ; pending = buffer.bytes[:0] {
		if cap(pending)-len(pending) >= minRoom {
			var ended bool
			if pending, ended, err = s.appendPiece(pending); ended {
				return pending, nil
			}
		}
		// What came before a failure is still delivered.
		if len(pending) > 0 {
			if writeErr := s.socket.write(pending); err == nil {
				err = writeErr
			}
		}
		if err != nil {
			return nil, err
		}
	}
}

// appendPiece adds one read's worth of the body to b. It does not keep a head that is in b waiting.
func (s *sender) appendPiece(b []byte) (_ []byte, ended bool, err error) {
	const maxPiece, prefix = 0xffff, len("ffff\r\n")
	start := len(b)
	if s.chunked {
		start += prefix
	}
	room := min(cap(b)-start-len("\r\n"+lastChunk), maxPiece)
	if s.left >= 0 {
		room = int(min(int64(room), s.left))
	}
	piece := b[start : start+room]
	n, err := s.read(piece, len(b) == 0)
	if !s.chunked {
		b = b[:start+n]
	} else if n > 0 {
		b = append(strconv.AppendInt(b, int64(n), 16), '\r', '\n')
		b = append(append(b, piece[:n]...), '\r', '\n')
	}
	if s.left > 0 {
		s.left -= int64(n)
	}
	if ended = s.left == 0 || s.left < 0 && err == io.EOF; !ended { //nolint:errorlint // only the bare EOF is a clean end
		if err == io.EOF { //nolint:errorlint // as above
			err = errors.New("the body is shorter than its announced size")
		}
		if err != nil {
			err = sourceError{err}
		}
		return b, false, err
	}
	if s.chunked {
		b = append(b, lastChunk...)
	}
	return b, true, nil
}

func (s *sender) read(p []byte, wait bool) (int, error) {
	switch source := s.source.(type) {
	case *stream:
		return source.read(p, wait)
	case *bytes.Reader:
		return source.Read(p)
	}
	if !wait {
		return 0, nil
	}
	return s.source.Read(p)
}
