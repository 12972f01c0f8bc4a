package httpwire

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"time"
)

func call(t *testing.T, client *Client, origin Origin, req *Request) *Reply {
	t.Helper()
	reply, err := client.Do(origin, req, patience)
	if err != nil {
		t.Fatal(err)
	}
	return reply
}

// fetch makes a call and reads the whole body.
func fetch(client *Client, origin Origin, req *Request, timeout time.Duration) (string, error) {
	reply, err := client.Do(origin, req, timeout)
	if err != nil {
		return "", err
	}
	defer reply.Release()
	if reply.Body.Stream == nil {
		return string(reply.Body.Bytes), nil
	}
	content, err := io.ReadAll(reply.Body.Stream)
	return string(content), err
}

func fetchLater(client *Client, origin Origin, req *Request, timeout time.Duration) <-chan error {
	result := make(chan error, 1)
	go func() {
		_, err := fetch(client, origin, req, timeout)
		result <- err
	}()
	return result
}

func expectReply(t *testing.T, client *Client, origin Origin, req *Request, want string) {
	t.Helper()
	if got, err := fetch(client, origin, req, patience); got != want || err != nil {
		t.Errorf("got %q, %v, want %q", got, err, want)
	}
}

func expectError(t *testing.T, err error, kind ErrorKind, sent bool) {
	t.Helper()
	if e, isError := errors.AsType[*Error](err); !isError || e.Kind != kind || e.Sent != sent {
		t.Errorf("got %#v (%v), want %q with Sent %v", err, err, kind, sent)
	}
}

func post(body Body) *Request {
	return &Request{Method: "POST", Target: "/", Header: Header{{"Host", "h"}}, Body: body}
}

// replyAndHold answers one request and then waits for the client to close.
func replyAndHold(reply string) func(*peer) {
	return func(p *peer) {
		p.skipHead()
		p.send(reply)
		if _, err := io.Copy(io.Discard, p.in); isTimeout(err) {
			p.t.Error("the client kept the connection")
		}
	}
}

func TestRequestFraming(t *testing.T) {
	abc := Body{Bytes: []byte("abc")}
	const sized, chunked = postHead + "Content-Length: 3\n\nabc", postChunks + "3\nabc\n0\n\n"
	for name, c := range map[string]struct {
		change func(*Request)
		want   string
	}{
		"stream":       {func(r *Request) { r.Body = streamOf("abc") }, chunked},
		"sized stream": {func(r *Request) { r.Body = Body{Stream: streamOf("abc").Stream, Size: 3} }, sized},
		"ForceChunked": {func(r *Request) { r.ForceChunked = true }, chunked},
		"ForceLength":  {func(r *Request) { r.Body, r.ForceLength, r.ForceChunked = streamOf("abc"), true, true }, sized},
		"framing fields": {func(r *Request) {
			r.Header = append(r.Header, Field{"Content-Length", "9"}, Field{"Expect", "100-continue"})
		}, sized},
		"line breaks": {
			func(r *Request) { r.Target, r.Header = "/a b\r\n\x00", Header{{"Host", "h\r\n\r\nx"}, {"A\n", "1"}} },
			"POST /a%20b%0D%0A%00 HTTP/1.1\nHost: h    x\nContent-Length: 3\n\nabc",
		},
	} {
		t.Run(name, func(t *testing.T) {
			origin := backend(t, func(p *peer) {
				for range 2 {
					p.expect(c.want)
					p.send(ok)
				}
			})
			client := newClient(t, ClientOptions{})
			for range 2 {
				req := post(abc)
				c.change(req)
				expectReply(t, client, origin, req, "ok")
			}
		})
	}
}

