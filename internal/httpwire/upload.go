package httpwire

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"
)

// An upload sends a request on a goroutine of its own, so that a reply that comes early is heard.
// The wait for the reply is timed from the upload's end: a slow source is not the backend's fault.
type upload struct {
	socket *socket
	source io.Closer // nil for bytes
	done   chan struct{}

	mu       sync.Mutex
	err      error
	detached bool // the caller no longer waits for the reply's head
}

// startUpload sends head, which lies in buffer, and body. It takes over the buffer.
func startUpload(s *socket, body *Body, chunked bool, head []byte, buffer *scratch, timeout time.Duration) *upload {
	u := &upload{socket: s, source: body.Stream, done: make(chan struct{})}
	out := newSender(s, body, chunked)
	go func() {
		defer close(u.done)
		defer s.buffers.putScratch(buffer)
		u.ended(u.send(&out, head, buffer, timeout), timeout)
	}()
	return u
}

func (u *upload) send(out *sender, head []byte, buffer *scratch, timeout time.Duration) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = sourceError{fmt.Errorf("panic: %v", cause)}
		}
	}()
	last, err := out.sendAllButLast(head, buffer)
	if err != nil {
		return err
	}
	u.mu.Lock()
	if !u.detached {
		u.socket.reading.set(timeout) // before the backend can have the whole request
	}
	u.mu.Unlock()
	return u.socket.write(last)
}

func (u *upload) ended(err error, timeout time.Duration) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.err = err
	_, sourceFailed := errors.AsType[sourceError](err)
	switch {
	case err == nil || u.detached:
	case sourceFailed || errors.Is(err, os.ErrDeadlineExceeded):
		u.socket.interruptRead()
	default: // the backend stopped reading, and may have said why
		u.socket.reading.set(timeout)
	}
}

// answered hands the timing of reads over to the caller.
func (u *upload) answered() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.detached = true
}

// explain returns the cause of a failure to read the reply, which may be the upload's.
func (u *upload) explain(err error) error {
	u.mu.Lock()
	defer u.mu.Unlock()
	if _, sourceFailed := errors.AsType[sourceError](u.err); sourceFailed {
		return u.err
	}
	return err
}

// stop ends the upload if it is still running, and reports whether the whole request was sent.
func (u *upload) stop() (complete bool) {
	u.answered()
	u.socket.interruptWrite()
	if u.source != nil {
		_ = u.source.Close()
	}
	<-u.done
	_ = u.socket.base.SetWriteDeadline(time.Time{})
	return u.err == nil
}
