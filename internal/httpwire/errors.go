package httpwire

import (
	"errors"
	"os"
)

// ErrorKind says how a call to a backend failed.
type ErrorKind uint8

// The ways in which a call fails.
const (
	ConnectFailed  ErrorKind = iota + 1 // no connection, or no TLS session on it
	ConnectTimeout                      // the same, for lack of time
	Timeout                             // the backend did not answer in time, or stalled
	Closed                              // the connection ended before the reply did
	BadReply                            // the reply is not valid HTTP
	RequestBody                         // reading the request's own stream failed
	BadRequest                          // the request cannot be put on the wire: its method is not a token
)

func (k ErrorKind) String() string {
	switch k {
	case ConnectFailed:
		return "connecting failed"
	case ConnectTimeout:
		return "connecting timed out"
	case Timeout:
		return "the backend timed out"
	case Closed:
		return "the backend closed the connection"
	case BadReply:
		return "the backend's reply is not valid HTTP"
	case RequestBody:
		return "reading the request body failed"
	case BadRequest:
		return "the request is not valid HTTP"
	}
	return "the call failed"
}

// Error is the type of every error from Client.Do, and from reading the stream of a Reply.
type Error struct {
	Kind ErrorKind
	// Sent is true if the backend may have seen the request. If it is false and Kind is not RequestBody,
	// the request's body is intact and can go elsewhere.
	Sent bool
	Err  error
}

func (e *Error) Error() string {
	if e.Err == nil {
		return e.Kind.String()
	}
	return e.Kind.String() + ": " + e.Err.Error()
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// failure classifies an error that came after a request began to be written.
func failure(err error) error {
	kind := Closed
	if source, ok := errors.AsType[sourceError](err); ok {
		kind, err = RequestBody, source.error
	} else if _, ok := errors.AsType[*syntaxError](err); ok {
		kind = BadReply
	} else if errors.Is(err, os.ErrDeadlineExceeded) {
		kind = Timeout
	}
	return &Error{Kind: kind, Sent: true, Err: err}
}
