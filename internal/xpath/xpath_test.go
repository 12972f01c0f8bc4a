package xpath

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"

	"sluice/internal/xmltree"
)

const sample = `<r xmlns:p="urn:p" xml:lang="en-GB"><a id="1" xml:id="x">one<b>1</b><b>2</b></a><!--c-->` +
	`<a id="2"><b>3</b><a id="3"><b>4</b></a><b>5</b></a><p:c p:k="v">é😀z</p:c><?pi data?><div>6</div></r>`

func mustParse(t testing.TB, text string) *xmltree.Node {
	t.Helper()
	doc, err := xmltree.ParseString(text, xmltree.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return doc
}

func mustCompile(t testing.TB, source string, opts Options) *Expr {
	t.Helper()
	e, err := Compile(source, opts)
	if err != nil {
		t.Fatalf("%s: %v", source, err)
	}
	return e
}

var errBroken = errors.New("broken")

// testOptions offers $body, $ctx:name and property(name), all read from a map given as the host.
func testOptions() Options {
	return Options{
		XPath2: true, FnPrefix: true,
		Namespaces: func(prefix string) (string, bool) { return "urn:p", prefix == "p" },
		Variable: func(name Name) (Variable, error) {
			if name.Prefix != "ctx" && name.Local != "body" {
				return Variable{}, nil
			}
			return Variable{Get: func(host any) (Value, error) { return host.(map[string]Value)[name.Local], nil }}, nil
		},
		Function: func(name Name, _ []*Expr) (Function, error) {
			if name.Local != "property" {
				return Function{}, nil
			}
			return Function{Call: func(host any, _ *xmltree.Node, args []Value) (Value, error) {
				if len(args) == 0 {
					return Value{}, errBroken
				}
				return host.(map[string]Value)[args[0].String()], nil
			}}, nil
		},
	}
}

func TestValues(t *testing.T) {
	doc := mustParse(t, sample)
	host := map[string]Value{"body": Node(doc.FirstElement()), "two": Number(2), "s": String("b")}
	for source, want := range map[string]string{
		"//b": "1,2,3,4,5", "//b[last()]": "2,4,5", "//b[1]": "1,3,4", "(//b)[last()]": "5", "//a/b": "1,2,3,4,5",
		"//a[@id>1][position()=1]/@id": "2,3", "//b[.=4]/ancestor::a[1]/@id": "3", "//b[.=4]/preceding::b": "1,2,3",
		"//a/@id[.=3]/following::b": "4,5", "//p:*/@p:k": "v", "/r/div div 2": "3", "id('y x')/@id": "1",
		"//comment() | //processing-instruction('pi')": "c,data", "count(/r/namespace::* | /r/namespace::p)": "2",
		"$body/a[$ctx:two]/b": "3,5", "(//b)[$ctx:two]": "2", "//b[$ctx:none]": "", "$ctx:none = ''": "true",
		"not('')": "true", "not(0)": "true", "boolean(0 div 0)": "false", "contains(//a,//a)": "true",
		"1 div 0": "Infinity", "1 div -0": "-Infinity", "0 div 0": "NaN", "-0": "0", "- - 3": "3", "-5 mod 2": "-1",
		"0.1 + 0.2": "0.30000000000000004", "1e21": "1000000000000000000000", "number(' -1.5E2 ')": "-150",
		"number('+1')": "NaN", "number('.')": "NaN", "number('0x1')": "NaN", "round(-2.5)": "-2", "round(0.49999999999999994)": "0",
		"substring(//p:c, 2, 1)": "😀", "substring('12345', 1.5, 2.6)": "234", "substring('12345', -42, 1 div 0)": "12345",
		"substring('12345', -1 div 0, 1 div 0)": "", "substring('12345', 0 div 0)": "", "string-length(//p:c)": "3",
		"translate('--aéa--', 'aé-', 'Ab')": "AbA", "count(//b[lang('EN')])": "5", "1\u00a0+\u00a01": "2",
		"fn:upper-case('straße')": "STRASSE", "lower-case('AB')": "ab", "ends-with('abc', 'bc')": "true",
		"matches('Abc', '^a', 'i')": "true", "matches('abc', $ctx:s)": "true", `replace('a1b22', '(\d+)', '<$1>')`: "a<1>b<22>",
		"tokenize('c;a;;b', ';')": "c,a,,b", "tokenize('c a', ' ')[2]": "a", "string-join(//b, '-')": "1-2-3-4-5",
		"exists(//z)": "false", "exists('')": "true", "empty(//z)": "true", "compare('a', 'b')": "-1", "abs(-2)": "2",
		"min(//b)": "1", "max(//b)": "5", "avg(//b)": "3", "max(//z)": "", "data(//a[1]/@id)": "1,3",
		"distinct-values(tokenize('b a b', ' '))": "b,a", "encode-for-uri('a b/é~*')": "a%20b%2F%C3%A9~%2A",
		"codepoints-to-string(string-to-codepoints('é!'))": "é!", "round-half-to-even(2.5)": "2", "round-half-to-even(1.125, 2)": "1.12",
	} {
		v, err := mustCompile(t, source, testOptions()).Eval(doc, host)
		if got := strings.Join(v.Items(), ","); err != nil || got != want {
			t.Errorf("%s = %q, %v; want %q", source, got, err, want)
		}
	}
}

func TestCompileErrors(t *testing.T) {
	for _, c := range []struct {
		source, message string
		offset          int
		unsupported     bool
	}{
		{"", "expected a value", 0, false},
		{"a[1", "expected ']'", 3, false},
		{"a/", "expected a name", 2, false},
		{"a = 'b", "no closing quote", 4, false},
		{"a/q:b", "prefix q", 2, false},
		{"1 + $v", "no variable $v", 4, false},
		{"conct(1, 2)", "no function conct()", 0, false},
		{"concat(1)", "at least 2 arguments", 0, false},
		{"count(1)", "expected nodes", 0, false},
		{"a | 1", "expected nodes", 4, false},
		{"sibling::a", "no axis", 0, false},
		{"matches(a, 'b', 'z')", "flags", 0, false},
		{strings.Repeat("(", 5000), "nested more than", 100, false},
		{strings.Repeat("1+", 50000), "tokens", 20000, false},
		{"if (a) then 1 else 2", "'if'", 0, true},
		{"for $i in a return $i", "'for'", 0, true},
		{"a eq 1", "'eq'", 2, true},
		{"(1, 2)", "sequence", 2, true},
		{"a/string()", "step", 2, true},
		{"//*:a", "*:", 2, true},
		{"current-dateTime()", "current-dateTime()", 0, true},
		{"matches(a, '(?=b)')", "not supported", 0, true},
	} {
		_, err := Compile(c.source, testOptions())
		var e *Error
		if !errors.As(err, &e) || !strings.Contains(e.Message, c.message) || e.Offset != c.offset || e.Unsupported != c.unsupported {
			t.Errorf("%.30s: got %#v", c.source, err)
		}
	}
	for _, optional := range []string{"upper-case('a')", "fn:true()"} {
		if _, err := Compile(optional, Options{}); err == nil {
			t.Errorf("%s compiled without its option", optional)
		}
	}
}

func TestWithoutContext(t *testing.T) {
	host := map[string]Value{"s": String("b"), "body": Node(mustParse(t, sample).FirstElement())}
	for source, uses := range map[string]bool{
		"property('s')": false, "$ctx:s = 'b'": false, "$body/a[b = /r/a/b][name()]": false, "position()": false,
		"string()": true, "property(name(*))": true, "/": true, "$ctx:s and a": true, "lang('en')": true,
	} {
		e := mustCompile(t, source, testOptions())
		got, err := e.EvalBool(nil, host)
		if e.UsesContext() != uses || (err != nil) != uses || got == uses {
			t.Errorf("%s: UsesContext %v, value %v, error %v", source, e.UsesContext(), got, err)
		}
	}
}

func TestRunTimeErrors(t *testing.T) {
	doc, host := mustParse(t, sample), map[string]Value{"s": String("(")}
	if _, err := mustCompile(t, "//a[property()]", testOptions()).Eval(doc, host); !errors.Is(err, errBroken) {
		t.Errorf("the error of a function came back as %v", err)
	}
	for _, source := range []string{"$ctx:s/a", "count($ctx:s)", "matches('a', $ctx:s)", "tokenize('a', 'b*')", "1"} {
		if _, err := mustCompile(t, source, testOptions()).Select(doc, host); err == nil {
			t.Errorf("%s gave no error", source)
		}
	}
	ev := Evaluator{Interrupt: func() error { return errBroken }}
	endless := mustCompile(t, strings.Repeat("//*[", 30)+"z"+strings.Repeat("]", 30), Options{})
	if _, err := ev.Eval(endless, Focus{doc, 1, 1}); !errors.Is(err, errBroken) {
		t.Errorf("Interrupt came back as %v", err)
	}
}

func TestSharedBetweenGoroutines(t *testing.T) {
	doc, e := mustParse(t, sample), mustCompile(t, "string-join(//a/b[last()] | //@id, '')", testOptions())
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			for range 200 {
				if got, err := e.EvalString(doc, nil); got != "122345" {
					t.Errorf("got %q, %v", got, err)
				}
			}
		})
	}
	group.Wait()
}

