package endpoint

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"sluice/sequences/internal/message"
)

func TestTemplateOperators(t *testing.T) {
	values := map[string]string{"a": "x y", "path": "/p/q", "n": "10", "empty": "", "word": "héllo"}
	lookup := func(name string) templateValue {
		text, ok := values[name]
		return templateValue{text: text, defined: ok}
	}
	for text, want := range map[string]string{
		"{a}": "x%20y", "{a,missing,n}": "x%20y,10", "{path}": "%2Fp%2Fq", "r{+path}": "r/p/q", "r{/a,n}": "r/x%20y/10",
		"r{.n}": "r.10", "r{;n,empty}": "r;n=10;empty", "r{?missing,n,empty}": "r?n=10&empty=", "r?k{&n*}": "r?k&n=10",
		"{word:2}": "h%C3%A9", "r{?missing}": "r",
	} {
		template, err := parseTemplate("http://h/" + text)
		if err != nil {
			t.Fatal(err)
		}
		if got, _, err := template.expand(lookup); got != "http://h/"+want || err != nil {
			t.Errorf("%s gives %q, %v; want %q", text, got, err, want)
		}
	}
}

// FuzzTemplate checks that no template panics, and that no value of a client changes the shape of a URL.
func FuzzTemplate(f *testing.F) {
	f.Add("http://h/{+a:3}{?b,c*}", "../x?y=1#z")
	f.Add("legacy-encoding:{a}", "@evil/%2e")
	shape, _ := parseTemplate("http://{a}.example.com/p/{b}/{+b}?q={b}&r={+b}")
	f.Fuzz(func(t *testing.T, text, value string) {
		lookup := func(string) templateValue { return templateValue{defined: true, text: value, fromClient: true} }
		if template, err := parseTemplate(text); err == nil {
			address, _, _ := template.expand(lookup)
			_, _ = parseLocation(address)
			redact(address)
		}
		_, _, _ = parsePlaceholders(text).expand(lookup)
		for _, host := range []string{value, "eu"} {
			address, _, err := shape.expand(func(name string) templateValue {
				return templateValue{defined: true, text: map[string]string{"a": host, "b": value}[name], fromClient: true}
			})
			if err != nil {
				continue
			}
			at, err := parseLocation(address)
			if err != nil || !strings.HasSuffix(at.origin.Address, ".example.com:80") || strings.Count(at.query, "&") != 1 ||
				strings.Count(at.path, "/") != 3+strings.Count(value, "/") || !strings.HasPrefix(at.query, "?q=") {
				t.Fatalf("%q gives %q: %v", value, address, err)
			}
		}
	})
}

func TestRedact(t *testing.T) {
	for address, want := range map[string]string{
		"http://u:p@h/x@y?key=1": "http://h/x@y", "http://u:p/w@h/x": "http://h/x", "http://h/{a}{?b}": "http://h/{a}",
	} {
		if got := redact(address); got != want {
			t.Errorf("%s is shown as %s, want %s", address, got, want)
		}
	}
}

func TestAllows(t *testing.T) {
	for pattern, want := range map[string]bool{
		"a.Example.com": true, "a.example.com:80": true, "*.example.com": true, "*": true,
		"a.example.com:81": false, "*.a.example.com": false, "*.xample.com": false, "example.com": false,
	} {
		if allows(pattern, "A.example.com", "80") != want {
			t.Errorf("%s: want %v", pattern, want)
		}
	}
}

func TestSessionTableForgetsTheIdlest(t *testing.T) {
	var table sessionTable
	var now time.Time
	for i := range maxSessions + 1 {
		table.bind([]string{strconv.Itoa(i)}, i, now, time.Minute)
		if i == 1 {
			table.find([]string{"0"}, now, time.Minute)
		}
	}
	_, first := table.find([]string{"0"}, now, time.Minute)
	_, second := table.find([]string{"1"}, now, time.Minute)
	if !first || second || len(table.entries) != maxSessions {
		t.Errorf("kept the renewed: %v, the idlest: %v, in all: %d", first, second, len(table.entries))
	}
	if table.find(nil, now.Add(time.Minute), time.Minute); len(table.entries) != 0 {
		t.Errorf("%d sessions outlived their timeout", len(table.entries))
	}
}

func TestFailuresInFlightCountOnce(t *testing.T) {
	settings := suspension{configured: true, initial: time.Second, maximum: time.Hour, factor: 2}
	var h health
	var now time.Time
	for range 10 {
		h.fail(&settings, message.CodeConnectFailed, now)
	}
	if before, after := h.state(&settings, now), h.state(&settings, now.Add(time.Second)); before != "suspended" || after != "timeout" {
		t.Errorf("the endpoint is %s, and a second later %s", before, after)
	}
	if h.succeed(); h.state(&settings, now) != "active" {
		t.Error("a success did not make the endpoint active")
	}
}
