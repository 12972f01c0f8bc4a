package main

import (
	"encoding/json"
	"net"
	"net/http"
	"strings"
	"testing"
)

func TestDemoLinksToItsConsole(t *testing.T) {
	demo := start(t, "demo", "--admin", "127.0.0.1:0", "--admin-token", "secret\n")
	_, url, _ := strings.Cut(lineWith(t, demo.out, "in the console"), "console: ")
	for path, want := range map[string]string{"": "200 <!doctype html>", "readyz": "200 ready", "api/status": "401 ", "metrics": "401 "} {
		if got := get(url + path); !strings.HasPrefix(got, want) {
			t.Errorf("/%s: %.80s", path, got)
		}
	}
	request, _ := http.NewRequest(http.MethodGet, url+"api/status", nil)
	request.Header.Set("Authorization", "Bearer secret")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		t.Errorf("with the token: %s", response.Status)
	}
}

func TestAnAdminPortThatCannotBeOpenedIsExplained(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	for _, c := range []struct{ address, token, want string }{
		{taken.Addr().String(), "", "--admin HOST:PORT, or do without it with --admin off"},
		{":0", "", "needs a token"},
		{"0.0.0.0:0", " ", "needs a token"},
		{"127.0.0.1:0", "sécret", "printable ASCII"},
		{"nowhere", "", "or off"},
	} {
		var out strings.Builder
		code := execute(t.Context(), []string{"demo", "--listen", "127.0.0.1:0", "--admin", c.address, "--admin-token", c.token}, console{&out, &out})
		if code == 0 || !strings.Contains(out.String(), c.want) {
			t.Errorf("--admin %s: exit code %d: %s", c.address, code, &out)
		}
	}
}

func TestTraceAndAccessLogTellWhyARequestWasRefused(t *testing.T) {
	demo := start(t, "demo", "ip-and-domain", "--trace", "--access-log", "--log-format", "json", "--log-level", "error")
	request, _ := http.NewRequest(http.MethodGet, demo.url+"/quotes/ACME?password=hunter2", nil)
	request.Header.Set("X-Request-Id", "mine")
	for range 10 {
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		_ = response.Body.Close()
	}
	type record struct{ Msg, Request, At, Caller, Throttle, Rule, Reason string }
	next := func(part string) (r record, line string) {
		line = lineWith(t, demo.log, part)
		if err := json.Unmarshal([]byte(line), &r); err != nil || strings.Contains(line, "hunter2") {
			t.Fatalf("the log has the line %s", line)
		}
		return r, line
	}
	if first, _ := next("trace: request"); first.Caller != "127.0.0.1" {
		t.Errorf("the trace begins with %+v", first)
	}
	trace, _ := next("rejected by")
	access, line := next(`"outcome":"rejected"`)
	if !strings.Contains(trace.At, "callers.xml:") || access.Request != trace.Request || access.Throttle != "callers" || access.Reason != "rate" ||
		!strings.Contains(trace.Msg, access.Rule) || !strings.Contains(line, `"client_request":"mine"`) {
		t.Errorf("trace %+v\naccess %s", trace, line)
	}
}