func TestRequestsThatAreNotSent(t *testing.T) {
	origin, client := backend(t), newClient(t, ClientOptions{MaxBuffered: 2})
	_, err := fetch(client, origin, &Request{Method: "GET / HTTP/1.1\r\n"}, patience)
	expectError(t, err, BadRequest, false)
	_, err = fetch(client, origin, &Request{Method: "PUT", Body: streamOf("abc"), ForceLength: true}, patience)
	expectError(t, err, RequestBody, false)
}

func TestPostAfterBackendClosedIdleConnection(t *testing.T) {
	onEachTransport(t, func(t *testing.T, tr transport) {
		idle, closed := make(chan struct{}), make(chan struct{})
		script := func(request, farewell string) func(*peer) {
			return func(p *peer) {
				p.expect(request)
				p.send(ok)
				<-idle
				p.send(farewell)
				_ = p.Close()
				closed <- struct{}{}
			}
		}
		const sized = postHead + "Content-Length: 1\n\nx"
		origin := tr.backend(t, script(sized, ""), script(sized, "HTTP/1.1 408 Timeout\n\n"), script(sized, ""), script(postChunks+"1\nx\n0\n\n", ""))
		client, x := newClient(t, tr.options), Body{Bytes: []byte("x")}
		for _, body := range []Body{x, x, x, streamOf("x")} {
			expectReply(t, client, origin, post(body), "ok")
			idle <- struct{}{}
			await(t, closed)
		}
	})
}

func TestRequestIsNeverSentTwice(t *testing.T) {
	onEachTransport(t, func(t *testing.T, tr transport) {
		origin := tr.backend(t, func(p *peer) {
			p.skipHead()
			p.send(ok)
			p.skipHead()
		})
		client := newClient(t, tr.options)
		expectReply(t, client, origin, &Request{Method: "PUT"}, "ok")
		_, err := fetch(client, origin, &Request{Method: "PUT"}, patience)
		expectError(t, err, Closed, true)
	})
}

func TestBrokenReplies(t *testing.T) {
	for reply, kind := range map[string]ErrorKind{
		"":                                 Closed,
		okHead:                             Closed,
		okHead + "Content-Length: 3\n\nab": Closed,
		okChunks + "3\nab":                 Closed,
		okChunks + "0\n":                   Closed,
		okChunks + "1\nab\n":               BadReply,
		"SSH-2.0-x\n":                      BadReply,
		"hello\n\n":                        BadReply,
		"HTTP/1.1 20 OK\n\n":               BadReply,
		"HTTP/1.1 101 Switching\n\n":       BadReply,
		okHead + "Content-Length: -1\n\n":  BadReply,
		okHead + "Content-Length: 1\nContent-Length: 2\n\nab":  BadReply,
		okHead + "Transfer-Encoding: gzip\n\n":                 BadReply,
		"HTTP/1.0 200 OK\nTransfer-Encoding: chunked\n\n0\n\n": BadReply,
		okHead + "A: " + strings.Repeat("x", MaxHeaderBytes):   BadReply,
		strings.Repeat("HTTP/1.1 100 Continue\n\n", 100):       BadReply,
	} {
		t.Run(reply[:min(len(reply), 60)], func(t *testing.T) {
			_, err := fetch(newClient(t, ClientOptions{}), backend(t, func(p *peer) {
				p.skipHead()
				p.send(reply)
			}), post(Body{}), patience)
			expectError(t, err, kind, true)
		})
	}
}

func TestDoubtfulConnectionsAreNotReused(t *testing.T) {
	replies := []string{
		ok + "surplus",
		okChunks + "2\nok\n0\n\nsurplus",
		okHead + "Connection: Close\nContent-Length: 2\n\nok",
		okHead + "Content-Length: 1\nTransfer-Encoding: chunked\n\n2\nok\n0\n\n",
		"HTTP/1.0 200 OK\nContent-Length: 2\n\nok",
	}
	scripts := []func(*peer){replyAndHold(okChunks + "4\nhalf\n")}
	for _, reply := range replies {
		scripts = append(scripts, replyAndHold(reply))
	}
	origin, client := backend(t, scripts...), newClient(t, ClientOptions{})
	reply := call(t, client, origin, post(Body{}))
	unread := reply.Body.Stream
	reply.Release()
	for range replies {
		expectReply(t, client, origin, post(Body{}), "ok")
	}
	if n, err := unread.Read(make([]byte, 9)); n > 0 || err == nil || errors.Is(err, io.EOF) {
		t.Errorf("a released stream read %d bytes with error %v", n, err)
	}
}

