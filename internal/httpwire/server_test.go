package httpwire

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"testing/iotest"
	"time"
)

func isTimeout(err error) bool { return errors.Is(err, os.ErrDeadlineExceeded) }

func (p *peer) expectRefusal(want int, detail string) {
	p.t.Helper()
	status, header, body := p.response()
	if status != want || header.Get("Content-Type") != "application/problem+json" || !strings.Contains(body, detail) {
		p.t.Errorf("got %d %v %s, want %d with %q", status, header, body, want, detail)
	}
	if strings.Contains(body, "secret") {
		p.t.Errorf("the refusal quotes a secret: %s", body)
	}
	p.expectEnd()
}

func TestServerRefusesAndCloses(t *testing.T) {
	address := serve(t, ServerOptions{}, func(req *Request) Answer {
		t.Errorf("the handler got %+v", req)
		return text("")
	})
	for _, c := range []struct {
		head   string
		status int
		detail string
	}{
		{postHead + "Content-Length: 5\nTransfer-Encoding: chunked\n", 400, "both"},
		{postHead + "Content-Length: 1\nContent-Length: 2\n", 400, "content-length"},
		{postHead + "Content-Length: +1\n", 400, "content-length"},
		{postHead + "Content-Length: 1, 1\n", 400, "content-length"},
		{postHead + "Content-Length: \n", 400, "content-length"},
		{postHead + "Content-Length: 99999999999999999999\n", 400, "content-length"},
		{postHead + "Content-Length : 1\n", 400, "header"},
		{postHead + "Transfer-Encoding: gzip, chunked\n", 400, "transfer-encoding"},
		{postHead + "Transfer-Encoding: identity\n", 400, "chunked"},
		{postHead + "Transfer-Encoding: chunked\nTransfer-Encoding: chunked\n", 400, "transfer-encoding"},
		{"POST / HTTP/1.0\nTransfer-Encoding: chunked\n", 400, "transfer-encoding"},
		{postHead + "A: 1\n Content-Length: 1\n", 400, "folded"},
		{postHead + "A B: 1\n", 400, "name"},
		{postHead + "A: secret\rB: 1\n", 400, "value"},
		{postHead + "A: secret\x00\n", 400, "value"},
		{postHead + "Host: other\n", 400, "host"},
		{postHead + "Connection: " + strings.Repeat("a,", 65) + "\n", 400, "limit of 64"},
		{"GET / HTTP/1.1\n", 400, `host header in request"`},
		{"GET /limited#x HTTP/1.1\nHost: h\n", 400, "%23"},
		{"GET / HTTP/1.1\nHost: a/<b>\n", 400, "Host"},
		{"GET http://u@h/ HTTP/1.1\nHost: h\n", 400, "Host"},
		{"GET ftp://h/ HTTP/1.1\nHost: h\n", 400, "target"},
		{"GET * HTTP/1.1\nHost: h\n", 400, ""},
		{"GET /a b HTTP/1.1\nHost: h\n", 400, "version"},
		{"GET /a\rb HTTP/1.1\nHost: h\n", 400, ""},
		{"CONNECT h:1 HTTP/1.1\nHost: h\n", 501, "CONNECT"},
		{"GET / HTTP/2.0\nHost: h\n", 505, "HTTP/1.1"},
	} {
		t.Run(c.head, func(t *testing.T) {
			client := dial(t, address)
			client.send(c.head + "Authorization: secret\n\n0\n\n" + get)
			client.expectRefusal(c.status, c.detail)
		})
	}
}

func TestBrokenChunksFailTheStreamAndTheConnection(t *testing.T) {
	address := serve(t, ServerOptions{}, echo)
	for _, body := range []string{
		"x\n", "-1\n", "+1\na\n", "0x1\na\n", " 1\na\n", "\n", "1\nab\n", "1;\rx\na\n", "ffffffffffffffff\n",
		"1;" + strings.Repeat("x", 40000) + "\na\n", "0\n" + strings.Repeat("T: 1\n", 8000),
	} {
		client := dial(t, address)
		client.send(postChunks + body + "0\n\n" + get)
		if status, _, cause := client.response(); status != 400 || !strings.Contains(cause, "chunk") {
			t.Errorf("%.20q: got %d %q", body, status, cause)
		}
		client.expectEnd()
	}
}

