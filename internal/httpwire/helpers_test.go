package httpwire

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"sluice/internal/clock"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// patience bounds waits that end at once unless the code is wrong.
const patience = 60 * time.Second

type handlerFunc func(*Request) Answer

func (f handlerFunc) Serve(req *Request) Answer { return f(req) }

type answer struct {
	response Response
	done     func()
}

func (a *answer) Response() *Response { return &a.response }

func (a *answer) Done() {
	if a.done != nil {
		a.done()
	}
}

func text(s string) *answer {
	return &answer{response: Response{Status: 200, Body: Body{Bytes: []byte(s)}}}
}

// relay is a Reply as an Answer.
type relay struct{ reply *Reply }

func (r relay) Response() *Response { return &r.reply.Response }
func (r relay) Done()               { r.reply.Release() }

func listen(t testing.TB) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	return listener
}

func serveOn(t testing.TB, listener net.Listener, options ServerOptions, handler handlerFunc) *Server {
	t.Helper()
	options.Logger = slog.New(slog.DiscardHandler)
	server := NewServer(handler, options)
	served := make(chan error)
	go func() { served <- server.Serve(listener) }()
	t.Cleanup(func() {
		ctx, cancel := context.WithTimeout(context.Background(), patience)
		defer cancel()
		if err := errors.Join(server.Shutdown(ctx), <-served); err != nil {
			t.Error(err)
		}
	})
	return server
}

func serve(t testing.TB, options ServerOptions, handler handlerFunc) (address string) {
	t.Helper()
	listener := listen(t)
	serveOn(t, listener, options, handler)
	return listener.Addr().String()
}

func newClient(t testing.TB, options ClientOptions) *Client {
	client := NewClient(options)
	t.Cleanup(client.Close)
	return client
}

// gateway forwards everything to origin, and answers a failed call with 502 and the error.
func gateway(t testing.TB, origin Origin) (address string) {
	client := newClient(t, ClientOptions{})
	return serve(t, ServerOptions{}, func(req *Request) Answer {
		reply, err := client.Do(origin, req, patience)
		if err != nil {
			return &answer{response: Response{Status: 502, Body: Body{Bytes: []byte(err.Error())}}}
		}
		return relay{reply}
	})
}

// A peer speaks raw bytes on one end of a connection. Its failures are not fatal, as it may be on any goroutine.
type peer struct {
	net.Conn
	t  testing.TB
	in *bufio.Reader
}

func newPeer(t testing.TB, conn net.Conn) *peer {
	_ = conn.SetDeadline(time.Now().Add(patience))
	return &peer{conn, t, bufio.NewReader(conn)}
}