func TestIdleConnectionExpires(t *testing.T) {
	closed := make(chan struct{})
	origin := backend(t, func(p *peer) {
		replyAndHold(ok)(p)
		close(closed)
	})
	expectReply(t, newClient(t, ClientOptions{IdleTimeout: 20 * time.Millisecond}), origin, post(Body{}), "ok")
	await(t, closed)
}

func TestCallsAreNotLimitedInNumber(t *testing.T) {
	const count = 100
	var arrived sync.WaitGroup
	arrived.Add(count)
	origin := Origin{Address: serve(t, ServerOptions{}, func(req *Request) Answer {
		arrived.Done()
		arrived.Wait()
		return echo(req)
	})}
	client := newClient(t, ClientOptions{})
	var callers sync.WaitGroup
	for i := range count {
		own := strings.Repeat("x", i)
		callers.Go(func() { expectReply(t, client, origin, post(Body{Bytes: []byte(own)}), own) })
	}
	callers.Wait()
}

func TestConnectFailures(t *testing.T) {
	listener := listen(t)
	_ = listener.Close()
	req := post(streamOf("kept"))
	_, err := fetch(newClient(t, ClientOptions{}), Origin{Address: listener.Addr().String()}, req, patience)
	expectError(t, err, ConnectFailed, false)
	expectReply(t, newClient(t, ClientOptions{}), Origin{Address: serve(t, ServerOptions{}, echo)}, req, "kept")

	fake := newFake()
	client := newClient(t, ClientOptions{Clock: fake, Dial: func(ctx context.Context, _, _ string) (net.Conn, error) {
		fake.Advance(time.Second)
		<-ctx.Done()
		return nil, ctx.Err()
	}})
	_, err = fetch(client, Origin{Address: "backend.test:80"}, post(Body{}), time.Second)
	expectError(t, err, ConnectTimeout, false)
}

func TestCertificatesAreVerified(t *testing.T) {
	tr := transports()["TLS"]
	listener := tr.listen(t)
	serveOn(t, listener, ServerOptions{}, echo)
	tr.options.Dial = func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, listener.Addr().String())
	}
	for address, options := range map[string]ClientOptions{listener.Addr().String(): {}, "other.test:443": tr.options} {
		_, err := fetch(newClient(t, options), Origin{true, address}, post(Body{}), patience)
		expectError(t, err, ConnectFailed, false)
		if _, rejected := errors.AsType[*tls.CertificateVerificationError](err); !rejected {
			t.Errorf("%s: %v", address, err)
		}
	}
}

func TestTimeoutRunsOnTheInjectedClock(t *testing.T) {
	onEachTransport(t, func(t *testing.T, tr transport) {
		for _, body := range []func() Body{func() Body { return Body{} }, func() Body { return streamOf("") }} {
			fake := newFake()
			tr.options.Clock = fake
			origin := tr.backend(t, func(p *peer) {
				for _, wait := range []time.Duration{time.Hour - 1, time.Hour} {
					if p.skipHead(); body().Stream != nil {
						p.expect("0\n\n")
					}
					if fake.Advance(wait); wait < time.Hour {
						p.send(ok)
					}
				}
				p.expectEnd()
			})
			client := newClient(t, tr.options)
			if _, err := fetch(client, origin, post(body()), time.Hour); err != nil {
				t.Fatal(err)
			}
			expectError(t, await(t, fetchLater(client, origin, post(body()), time.Hour)), Timeout, true)
		}
	})
}