func TestHeaderLimit(t *testing.T) {
	padded := func(size int) string {
		return postHead + "A: " + strings.Repeat("x", size-len(crlf(postHead+"A: \n\n"))) + "\n\n"
	}
	client := dial(t, serve(t, ServerOptions{}, echoTarget))
	client.send(get + padded(MaxHeaderBytes) + padded(MaxHeaderBytes+1))
	client.expectBody("/")
	client.expectBody("/")
	client.expectRefusal(431, "32 KiB")
}

func TestPipelinedAndFragmentedRequests(t *testing.T) {
	const requests = postHead + "Content-Length: 3\n\none\n" + postChunks + "1\nt\n2\nwo\n0\n\n" + postHead + "Connection: close\nContent-Length: 5\n\nthree"
	address := serve(t, ServerOptions{}, echo)
	for _, pieces := range [][]string{{requests}, strings.Split(requests, "")} {
		client := dial(t, address)
		for _, piece := range pieces {
			client.send(piece)
			time.Sleep(100 * time.Microsecond) // lets most pieces arrive alone
		}
		for _, want := range []string{"one", "two", "three"} {
			client.expectBody(want)
		}
		client.expectEnd()
	}
}

func TestRequestDescribesItsConnection(t *testing.T) {
	onEachTransport(t, func(t *testing.T, tr transport) {
		listener := tr.listen(t)
		serveOn(t, listener, ServerOptions{}, func(req *Request) Answer {
			return text(fmt.Sprint(req.Peer.Addr(), req.LocalPort, req.TLS, len(req.Body.Bytes)))
		})
		origin, client := Origin{tr.options.TLS != nil, listener.Addr().String()}, newClient(t, tr.options)
		for _, size := range []int{0, 10, SmallBody} {
			want := fmt.Sprint("127.0.0.1 ", listener.Addr().(*net.TCPAddr).Port, origin.TLS, size)
			expectReply(t, client, origin, &Request{Method: "PUT", Body: Body{Bytes: make([]byte, size)}}, want)
		}
	})
}

func TestAnswerFraming(t *testing.T) {
	const head, status = "HEAD / HTTP/1.1\nHost: h\n\n", "HTTP/1.1 200 OK\n" + fakeDate
	abc := Body{Bytes: []byte("abc")}
	for name, c := range map[string]struct {
		request  string
		response Response
		want     string
	}{
		"empty":        {get, Response{Status: 200}, status + "Content-Length: 0\n\n"},
		"HEAD":         {head, Response{Status: 200, Body: abc}, status + "Content-Length: 3\n\n"},
		"HEAD, stream": {head, Response{Status: 200, Body: streamOf("abc")}, status + "\n"},
		"204":          {get, Response{Status: 204, Body: abc}, "HTTP/1.1 204 No Content\n" + fakeDate + "\n"},
		"304":          {get, Response{Status: 304, Body: abc}, "HTTP/1.1 304 Not Modified\n" + fakeDate + "\n"},
		"stream":       {get, Response{Status: 200, Body: streamOf("abc")}, status + "Transfer-Encoding: chunked\n\n3\nabc\n0\n\n"},
		"sized stream": {get, Response{Status: 200, Body: Body{Stream: streamOf("abcd").Stream, Size: 3}}, status + "Content-Length: 3\n\nabc"},
		"framing fields of the handler": {
			get, Response{Status: 200, Body: abc, Header: Header{{"content-length", "9"}, {"Transfer-Encoding", "chunked"}, {"Connection", "upgrade"}}},
			status + "Content-Length: 3\n\nabc",
		},
		"line breaks": {
			get, Response{Status: 200, Reason: "a\r\nB: 1", Header: Header{{"C", "1\r\nD: 2\x00"}, {"E: 1\r\nF", "2"}, {"", "3"}}},
			"HTTP/1.1 200 a  B: 1\nC: 1  D: 2 \n" + fakeDate + "Content-Length: 0\n\n",
		},
	} {
		t.Run(name, func(t *testing.T) {
			client := dial(t, serve(t, ServerOptions{Clock: newFake()}, func(req *Request) Answer {
				if req.Target == "/next" {
					return text("next")
				}
				return &answer{response: c.response}
			}))
			client.send(c.request + "GET /next HTTP/1.0\n\n")
			client.expect(c.want + status + "Content-Length: 4\nConnection: close\n\nnext")
			client.expectEnd()
		})
	}
}

