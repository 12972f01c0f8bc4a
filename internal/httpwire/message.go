// Package httpwire is the HTTP/1.1 layer of a gateway, as server and as client. It knows nothing about mediation.
//
// Messages pass faithfully: the order, spelling and repeats of header fields and the bytes of the target are kept.
// What belongs to one connection (hop-by-hop fields, Content-Length, Transfer-Encoding, Expect, trailers) is removed
// on reading and derived from the Body on writing.
//
// fasthttp validates every head that is not plain (see plain.go) and decides its framing. The connection loops and
// the writer are this package's own, because fasthttp's respell and reorder well-known fields, replace a backend's
// Date, and keep a buffer as large as the header limit for every idle connection.
package httpwire

import (
	"io"
	"net/netip"
)

const (
	// MaxHeaderBytes is the largest start line and header section, together, of a request or reply.
	MaxHeaderBytes = 32 << 10
	// SmallBody is the largest body that is read into Body.Bytes.
	SmallBody = 64 << 10
)

// Body is the content of a message. The zero value is no body.
type Body struct {
	// Bytes holds the content when Stream is nil. In a message that was read it is pooled memory,
	// valid until Answer.Done or Reply.Release.
	Bytes []byte
	// Stream yields content that is large or of unknown size. Its Close must end a Read that is blocked, and may
	// be called more than once. A stream that was cut short ends with an error other than io.EOF.
	Stream io.ReadCloser
	// Size is the length of the content, or -1 if it is unknown. On writing, only a Stream's is consulted.
	Size int64
}

// length is the size to announce, or -1.
func (b *Body) length() int64 {
	switch {
	case b.Stream == nil:
		return int64(len(b.Bytes))
	case b.Size > 0:
		return b.Size
	}
	return -1
}

// Request is a request that a Server read, or one for a Client to send.
type Request struct {
	Method string
	// Target is the path and query exactly as they came. An absolute URL is reduced to them, and its host put in Host.
	Target string
	Header Header
	Body   Body

	// AbsoluteScheme is "http" or "https" if the target came as an absolute URL, as it does to a forward proxy.
	AbsoluteScheme string

	// Peer, LocalPort and TLS describe the connection that the request came on. A Client ignores them.
	Peer      netip.AddrPort
	LocalPort uint16
	TLS       bool

	// ForceLength makes a Client send Content-Length, if need be by reading the stream into Body.Bytes first.
	ForceLength bool
	// ForceChunked makes a Client send a body in chunks, unless ForceLength is set too.
	ForceChunked bool
	// Close makes a Client announce that it will close the connection after this call, and do so.
	Close bool
	// HTTP10 makes a Client write HTTP/1.0 in the request line. Set Close with it, and give a body of known size.
	HTTP10 bool
}

// Response is a reply that a Client read, or one for a Server to send.
type Response struct {
	Status int
	// Reason is the phrase after the status. If it is empty, the usual one is sent.
	Reason string
	// Header has a Content-Length only in a 304 or the reply to a HEAD, where it describes a body that is not sent.
	Header Header
	Body   Body
}

// Handler answers requests. It is called on the goroutine of the connection.
type Handler interface {
	// Serve may change the request. The request, its Header slice and its Body are valid until the answer is Done.
	Serve(*Request) Answer
}

// Answer is a response and the resources behind it.
type Answer interface {
	// Response is called once. The server closes its Stream, if it has one.
	Response() *Response
	// Done is called exactly once: just before the last bytes go to the client, or when sending has failed.
	Done()
}

// hasNoBody reports whether a status forbids content.
func hasNoBody(status int) bool { return status < 200 || status == 204 || status == 304 }
