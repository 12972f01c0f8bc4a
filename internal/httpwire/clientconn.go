package httpwire

import (
	"errors"
	"net"
	"os"
	"time"

	"github.com/valyala/fasthttp"
)

// maxInterimReplies bounds the 1xx replies that are skipped.
const maxInterimReplies = 32

// A clientConn carries one call at a time to a backend.
type clientConn struct {
	socket
	client    *Client
	origin    Origin
	reused    bool
	idleSince int // in sweeps of the pool

	persistent bool    // the current call leaves the connection usable, if its bodies end well
	upload     *upload // of the current call, if its body did not go with the head
	stream     *stream // of the current reply, if it has one
}

func newClientConn(client *Client, origin Origin, conn net.Conn) *clientConn {
	c := &clientConn{client: client, origin: origin}
	c.init(conn, &client.buffers)
	c.reading.init(client.options.Clock, func() {
		c.interruptRead()
		c.interruptWrite()
	})
	c.writing.init(client.options.Clock, c.interruptWrite)
	return c
}

// call sends req and reads the reply, of which the head is due within left. The connection then belongs to the
// reply, or has been disposed of. errStale means that nothing was sent.
func (c *clientConn) call(req *Request, reply *Reply, left, timeout time.Duration) error {
	c.readStall, c.writeStall = 0, 0
	err := c.send(req, left, timeout)
	sent := err == nil
	// A backend that refuses a request may answer and close while it is still being written.
	if sent || !errors.Is(err, errStale) && !errors.Is(err, os.ErrDeadlineExceeded) {
		err = c.receive(req.Method, reply, timeout)
	}
	if expired := c.reading.clear(); expired || !sent || err != nil || req.Close {
		c.persistent = false
	}
	switch {
	case err != nil:
		if c.upload != nil {
			err = c.upload.explain(err)
		}
		c.finish()
	case c.stream != nil || c.upload != nil:
		reply.conn = c
	default:
		c.persistent = c.persistent && c.in.Buffered() == 0
		reply.in, c.in = c.in, nil
		c.finish()
	}
	return err
}

func (c *clientConn) send(req *Request, left, timeout time.Duration) error {
	length := req.Body.length()
	chunked := length < 0 || length > 0 && req.ForceChunked && !req.ForceLength
	buffer := c.buffers.scratch()
	out := c.appendHead(buffer.bytes[:0], req, chunked)

	if req.Body.Stream != nil || chunked || length > SmallBody {
		if c.reused && c.stale() {
			c.buffers.putScratch(buffer)
			return errStale
		}
		c.writeStall = timeout
		c.upload = startUpload(&c.socket, &req.Body, chunked, out, buffer, timeout)
		return nil
	}
	out = append(out, req.Body.Bytes...)
	c.reading.set(left)
	if c.reused {
		return c.sendIfAlive(out, buffer)
	}
	defer c.buffers.putScratch(buffer)
	return c.write(out)
}

func (c *clientConn) appendHead(b []byte, req *Request, chunked bool) []byte {
	b = append(append(b, req.Method...), ' ')
	version := " HTTP/1.1\r\n"
	if req.HTTP10 {
		version = " HTTP/1.0\r\n"
	}
	b = append(appendTarget(b, req.Target), version...)
	if req.Header.index("Host") < 0 {
		b = append(appendText(append(b, "Host: "...), c.origin.Address), '\r', '\n')
	}
	b, _ = appendFields(b, req.Header)
	if req.Close {
		b = append(b, "Connection: close\r\n"...)
	}
	switch length := req.Body.length(); {
	case chunked:
		b = append(b, chunkedField...)
	case length > 0 || req.Method == fasthttp.MethodPost || req.Method == fasthttp.MethodPut || req.Method == fasthttp.MethodPatch:
		b = appendLength(b, length)
	}
	return append(b, '\r', '\n')
}

func (c *clientConn) receive(method string, reply *Reply, timeout time.Duration) error {
	length, err := c.receiveHead(method, &reply.Response)
	if err != nil {
		return err
	}
	if len(reply.Header) <= maxKeptFields {
		reply.fields = reply.Header
	}
	if c.upload != nil {
		c.upload.answered()
		c.reading.set(timeout)
	}
	if length >= 0 && length <= SmallBody {
		reply.Body, err = c.in.readSmall(int(length), c.buffers)
		return err
	}
	c.readStall = timeout
	c.stream = newStream(&c.socket, length)
	c.stream.describe = failure
	reply.Body = c.stream.body()
	return nil
}

func (c *clientConn) receiveHead(method string, resp *Response) (length int64, err error) {
	for range maxInterimReplies {
		if err := c.awaitInput(); err != nil {
			return 0, err
		}
		head, err := c.in.peekHead(nil)
		if err != nil {
			if _, tooLarge := errors.AsType[*syntaxError](err); !tooLarge && !mayBeReply(c.in.buffered()) {
				err = malformed("the reply does not start with HTTP/")
			}
			return 0, err
		}
		if length, c.persistent, err = c.in.parseReply(head, method, resp); err != nil || resp.Status >= 200 {
			return length, err
		}
	}
	return 0, malformed("the backend sends interim replies without end")
}

func mayBeReply(start []byte) bool {
	const prefix = "HTTP/"
	n := min(len(start), len(prefix))
	return string(start[:n]) == prefix[:n]
}

// finish ends the current call, and keeps the connection only if both messages ended exactly where they should.
func (c *clientConn) finish() {
	keep := c.persistent
	if c.upload != nil {
		keep = c.upload.stop() && !c.writing.clear() && keep
		c.upload = nil
	}
	if c.stream != nil {
		_ = c.stream.Close()
		keep = keep && c.stream.endedCleanly() && !c.reading.clear()
		c.stream = nil
	}
	if !keep || c.readErr != nil || c.in != nil && c.in.Buffered() > 0 {
		_ = c.base.Close() // a TLS farewell could wait on a backend that does not read
		c.client.pool.discard(c)
		return
	}
	c.releaseInput()
	c.reused = true
	c.client.pool.put(c)
}
