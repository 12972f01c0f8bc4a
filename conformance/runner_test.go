package conformance

import (
	"bytes"
	"context"
	"encoding/xml"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"sluice/sequences"
)

// harness ends where a case's own keys begin, on line 13.
const harness = `config: |
  <sequence xmlns="http://ws.apache.org/ns/synapse" name="main">
    <in>
      <log level="custom"><property name="at" value="in"/></log>
      <send><endpoint><address uri="http://backend.test"/></endpoint></send>
    </in>
  </sequence>
backends:
  backend.test:80: {echo: true, headers: {X-One: a, X-Two: [a, b]}}
  idle.test:80: ok
cases:
  - name: under test
    `

func loadOne(t *testing.T, source string) *Case {
	t.Helper()
	file := filepath.Join(t.TempDir(), "f.case.yaml")
	if err := os.WriteFile(file, []byte(source), 0o600); err != nil {
		t.Fatal(err)
	}
	cases, err := Load(filepath.Dir(file))
	if err != nil {
		t.Fatal(err)
	}
	return cases[0]
}

// wantFailure looks for want in a failure, whose runs of white space count as one space.
func wantFailure(t *testing.T, result Result, want string) {
	t.Helper()
	if !strings.Contains(strings.Join(strings.Fields(result.Failure), " "), want) {
		t.Errorf("want %q in the failure:\n%s", want, result.Failure)
	}
}

func TestEveryCheckCanFail(t *testing.T) {
	for step, want := range map[string]string{
		`expect: 429`:                                                  "f.case.yaml:13: status expected: 429 actual: 200 answer: HTTP/1.1 200",
		`repeat: 2, expect: {200: 1, 429: 1}`:                          "expected: {200: 1, 429: 1} actual: {200: 2}",
		`repeat: 2, parallel: true, expect: 204`:                       "status of answer 1 of 2",
		`expect: {headers: {x-one: b}}`:                                "header x-one expected: b actual: a",
		`expect: {headers: {X-One: null}}`:                             "expected: absent actual: one value: a",
		`expect: {headers: {X-None: a}}`:                               "expected: a actual: absent",
		`expect: {headers: {X-Two: a}}`:                                "actual: 2 values",
		`expect: {headers: {X-Two: [b, a]}}`:                           "expected: b actual: a",
		`expect: {head: {contains: x-one}}`:                            `to contain "x-one"`,
		`body: abc, expect: {body: ab}`:                                "expected: ab actual: abc",
		`body: abc, expect: {body: {lacks: [x, b]}}`:                   `not to contain "b"`,
		`body: abc, expect: {body: {matches: ^b}}`:                     "to match /^b/",
		`body: aa, expect: {body: {contains: a, times: 1}}`:            "1 times, not 2",
		`body: abc, expect: {size: 2}`:                                 "expected: 2 actual: 3",
		`expect: {broken: true}`:                                       "actual: a complete message",
		`xml: <a xmlns="urn:a"/>, expect: {xml: <a/>}`:                 "expected: <a> actual: <{urn:a}a>",
		`xml: <a b="1"/>, expect: {xml: <a b="2"/>}`:                   `actual: <a b="1">`,
		`soap11: <a/>, expect: {soap12: <a/>}`:                         "XML body",
		`body: text, expect: {xml: <a/>}`:                              "not XML",
		`json: [9007199254740993], expect: {json: [9007199254740992]}`: "actual: [ 9007199254740993 ]",
		`xml: <a>1</a>, expect: {xpath: {/a: 2}}`:                      "/a expected: 2 actual: 1",
		`xml: <a/>, expect: {xpath: {/b: ""}}`:                         "actual: absent",
		`body: text, expect: {xpath: {/b: null}}`:                      "not XML",
		`json: {a: 1}, expect: {jsonpath: {$.a: null}}`:                "expected: absent actual: one value: 1",
		`received: 0`: "requests at the backends expected: 0 actual: 1",
		`received: {idle.test:80: {method: POST}}`:     "expected: at least one actual: none",
		`received: {method: GET}`:                      "method of request 1 at the backends expected: GET actual: POST",
		`repeat: 2, received: [{path: /}, {path: /b}]`: "path of request 2",
		`repeat: 2, received: {peak: 2}`:               "at once at the backends expected: 2 actual: 1",
		`log: at = out`:                                `to contain "at = out" actual: at = in`,
		`log: [in, at]`:                                "after the texts listed before it",
		`port: 2000, expect: 200`:                      `"port" must be one that the configuration names`,
	} {
		t.Run(step, func(t *testing.T) {
			t.Parallel()
			wantFailure(t, loadOne(t, harness+"steps: [{send: POST /, "+step+"}]").Run(t.Context(), Options{}), want)
		})
	}
}

