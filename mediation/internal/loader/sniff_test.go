package loader

import (
	"strings"
	"testing"
)

func starts() map[string]bool {
	return map[string]bool{
		"\ufeff\u00a0<proxy name='a'>":                               true,
		"\xff\xfe<\x00a\x00p\x00i\x00>\x00":                          true,
		`<?xml version="1.0" encoding="latin1"?><!-- x --><s:beans>`: true,
		`<sequnce xmlns="http://ws.apache.org/ns/synapse"`:           true,
		"<!--" + strings.Repeat(" licence", headSize/8)[:headSize-4]: true,
		"// a route\n{\"handler\": \"ClientHandler\"}":               true,
		"":                      false,
		"<!DOCTYPE html><html>": false,
		"<13>Dec 20 started\n" + strings.Repeat("x", headSize-19):     false,
		"{\"handler\":\"a\"}\n{\"handler\":\"b\"}\n":                  false,
		`config: <definitions xmlns="http://ws.apache.org/ns/synapse`: false,
	}
}

func TestAFileWithoutAnExtensionIsKnownByItsStart(t *testing.T) {
	for head, want := range starts() {
		if got := startsLikeConfiguration("file", []byte(head)); got != want {
			t.Errorf("%.60q: got %v", head, got)
		}
	}
}

func FuzzAByteOrderMarkChangesNothing(f *testing.F) {
	for head := range starts() {
		f.Add(head[:min(len(head), 100)])
	}
	f.Fuzz(func(t *testing.T, head string) {
		if len(head) < headSize-3 && startsLikeConfiguration("file", []byte(head)) != startsLikeConfiguration("file", []byte("\ufeff"+head)) {
			t.Errorf("%q", head)
		}
	})
}
