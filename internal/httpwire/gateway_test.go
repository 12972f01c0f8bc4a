package httpwire

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"sync"
	"testing"
)

func TestGatewayIsFaithful(t *testing.T) {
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
			c.forwarded, c.answered = cmp.Or(c.forwarded, c.request), cmp.Or(c.answered, c.reply)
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

func TestEventsAreFlushedAsTheyCome(t *testing.T) {
	steps := []string{okChunks, "7\ndata: 1\n", "7\ndata: 2\n", "0\n\n"}
	seen := make(chan struct{}, len(steps))
	client := dial(t, gateway(t, backend(t, func(p *peer) {
		p.expect(get)
		for _, step := range steps {
			p.send(step)
			<-seen
		}
	})))
	client.send(get)
	for _, step := range steps {
		client.expect(step)
		seen <- struct{}{}
	}
}

func TestCloseDelimitedReply(t *testing.T) {
	script := func(p *peer) {
		p.skipHead()
		p.send("HTTP/1.0 200 OK\nDate: d\n\nall of it")
	}
	client := dial(t, gateway(t, backend(t, script, script)))
	client.send(get)
	client.expectBody("all of it")
	client.send("GET / HTTP/1.0\nConnection: keep-alive\n\n")
	client.expect(okHead + "Connection: close\n\nall of it")
	client.expectEnd()
}

func TestBackendDyingMidBodyIsVisible(t *testing.T) {
	for name, c := range map[string]struct{ request, reply string }{
		"sized":       {get, okHead + "Content-Length: 100000\n\npart"},
		"chunked":     {get, okChunks + "4\npart\n"},
		"bad chunk":   {get, okChunks + "4\npart\nzz\n"},
		"to HTTP/1.0": {"GET / HTTP/1.0\n\n", okChunks + "4\npart\n"},
	} {
		t.Run(name, func(t *testing.T) {
			client := dial(t, gateway(t, backend(t, func(p *peer) {
				p.skipHead()
				p.send(c.reply)
			})))
			client.send(c.request)
			resp, err := http.ReadResponse(client.in, nil)
			if err == nil {
				defer resp.Body.Close()
				_, err = io.ReadAll(resp.Body)
			}
			if err == nil || isTimeout(err) {
				t.Errorf("the client read the answer with error %v", err)
			}
		})
	}
}

func TestClientLeavingEndsTheBackendsStream(t *testing.T) {
	ended := make(chan error)
	client := dial(t, gateway(t, backend(t, func(p *peer) {
		p.skipHead()
		p.send(okHead + "\n")
		_, err := io.Copy(p, endless{})
		ended <- err
	})))
	client.send(get)
	client.skipHead()
	_ = client.Close()
	if err := await(t, ended); isTimeout(err) {
		t.Error(err)
	}
}

func TestEarlyReplyReachesAClientThatHasPaused(t *testing.T) {
	client := dial(t, gateway(t, backend(t, func(p *peer) {
		p.skipHead()
		p.send("HTTP/1.1 413 Too Much\nDate: d\nContent-Length: 2\n\nno")
		_, _ = io.Copy(io.Discard, p.in)
	})))
	client.send(postHead + "Content-Length: 1000000\n\nthe start")
	client.expect("HTTP/1.1 413 Too Much\nDate: d\nContent-Length: 2\nConnection: close\n\nno")
	client.expectEnd()
}

// net/http is the client and the backend, and the sizes lie around those of the buffers.
func TestBodiesOfEverySizeArriveIntact(t *testing.T) {
	origin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		content, _ := io.ReadAll(r.Body)
		if r.URL.Path == "/true" {
			w.Header().Set("Content-Length", fmt.Sprint(len(content)))
		}
		_, _ = w.Write(content)
	}))
	t.Cleanup(origin.Close)
	address := gateway(t, Origin{Address: origin.Listener.Addr().String()})
	client := origin.Client()
	var callers sync.WaitGroup
	for seed := range byte(4) {
		callers.Go(func() {
			for _, size := range []int{0, 1, 4095, 4096, 32700, 32768, 32769, 65535, 65536, 65537, 73728, 1<<20 + 1} {
				want := make([]byte, size)
				_, _ = rand.NewChaCha8([32]byte{seed}).Read(want)
				var body io.Reader = bytes.NewReader(want)
				if seed&1 == 0 {
					body = io.MultiReader(body) // hides the size
				}
				resp, err := client.Post(fmt.Sprintf("http://%s/%v", address, seed&2 == 0), "x/y", body)
				if err != nil {
					t.Error(err)
					return
				}
				got, err := io.ReadAll(resp.Body)
				_ = resp.Body.Close()
				if err != nil || !bytes.Equal(got, want) {
					t.Errorf("caller %d sent %d bytes and got %d others: %v", seed, size, len(got), err)
				}
			}
		})
	}
	callers.Wait()
}

func TestAGigabyteStreamsBothWaysInLittleMemory(t *testing.T) {
	const size = 1 << 30
	origin := Origin{Address: serve(t, ServerOptions{}, func(req *Request) Answer {
		return &answer{response: Response{Status: 200, Body: req.Body}}
	})}
	front := Origin{Address: gateway(t, origin)}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	reply := call(t, newClient(t, ClientOptions{}), front, &Request{Method: "PUT", Body: Body{Stream: endless{}, Size: size}})
	defer reply.Release()
	n, err := io.CopyBuffer(struct{ io.Writer }{io.Discard}, reply.Body.Stream, make([]byte, SmallBody))
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; n != size || err != nil || allocated > 8<<20 {
		t.Errorf("%d bytes came back, with error %v and %d bytes allocated", n, err, allocated)
	}
}

// roundTrips returns a function that passes one request through a gateway, and itself allocates nothing.
func roundTrips(t testing.TB, size int) func() {
	body := fmt.Sprintf("Content-Type: text/xml\nContent-Length: %d\n\n%s", size, strings.Repeat("x", size))
	request, reply := []byte(crlf(postHead+"SOAPAction: urn:a\n"+body)), []byte(crlf(okHead+body))
	client := dial(t, gateway(t, backend(t, func(p *peer) {
		for {
			if _, err := p.in.Discard(len(request)); err != nil {
				return
			}
			_, _ = p.Write(reply)
		}
	})))
	got := make([]byte, len(reply))
	return func() {
		_, _ = client.Write(request)
		if _, err := io.ReadFull(client, got); err != nil || !bytes.Equal(got, reply) {
			t.Fatalf("got %q, %v", got, err)
		}
	}
}

func BenchmarkGateway(b *testing.B) {
	for _, size := range []int{1 << 10, 10 << 10} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			roundTrip := roundTrips(b, size)
			b.ReportAllocs()
			for b.Loop() {
				roundTrip()
			}
		})
	}
}
