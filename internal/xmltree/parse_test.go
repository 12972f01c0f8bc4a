package xmltree

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func mustParse(t testing.TB, text string) *Node {
	t.Helper()
	doc, err := Parse([]byte(text), Options{AllowDoctype: true})
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return doc
}

func TestReadAndWrite(t *testing.T) {
	for _, c := range []struct{ in, want string }{
		{in: `<a/>`},
		{in: `<p:a xmlns:p="u" xmlns:q="u" q:x="1" xml:lang="en"><q:b>t</q:b><!--c--><?pi d?></p:a>`},
		{in: `<a xmlns="u"><b xmlns=""><![CDATA[<&]]></b></a>`},
		{in: `<é ü="&quot;'&#10;&#9;">&lt;&amp;&gt;&#13;😀</é>`},
		{"<?xml version='1.0' encoding='utf-8' standalone='yes' ?>\r\n<a b = 'x\r\ny' >1\r\n2\r3</a >\n", "<a b=\"x y\">1\n2\n3</a>"},
		{`<a>x<![CDATA[y]]>&#x7A;</a>`, `<a><![CDATA[xyz]]></a>`},
		{`<a><![CDATA[]]]]><![CDATA[>]]>&#13;</a>`, `<a><![CDATA[]]]]><![CDATA[>]]>&#13;</a>`},
		{`<!DOCTYPE a [<!ENTITY n "&#65;&m;"><!ENTITY m "b"><!ENTITY e "<i>&n;</i>">]><a x="&n;">1&e;&n;2</a>`, `<a x="Ab">1<i>Ab</i>Ab2</a>`},
		{`<!DOCTYPE a SYSTEM "a.dtd" [<!ELEMENT a ANY><!ATTLIST a i ID #IMPLIED k (x|y) "x">]><a i=" 1 "/>`, `<a i="1" k="x"/>`},
		{"<?xml version='1.0' encoding='ISO-8859-15'?><a>\xA4</a>", "<a>€</a>"},
		{"\xFF\xFE<\x00a\x00/\x00>\x00", "<a/>"},
	} {
		if c.want == "" {
			c.want = c.in
		}
		if got := mustParse(t, c.in).String(); got != c.want {
			t.Errorf("%q: got %q, want %q", c.in, got, c.want)
		}
	}
}

func TestSyntaxErrors(t *testing.T) {
	bomb := `<!DOCTYPE a [<!ENTITY e0 "ha">`
	for i := range 10 {
		bomb += fmt.Sprintf(`<!ENTITY e%d "%s">`, i+1, strings.Repeat(fmt.Sprintf("&e%d;", i), 10))
	}
	for in, want := range map[string]string{
		"":                           "1:1 no root",
		"text":                       "1:1 root element",
		"<a/><b/>":                   "1:5 one root",
		"<a/>x":                      "1:5 after the root",
		"<a>\r\n<é></a>":             "2:4 does not close <é>, which starts on line 2",
		"<a>\n <b>":                  "2:2 <b> is never closed",
		"<a b='1' b='2'/>":           "1:10 given twice",
		"<a b=1/>":                   "1:6 quote",
		"<a b='<'/>":                 "1:7 &lt;",
		"<a b='1'c='2'/>":            "1:9 after a space",
		"<a\u00a0b='1'/>":            "1:3 U+00A0",
		"<a>R&D</a>":                 "1:5 &amp;",
		"<a>&nbsp;</a>":              "1:4 not defined",
		"<a>&#0;</a>":                "1:4 U+0000",
		"<a>\x01</a>":                "1:4 U+0001",
		"<a>\uFFFE</a>":              "1:4 U+FFFE",
		"<a>]]></a>":                 "1:4 ]]&gt;",
		"<a><!-- -- --></a>":         "1:9 inside a comment",
		"<p:a/>":                     "1:1 prefix p",
		"<a xmlns:p=''/>":            "1:4 empty namespace",
		"<a xmlns:xml='u'/>":         "1:4 rebound",
		"<a>\n\xE9</a>":              "2:1 0xE9 is not valid UTF-8",
		" <?xml version='1.0'?><a/>": "1:2 very start",

		"<a xmlns:p='u' xmlns:q='u' p:b='' q:b=''/>":                 "1:35 given twice",
		"<?xml version='1.0' encoding='klingon'?><a/>":               "1:1 unknown charset",
		"<?xml version='1.0' encoding='us-ascii'?>\n<a>\xE9</a>":     "2:4 not valid US-ASCII",
		strings.Repeat("<a>", MaxDepth+1):                            "1:769 more than 256 deep",
		bomb + "]>\n<a>&e10;</a>":                                    "2:4 expands to more than",
		`<!DOCTYPE a [<!ENTITY e "&e;">]>` + "\n<a>&e;</a>":          "2:4 refers to itself",
		`<!DOCTYPE a [<!ENTITY e "<b>">]>` + "\n<a>&e;</b></a>":      "2:4 never closed",
		`<!DOCTYPE a [<!ENTITY e SYSTEM "e.txt">]>` + "\n<a>&e;</a>": "2:4 external",
	} {
		_, err := Parse([]byte(in), Options{AllowDoctype: true, Positions: true})
		position, message, _ := strings.Cut(want, " ")
		e, ok := errors.AsType[*SyntaxError](err)
		if !ok || fmt.Sprintf("%d:%d", e.Line, e.Column) != position || !strings.Contains(e.Message, message) {
			t.Errorf("%.60q: got %v, want %s", in, err, want)
		}
	}
	if _, err := Parse([]byte("<!DOCTYPE a><a/>"), Options{}); err == nil {
		t.Error("a DOCTYPE is accepted by default")
	}
}

