package admin_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"sluice/internal/redistest"
	"sluice/mediation"
	"sluice/throttle"
	"sluice/throttle/redisstore"
)

func TestHealthNeedsNoTokenAndReadinessEndsWithShutdown(t *testing.T) {
	g := start(t, "secret")
	statuses := func() string {
		health, _ := fetch(http.MethodGet, g.admin.URL+"/healthz", "", "Host", "pod.test")
		ready, _ := fetch(http.MethodGet, g.admin.URL+"/readyz", "", "Host", "pod.test")
		return fmt.Sprint(health, ready)
	}
	if got := statuses(); got != "200 200" {
		t.Errorf("while serving: %s", got)
	}
	if err := g.engine.Shutdown(t.Context()); err != nil {
		t.Fatal(err)
	}
	if got := statuses(); got != "200 503" {
		t.Errorf("after Shutdown: %s", got)
	}
}

func TestWhoMayUseTheAPI(t *testing.T) {
	engine := start(t, "").engine
	const local, remote, right = "127.0.0.1:50000", "192.0.2.1:50000", "Authorization: Bearer secret"
	for _, c := range []struct {
		name, token, peer, host, headers string
		want                             int
	}{
		{"curl on loopback", "", local, "127.0.0.1:9201", "", 200},
		{"localhost", "", "[::1]:50000", "LocalHost:9201", "", 200},
		{"IPv6 without a port", "", "[::1]:50000", "[::1]", "", 200},
		{"the console", "", local, "localhost:9201", "Origin: http://localhost:9201,Sec-Fetch-Site: same-origin", 200},
		{"the address bar", "", local, "localhost:9201", "Sec-Fetch-Site: none", 200},
		{"another machine", "", remote, "localhost:9201", "", 403},
		{"a rebound name", "", local, "site.test:9201", "Origin: http://site.test:9201", 403},
		{"a name that only looks local", "", local, "localhost.site.test:9201", "", 403},
		{"another site", "", local, "localhost:9201", "Sec-Fetch-Site: cross-site", 403},
		{"another local port", "", local, "localhost:9201", "Sec-Fetch-Site: same-site", 403},
		{"another origin, in an old browser", "", local, "localhost:9201", "Origin: http://localhost:3000", 403},
		{"a sandboxed frame", "", local, "localhost:9201", "Origin: null", 403},
		{"the token", "secret", remote, "gateway.test:9201", right, 200},
		{"the token behind a proxy", "secret", local, "127.0.0.1:9201", right + ",Origin: https://admin.test,Sec-Fetch-Site: same-origin", 200},
		{"no token, even on loopback", "secret", local, "localhost:9201", "", 401},
		{"a part of the token", "secret", remote, "gateway.test", "Authorization: Bearer secre", 401},
		{"another scheme", "secret", remote, "gateway.test", "Authorization: Basic secret", 401},
		{"the token from another site", "secret", remote, "gateway.test", right + ",Origin: http://site.test", 403},
	} {
		handler := engine.AdminHandler(mediation.AdminOptions{Token: c.token})
		for _, target := range [][2]string{{"GET", "/api/callers"}, {"POST", "/api/reload"}, {"GET", "/metrics"}} {
			request := httptest.NewRequest(target[0], target[1], nil)
			request.RemoteAddr, request.Host = c.peer, c.host
			for line := range strings.SplitSeq(c.headers, ",") {
				if name, value, ok := strings.Cut(line, ": "); ok {
					request.Header.Set(name, value)
				}
			}
			answer := httptest.NewRecorder()
			handler.ServeHTTP(answer, request)
			if answer.Code != c.want {
				t.Errorf("%s, %v: status %d, want %d", c.name, target, answer.Code, c.want)
			}
			if policy := answer.Header().Get("Content-Security-Policy"); !strings.Contains(policy, "frame-ancestors 'none'") {
				t.Errorf("%s, %v: the policy is %q", c.name, target, policy)
			}
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	g := start(t, "")
	g.expect("/api/nothing", "", 404, "/api/nothing")
	g.expect("/api/reload", "", 405, "takes POST")
	g.expect("/api/status?service=api/Quote", "", 404, `did you mean \"api/Quotes\"`)
	g.expect("/api/service", "", 400, "?id=")
	g.expect("/api/callers?limit=9999", "", 400, "from 0 to 200")
	g.expect("/api/services?offset=-1", "", 400, "offset must be")
	g.expect("/api/caller", "", 400, "?key=")
	g.expect("/api/reset", `{}`, 400, "give either")
	g.expect("/api/reset", `{"kye":"a"}`, 400, "unknown field")
	g.expect("/api/reset", `{"key":7}`, 400, "cannot be the JSON number")
	g.expect("/api/reset", `{"key":"a"}{}`, 400, "more than one")
	g.expect("/api/reset", `{"counter":"no.such"}`, 404, "no such counter")
	g.expect("/api/explain", `{"ip":"nobody"}`, 400, "not an IP address")
	g.expect("/api/policy", `{"xml":"`+strings.Repeat("x", 4<<20)+`"}`, 413, "4 MiB")
	for _, formType := range []string{"text/plain", "application/x-www-form-urlencoded"} {
		for _, body := range []string{"", "{}"} {
			if status, _ := fetch(http.MethodPost, g.admin.URL+"/api/reload", body, "Content-Type", formType); status != http.StatusUnsupportedMediaType {
				t.Errorf("%s with the body %q: status %d", formType, body, status)
			}
		}
	}
	g.expect("/api/status", "", 200, `"reloads":0`)
}

func TestServicesAndLimitsAreListed(t *testing.T) {
	g := start(t, "")
	g.send(4, "/quotes/A", "192.0.2.1")
	g.expect("/api/services?search=QUOT", "", 200, `"id":"api/Quotes"`, `"total":1`, `"rules":4,"accepted":3,"rejected":1`)
	g.expect("/api/service?id=api/Quotes", "", 200, `"methods":["GET"],"pattern":"/{symbol}"`)
	g.expect("/api/limits?service=api/Quotes&offset=2&limit=1", "", 200,
		`"allowance":"3 requests per 10 seconds, then refused for 30 seconds"`, `gateway.xml:14:`, `"prohibitMs":30000}}],"total":4`)
	g.expect("/api/limits?service=api/Orders&position=1", "", 200, `"throttle":"trial"`, `"total":1`)
	g.expect("/api/explain", `{"ip":"192.0.2.66","service":"api/Quotes"}`, 200, `"effective":"every request is refused"`)
	g.expect("/api/explain", `{"ip":"192.0.2.66","domain":"App.Example.com."}`, 200, `"effective":"4 requests at once"`, `"effective":"20 requests per minute"`)
}

func TestCallersAreRankedLookedUpAndReset(t *testing.T) {
	stores := map[string]func(*testing.T) throttle.Store{
		"memory": func(*testing.T) throttle.Store { return nil },
		"redis":  func(t *testing.T) throttle.Store { return openRedis(t, redistest.Start(t, redistest.Options{})) },
	}
	for name, open := range stores {
		t.Run(name, func(t *testing.T) {
			store := open(t)
			g := start(t, "secret", func(o *mediation.Options) { o.Store = store })
			g.send(7, "/orders", "192.0.2.9", "User", "caf\xe9")
			g.send(4, "/quotes/A", "2001:db8::1")
			g.holdSlot("192.0.2.2")

			ranked := g.counters("/api/callers", "")
			if first := ranked[0]; len(ranked) != 4 || first.Key != "2001:db8::1" || !first.Refused || !first.Prohibited || first.ResetMs > 30_000 || first.ResetMs < 10_001 {
				t.Fatalf("ranking: %+v", ranked)
			}
			if found := g.counters("/api/caller?key=2001:DB8:0::1", ""); len(found) != 1 || found[0].Used != 3 {
				t.Errorf("another spelling of the address finds %+v", found)
			}
			if reset := g.counters("/api/reset", `{"key":"2001:db8::1","service":"api/Orders"}`); len(reset) != 0 {
				t.Errorf("a reset for another service took %+v", reset)
			}
			g.counters("/api/reset", `{"key":"2001:db8::1"}`)
			if status := g.send(1, "/quotes/A", "2001:db8::1"); status != http.StatusOK {
				t.Errorf("after the reset: %d", status)
			}
			for _, c := range g.counters("/api/callers?service=api/Orders", "") {
				g.counters("/api/reset", `{"counter":"`+c.Counter+`"}`)
			}
			if left := g.counters("/api/callers?service=api/Orders", ""); len(left) != 0 {
				t.Errorf("a key that is not UTF-8 stays: %+v", left)
			}
			g.counters("/api/reset", `{"key":""}`)
			g.await("/api/status", `"slots":{"used":1,"capacity":4`)
		})
	}
}

func TestAHashedKeyIsFoundByItsValue(t *testing.T) {
	g := start(t, "")
	g.write("keys.xml", `<proxy xmlns="http://ws.apache.org/ns/synapse" name="Keys"><target><inSequence>
		<rateLimit id="keys" key="${request.headers['Api-Key'][0]}"><default limit="1" per="1 hour"/></rateLimit><respond/></inSequence></target></proxy>`)
	g.expect("/api/reload", "{}", 200)
	g.send(1, "/services/Keys", "192.0.2.1", "Api-Key", "hunter2")
	if listed := g.expect("/api/callers", "", 200, `"key":"sha256:`); strings.Contains(listed, "hunter2") {
		t.Errorf("the list shows a credential: %s", listed)
	}
	g.expect("/api/reset", `{"key":"hunter2"}`, 200, `"refused":true`)
	if status := g.send(1, "/services/Keys", "192.0.2.1", "Api-Key", "hunter2"); status != http.StatusOK {
		t.Errorf("after the reset: %d", status)
	}
}

func TestRatesThatShareABucketAreEachListed(t *testing.T) {
	g := start(t, "")
	g.write("route.json", `{"condition": "${matches(request.uri.path, '^/plans')}", "handler": {"type": "Chain", "config": {
		"filters": [{"type": "ThrottlingFilter", "config": {"requestGroupingPolicy": "${contexts.client.remoteAddress}",
			"throttlingRatePolicy": {"type": "MappedThrottlingPolicy", "config": {"throttlingRateMapper": "${request.headers['Plan'][0]}",
				"throttlingRatesMapping": {"gold": {"numberOfRequests": 6, "duration": "1 hour"}},
				"defaultRate": {"numberOfRequests": 2, "duration": "1 hour"}}}}}],
		"handler": {"type": "StaticResponseHandler", "config": {"status": 200}}}}}`)
	g.expect("/api/reload", "{}", 200)
	g.send(3, "/plans", "192.0.2.1", "Plan", "gold")
	g.send(3, "/plans", "192.0.2.2")
	listed := g.counters("/api/callers", "")
	if len(listed) != 2 || listed[0].Key != "192.0.2.2" || !listed[0].Refused || listed[1].Used != 3 || listed[1].Refused {
		t.Fatalf("listed %+v", listed)
	}
	g.expect("/api/reset", `{"counter":"`+listed[0].Counter+`"}`, 200, `"name":"default"`)
	if status := g.send(1, "/plans", "192.0.2.2"); status != http.StatusOK {
		t.Errorf("after the reset: %d", status)
	}
}

func openRedis(t *testing.T, server *redistest.Server) *redisstore.Store {
	store := must(redisstore.New(server.URL(), redisstore.Options{Timeout: 20 * time.Second, OnError: redisstore.Deny}))
	t.Cleanup(func() { _ = store.Close() })
	return store
}

func TestAStoreThatIsDownIsReported(t *testing.T) {
	server := redistest.Start(t, redistest.Options{})
	store := openRedis(t, server)
	g := start(t, "", func(o *mediation.Options) { o.Store = store })
	g.expect("/metrics", "", 200, "sluice_store_up 1", "sluice_store_errors_total 0")
	server.Stop()
	g.send(1, "/quotes/A", "192.0.2.1")
	metrics := g.expect("/metrics", "", 200, "sluice_store_up 0", `outcome="rejected",reason="unavailable"`, "sluice_throttle_slots_limit{")
	if strings.Contains(metrics, "sluice_store_errors_total 0") || strings.Contains(metrics, "slots_in_use{") {
		t.Errorf("the metrics hide the failure:\n%s", metrics)
	}
	g.expect("/api/callers", "", 503, "The store did not answer")
	g.expect("/api/status", "", 200, `"kind":"redis"`, `"problem":"`)
	g.expect("/readyz", "", 200)
}

func TestMetrics(t *testing.T) {
	g := start(t, "")
	g.expect("/metrics", "", 200, `sluice_throttle_decisions_total{outcome="rejected",reason="concurrency",service="api/Quotes",throttle="callers"} 0`)
	g.send(5, "/quotes/A", "192.0.2.1")
	g.send(1, "/quotes/A", "192.0.2.66")
	g.send(12, "/orders", "192.0.2.1", "User", "ann")
	g.send(1, "/nowhere", "192.0.2.1")
	g.holdSlot("192.0.2.2")
	g.await("/metrics", `sluice_throttle_slots_in_use{service="api/Quotes",throttle="callers"} 1`)
	g.clock.Advance(2 * time.Second)
	g.release()
	g.await("/metrics",
		`sluice_throttle_slots_in_use{service="api/Quotes",throttle="callers"} 0`,
		`sluice_request_duration_seconds_count{service="api/Quotes"} 7`,
		`sluice_requests_total{class="4xx",service="api/Quotes"} 3`,
		`sluice_requests_total{class="4xx",service="unrouted"} 1`)
	metrics := g.expect("/metrics", "", 200,
		`sluice_throttle_decisions_total{outcome="accepted",reason="none",service="api/Quotes",throttle="callers"} 4`,
		`sluice_throttle_decisions_total{outcome="rejected",reason="rate",service="api/Quotes",throttle="callers"} 1`,
		`sluice_throttle_decisions_total{outcome="rejected",reason="prohibited",service="api/Quotes",throttle="callers"} 1`,
		`sluice_throttle_decisions_total{outcome="rejected",reason="denied",service="api/Quotes",throttle="callers"} 1`,
		`sluice_throttle_decisions_total{outcome="shadowed",reason="rate",service="api/Orders",throttle="trial"} 2`,
		`sluice_request_duration_seconds_bucket{service="api/Quotes",le="1"} 6`,
		`sluice_request_duration_seconds_bucket{service="api/Quotes",le="2.5"} 7`,
		`sluice_request_duration_seconds_sum{service="api/Quotes"} 2`)
	if strings.Contains(metrics, "192.0.2.") || strings.Contains(metrics, `"ann"`) {
		t.Error("a label names a caller")
	}
	for _, problem := range must(promlint.New(strings.NewReader(metrics)).Lint()) {
		if strings.HasPrefix(problem.Metric, "sluice_") {
			t.Error(problem)
		}
	}
}

func TestAFailingEndpointIsListedFirst(t *testing.T) {
	g := start(t, "", func(o *mediation.Options) {
		o.Dial = func(context.Context, string, string) (net.Conn, error) { return nil, errors.New("no route") }
	})
	g.write("frail.xml", `<proxy xmlns="http://ws.apache.org/ns/synapse" name="Frail"><target><endpoint name="frail">
		<address uri="http://frail.test/?key=hunter2"><suspendOnFailure><initialDuration>60000</initialDuration></suspendOnFailure></address>
		</endpoint></target></proxy>`)
	g.expect("/api/reload", "{}", 200)
	g.send(1, "/services/Frail", "192.0.2.1")
	g.expect("/api/endpoints?limit=1", "", 200, `"address":"http://frail.test/","state":"suspended"}],"total":2`)
	g.expect("/api/status", "", 200, `"endpoints":{"active":1,"suspended":1}`)
	g.expect("/metrics", "", 200, `sluice_endpoint_state{endpoint="proxy/Frail/frail",state="suspended"} 1`, `sluice_endpoint_state{endpoint="proxy/Frail/frail",state="active"} 0`)
}

func TestThrottlesOfOneNameShareTheirSeries(t *testing.T) {
	g := start(t, "")
	const slot = `<throttle id="A"><policy><wsp:Policy><t:ThrottleAssertion><t:MaximumConcurrentAccess>2</t:MaximumConcurrentAccess></t:ThrottleAssertion></wsp:Policy></policy></throttle>`
	g.write("twice.xml", `<proxy xmlns="http://ws.apache.org/ns/synapse" xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy"
		xmlns:t="http://www.wso2.org/products/wso2commons/throttle" name="Twice"><target><inSequence>`+slot+slot+`<respond/></inSequence></target></proxy>`)
	g.expect("/api/reload", "{}", 200, `"services":4`)
	g.send(1, "/services/Twice", "192.0.2.1")
	g.expect("/metrics", "", 200, `sluice_throttle_slots_limit{service="proxy/Twice",throttle="A"} 4`)
	g.expect("/api/status?service=proxy/Twice", "", 200, `"accepted":2,`)
}

func TestAFailedReloadIsShownUntilOneSucceeds(t *testing.T) {
	g := start(t, "")
	g.send(3, "/quotes/A", "192.0.2.1")
	g.write("new.xml", brokenFile)
	g.expect("/api/reload", "{}", 422, `"line":1,"column":82`, "unknown mediator")
	g.expect("/api/status", "", 200, `"services":3,"reloads":0,"failedReloads":1`, "unknown mediator")
	g.expect("/metrics", "", 200, `sluice_config_reloads_total{result="failure"} 1`, "sluice_config_last_reload_successful 0")
	g.write("new.xml", strings.Replace(brokenFile, "respnd", "respond", 1))
	g.expect("/api/reload", "{}", 200, `"services":4,"reloads":1,"failedReloads":1,"errors":[]`)
	g.expect("/metrics", "", 200, "sluice_config_last_reload_successful 1", `service="api/Quotes",throttle="callers"} 3`)
	g.expect("/api/caller?key=192.0.2.1", "", 200, `"refused":true`)
}

// slowStore takes a while of fake time to rank, as a store with a million callers does of real time.
type slowStore struct {
	throttle.Store
	rank func() error
}

func (s *slowStore) Busiest(ctx context.Context, limits []*throttle.Limit, n int) ([]throttle.Usage, error) {
	usages, err := s.Store.Busiest(ctx, limits, n)
	return usages, errors.Join(err, s.rank())
}

func TestACostlyRankingIsReused(t *testing.T) {
	var scans atomic.Int64
	store := &slowStore{}
	g := start(t, "", func(o *mediation.Options) {
		store.Store, o.Store = throttle.NewMemoryStore(throttle.MemoryOptions{Clock: o.Clock}), store
	})
	defer store.Close()
	store.rank = func() error { scans.Add(1); g.clock.Advance(100 * time.Millisecond); return nil }
	g.send(4, "/quotes/A", "192.0.2.1")
	before := g.counters("/api/callers", "")[0].ResetMs
	g.clock.Advance(4 * time.Second)
	if after := g.counters("/api/callers", "")[0].ResetMs; scans.Load() != 1 || before-after != 4000 {
		t.Errorf("%d scans, and the time left went from %d to %d ms", scans.Load(), before, after)
	}
	g.clock.Advance(time.Second)
	g.counters("/api/callers", "")
	g.counters("/api/reset", `{"key":"192.0.2.1"}`)
	if left := g.counters("/api/callers", ""); scans.Load() != 3 || len(left) != 0 {
		t.Errorf("%d scans, and after the reset there are %+v", scans.Load(), left)
	}
}

func BenchmarkLargeGateway(b *testing.B) {
	store := throttle.NewMemoryStore(throttle.MemoryOptions{})
	defer store.Close()
	g := start(b, "", func(o *mediation.Options) { o.Store = store })
	var config strings.Builder
	config.WriteString(`<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy" xmlns:t="http://www.wso2.org/products/wso2commons/throttle">`)
	const services = 1000
	for i := range services {
		fmt.Fprintf(&config, `<proxy name="P%d"><target><inSequence><throttle id="A"><policy><wsp:Policy><t:MediatorThrottleAssertion><t:MaximumConcurrentAccess>9</t:MaximumConcurrentAccess>`, i)
		for rule := range 10 {
			fmt.Fprintf(&config, `<wsp:Policy><t:ID t:type="IP">10.%d.*</t:ID><wsp:Policy><t:Control><wsp:Policy><t:MaximumCount>5</t:MaximumCount><t:UnitTime>3600000</t:UnitTime></wsp:Policy></t:Control></wsp:Policy></wsp:Policy>`, rule)
		}
		config.WriteString("</t:MediatorThrottleAssertion></wsp:Policy></policy></throttle><respond/></inSequence></target></proxy>\n")
	}
	g.write("large.xml", config.String()+"</definitions>")
	g.expect("/api/reload", "{}", 200)
	for i := range services {
		g.send(1, fmt.Sprint("/services/P", i), "10.0.0.1")
	}
	limit := &throttle.Limit{ID: "proxy/P0/A/IP/10.0.0.0-10.0.255.255", Count: 5, Period: time.Hour}
	for i := range 1_000_000 {
		store.Take([]throttle.Claim{{Limit: limit, Key: throttle.StringKey(fmt.Sprint(i))}})
	}
	g.expect("/api/caller?key=999999", "", 200, `"used":1`)
	// The fake clock stands still, so every ranking is made afresh.
	for _, path := range []string{"/metrics", "/api/status", "/api/services", "/api/callers", "/api/caller?key=10.0.0.1"} {
		b.Run(strings.TrimPrefix(path, "/"), func(b *testing.B) {
			for b.Loop() {
				g.expect(path, "", 200)
			}
		})
	}
}
