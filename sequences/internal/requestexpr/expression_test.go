package requestexpr

import (
	"net/netip"
	"strings"
	"testing"

	"sluice/internal/httpwire"
	"sluice/sequences/internal/message"
)

func sample() *message.Message {
	m := &message.Message{
		Exchange: &message.Exchange{
			Flow: &message.Flow{}, Request: httpwire.Request{Method: "POST"}, Caller: netip.MustParseAddr("192.0.2.7"),
			Scheme: "https", Host: "Shop.example", Path: "/a//b%20c;v=1/", Query: "?q=x+y&q=%7A&bad=%",
		},
		Headers: httpwire.Header{
			{Name: "accept", Value: "a"}, {Name: "Accept", Value: "b"}, {Name: "Count", Value: "10"}, {Name: "Blank"},
			{Name: "Cookie", Value: `id=7; name="ann"`}, {Name: "Authorization", Value: "Basic YW5uOnB3"},
		},
	}
	m.SetText("sluice.user", "ann")
	m.SetText("sluice.roles", "sales, admin")
	m.SetText("empty", "TRUE")
	return m
}

var scope = Scope{
	Constants: map[string]string{"app.port": "80"},
	LookupEnv: func(name string) (string, bool) { return "set", name == "SET" },
}

const isNull = "(null)"

var values = map[string]string{
	"":                               "",
	`plain \${text} $5 }`:            "plain ${text} $5 }",
	"${request.method}:${null}:${1}": "POST::1",
	"${'}'}${“a”}${‘b’}${'\\'\\d'}":  `}ab'\d`,

	"${request.uri}": "https://Shop.example/a//b%20c;v=1/?q=x+y&q=%7A&bad=%",
	"${request.uri.host}:${request.uri.port}":  "shop.example:443",
	"${request.uri.path}":                      "/a/b c/",
	"${request.uri.query}":                     "q=x+y&q=z&bad=%",
	"${request.queryParams.q}":                 "x y, z",
	"${request['headers']['ACCEPT'][1]}":       "b",
	"${request.headers.Accept.values[0]}":      "a",
	"${request.headers['Acc' + 'ept'].length}": "2",
	"${request.headers['Accept'][2]}":          isNull,
	"${request.headers['Accept'][-1]}":         isNull,
	"${request.headers['Absent'][0]}":          isNull,
	"${request.headers['Blank'].firstValue}":   "",
	"${request.cookies['name'][0].value}":      "ann",
	"${contexts.client.remoteAddress}":         "192.0.2.7",
	"${request.remoteUser} ${request.roles}":   "ann sales, admin",
	"${env['SET']}${env.UNSET}${app.port + 1}": "set81",

	"${request.isUserInRole('admin') and not request.isUserInRole('adm')}": "true",
	"${not empty request.headers['Count'] && empty request.headers.No}":    "true",
	"${empty request.headers['Blank'][0] ? 'none' : 'some'}":               "none",
	"${properties.empty and properties.empty eq true}":                     "true",
	"${request.headers.Count[0] gt 9} ${request.headers.Count[0] gt '9'}":  "true false",
	"${request.headers.No[0] lt 1 or request.headers.No[0] ge 1}":          "false",
	"${request.headers.No == null} ${null ne ''} ${'a' === 'a'}":           "true true true",
	"${1 + 2 * 3 - 8 div 4 mod 3} ${1 <= 1} ${1.5 >= 2}":                   "5 true false",
	"${1 / 0}": isNull,

	"${matches(request.uri.path, 'b c')} ${request.uri.path.matches('b c')}":          "true false",
	"${find(request.headers.No[0], '')} ${matchesWithRegex('ab', 'a.')}":              "false true",
	"${contains(request.roles, 'sale')} ${contains('sales', 'sale')}":                 "false true",
	"${split(decodeBase64(split(request.headers.Authorization[0], ' ')[1]), ':')[0]}": "ann",
	"${matchingGroups(request.remoteAddr, '^(\\d+)\\.')[1]}":                          "192",
	"${request.method.toLowerCase().startsWith('po')} ${indexOf('éa', 'a')}":          "true 1",
	"${toUpperCase(request.headers.No[0])}":                                           isNull,
	"${integer('1x')}":                                                                isNull,
	"${join(split('a,b,,', ','), '+')} ${urlEncode('a b')}":                           "a+b a+b",
}