func TestFileAsSaved(t *testing.T) {
	const clean = "<a b=\"é\" c=\"\u00a0\">\n€</a>"
	saved := "\r\n <?xml version='1.0'?>\u00a0<a\u00a0b='é'\u2003\uFEFFc='\u00a0'>\r\n€</a\u00a0>\u00a0"
	for _, c := range []struct{ charset, mark, header string }{
		{"UTF-8", "\uFEFF", ""}, {"UTF-8", "\uFEFF", "latin1"}, {"UTF-16", "", ""}, {"UTF-16LE", "", ""}, {"UTF-16BE", "", ""},
		{"UTF-16LE", "\uFEFF", "utf-8"}, {"UTF-32", "", ""}, {"UTF-32LE", "", ""}, {"UTF-32LE", "\uFEFF", ""}, {"GB18030", "", "gb18030"},
	} {
		charset, err := LookupCharset(c.charset)
		if err != nil {
			t.Fatal(err)
		}
		data, _ := charset.Encode([]byte(c.mark + saved))
		if doc, err := Parse(data, Options{Lenient: true, Charset: c.header}); err != nil || doc.String() != clean {
			t.Errorf("%+v: got %q, %v", c, doc.Text(), err)
		}
	}
}

func TestCharsetNames(t *testing.T) {
	for alias, want := range map[string]string{
		"": "UTF-8", "utf8": "UTF-8", "Latin1": "ISO-8859-1", "ISO8859_1": "ISO-8859-1", "ISO8859_15": "ISO-8859-15",
		"Cp1252": "windows-1252", "ascii": "US-ASCII", "sjis": "Shift_JIS", `"utf-16le"`: "UTF-16LE",
	} {
		if c, err := LookupCharset(alias); err != nil || c.Name() != want {
			t.Errorf("%s: got %s, %v", alias, c.Name(), err)
		}
	}
}

func TestPositionsAndFallbackPrefixes(t *testing.T) {
	var used string
	doc, err := ParseString("<a>\r\n\té<p:b x='é'\r\n  y='2'/></a>", Options{
		Positions: true, FallbackPrefixes: map[string]string{"p": "urn:p"},
		OnFallback: func(prefix, uri string, line, column int) { used += fmt.Sprintln(prefix, uri, line, column) },
	})
	if err != nil {
		t.Fatal(err)
	}
	b := doc.FirstElement().Child("urn:p", "b")
	x, y := b.AttrNode("", "x"), b.AttrNode("", "y")
	if got := fmt.Sprint(b.Line(), b.Column(), x.Line(), x.Column(), y.Line(), y.Column()); got != "2 3 2 8 3 3" || used != "p urn:p 2 3\n" {
		t.Errorf("positions %s, fallbacks %q", got, used)
	}
	if got := b.String(); got != `<p:b xmlns:p="urn:p" x="é" y="2"/>` {
		t.Errorf("got %s", got)
	}
}

func TestManyAttributesAndNamespaces(t *testing.T) {
	var tag, children strings.Builder
	for i := range 20000 {
		fmt.Fprintf(&tag, ` xmlns:p%d="u%d" p%d:a="1"`, i, i, i)
		children.WriteString(`<p0:c xmlns:p1="other"/><p1:c/>`)
	}
	doc := mustParse(t, "<a"+tag.String()+">"+children.String()+"</a>")
	if last := mustParse(t, doc.String()).FirstElement().LastChild; last.Space != "u1" {
		t.Errorf("the last child is in %q", last.Space)
	}
	if _, err := ParseString("<a"+tag.String()+` p7:a="2"/>`, Options{}); err == nil {
		t.Error("a repeated attribute was accepted")
	}
}

func TestArenaIsReused(t *testing.T) {
	message, arena := []byte(`<r xmlns="u">`+strings.Repeat(`<a b="1">text</a>`, 100)+`</r>`), new(Arena)
	var kept string
	parse := func() {
		doc, _ := Parse(message, Options{Arena: arena})
		kept = doc.FirstElement().LastChild.Text()
		arena.Reset()
	}
	parse()
	if allocations := testing.AllocsPerRun(10, parse); allocations > 2 {
		t.Errorf("%v allocations", allocations)
	}
	if clear(message); kept != "text" {
		t.Errorf("a string changed to %q", kept)
	}
}

// Positions turns the fast loop off, so the general reader is its oracle.
func FuzzPlainContent(f *testing.F) {
	for _, seed := range []string{
		`<r xmlns:p="urn:1"><p:a>x</p:a><b xmlns="urn:2"><c>y&amp;z</c><p:d/></b><c>t<![CDATA[u]]>v</c> </r>`,
		`<r><a xmlns:p="urn:1"><p:b>1</p:b></a><p:b>2</p:b></r>`, `<r><a>]]></a></r>`, `<r><a></b></r>`, `<r><a>x</a>`, `<r><é>x</é><a:>`,
	} {
		f.Add(seed)
	}
	outline := func(document *Node, err error) string {
		if err != nil {
			return "an error"
		}
		var parts []string
		for n := document; n != nil; n = n.Following(document) {
			parts = append(parts, string('0'+rune(n.Kind)), n.Prefix, n.Local, n.Space, n.Value)
		}
		return document.String() + strings.Join(parts, "|")
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, parse := range []func(string, Options) (*Node, error){ParseString, ParseFragment} {
			if fast, general := outline(parse(text, Options{})), outline(parse(text, Options{Positions: true})); fast != general {
				t.Fatalf("%q gives\n%s\nand in general\n%s", text, fast, general)
			}
		}
	})
}