func orders(size int) []byte {
	b := []byte(`<soapenv:Envelope xmlns:soapenv="http://schemas.xmlsoap.org/soap/envelope/"><soapenv:Body><orders>`)
	for i := 0; len(b) < size-120; i++ {
		b = fmt.Appendf(b, `<order id="%d"><symbol>IBM</symbol><price>%d.50</price><quantity>100</quantity></order>`, i, i)
	}
	return append(b, `</orders></soapenv:Body></soapenv:Envelope>`...)
}

func route(t testing.TB, e *Expr, message []byte, arena *xmltree.Arena) {
	doc, err := xmltree.Parse(message, xmltree.Options{Arena: arena})
	if err != nil {
		t.Fatal(err)
	}
	if got, err := e.EvalString(doc, nil); got != "IBM" {
		t.Fatalf("got %q, %v", got, err)
	}
	arena.Reset()
}

func TestRoutingAllocations(t *testing.T) {
	e, doc := mustCompile(t, "//order[last()]/symbol", Options{}), mustParse(t, string(orders(10<<10)))
	var ev Evaluator
	allocations := testing.AllocsPerRun(20, func() {
		if got, err := ev.String(e, Focus{doc, 1, 1}); got != "IBM" {
			t.Fatalf("got %q, %v", got, err)
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations, want none", allocations)
	}
}

func BenchmarkParseAndRoute(b *testing.B) {
	e := mustCompile(b, "//order[last()]/symbol", Options{})
	for _, size := range []int{1 << 10, 10 << 10, 1 << 20, 10 << 20} {
		b.Run(fmt.Sprintf("%dKB", size>>10), func(b *testing.B) {
			message, arena := orders(size), new(xmltree.Arena)
			b.SetBytes(int64(len(message)))
			b.ReportAllocs()
			for b.Loop() {
				route(b, e, message, arena)
			}
		})
	}
}

func FuzzCompile(f *testing.F) {
	for _, seed := range []string{"//a[@id>1][last()]/b | id('x')", "substring(name(..), -1, $ctx:two) = 'a'", "replace(., 'a', '$0')"} {
		f.Add(seed)
	}
	doc := mustParse(f, sample)
	f.Fuzz(func(t *testing.T, source string) {
		ev := Evaluator{Host: map[string]Value{}, Interrupt: func() error { return errBroken }}
		patterns, _ := CompilePattern(source, testOptions())
		for _, pattern := range patterns {
			_, _ = ev.Matches(pattern, doc.FirstElement().FirstChild)
		}
		e, err := Compile(source, testOptions())
		if err != nil {
			return
		}
		v, _ := ev.Eval(e, Focus{doc, 1, 1})
		for i := 1; i < len(v.nodes); i++ {
			if xmltree.Compare(v.nodes[i-1], v.nodes[i]) >= 0 {
				t.Fatalf("%s: nodes out of order", source)
			}
		}
	})
}
