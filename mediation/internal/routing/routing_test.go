package routing

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestParseTarget(t *testing.T) {
	for target, want := range map[string]Target{
		"/":                    {"/", "", ""},
		"/a/b/?x=/../":         {"/a/b/", "?x=/../", "/a/b"},
		"/api/a%2fb//c?x=%20":  {"/api/a%2fb//c", "?x=%20", "/api/a%2Fb/c"},
		"/a/../b/./c/..":       {"/b/", "", "/b"},
		"/a/%2e%2E/b":          {"/b", "", "/b"},
		"/a/..;x/b":            {"/b", "", "/b"},
		"/../../a":             {"/a", "", "/a"},
		"/%74est;jsessionid=1": {"/%74est;jsessionid=1", "", "/test"},
		"/100%/%zz/%2":         {"/100%/%zz/%2", "", "/100%25/%25zz/%252"},
		"/.well-known/x":       {"/.well-known/x", "", "/.well-known/x"},
	} {
		if got := ParseTarget(target); got != want {
			t.Errorf("ParseTarget(%q) = %+v, want %+v", target, got, want)
		}
	}
}

func TestBelowKeepsTheBytesOfTheRest(t *testing.T) {
	got := ParseTarget("//%61pi;v=1/;x/v1/a%2Fb//c?q").Below("/api/v1")
	if want := (Target{"/a%2Fb//c", "?q", "/a%2Fb/c"}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestTemplates(t *testing.T) {
	for _, c := range []struct{ template, target, want string }{
		{"/view/{symbol}", "/view/R%26D%2F1;x?a=b", "[{symbol R&D/1;x}]"},
		{"/view/{symbol}", "/view;x//IBM/", "[{symbol IBM}]"},
		{"/view/{symbol}", "/view/a/b", "no"},
		{"/view/{symbol}", "/view/", "no"},
		{"/files/{+rest}", "/files/a/b", "[{rest a/b}]"},
		{"/{a},{b}.{c}", "/1,2.3", "[{a 1} {b 2} {c 3}]"},
		{"/*", "/", "[]"},
		{"/a/*", "/ab", "no"},
		{"/person*", "/persons/1", "[]"},
		{"/", "/x", "no"},
		{"/edit?a={x}&b={+y}", "/edit?b=2+3&a=1", "[{x 1} {y 2 3}]"},
		{"/edit?a={x}&b={y}", "/edit?a=1", "no"},
		{"/edit?mode=full", "/edit?mode=brief", "no"},
		{"/find{?q,page}", "/find?page=2", "[{page 2}]"},
		{"/order/{id}?*", "/order/7", "[{id 7}]"},
	} {
		pattern, err := ParseTemplate(c.template)
		if err != nil {
			t.Fatal(err)
		}
		got := "no"
		if variables, ok := pattern.Match(ParseTarget(c.target)); ok {
			got = fmt.Sprint(variables)
		}
		if got != c.want {
			t.Errorf("%s on %s: got %s, want %s", c.template, c.target, got, c.want)
		}
	}
	for _, bad := range []string{"/a/{b", "/a/{}", "/a}", "/a?{x}=1"} {
		if _, err := ParseTemplate(bad); err == nil {
			t.Errorf("%s was accepted", bad)
		}
	}
}

func TestMappingsAreTriedFromTheMostSpecific(t *testing.T) {
	patterns := []Pattern{{}, ParseMapping("*.do"), ParseMapping("/a/*"), ParseMapping("/a/b/*"), ParseMapping("/a/b/")}
	slices.SortStableFunc(patterns, func(a, b Pattern) int { return a.Compare(&b) })
	for target, want := range map[string]string{"/a/b": "/a/b/", "/a/b/c.do": "/a/b/*", "/a": "/a/*", "/ab.do": "*.do", "/ab": ""} {
		at := slices.IndexFunc(patterns, func(p Pattern) bool { _, ok := p.Match(ParseTarget(target)); return ok })
		if got := patterns[at].String(); got != want {
			t.Errorf("%s went to %q, want %q", target, got, want)
		}
	}
}

func FuzzTargetAndTemplate(f *testing.F) {
	f.Add("/a/%2e%2e/b;x//c?d=1", "/{x}/*?d={y}")
	f.Fuzz(func(t *testing.T, raw, template string) {
		target := ParseTarget(raw)
		if strings.Contains(target.Key+"/", "/../") || Normalize(target.Path) != target.Key {
			t.Fatalf("%q gave %+v", raw, target)
		}
		if below := target.Below(target.Key); Normalize(below.Path) != "" {
			t.Fatalf("%q leaves %+v below itself", raw, below)
		}
		if pattern, err := ParseTemplate(template); err == nil {
			pattern.Match(target)
		}
	})
}