func TestExpectContinue(t *testing.T) {
	client := dial(t, serve(t, ServerOptions{}, func(req *Request) Answer {
		if expect, found := req.Header.Lookup("Expect"); found {
			return text(expect)
		}
		return echo(req)
	}))
	for framing, body := range map[string]string{"Content-Length: 2": "ok", "Transfer-Encoding: chunked": "2\nok\n0\n\n"} {
		client.send(postHead + "Expect: 100-Continue\n" + framing + "\n\n")
		client.expect("HTTP/1.1 100 Continue\n\n")
		client.send(body)
		client.expectBody("ok")
	}
}

func TestUnreadBodyIsNeverTakenForARequest(t *testing.T) {
	address := serve(t, ServerOptions{}, echoTarget)
	smuggled := func(size int) string {
		const inner = "GET /smuggled HTTP/1.1\nHost: h\n\n"
		return inner + strings.Repeat("x", size-len(crlf(inner)))
	}
	for name, c := range map[string]struct {
		request string
		kept    bool
	}{
		"64 KiB":          {postHead + "Content-Length: 65536\n\n" + smuggled(65536), true},
		"small, chunked":  {postChunks + "40\n" + smuggled(64) + "\n0\n\n", true},
		"64 KiB, chunked": {postChunks + "10000\n" + smuggled(65536) + "\n0\n\n", false},
		"16 MiB":          {postHead + "Content-Length: 16777216\n\n" + smuggled(16<<20), false},
		"never sent":      {postHead + "Expect: 100-continue\nContent-Length: 65537\n\n", false},
	} {
		t.Run(name, func(t *testing.T) {
			client := dial(t, address)
			client.send(c.request + "GET /next HTTP/1.0\n\n")
			client.expectBody("/")
			if c.kept {
				client.expectBody("/next")
			}
			client.expectEnd()
		})
	}
}

func TestDonePrecedesTheLastBytes(t *testing.T) {
	content := strings.Repeat("x", 3*SmallBody)
	for name, body := range map[string]Body{
		"small":   {Bytes: []byte(content[:10])},
		"large":   {Bytes: []byte(content)},
		"sized":   {Stream: streamOf(content).Stream, Size: int64(len(content))},
		"chunked": streamOf(content),
	} {
		t.Run(name, func(t *testing.T) {
			var done atomic.Int32
			want := content
			if name == "small" {
				want = content[:10]
			}
			client := dial(t, serve(t, ServerOptions{}, func(*Request) Answer {
				return &answer{Response{Status: 200, Body: body}, func() {
					clear(body.Bytes)
					time.Sleep(20 * time.Millisecond) // time for a client that has its answer to notice
					done.Add(1)
				}}
			}))
			client.send(get)
			if client.expectBody(want); done.Load() != 1 {
				t.Errorf("Done was called %d times when the answer arrived", done.Load())
			}
		})
	}
}

type panicky struct{}

func (panicky) Read([]byte) (int, error) { panic("secret") }
func (panicky) Close() error             { panic("secret") }

func TestPanicCostsOneRequest(t *testing.T) {
	var done atomic.Int32
	address := serve(t, ServerOptions{}, func(req *Request) Answer {
		switch req.Target {
		case "/handler":
			panic("secret")
		case "/done":
			return &answer{Response{Status: 200}, func() { done.Add(1); panic("secret") }}
		case "/stream":
			return &answer{Response{Status: 200, Body: Body{Stream: panicky{}}}, func() { done.Add(1) }}
		}
		return nil
	})
	for _, target := range []string{"/handler", "/done", "/nil"} {
		client := dial(t, address)
		client.send("GET " + target + " HTTP/1.1\nHost: h\n\n")
		client.expectRefusal(500, "could not be processed")
	}
	client := dial(t, address)
	client.send("GET /stream HTTP/1.0\n\n")
	if _, err := io.ReadAll(client.in); err == nil || isTimeout(err) || done.Load() != 2 {
		t.Errorf("the stream ended with %v, and Done was called %d times of 2", err, done.Load())
	}
}

