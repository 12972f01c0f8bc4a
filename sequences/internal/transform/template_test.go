package transform

import (
	"strings"
	"testing"
	"unicode/utf8"

	"sluice/internal/jsontree"
	"sluice/internal/xmltree"
	"sluice/sequences/internal/message"
)

func render(t testing.TB, mediaType, template, text string) message.Value {
	f, mistake := formatSource{text: template}.compile(mediaType, numberedPlaceholders)
	if mistake != nil {
		t.Fatal(mistake)
	}
	return f.render([]insertion{{value: message.Text(text)}})
}

func FuzzTextStaysText(f *testing.F) {
	for _, seed := range []string{"", "R&D", "<b/>", `","x":"`, `{"a":1}`, "1,2", "]]>", "$1", "a\r\nb", `\`, "007", " 7 "} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if !utf8.ValidString(text) || strings.ContainsFunc(text, func(r rune) bool { return !xmltree.IsChar(r) }) {
			t.Skip("XML cannot hold it")
		}
		tree, err := jsontree.ParseString(render(t, "json", `{"in": "$1", "out": $1}`, text).JSON.String())
		if err != nil {
			t.Fatal(err)
		}
		if out := tree.Get("out"); len(tree.Members) != 2 || tree.Get("in").Text != text || isContainer(out) ||
			out.Kind == jsontree.String && out.Text != text {
			t.Errorf("%q gave %s", text, tree)
		}
		written := render(t, "xml", `<a b="$1"><c>$1</c><d><![CDATA[$1]]></d></a>`, text).String()
		document, err := xmltree.ParseString(written, xmltree.Options{})
		if err != nil {
			t.Fatal(err)
		}
		root := document.FirstElement()
		for child := range root.Elements() {
			if root.Attr("b") != text || child.Text() != text || child.FirstElement() != nil {
				t.Errorf("%q gave %s", text, written)
			}
		}
	})
}

func FuzzJSONTemplate(f *testing.F) {
	for _, seed := range []string{`{"a": $1}`, `[$1$2, "$1\"$9", -$1]`, `{$1: "\$1"}`, `$1"`, "\"a\n$1\"", `"\ufffe$1"`, "[\u00a0$1]"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		template, mistake := newJSONTemplate(text, numberedPlaceholders)
		if mistake != nil {
			return
		}
		written := template.render([]insertion{{value: message.Text(`"},`)}, {}}).String()
		if _, err := jsontree.ParseString(written); err != nil {
			t.Errorf("%q gave %s: %v", text, written, err)
		}
	})
}

func FuzzSplitPaths(f *testing.F) {
	f.Add(`$.a[0,1],$['b,c'],$[?(@.x in ["]",2])]`)
	f.Fuzz(func(t *testing.T, list string) {
		if joined := strings.Join(splitPaths(list), ","); joined != list {
			t.Errorf("%q became %q", list, joined)
		}
	})
}

func BenchmarkFormat(b *testing.B) {
	for mediaType, template := range map[string]string{
		"xml":  `<m:getQuote xmlns:m="urn:quotes"><m:request id="$1"><m:symbol>$1</m:symbol></m:request></m:getQuote>`,
		"json": `{"getQuote": {"request": {"id": "$1", "symbol": $1}}}`,
	} {
		f, _ := formatSource{text: template}.compile(mediaType, numberedPlaceholders)
		values := []insertion{{value: message.Text("IBM")}}
		b.Run(mediaType, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				f.render(values)
			}
		})
	}
}
