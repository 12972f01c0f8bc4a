package httpwire

import "testing"

func TestGatewayIsFaithful(t *testing.T) {
	const (
		get      = "GET / HTTP/1.1\nHost: h\n\n"
		ok       = "HTTP/1.1 200 OK\nDate: d\nContent-Length: 2\n\nok"
		okHead   = "HTTP/1.1 200 OK\nDate: d\n"
		postHead = "POST / HTTP/1.1\nHost: h\n"
	)
	// An empty forwarded or answered means the same bytes as were sent.
	for name, c := range map[string]struct{ request, forwarded, reply, answered string }{
		"raw target":      {request: "GET /api/a%2Fb//c/../%zz?x=%20&&y#z HTTP/1.1\nHost: h\n\n", reply: ok},
		"no type made up": {request: "DELETE /x HTTP/1.1\nHost: h\n\n", reply: ok},
		"spelling, order and repeats": {
			request: "POST / HTTP/1.1\nx-a: 1\nSOAPAction: \"\"\nhOST: h\ncontent-type: text/xml\nX-A: 2\ncookie: a=1\nCookie: b=2\nEmpty: \nContent-Length: 4\n\n<a/>",
			reply:   "HTTP/1.1 299 Quite  so\nset-cookie: a=1\nserver: s\ndate: d\nSet-Cookie: a=2\ncontent-TYPE: x\nContent-Length: 0\n\n",
		},
		"hop-by-hop": {
			request:   "GET / HTTP/1.1\nHost: h\nX-Private: 1\nConnection: x-private, upgrade, host\nTE: trailers\nUpgrade: h2c\nKeep-Alive: 1\nProxy-Connection: x\nProxy-Authorization: x\n\n",
			forwarded: get,
			reply:     okHead + "Connection: keep-alive,X-B\nx-b: 1\nKeep-Alive: timeout=5\nProxy-Authenticate: x\nContent-Length: 2\n\nok",
			answered:  ok,
		},
		"absolute target":  {request: "GET http://other:81?q HTTP/1.1\nHost: h\n\n", forwarded: "GET /?q HTTP/1.1\nHost: other:81\n\n", reply: ok},
		"OPTIONS *":        {request: "OPTIONS * HTTP/1.1\nHost: h\n\n", reply: ok},
		"leading blank":    {request: "\n" + get, forwarded: get, reply: ok},
		"empty POST":       {request: postHead + "\n", forwarded: postHead + "Content-Length: 0\n\n", reply: ok},
		"GET with a body":  {request: "GET / HTTP/1.1\nHost: h\nContent-Length: 1\n\nx", reply: ok},
		"HEAD":             {request: "HEAD / HTTP/1.1\nHost: h\n\n", reply: okHead + "Content-Length: 123456\n\n"},
		"HEAD of chunked":  {request: "HEAD / HTTP/1.1\nHost: h\n\n", reply: okHead + "Transfer-Encoding: chunked\n\n", answered: okHead + "\n"},
		"304":              {request: get, reply: "HTTP/1.1 304 Not Modified\nDate: d\nContent-Length: 9\n\n"},
		"304 of no length": {request: get, reply: "HTTP/1.1 304 Not Modified\nDate: d\n\n"},
		"204":              {request: get, reply: "HTTP/1.1 204 No Content\nDate: d\nContent-Length: 0\n\n", answered: "HTTP/1.1 204 No Content\nDate: d\n\n"},
		"interim replies":  {request: get, reply: "HTTP/1.1 100 Continue\n\nHTTP/1.1 103 Early Hints\nLink: x\n\n" + ok, answered: ok},
		"no reason":        {request: get, reply: "HTTP/1.1 200\nDate: d\nContent-Length: 2\n\nok", answered: ok},
		"folded reply":     {request: get, reply: okHead + "A: 1\n\t2\nB : 3\nContent-Length: 0\n\n", answered: okHead + "A: 1 2\nB: 3\nContent-Length: 0\n\n"},
		"chunked": {
			request:   postHead + "Transfer-Encoding: Chunked\nTrailer: T\n\n1;x=y\na\n02\nbc\n0\nT: 1\n\n",
			forwarded: postHead + "Transfer-Encoding: chunked\n\n3\nabc\n0\n\n",
			reply:     okHead + "Transfer-Encoding: chunked\n\nA\n0123456789\n0\n\n",
			answered:  okHead + "Transfer-Encoding: chunked\n\na\n0123456789\n0\n\n",
		},
		"HTTP/1.0 with keep-alive": {
			request: "GET / HTTP/1.0\nHost: h\nConnection: Keep-Alive\n\n", forwarded: get,
			reply: ok, answered: okHead + "Content-Length: 2\nConnection: keep-alive\n\nok",
		},
	} {
		t.Run(name, func(t *testing.T) {
			if c.forwarded == "" {
				c.forwarded = c.request
			}
			if c.answered == "" {
				c.answered = c.reply
			}
			// Three rounds on one connection each side show that nothing is left over.
			client := dial(t, gateway(t, backend(t, func(p *peer) {
				for range 3 {
					p.expect(c.forwarded)
					p.send(c.reply)
				}
				p.expectEnd()
			})))
			for range 3 {
				client.send(c.request)
				client.expect(c.answered)
			}
		})
	}
}
