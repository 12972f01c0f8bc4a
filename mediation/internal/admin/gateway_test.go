package admin_test

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"sluice/internal/clock"
	"sluice/mediation"
)

// gateway is an engine on a copy of testdata/gateway, with a fake clock, a backend and an admin port.
type gateway struct {
	t       testing.TB
	engine  *mediation.Engine
	clock   *clock.Fake
	folder  string
	url     string
	admin   *httptest.Server
	token   string
	stalled chan struct{}
	// release lets the backend answer the requests for /STALL, and waits for them.
	release func()
	holding sync.WaitGroup
}

type noDNS struct{}

func (noDNS) LookupAddr(context.Context, string) ([]string, error) { return nil, errors.ErrUnsupported }
func (noDNS) LookupNetIP(context.Context, string, string) ([]netip.Addr, error) {
	return nil, errors.ErrUnsupported
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func start(t testing.TB, token string, adjust ...func(*mediation.Options)) *gateway {
	t.Helper()
	g := &gateway{
		t: t, token: token, folder: t.TempDir(), stalled: make(chan struct{}),
		clock: clock.NewFake(time.Date(2030, 1, 2, 9, 30, 0, 0, time.UTC)),
	}
	if err := os.CopyFS(g.folder, os.DirFS("testdata/gateway")); err != nil {
		t.Fatal(err)
	}
	proceed := make(chan struct{})
	g.release = sync.OnceFunc(func() { close(proceed); g.holding.Wait() })
	backend := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "/STALL") {
			g.stalled <- struct{}{}
			<-proceed
		}
	}))
	t.Cleanup(backend.Close)
	options := mediation.Options{
		Clock: g.clock, Resolver: noDNS{}, Logger: slog.New(slog.DiscardHandler),
		TrustedProxies: []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")},
		Dial: func(ctx context.Context, network, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, network, backend.Listener.Addr().String())
		},
	}
	for _, f := range adjust {
		f(&options)
	}
	var err error
	if g.engine, err = mediation.Load(g.folder, options); err != nil {
		t.Fatal(err)
	}
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	g.url = "http://" + listener.Addr().String()
	go func() { _ = g.engine.Serve(listener) }()
	g.admin = httptest.NewServer(g.engine.AdminHandler(mediation.AdminOptions{Token: token}))
	t.Cleanup(func() {
		g.release()
		g.admin.Close()
		http.DefaultClient.CloseIdleConnections()
		_ = g.engine.Shutdown(context.Background())
	})
	return g
}

// fetch takes headers as names and values in turn. The status is 0 if there is no answer.
func fetch(method, url, body string, headers ...string) (status int, text string) {
	request := must(http.NewRequest(method, url, strings.NewReader(body)))
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host = request.Header.Get("Host")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body)))
}

// send makes requests from a caller, and returns the last one's status.
func (g *gateway) send(times int, path, caller string, headers ...string) (status int) {
	for range times {
		status, _ = fetch(http.MethodGet, g.url+path, "", append([]string{"X-Forwarded-For", caller}, headers...)...)
	}
	return status
}

// holdSlot starts a request that stays at the backend until release.
func (g *gateway) holdSlot(caller string) {
	g.holding.Go(func() { g.send(1, "/quotes/STALL", caller) })
	<-g.stalled
}

// ask calls the admin port: with GET, or with POST if there is a body.
func (g *gateway) ask(path, body string) (status int, text string) {
	method := http.MethodGet
	if body != "" {
		method = http.MethodPost
	}
	return fetch(method, g.admin.URL+path, body, "Content-Type", "application/json", "Authorization", "Bearer "+g.token)
}

// expect checks an answer's status, and that it has each of the parts.
func (g *gateway) expect(path, body string, status int, parts ...string) string {
	g.t.Helper()
	got, text := g.ask(path, body)
	if got != status {
		g.t.Errorf("%s: status %d, want %d: %.500s", path, got, status, text)
	}
	for _, part := range parts {
		if !strings.Contains(text, part) {
			g.t.Errorf("%s: no %s in\n%.3000s", path, part, text)
		}
	}
	return text
}

type counter struct {
	Counter, Key, Throttle string
	Used, ResetMs          int64
	Refused, Prohibited    bool
}

func (g *gateway) counters(path, body string) []counter {
	g.t.Helper()
	var list struct{ Items []counter }
	if err := json.Unmarshal([]byte(g.expect(path, body, http.StatusOK)), &list); err != nil {
		g.t.Fatal(err)
	}
	return list.Items
}

func (g *gateway) write(name, text string) {
	g.t.Helper()
	if err := os.WriteFile(filepath.Join(g.folder, name), []byte(text), 0o600); err != nil {
		g.t.Fatal(err)
	}
}

// eventually waits for what happens just after a client has its answer, such as the return of a slot.
func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func (g *gateway) await(path string, parts ...string) {
	g.t.Helper()
	for _, part := range parts {
		eventually(g.t, part, func() bool { _, text := g.ask(path, ""); return strings.Contains(text, part) })
	}
}

const brokenFile = `<proxy xmlns="http://ws.apache.org/ns/synapse" name="Broken"><target><inSequence><respnd/></inSequence></target></proxy>`

// addShop adds an API with API Manager's handlers.
func (g *gateway) addShop() {
	g.write("shop.xml", `<api xmlns="http://ws.apache.org/ns/synapse" name="Shop" context="/shop">
		<resource methods="GET" url-mapping="/menu"><inSequence><respond/></inSequence></resource>
		<resource methods="POST" url-mapping="/orders"><inSequence><respond/></inSequence></resource>
		<handlers>
			<handler class="org.wso2.carbon.apimgt.gateway.handlers.security.APIAuthenticationHandler"/>
			<handler class="org.wso2.carbon.apimgt.gateway.handlers.throttling.APIThrottleHandler"/>
		</handlers></api>`)
	g.write("subscriptions.xml", `<subscriptions>
		<application name="Till"><subscription api="Shop" tier="Gold"/><key token="till-token" user="ann"/></application>
		<resource api="Shop" path="/menu" method="GET" tier="Plus" auth="None"/></subscriptions>`)
	g.expect("/api/reload", "{}", http.StatusOK)
}