func TestOtherFailures(t *testing.T) {
	const sequence = `config: <sequence xmlns="http://ws.apache.org/ns/synapse" name="main">`
	for keys, want := range map[string]string{
		"errors: anything":                                      `expected: "anything" actual: none`,
		"warnings: {line: 1}":                                   "expected: line 1 actual: none",
		sequence + "<lgo/></sequence>\n    warnings: []":        "expected: no errors actual: config.xml:1:",
		sequence + "<lgo/></sequence>\n    errors: {line: 2}":   "expected: line 2 actual: config.xml:1:",
		sequence + "<a/><b/></sequence>\n    errors: {line: 1}": "errors of the load",
		sequence + "<respond/></sequence>\n    steps: [{send: GET /, hold: a}, {await: a, expect: 200}]": "it was answered at once",
		sequence + `<send><endpoint><address uri="http://undeclared.test"/></endpoint></send></sequence>` +
			"\n    steps: [{send: GET /, expect: 200}]": "the connection to undeclared.test:80 was refused",
		"steps: [{edit: config.xml, replace: <in>, with: <ni>}, {received: 0}]":      "expected: no errors",
		"steps: [{edit: config.xml, replace: absent, with: x}, {received: 0}]":       `has "absent" 0 times`,
		"steps: [{edit: config.xml, replace: custom, with: full, errors: anything}]": "actual: none",
		"steps: [{release: idle.test:80}, {received: 0}]":                            "a stalled request of idle.test:80",
		"steps: [{send: GET /, hold: a}, {hangup: a}, {release: a, expect: 200}]":    "the caller hung up",
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			wantFailure(t, loadOne(t, harness+keys).Run(t.Context(), Options{}), want)
		})
	}
}

func TestWhatNeverHappensIsReported(t *testing.T) {
	for keys, want := range map[string]string{
		"backends: {backend.test:80: stall}\n    steps: [{send: GET /, expect: 200}]": `needs "hold"`,
		"steps: [{wait: 7s}, {received: 0}]":                                          "timers due in 7s",
	} {
		wantFailure(t, loadOne(t, harness+keys).run(t.Context(), Options{}, 50*time.Millisecond), want)
	}
}

func TestEqualDocumentsMayDifferInForm(t *testing.T) {
	c := loadOne(t, harness+`steps:
      - send: POST /
        xml: '<p:a xmlns:p="urn:a" y="2" x="1"> <!-- note --> <p:b><![CDATA[€]]>&amp;</p:b></p:a>'
        charset: ISO-8859-15
        gzip: true
        expect: {xml: '<a xmlns="urn:a" x="1" y="2"><b>€&amp;</b></a>'}
      - {send: POST /, json: '{"b": [1, 2], "a": "\u0041"}', expect: {json: {a: A, b: [1, 2]}, jsonpath: {"$.b[*]": [1, 2], $.b.length(): 2}}}
      - {send: GET /, hold: left open}`)
	if result := c.Run(t.Context(), Options{}); result.Failure != "" {
		t.Error(result.Failure)
	}
}

func TestACancelledRunFails(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	wantFailure(t, loadOne(t, harness+"steps: [{received: 0}]").Run(ctx, Options{}), "context canceled")
}

func TestJUnitKeepsTextAsText(t *testing.T) {
	one, two := &Case{Name: `<a> & "b"`, File: "f"}, &Case{Name: "two", File: "f"}
	var out bytes.Buffer
	if err := WriteJUnit(&out, []Result{{Case: one, Failure: "first ]]>\nsecond"}, {Case: two}}); err != nil {
		t.Fatal(err)
	}
	var report junitReport
	if err := xml.Unmarshal(out.Bytes(), &report); err != nil {
		t.Fatal(err)
	}
	cases := report.Suites[0].Cases
	if report.Tests != 2 || report.Failures != 1 || cases[0].Name != one.Name || cases[0].Failure.Text != "first ]]>\nsecond" || cases[1].Failure != nil {
		t.Errorf("unexpected report:\n%s", &out)
	}
}

func TestAPanickingMediatorCostsOneRequestAndNoSlot(t *testing.T) {
	c := loadOne(t, `config: |
  <sequence xmlns="http://ws.apache.org/ns/synapse" name="main">
    <throttle id="A"><policy>
      <wsp:Policy xmlns:wsp="http://www.w3.org/ns/ws-policy" xmlns:t="http://www.wso2.org/products/wso2commons/throttle">
        <t:ThrottleAssertion><t:MaximumConcurrentAccess>1</t:MaximumConcurrentAccess></t:ThrottleAssertion>
      </wsp:Policy>
    </policy></throttle>
    <class name="Fragile"/>
    <send><endpoint><address uri="http://backend.test"/></endpoint></send>
  </sequence>
backends: {backend.test:80: ok}
cases:
  - name: panic
    steps:
      - {send: DELETE /, repeat: 3, expect: {status: 500, body: {lacks: shattered}}, log: shattered}
      - {send: GET /, hold: probe}
      - {send: GET /, expect: 429}
      - {release: probe, expect: 200}`)
	fragile := func(map[string]string) (sequences.Mediator, error) {
		return sequences.MediatorFunc(func(m *sequences.Message) (bool, error) {
			if m.Method() == http.MethodDelete {
				panic("shattered")
			}
			return true, nil
		}), nil
	}
	if result := c.Run(t.Context(), Options{Mediators: map[string]sequences.Factory{"Fragile": fragile}}); result.Failure != "" {
		t.Error(result.Failure)
	}
}
