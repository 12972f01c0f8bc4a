package diag

import (
	"strings"
	"testing"
)

func TestListSortsDeduplicatesAndShowsTheLine(t *testing.T) {
	var l List
	l.AddSource("a.xml", "<a>\r\n\t<lgo/>\r\n</a>")
	l.Warnf(Position{"b.xml", 0, 0}, NoEffect, "later")
	if l.HasErrors() {
		t.Error("a warning counted as an error")
	}
	for range 2 {
		l.Errorf(Position{"a.xml", 2, 2}, Invalid, "unknown\n%s", "<lgo>")
	}
	all := l.All()
	if len(all) != 2 || !l.HasErrors() {
		t.Fatalf("got %v", all)
	}
	if got, want := all[0].Detail(), "a.xml:2:2: error: unknown\\n<lgo>\n    <lgo/>\n    ^"; got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if got := all[1].Detail(); got != "b.xml: warning: later" {
		t.Errorf("got %s", got)
	}
}

func TestDetailCutsALongLineAroundTheColumn(t *testing.T) {
	d := Diagnostic{Position: Position{"a", 1, 501}, SourceLine: strings.Repeat("a", 500) + "X" + strings.Repeat("b", 500)}
	lines := strings.Split(d.Detail(), "\n")
	excerpt := []rune(lines[1])
	if caret := strings.Index(lines[2], "^"); len(excerpt) > 130 || excerpt[caret] != 'X' {
		t.Errorf("got\n%s", d.Detail())
	}
}

func TestSuggest(t *testing.T) {
	names := []string{"log", "throttle", "send"}
	for got, want := range map[string]string{
		"lgo": `; did you mean "log"?`, "Throtle": `; did you mean "throttle"?`, "dblookup": "", "x": "",
	} {
		if s := Suggest(got, names); s != want {
			t.Errorf("Suggest(%q) = %q, want %q", got, s, want)
		}
	}
}
