package javaregex

import "testing"

func TestExclusion(t *testing.T) {
	all, excluded, ok := CompileExclusion(`^(?!.*(POST|PUT)).*$`)
	if !ok {
		t.Fatal("the pattern was not recognised")
	}
	for text, want := range map[string]bool{"GET": true, "": true, "POST": false, "OUTPUT": false, "a\nb": false} {
		if got := all.MatchString(text) && !excluded.MatchString(text); got != want {
			t.Errorf("%q: got %v, want %v", text, got, want)
		}
	}
	for _, other := range []string{`.*`, `(?!a)(b).*`, `(?!a).+`, `(?!a\).*`, `(?!a)|(b).*`} {
		if _, _, ok := CompileExclusion(other); ok {
			t.Errorf("%s was taken for an exclusion", other)
		}
	}
}
