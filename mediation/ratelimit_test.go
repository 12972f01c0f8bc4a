package mediation_test

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"sluice/mediation"
)

func limitedAPI(limits string) string {
	return `<api name="A" context="/"><resource><inSequence>` + limits + `<respond/></inSequence></resource></api>`
}

type listedCaller struct {
	Key, Counter string
	Rule         struct{ Name string }
}

func (r *rig) askAdmin(method, target, body string) (callers []listedCaller) {
	r.t.Helper()
	request, answer := httptest.NewRequest(method, target, strings.NewReader(body)), httptest.NewRecorder()
	request.Header.Set("Authorization", "Bearer token")
	request.Header.Set("Content-Type", "application/json")
	r.AdminHandler(mediation.AdminOptions{Token: "token"}).ServeHTTP(answer, request)
	var list struct{ Items []listedCaller }
	if err := json.Unmarshal(answer.Body.Bytes(), &list); err != nil || answer.Code != http.StatusOK {
		r.t.Fatalf("%s: %d %s", target, answer.Code, answer.Body)
	}
	return list.Items
}

func TestKeysThatMayBeSecretReachTheAdminPortAsDigests(t *testing.T) {
	const rate = `><default limit="9" per="1 hour"/></rateLimit>`
	r := serveText(t, limitedAPI(`<rateLimit id="a" key="${request.headers.Authorization[0]}"`+rate+
		`<rateLimit id="b" key="$trp:Tenant" showKey="true"`+rate+`<rateLimit id="c" key="${request.method}"`+rate), mediation.Options{})
	r.send(http.MethodGet, "/", "", "Authorization", "Bearer opensesame", "Tenant", "acme")
	var keys []string
	for _, caller := range r.askAdmin(http.MethodGet, "/api/callers", "") {
		keys = append(keys, caller.Key)
	}
	slices.Sort(keys)
	if want := []string{"GET", "acme", fmt.Sprintf("sha256:%.16x", sha256.Sum256([]byte("Bearer opensesame")))}; !slices.Equal(keys, want) {
		t.Errorf("got %q; want %q", keys, want)
	}
}

func TestEachRateOfAnOpenIGFilterIsListedAndCanBeReset(t *testing.T) {
	folder := t.TempDir()
	put(t, folder, "route.json", `{"handler": {"type": "Chain", "config": {
		"handler": {"type": "StaticResponseHandler", "config": {"status": 200}},
		"filters": [{"type": "ThrottlingFilter", "config": {"requestGroupingPolicy": "${request.method}",
			"throttlingRatePolicy": {"type": "MappedThrottlingPolicy", "config": {"throttlingRateMapper": "${request.method}",
				"throttlingRatesMapping": {"GET": {"numberOfRequests": 5, "duration": "1 h"}, "PUT": {"numberOfRequests": 1, "duration": "1 h"}}}}}}]}}}`)
	r := serve(t, folder, mediation.Options{})
	r.send(http.MethodGet, "/", "")
	r.send(http.MethodPut, "/", "")
	callers := r.askAdmin(http.MethodGet, "/api/callers", "")
	if len(callers) != 2 || callers[0].Rule.Name != "PUT" || callers[1].Rule.Name != "GET" {
		t.Fatalf("got %+v", callers)
	}
	r.askAdmin(http.MethodPost, "/api/reset", `{"counter": "`+callers[0].Counter+`"}`)
	if answer, _ := r.send(http.MethodPut, "/", ""); answer != "200 " {
		t.Errorf("after a reset: %s", answer)
	}
}

func TestExplainSettlesTiersThatDependOnTheAddress(t *testing.T) {
	r := serveText(t, limitedAPI(`<rateLimit id="a" when="${request.remoteAddr != '192.0.2.1'}">
		<tier name="inside" condition="${request.remoteAddr.startsWith('10.')}" limit="50" per="1 minute"/>
		<default limit="5" per="1 minute"/></rateLimit>`), mediation.Options{})
	for address, want := range map[string]string{"10.0.0.1": "50 requests per minute", "192.0.2.2": "5 requests per minute", "192.0.2.1": "no limit"} {
		if got := r.Explain(mediation.Caller{Addr: netip.MustParseAddr(address)})[0].Effective; got != want {
			t.Errorf("%s: %q; want %q", address, got, want)
		}
	}
}

func TestShutdownEndsTheWaitOfAQueuedRequest(t *testing.T) {
	r := serveText(t, limitedAPI(`<rateLimit id="a" attempts="1" delay="1 hour"><default limit="1" per="1 hour"/></rateLimit>`), mediation.Options{Trace: true})
	r.send(http.MethodGet, "/", "")
	answered := make(chan string)
	go func() {
		answer, _ := r.send(http.MethodPost, "/", "")
		answered <- answer
	}()
	logs := func(text string) func() bool { return func() bool { return strings.Contains(r.log.take(), text) } }
	eventually(t, "the request is queued", logs("queues the request"))
	ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	if err := r.Shutdown(ctx); err == nil {
		t.Error("the shutdown did not wait for the request")
	}
	eventually(t, "the wait has ended", logs("stopped while the request was queued"))
	if answer := <-answered; strings.HasPrefix(answer, "200") {
		t.Errorf("the request passed: %s", answer)
	}
}