func TestValues(t *testing.T) {
	for source, want := range values {
		e, err := Compile(source, scope)
		if err != nil {
			t.Errorf("%s: %v", source, err)
			continue
		}
		got, present := e.Text(sample())
		if !present {
			got = isNull
		}
		if got != want {
			t.Errorf("%s = %q; want %q", source, got, want)
		}
	}
}

func TestMistakes(t *testing.T) {
	for source, want := range map[string]string{
		"${}":                           "invalid: ${} is empty",
		"${'a}":                         "invalid: a string is not closed",
		"${1 +}":                        "invalid: unexpected end",
		"${true false}":                 "invalid: unexpected token",
		"${+request.method}":            "invalid: + needs",
		"${1 < 2 < 3}":                  "invalid: comparisons cannot be chained",
		"${request}":                    `invalid: unknown name "request"`,
		"${request.header['a']}":        `invalid: unknown name "request.header.a"; did you mean "request.headers"`,
		"${request.headers}":            "invalid: request.headers needs a name",
		"${request.method[0]}":          "invalid: [0] follows",
		"${request.method.size}":        `invalid: unknown member "size"`,
		"${mathces('a', 'b')}":          `invalid: unknown function "mathces"; did you mean "matches"`,
		"${trim()}":                     "invalid: trim takes 1",
		"${not request.headers.A}":      "invalid: a list or a number",
		"${read('a')}":                  "unsupported: the function read",
		"${attributes.user}":            "unsupported: attributes.user",
		"${request.method ?: 'a'}":      "unsupported: ?:",
		"${matches('a', request.uri)}":  "unsupported: a computed pattern",
		"${matches('a', '(?=a)')}":      "unsupported: the pattern",
		"${" + strings.Repeat("(", 1e5): "invalid: an expression has at most",
	} {
		_, err := Compile(source, scope)
		if err == nil || !strings.HasPrefix(string(CodeOf(err))+": "+err.Error(), want) {
			t.Errorf("%.40s: %s: %v; want %s", source, CodeOf(err), err, want)
		}
	}
}

func TestReach(t *testing.T) {
	for source, want := range map[string]Reach{
		"${env.SET}${app.port}":                          Nothing,
		"${request.remoteAddr}":                          Address,
		"${request.isUserInRole('a')}":                   Identity,
		"${request.isUserInRole(request.headers.A[0])}":  Anything,
		"${request.remoteAddr}${env[request.headers.A]}": Anything,
	} {
		if e, err := Compile(source, scope); err != nil || e.Reach() != want {
			t.Errorf("%s: %v, %v; want reach %d", source, e, err, want)
		}
	}
}

func TestCommonExpressionsDoNotAllocate(t *testing.T) {
	m := sample()
	e, err := CompileCondition("${request.method == 'POST' and request.headers['count'][0] != 'x'}", scope)
	if err != nil {
		t.Fatal(err)
	}
	if count := testing.AllocsPerRun(100, func() { e.Holds(m) }); count != 0 {
		t.Errorf("%v allocations", count)
	}
}

// FuzzCompile also holds an expression to its Reach, by giving it no more than that.
func FuzzCompile(f *testing.F) {
	for source := range values {
		f.Add(source)
	}
	f.Fuzz(func(_ *testing.T, source string) {
		e, err := Compile(source, scope)
		switch {
		case err != nil:
		case e.Reach() == Nothing:
			e.Text(nil)
		default:
			e.Text(sample())
		}
	})
}