func TestShortStreamIsNotACleanEnd(t *testing.T) {
	for _, body := range []Body{{Stream: streamOf("ab").Stream, Size: 3}, {Stream: io.NopCloser(iotest.ErrReader(io.ErrUnexpectedEOF))}} {
		front := Origin{Address: serve(t, ServerOptions{}, func(*Request) Answer {
			return &answer{response: Response{Status: 200, Body: body}}
		})}
		_, err := fetch(newClient(t, ClientOptions{}), front, &Request{Method: "GET"}, patience)
		expectError(t, err, Closed, true)
	}
}

func TestReadTimeouts(t *testing.T) {
	start := func(t *testing.T) (*peer, func(timers int, d time.Duration)) {
		fake := newFake()
		return dial(t, serve(t, ServerOptions{Clock: fake}, echo)), func(timers int, d time.Duration) {
			awaitTimers(t, fake, timers)
			fake.Advance(d)
		}
	}
	t.Run("silent", func(t *testing.T) {
		client, advance := start(t)
		advance(1, 10*time.Second)
		client.expectEnd()
	})
	t.Run("idle", func(t *testing.T) {
		client, advance := start(t)
		advance(1, 9*time.Second)
		client.send(get)
		client.expectBody("")
		advance(2, 74*time.Second)
		client.send(get)
		client.expectBody("")
		advance(3, 75*time.Second)
		client.expectEnd()
	})
	t.Run("dripping headers", func(t *testing.T) {
		client, advance := start(t)
		client.send(get + postHead)
		client.expectBody("")
		advance(3, 9*time.Second)
		client.send("A: 1\n")
		advance(3, time.Second)
		client.expectRefusal(408, "10s")
	})
	t.Run("slow body", func(t *testing.T) {
		client, advance := start(t)
		client.send(postHead + "Content-Length: 9\n\n")
		for i := range 3 {
			advance(2+i, 59*time.Second)
			client.send("x")
		}
		advance(5, time.Minute)
		client.expectRefusal(408, "1m0s")
	})
}

func TestStalledWriteTimesOut(t *testing.T) {
	fake, serving, done := newFake(), make(chan struct{}), make(chan struct{})
	client := dial(t, serve(t, ServerOptions{Clock: fake}, func(*Request) Answer {
		close(serving)
		return &answer{Response{Status: 200, Body: Body{Stream: endless{}}}, func() { close(done) }}
	}))
	client.send(get)
	await(t, serving)
	advanceUntil(t, fake, time.Minute, done)
}

func TestShutdown(t *testing.T) {
	for _, forced := range []bool{false, true} {
		t.Run(fmt.Sprint("forced=", forced), func(t *testing.T) {
			listener, entered, proceed, done := listen(t), make(chan struct{}), make(chan struct{}), make(chan struct{})
			server := serveOn(t, listener, ServerOptions{}, func(req *Request) Answer {
				if req.Method == http.MethodGet {
					return text("")
				}
				close(entered)
				<-proceed
				return &answer{text("late").response, func() { close(done) }}
			})
			idle, busy := dial(t, listener.Addr().String()), dial(t, listener.Addr().String())
			idle.send(get)
			idle.expectBody("")
			busy.send(postHead + "\n")
			await(t, entered)

			ctx, cancel := context.WithCancel(context.Background())
			defer cancel()
			result := make(chan error)
			go func() { result <- server.Shutdown(ctx) }()
			idle.expectEnd()
			if forced {
				cancel()
				if _, err := busy.in.ReadByte(); err == nil || isTimeout(err) {
					t.Errorf("the busy connection read with error %v", err)
				}
			}
			close(proceed)
			if !forced {
				busy.expectBody("late")
				busy.expectEnd()
			}
			await(t, done)
			if err := await(t, result); !errors.Is(err, ctx.Err()) {
				t.Errorf("Shutdown returned %v, want %v", err, ctx.Err())
			}
			if _, err := listener.Accept(); !errors.Is(err, net.ErrClosed) {
				t.Errorf("the listener is open: %v", err)
			}
		})
	}
}
