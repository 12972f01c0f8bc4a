package message

import (
	"errors"
	"fmt"
	"io"
	"net/http"
)

// errCrowded is the cause when the large bodies in memory have reached Runtime.MaxBuffered.
var errCrowded = errors.New("too many large bodies are in memory")

// charge counts bytes of a large body against the engine's budget until the exchange ends, and reports whether
// they fit. An exchange counts for at most MaxBody, so one that is alone always fits.
func (x *Exchange) charge(size int) bool {
	r := x.Runtime
	own := x.buffered.Add(int64(size))
	return r.buffered.Add(min(own, r.MaxBody)-min(own-int64(size), r.MaxBody)) <= max(r.MaxBuffered, r.MaxBody)
}

func (x *Exchange) discharge() {
	if own := x.buffered.Load(); own > 0 {
		x.Runtime.buffered.Add(-min(own, x.Runtime.MaxBody))
	}
}

// BodyMemory returns the most that the large bodies now in memory take once they are parsed.
func (r *Runtime) BodyMemory() int64 {
	const treeBytesPerByte = 64 // a document of nothing but short elements
	return r.buffered.Load() * treeBytesPerByte
}

// chargedReader charges bytes as they arrive, so that a client cannot reserve the budget by announcing a length.
// Its first bytes are free, so that small bodies pass however crowded the engine is.
type chargedReader struct {
	source   io.Reader
	exchange *Exchange
	free     int
}

func (r *chargedReader) Read(p []byte) (int, error) {
	n, err := r.source.Read(p)
	due := n - r.free
	if r.free = max(-due, 0); due > 0 && !r.exchange.charge(due) {
		return n, errCrowded
	}
	return n, err
}

func (m *Message) crowded() error {
	r := m.Exchange.Runtime
	return &Fault{Status: http.StatusServiceUnavailable, Message: fmt.Sprintf(
		"the bodies that are being parsed have reached the limit of %d bytes (--max-buffered); try again later", max(r.MaxBuffered, r.MaxBody))}
}
