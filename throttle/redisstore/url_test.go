package redisstore

import (
	"errors"
	"net"
	"reflect"
	"strings"
	"testing"
	"time"
)

func TestURLForms(t *testing.T) {
	for url, want := range map[string]target{
		"redis://cache":                         {addrs: []string{"cache:6379"}},
		"redis://u:p%40@[::1]:7000/2":           {addrs: []string{"[::1]:7000"}, username: "u", password: "p@", database: 2},
		"redis://a/?addr=b:1&addr=c&timeout=1s": {addrs: []string{"a:6379", "b:1", "c:6379"}, timeout: time.Second},
		"redis://:p@a?master_set=m&sentinel_username=u&sentinel_password=s": {
			addrs: []string{"a:26379"}, password: "p", masterSet: "m", sentinelUsername: "u", sentinelPassword: "s",
		},
	} {
		if got, err := parseURL(" " + url + "\n"); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", url, got, err)
		}
	}
}

func TestBadURLsAreExplainedWithoutThePassword(t *testing.T) {
	for url, want := range map[string]string{
		"": "must start with", "cache:6379": "must start with", "http://:secret@a": "must start with",
		"redis://:secret%@a": "percent-encode", "redis://:1/secret@a": "percent-encode", "redis://:1#secret@a": "percent-encode",
		"redis://:1?secret@a": "a parameter other than", "redis://secret@a": "needs a colon",
		"redis://:secret@": "host:port", "redis://a,b": "?addr=", "redis://a:99999": "host:port", "redis://a?addr=b:x": "host:port",
		"redis://a?masterset=m": `did you mean "master_set"?`, "redis://a?master_set=": "is empty", "redis://a?timeout=1s&timeout=2s": "twice",
		"redis://a?timeout=100": "such as 250ms", "redis://a?sentinel_password=secret": "need master_set",
		"redis://a?tls_ca=x": "need rediss://", "rediss://a?tls_ca=absent.pem": "absent.pem", "rediss://a?tls_ca=url.go": "no PEM",
		"rediss://a?tls_cert=x": "go together", "rediss://a?tls_cert=x&tls_key=y": "tls_cert and tls_key:",
	} {
		if _, err := configure(url, Options{}); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %v, want %q", url, err, want)
		}
	}
}

func TestServerErrorsLoseThePassword(t *testing.T) {
	err := (&target{password: "secret"}).redact(errors.New("unknown command 'HELLO', with args 'AUTH' 'secret'"))
	expect(t, "error", err.Error(), "unknown command 'HELLO', with args 'AUTH' 'xxxxx'")
}

func TestServerName(t *testing.T) {
	expect(t, "announced by address", serverName("192.0.2.1:1", "redis.example:1"), "redis.example")
	expect(t, "announced by name", serverName("b.example:1", "redis.example:1"), "b.example")
	expect(t, "configured by address", serverName("192.0.2.1:1", "192.0.2.2:1"), "192.0.2.1")
}

func TestFallbackText(t *testing.T) {
	for _, want := range []Fallback{Local, Allow, Deny} {
		var got Fallback
		text, _ := want.MarshalText()
		expect(t, "error", got.UnmarshalText(text), nil)
		expect(t, string(text), got, want)
	}
	expect(t, "an unknown name is accepted", new(Fallback).UnmarshalText([]byte("open")) == nil, false)
}

func FuzzParseURL(f *testing.F) {
	f.Add("redis://u:p@a:1/2?addr=[::1]:2&master_set=m&timeout=1s")
	f.Fuzz(func(t *testing.T, url string) {
		if strings.Contains(strings.ToLower(url), "rediss") {
			t.Skip("TLS parameters open files")
		}
		got, err := parseURL(url)
		for _, addr := range got.addrs {
			if _, _, splitErr := net.SplitHostPort(addr); err == nil && splitErr != nil {
				t.Errorf("accepted %q: %v", addr, splitErr)
			}
		}
	})
}
