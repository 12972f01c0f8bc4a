package apim_test

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"sluice/internal/clock"
	"sluice/internal/diag"
	"sluice/internal/httpwire"
	"sluice/internal/telemetry"
	"sluice/mediation/internal/catalog"
	"sluice/mediation/internal/loader"
	"sluice/mediation/internal/routing"
	"sluice/sequences/host"
	"sluice/throttle"
)

const pizza = `<definitions>
  <api name="admin--Pizza" context="/pizza">
    <resource methods="GET POST" url-mapping="/menu"><inSequence><respond/></inSequence></resource>
    <resource methods="GET PUT" url-mapping="/orders"><inSequence><respond/></inSequence></resource>
    <handlers>
      <handler class="APIAuthenticationHandler"/>
      <handler class="APIThrottleHandler"><property name="productionMaxCount" value="600"/></handler>
    </handlers>
  </api>
  <subscriptions>
    <application name="App1" tier="Large"><subscription api="Pizza" tier="Gold"/><key token="zebra-token" user="ann"/></application>
    <application name="App2"><key token="idle-token"/></application>
    <resource api="Pizza" path="/menu" method="GET" tier="Plus" auth="None"/>
    <resource api="Pizza" path="/orders" tier="Basic"/>
  </subscriptions>
</definitions>`

func load(t testing.TB, text string) (*host.Runtime, *catalog.Catalog, []diag.Diagnostic) {
	t.Helper()
	file := filepath.Join(t.TempDir(), "config.xml")
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	frozen := clock.NewFake(time.Unix(0, 0))
	store := throttle.NewMemoryStore(throttle.MemoryOptions{Clock: frozen})
	t.Cleanup(func() { _ = store.Close() })
	runtime := &host.Runtime{Clock: frozen, Store: store, Telemetry: &telemetry.Registry{}, MaxBody: 1 << 20}
	loaded, problems := loader.Load(file, runtime, loader.Options{})
	return runtime, loaded, problems
}

// call returns the status of the answer.
func call(runtime *host.Runtime, loaded *catalog.Catalog, request *httpwire.Request) int {
	x := runtime.Begin(request)
	defer x.Done()
	x.Run(loaded.Route(x, routing.ParseTarget(request.Target), 0))
	return x.Response().Status
}

func getOrders() *httpwire.Request {
	return &httpwire.Request{Method: "GET", Target: "/pizza/orders", Header: httpwire.Header{{Name: "Authorization", Value: "Bearer zebra-token"}}}
}

func TestNoDiagnosticShowsAToken(t *testing.T) {
	for _, key := range []string{
		`<key token="zebra"/><key token="zebra"/>`, `<key token='zebra' type="TEST"/>`, `<key tokn="zebra"/>`, `<kye token="zebra"/>`,
		`<key>zebra</key>`, `Token: zebra`, `<key sha256="zebra"/>`, `<key token=zebra/>`, `<key token=zebra="/>`, `<key token="zebra/>`,
		`<key user="ann token="zebra"/>`, `<key token="a&zebra;"/>`, `<key token="a" zebra/>`, `<key token=“zebra”/>`,
		"<key token=\n\"zebra\" usr=\"a\"/>", `<key token="zebra" token="zebra"/>`, `<key/><!-- zebra -->`, `<key token="a zebra='b'"/>`,
	} {
		_, _, problems := load(t, `<subscriptions><application name="A">`+key+`</application></subscriptions>`)
		if !diag.HasErrors(problems) {
			t.Errorf("%s: no error", key)
		}
		for _, problem := range problems {
			if strings.Contains(problem.Detail(), "zebra") {
				t.Errorf("%s:\n%s", key, problem.Detail())
			}
		}
	}
}

func TestTheCatalogHasTheTermsOfEachResource(t *testing.T) {
	_, loaded, _ := load(t, pizza)
	service := loaded.Services[0]
	if want := []catalog.Resource{
		{Methods: []string{"GET"}, Pattern: "/menu", Tier: "Plus", Allowance: "5 requests per minute", Auth: "None"},
		{Methods: []string{"POST"}, Pattern: "/menu", Tier: "Unlimited", Allowance: "unlimited", Auth: "Any"},
		{Methods: []string{"GET", "PUT"}, Pattern: "/orders", Tier: "Basic", Allowance: "1 request per minute", Auth: "Any"},
	}; !reflect.DeepEqual(service.Resources, want) {
		t.Errorf("got  %+v\nwant %+v", service.Resources, want)
	}
	if want := []catalog.Tier{
		{Name: "Gold", Allowance: "20 requests per minute", Applications: []string{"App1"}},
		{Name: "Unauthenticated", Allowance: "60 requests per minute"},
	}; !reflect.DeepEqual(service.Tiers, want) {
		t.Errorf("got  %+v\nwant %+v", service.Tiers, want)
	}
}

func TestExplainNamesTheCountersThatRequestsUse(t *testing.T) {
	runtime, loaded, _ := load(t, pizza)
	if status := call(runtime, loaded, getOrders()); status != 200 {
		t.Fatalf("status %d", status)
	}
	for token, want := range map[string][]string{
		"zebra-token": {"Large App1 1", "Basic GET|App1|ann 1", "Basic PUT|App1|ann 0", "Gold App1|ann 1", "production  1"},
		"":            {"Plus  0", "Unauthenticated 192.0.2.1 0", "production  1"},
		"idle-token":  {"refused"},
		"wrong":       {"refused"},
	} {
		var got []string
		for _, finding := range loaded.Services[0].Gates()[0].Explain(host.Probe{Addr: netip.MustParseAddr("192.0.2.1"), Token: token}) {
			if finding.Refused {
				got = append(got, "refused")
			} else if finding.Keyed {
				usage, _ := runtime.Store.Peek(t.Context(), finding.Rule.Limit, finding.Key)
				got = append(got, fmt.Sprintf("%s %s %d", finding.Rule.Name, finding.Key, usage.Used))
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("token %q: got %q, want %q", token, got, want)
		}
	}
}

func TestARefusalAllocatesNothing(t *testing.T) {
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector empties pools")
	}
	runtime, loaded, _ := load(t, pizza)
	request := getOrders()
	call(runtime, loaded, request)
	allocations := testing.AllocsPerRun(100, func() {
		if status := call(runtime, loaded, request); status != 429 {
			t.Fatalf("status %d", status)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func BenchmarkHandlers(b *testing.B) {
	for name, text := range map[string]string{
		"refused":  pizza,
		"admitted": strings.NewReplacer("Large", "Unlimited", "Gold", "Unlimited", "Basic", "Unlimited", "600", "1000000000000").Replace(pizza),
	} {
		b.Run(name, func(b *testing.B) {
			runtime, loaded, _ := load(b, text)
			request := getOrders()
			b.ReportAllocs()
			for b.Loop() {
				call(runtime, loaded, request)
			}
		})
	}
}