func TestShortTimeoutAfterALongOne(t *testing.T) {
	origin, client := backend(t, replyAndHold(ok)), newClient(t, ClientOptions{})
	if _, err := fetch(client, origin, post(Body{}), 1<<63-1); err != nil {
		t.Fatal(err)
	}
	expectError(t, await(t, fetchLater(client, origin, post(Body{}), 10*time.Millisecond)), Timeout, true)
}

func TestStreamedReplyTimesOutOnLackOfProgress(t *testing.T) {
	fake := newFake()
	origin := backend(t, func(p *peer) {
		p.skipHead()
		p.send(okHead + "\n")
		for i := range 3 {
			awaitTimers(t, fake, 3+i) // after those of the connect and the head
			fake.Advance(59 * time.Second)
			p.send("x")
		}
		awaitTimers(t, fake, 6)
		fake.Advance(time.Minute)
		p.expectEnd()
	})
	got, err := fetch(newClient(t, ClientOptions{Clock: fake}), origin, post(Body{}), time.Minute)
	if expectError(t, err, Timeout, true); got != "xxx" {
		t.Errorf("read %q before the timeout", got)
	}
}

func TestSlowSourceIsNotTheBackendsFault(t *testing.T) {
	fake := newFake()
	source, sink := io.Pipe()
	origin := backend(t, func(p *peer) {
		p.skipHead()
		fake.Advance(time.Hour)
		_ = sink.Close()
		p.expect("0\n\n")
		p.send(ok)
	})
	expectReply(t, newClient(t, ClientOptions{Clock: fake}), origin, post(Body{Stream: source}), "ok")
}

func TestUploadToBackendThatDoesNotRead(t *testing.T) {
	onEachTransport(t, func(t *testing.T, tr transport) {
		fake, reading, end := newFake(), make(chan struct{}), make(chan struct{})
		defer close(end)
		tr.options.Clock = fake
		refuse := func(p *peer) {
			p.skipHead()
			p.send(ok)
			<-end
		}
		origin, client := tr.backend(t, refuse, refuse, func(p *peer) {
			p.skipHead()
			close(reading)
			<-end
		}), newClient(t, tr.options)
		expectReply(t, client, origin, post(Body{Stream: endless{}}), "ok")
		expectReply(t, client, origin, post(Body{Bytes: make([]byte, 32<<20)}), "ok")
		result := fetchLater(client, origin, post(Body{Stream: endless{}}), time.Minute)
		await(t, reading)
		expectError(t, advanceUntil(t, fake, time.Minute, result), Timeout, true)
	})
}

func TestFailingSourceDoesNotEndTheRequestCleanly(t *testing.T) {
	origin := backend(t, func(p *peer) {
		p.expect(postChunks + "2\nab\n")
		p.expectEnd()
	})
	cause := errors.New("the client left")
	source := io.NopCloser(io.MultiReader(strings.NewReader("ab"), iotest.ErrReader(cause)))
	_, err := fetch(newClient(t, ClientOptions{}), origin, post(Body{Stream: source}), patience)
	if expectError(t, err, RequestBody, true); !errors.Is(err, cause) {
		t.Errorf("the cause is lost: %v", err)
	}
}

func TestCloseSparesCallsInFlightAndAbortDoesNot(t *testing.T) {
	client := newClient(t, ClientOptions{})
	origin := backend(t, func(p *peer) {
		p.skipHead()
		client.Close()
		p.send(ok)
		p.expectEnd()
	}, func(p *peer) {
		p.skipHead()
		client.Abort()
	})
	expectReply(t, client, origin, post(Body{}), "ok")
	_, err := fetch(client, origin, post(Body{}), patience)
	expectError(t, err, Closed, true)
	_, err = fetch(client, origin, post(Body{}), patience)
	expectError(t, err, ConnectFailed, false)
}
