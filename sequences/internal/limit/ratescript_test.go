package limit

import (
	"fmt"
	"strings"
	"testing"

	"sluice/internal/diag"
)

// checkGroovy returns the problems of a script as "line code: message".
func checkGroovy(text string) string {
	problems := &diag.List{}
	locate := func(line, column int) diag.Position {
		return diag.Position{File: "a.groovy", Line: line, Column: column}
	}
	ScriptSource{Text: text, Groovy: true, Locate: locate}.Compile(problems)
	var found []string
	for _, d := range problems.All() {
		found = append(found, fmt.Sprintf("%d %s: %s", d.Line, d.Code, d.Message))
	}
	return strings.Join(found, "\n")
}

var foreignScripts = map[string]string{
	`return "${request.method}"`:                    `a $ in a "string"`,
	`return "a $x"`:                                 `a $ in a "string"`,
	"return request.method =~ 'P'":                  "=~",
	"return request.method ?: null":                 "?:",
	"return 'a' in request.roles":                   "operator in",
	"it = 1; f = { it }; return null":               "a closure",
	"request.roles.each { r -> r }":                 "a closure",
	"x = /a/; return null":                          "slashy",
	"x = '''a'''; return null":                      "triple quotes",
	"def x = 1":                                     "keyword def",
	"return [1: 2]":                                 "cannot be read",
	"return request.method.equalsIgnoreCase('get')": "method equalsIgnoreCase",
	"return globals.rate":                           "name globals",
	"return request.entity":                         "name request.entity",
	"return contexts.oauth2.token":                  "name contexts.oauth2",
	"new ThrottlingRate(1, '1 s')":                  "implicit return",
	"if (true) { return null } else { null };":      "implicit return",
	"switch (1) { case 1: null; break }":            "implicit return",
	"try { return null } catch (e) { null }":        "implicit return",
}

func TestGroovyThatJavaScriptReadsDifferently(t *testing.T) {
	for text, want := range foreignScripts {
		if got := checkGroovy("/* one\n two */\n" + text); !strings.HasPrefix(got, "3 unsupported: ") || !strings.Contains(got, want) {
			t.Errorf("%s: %q; want %q on line 3", text, got, want)
		}
	}
}

func TestGroovyThatBothReadAlike(t *testing.T) {
	for _, text := range []string{
		"// def x = \"${y}\" ?: z\nreturn null",
		`if (request.headers.A?.values[0] == '${a} ==~' || "\$" == '') { return null }`,
		"n = 10 / 2\nreturn request.uri.path.startsWith('/a') ? new ThrottlingRate(Math.max(n, 1), '1 s') : null",
		"switch (contexts.client.remoteAddress) { case 'a': return null\n default: return null }",
	} {
		if got := checkGroovy(text); got != "" {
			t.Errorf("%s: %s", text, got)
		}
	}
}

func FuzzGroovy(f *testing.F) {
	for text := range foreignScripts {
		f.Add(text)
	}
	f.Fuzz(func(_ *testing.T, text string) { checkGroovy(text) })
}