func dial(t testing.TB, address string) *peer {
	t.Helper()
	conn, err := net.Dial("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return newPeer(t, conn)
}

// crlf lets tests write line ends as \n.
func crlf(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") }

func (p *peer) send(s string) {
	p.t.Helper()
	if _, err := io.WriteString(p, crlf(s)); err != nil {
		p.t.Errorf("sending: %v", err)
	}
}

func (p *peer) expect(want string) {
	p.t.Helper()
	want = crlf(want)
	got := make([]byte, len(want))
	if n, err := io.ReadFull(p.in, got); string(got) != want {
		p.t.Errorf("received (error %v)\n%q\nwant\n%q", err, got[:n], want)
	}
}

func (p *peer) expectEnd() {
	p.t.Helper()
	if rest, err := io.ReadAll(p.in); len(rest) > 0 || err != nil {
		p.t.Errorf("want a clean end, got %q, %v", rest, err)
	}
}

// response parses the next response with net/http, as an independent reader.
func (p *peer) response() (status int, header http.Header, body string) {
	p.t.Helper()
	resp, err := http.ReadResponse(p.in, nil)
	if err != nil {
		p.t.Errorf("reading a response: %v", err)
		return 0, nil, ""
	}
	defer resp.Body.Close()
	content, err := io.ReadAll(resp.Body)
	if err != nil {
		p.t.Errorf("reading a body: %v", err)
	}
	return resp.StatusCode, resp.Header, string(content)
}

func (p *peer) expectBody(want string) {
	p.t.Helper()
	if status, _, body := p.response(); status != 200 || body != want {
		p.t.Errorf("got %d %.200q, want 200 %.200q", status, body, want)
	}
}

// skipHead reads up to the end of the next header section.
func (p *peer) skipHead() {
	p.t.Helper()
	for {
		line, err := p.in.ReadString('\n')
		if err != nil {
			p.t.Errorf("reading a head: %v", err)
		}
		if err != nil || line == "\r\n" {
			return
		}
	}
}

// backend plays one script on each connection that it accepts, in order, and then closes that connection.
// A connection for which there is no script fails the test.
func backend(t testing.TB, scripts ...func(*peer)) Origin { return backendOn(t, listen(t), scripts...) }

func backendOn(t testing.TB, listener net.Listener, scripts ...func(*peer)) Origin {
	var running sync.WaitGroup
	running.Go(func() {
		for i := 0; ; i++ {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			running.Go(func() {
				defer conn.Close()
				if i >= len(scripts) {
					t.Errorf("the backend got connection %d, but expects %d", i+1, len(scripts))
					return
				}
				scripts[i](newPeer(t, conn))
			})
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		running.Wait()
	})
	return Origin{Address: listener.Addr().String()}
}

func await[T any](t testing.TB, c <-chan T) (v T) {
	t.Helper()
	select {
	case v = <-c:
	case <-time.After(patience):
		t.Fatal("gave up waiting")
	}
	return v
}

// awaitTimers returns when the fake clock has had n timers set, that is, when the nth wait has begun.
func awaitTimers(t testing.TB, fake *clock.Fake, n int) {
	t.Helper()
	for end := time.Now().Add(patience); fake.Scheduled() < n; time.Sleep(time.Millisecond) {
		if time.Now().After(end) {
			t.Fatalf("%d timers were set, want %d", fake.Scheduled(), n)
		}
	}
}

// advanceUntil moves the clock in steps until c yields, for waits whose start cannot be seen.
func advanceUntil[T any](t testing.TB, fake *clock.Fake, step time.Duration, c <-chan T) (v T) {
	t.Helper()
	for end := time.Now().Add(patience); time.Now().Before(end); fake.Advance(step) {
		select {
		case v := <-c:
			return v
		case <-time.After(5 * time.Millisecond):
		}
	}
	t.Fatal("gave up waiting")
	return v
}

func newFake() *clock.Fake { return clock.NewFake(time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC)) }

const fakeDate = "Date: Wed, 02 Jan 2030 03:04:05 GMT\n"

// endless yields bytes for ever, without the cost of making them.
type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }
func (endless) Close() error               { return nil }

func streamOf(s string) Body { return Body{Stream: io.NopCloser(strings.NewReader(s)), Size: -1} }

// A transport is one of the kinds of connection that take different paths through a socket.
type transport struct {
	listen  func(testing.TB) net.Listener
	options ClientOptions
}

func (tr transport) backend(t testing.TB, scripts ...func(*peer)) Origin {
	origin := backendOn(t, tr.listen(t), scripts...)
	origin.TLS = tr.options.TLS != nil
	return origin
}

type wrappedConn struct{ net.Conn }

type wrappedListener struct{ net.Listener }

func (l wrappedListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	return wrappedConn{conn}, err
}

func transports() map[string]transport {
	donor := httptest.NewTLSServer(nil) // of a certificate for 127.0.0.1
	defer donor.Close()
	roots := x509.NewCertPool()
	roots.AddCert(donor.Certificate())
	return map[string]transport{
		"TCP": {listen: listen},
		"TLS": {
			func(t testing.TB) net.Listener { return tls.NewListener(listen(t), donor.TLS) },
			ClientOptions{TLS: &tls.Config{RootCAs: roots}},
		},
		"wrapped": {
			func(t testing.TB) net.Listener { return wrappedListener{listen(t)} },
			ClientOptions{Dial: func(ctx context.Context, network, address string) (net.Conn, error) {
				conn, err := new(net.Dialer).DialContext(ctx, network, address)
				return wrappedConn{conn}, err
			}},
		},
	}
}

func onEachTransport(t *testing.T, test func(*testing.T, transport)) {
	for name, tr := range transports() {
		t.Run(name, func(t *testing.T) { test(t, tr) })
	}
}

// echo answers with the request's body.
func echo(req *Request) Answer {
	if req.Body.Stream == nil {
		return &answer{response: Response{Status: 200, Body: req.Body}}
	}
	content, err := io.ReadAll(req.Body.Stream)
	if err != nil {
		return &answer{response: Response{Status: 400, Body: Body{Bytes: []byte(err.Error())}}}
	}
	return text(string(content))
}

func echoTarget(req *Request) Answer { return text(req.Target) }

const (
	get        = "GET / HTTP/1.1\nHost: h\n\n"
	postHead   = "POST / HTTP/1.1\nHost: h\n"
	postChunks = postHead + "Transfer-Encoding: chunked\n\n"
	okHead     = "HTTP/1.1 200 OK\nDate: d\n"
	okChunks   = okHead + "Transfer-Encoding: chunked\n\n"
	ok         = okHead + "Content-Length: 2\n\nok"
)
