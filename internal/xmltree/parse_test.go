package xmltree

import "testing"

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
