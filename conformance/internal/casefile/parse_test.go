package casefile

import (
	"strings"
	"testing"
)

const preamble = "config: a.xml\nbackends: {b:80: ok}\ncases:\n  - name: one\n    steps:\n      - "

func TestMistakesAreReportedWithTheirLine(t *testing.T) {
	for source, want := range map[string]string{
		"":                                "the file is empty",
		"a: [":                            "not valid YAML",
		"a: 1\nb: caf\xe9":                ":2:7: error: this is neither UTF-8 nor UTF-16",
		"a:\n\tb: 1":                      ":2:1: error: not valid YAML: this line is indented with a tab",
		"```yaml\na: 1\n```":              ":1:1: error: not valid YAML: this line is a Markdown code fence",
		"cases: []":                       `:1:1: error: the file needs "cases"`,
		"a: 1\n---\nb: 2":                 "one YAML document",
		"define: &a [*a]":                 "levels deep",
		"confg: a\ncases: [1]":            `:1:1: error: unknown key "confg" in a case file; did you mean "config"?`,
		"cases: [{name: a, errors: x}]":   `needs "config" or "files"`,
		"cases: [{name: a, errors: []}]":  "list at least one error",
		"config: a\ncases: [{errors: x}]": `needs a "name"`,
		"config: a\ncases: [&c {name: a, errors: x}, *c]":                     `another case in this file is named "a"`,
		"files: {../a: b}\ncases: [{name: a, errors: x}]":                     "stay inside the folder",
		"backends: {localhost: ok}\ncases: [1]":                               "host and port",
		"backends: {b:80: eco}\ncases: [1]":                                   `did you mean "echo"?`,
		"config: <a>{{cuont}}\nvars: {count: 1}\ncases: [{name: a}]":          `{{cuont}} is not in vars; did you mean "count"?`,
		"config: '{{a}}'\nvars: {a: '{{a}}{{a}}'}\ncases: [{name: a}]":        "nested over",
		preamble + "send: GET /":                                              ":4:5: error: the case asserts nothing",
		preamble + "{sned: GET /}":                                            `:6:10: error: unknown key "sned" in a step without an action; did you mean "send"?`,
		preamble + "{send: GET /, expect: {stauts: 200}}":                     `did you mean "status"?`,
		preamble + "{send: GET /, expect: 200, expect: 429}":                  `"expect" appears twice`,
		preamble + "{send: GET /, expect: {}}":                                "this checks nothing",
		preamble + "{send: GET /, expect: }":                                  "expected a whole number",
		preamble + "{send: GET /, expect: {broken: false, headers: {}}}":      "this checks nothing",
		preamble + "{send: GET /, expect: {body: {contains: ''}}}":            "this checks nothing",
		preamble + "{send: GET /, expect: {body: {matches: '('}}}":            "missing closing )",
		preamble + "{send: GET /, expect: {xml: <a>}}":                        "the expected body is not XML",
		preamble + "{send: GET /, expect: {xpath: {//q:a: b}}}":               "prefix q",
		preamble + "{send: /path, expect: 200}":                               "expected a method and a path",
		preamble + "{send: GET /, xml: a, json: b, expect: 200}":              `"json" cannot be used together with "xml"`,
		preamble + "{send: GET /, hold: a, expect: 200}":                      "gets no answer to check",
		preamble + "{send: GET /, advance: 1s, expect: 200}":                  `unknown key "advance" in a step with send`,
		preamble + "{send: GET /, received: {c:80: 1}}":                       `"c:80" is not among the "backends"`,
		preamble + "{advance: 10}":                                            "expected a duration",
		preamble + "{release: a}":                                             `no earlier step has a hold named "a"`,
		preamble + "{edit: a.xml, replace: a}":                                `"replace" needs "with"`,
		preamble + "{send: GET /, body: €, charset: ISO-8859-1, expect: 200}": "cannot encode",
	} {
		_, diagnostics := Parse("f.case.yaml", []byte(source))
		var got string
		for _, diagnostic := range diagnostics {
			got += diagnostic.String() + "\n"
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s\nwant %s\ngot  %s", source, want, got)
		}
	}
}

func TestAFileAsPeopleSaveIt(t *testing.T) {
	clean := preamble + "{send: GET /, json: {b: 0071, a: [12345678901234567890, '1', null]}, expect: 200}\n"
	pasted := strings.NewReplacer("  ", "\u00a0 ", "config: ", "config:\u00a0").Replace(clean)
	wide := "\xff\xfe"
	for _, r := range pasted {
		wide += string([]byte{byte(r), byte(r >> 8)})
	}
	for _, source := range []string{clean, "\ufeff" + clean, strings.ReplaceAll(clean, "\n", "\r\n"), pasted, wide} {
		cases, diagnostics := Parse("f.case.yaml", []byte(source))
		if len(diagnostics) > 0 {
			t.Fatalf("%q: %v", source, diagnostics)
		}
		if got, want := string(cases[0].Steps[0].Action.(*Send).Body), `{"b":"0071","a":[12345678901234567890,"1",null]}`; got != want {
			t.Errorf("body = %s, want %s", got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(preamble + "{send: GET /, hold: a, until: 1s}\n      - {release: a, expect: {200: 1}, received: [{path: /}], log: [a]}")
	f.Add("vars: {a: b}\nfiles: {a: {text: '{{a}}', bom: true}}\ndefine: &d {errors: [{line: 1}]}\ncases: [{<<: *d, name: a}]")
	f.Fuzz(func(t *testing.T, source string) {
		if cases, diagnostics := Parse("f.case.yaml", []byte(source)); len(cases) == 0 && len(diagnostics) == 0 {
			t.Fatal("neither a case nor a reason")
		}
	})
}
