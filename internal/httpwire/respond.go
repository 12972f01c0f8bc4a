package httpwire

import (
	"encoding/json"
	"errors"
	"strconv"

	"github.com/valyala/fasthttp"
)

// problem is a refusal by this layer itself, in the form of RFC 9457.
func problem(status int, detail string) *Response {
	body, _ := json.Marshal(struct {
		Title  string `json:"title"`
		Status int    `json:"status"`
		Detail string `json:"detail"`
	}{fasthttp.StatusMessage(status), status, detail})
	return &Response{Status: status, Header: Header{{"Content-Type", "application/problem+json"}}, Body: Body{Bytes: body}}
}

// respond sends resp and finishes the exchange. It reports whether the connection can carry another request.
func (c *serverConn) respond(resp *Response) (reusable bool) {
	c.content = resp.Body.Stream
	if resp.Status < 100 || resp.Status > 999 {
		c.server.options.Logger.Error("an answer has no valid status", "status", resp.Status)
		resp = problem(500, "the answer has no valid HTTP status")
	}
	length := resp.Body.length()
	sendBody := !c.isHead && !hasNoBody(resp.Status)
	if own, _ := resp.Body.Stream.(*stream); sendBody && own != nil && own == c.stream {
		own.start() // the answer is the request's body, which a client that sent Expect is still holding back
	}
	reusable = c.settleRequest(sendBody && resp.Body.Stream != nil) && c.head.persistent && !c.server.closing.Load() &&
		resp.Status >= 200 && // after an interim status the client would wait for ever
		(!sendBody || length >= 0 || c.head.http11)

	buffer := c.buffers.scratch()
	defer c.buffers.putScratch(buffer)
	out := c.appendHead(buffer.bytes[:0], resp, reusable)
	switch {
	case !sendBody:
	case resp.Body.Stream == nil && length <= SmallBody:
		out = append(out, resp.Body.Bytes...)
	default:
		c.started = true
		sender := newSender(&c.socket, &resp.Body, length < 0 && c.head.http11)
		var err error
		if out, err = sender.sendAllButLast(out, buffer); err != nil {
			c.abandon(err, length >= 0 || sender.chunked)
			return false
		}
	}
	c.finish()
	c.started = true
	if err := c.write(out); err != nil {
		c.reset()
		return false
	}
	return reusable && !c.unread
}

// settleRequest reports whether the whole request has been read. A streamed answer may yet depend on the rest.
func (c *serverConn) settleRequest(answerStreams bool) bool {
	if c.stream == nil {
		return true
	}
	c.continueMu.Lock()
	c.answering = true
	c.continueMu.Unlock()
	if !answerStreams {
		_ = c.stream.Close()
	}
	return c.stream.endedCleanly()
}

// abandon gives up an answer halfway. If its framing shows that it is incomplete, an orderly close lets the client
// have what was sent. Otherwise only a reset can tell.
func (c *serverConn) abandon(err error, framed bool) {
	_, sourceFailed := errors.AsType[sourceError](err)
	if sourceFailed {
		c.server.options.Logger.Warn("an answer was cut short", "client", c.peer, "error", err)
	}
	c.finish()
	if !sourceFailed || !framed {
		c.reset()
	}
}

func (c *serverConn) appendHead(b []byte, resp *Response, reusable bool) []byte {
	reason := resp.Reason
	if reason == "" {
		reason = fasthttp.StatusMessage(resp.Status)
	}
	b = strconv.AppendInt(append(b, "HTTP/1.1 "...), int64(resp.Status), 10)
	b = append(appendText(append(b, ' '), reason), '\r', '\n')
	b, dated := appendFields(b, resp.Header)
	if !dated {
		b = c.server.appendDate(b)
	}

	switch length := resp.Body.length(); {
	case resp.Status < 200 || resp.Status == 204:
	case resp.Status == 304 || c.isHead && length <= 0:
		if kept, ok := resp.Header.Lookup("Content-Length"); ok {
			if n, err := strconv.ParseUint(kept, 10, 63); err == nil {
				b = appendLength(b, int64(n))
			}
		}
	case length >= 0:
		b = appendLength(b, length)
	case c.head.http11:
		b = append(b, chunkedField...)
	}

	if !reusable {
		b = append(b, "Connection: close\r\n"...)
	} else if !c.head.http11 {
		b = append(b, "Connection: keep-alive\r\n"...)
	}
	return append(b, '\r', '\n')
}
