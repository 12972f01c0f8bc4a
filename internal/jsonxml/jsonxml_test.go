package jsonxml

import (
	"testing"

	"sluice/internal/jsontree"
	"sluice/internal/xmltree"
)

var toXMLCases = map[string]string{
	`{"a":1,"b":[true,"R&D"],"c":null}`:    `<jsonObject><a>1</a><b>true</b><b>R&amp;D</b><c/></jsonObject>`,
	`{"@a":"1","v":[{"x":1}],"@b":"2"}`:    `<jsonObject a="1" b="2"><v><x>1</x></v></jsonObject>`,
	`{"a":{"@b":"1","$":"2"}}`:             `<jsonObject><a b="1">2</a></jsonObject>`,
	`{"a":{},"b":[],"c":"","d":" "}`:       `<jsonObject><a/><c/><d> </d></jsonObject>`,
	`{"n":12345678901234567890,"s":"7"}`:   `<jsonObject><n>12345678901234567890</n><s>7</s></jsonObject>`,
	`[1,[]]`:                               `<jsonArray><jsonElement>1</jsonElement><jsonElement><jsonArray/></jsonElement></jsonArray>`,
	`"text"`:                               `<jsonValue>"text"</jsonValue>`,
	`{"1a":null,"$b":null,"":null}`:        `<jsonObject><_JsonReader_PD_1a/><_JsonReader_PS_b/><_JsonReader_/></jsonObject>`,
	`{"a b":null,"@c":{},"x:y":null}`:      `<jsonObject><a_JsonReader_32_b/><_JsonReader_64_c/><x_JsonReader_58_y/></jsonObject>`,
	`{"jsonArray":{"jsonObject":{"$":1}}}`: `<jsonObject><jsonArray><jsonObject>1</jsonObject></jsonArray></jsonObject>`,
}

func parseJSON(t *testing.T, text string) *jsontree.Value {
	t.Helper()
	v, err := jsontree.ParseString(text)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func parseXML(t *testing.T, text string) *xmltree.Node {
	t.Helper()
	document, err := xmltree.ParseString(text, xmltree.Options{})
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return document.FirstElement()
}

func TestToXML(t *testing.T) {
	for text, want := range toXMLCases {
		v := parseJSON(t, text)
		stripped := ToXMLWithHints(v)
		RemoveHints(stripped)
		if got := ToXML(v).String(); got != want || stripped.String() != want {
			t.Errorf("%s: got %s, and without its hints %s", text, got, stripped)
		}
	}
}

func TestNamespaceAndRepeatedAttribute(t *testing.T) {
	got := ToXML(parseJSON(t, `{"a":{"b":1,"@xmlns":"urn:x","@c":1,"@c":2}}`)).String()
	if want := `<jsonObject><a xmlns="urn:x" c="2"><b>1</b></a></jsonObject>`; got != want {
		t.Errorf("got %s", got)
	}
}

func TestFromXML(t *testing.T) {
	for text, want := range map[string]string{
		`<zip>0071</zip>`: `{"zip":"0071"}`,
		`<r><a>12345678901234567890</a><b>1.50</b><c>+1</c><d>true</d><e>null</e><f> 1</f></r>`: `{"r":{"a":12345678901234567890,"b":1.50,"c":"+1","d":true,"e":null,"f":" 1"}}`,
		`<p:r xmlns:p="urn:p" p:id="1">2</p:r>`:                                                 `{"r":{"@id":"1","$":2}}`,
		"<r>\n <a>1</a><b> </b><!-- c --><a/>\n</r>":                                            `{"r":{"a":[1,null],"b":null}}`,
		`<r><?xml-multiple p:a?><a>1</a><?xml-multiple b?><?xml-multiple?><c/></r>`:             `{"r":{"a":[1],"b":[],"c":[null]}}`,
		`<r>one<a/> two</r>`:                       `{"r":{"a":null,"$":"one two"}}`,
		`<jsonObject/>`:                            `{}`,
		`<r><jsonObject><a>1</a></jsonObject></r>`: `{"r":{"a":1}}`,
		`<jsonArray><jsonElement>1</jsonElement><jsonObject/><a>2</a></jsonArray>`: `[1,{},{"a":2}]`,
		`<jsonValue>not JSON</jsonValue>`:                                          `"not JSON"`,
	} {
		if got := FromXML(parseXML(t, text)).String(); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestHintsMakeTheRoundTripExact(t *testing.T) {
	for text := range toXMLCases {
		want := text
		if text == `{"@a":"1","v":[{"x":1}],"@b":"2"}` {
			want = `{"@a":"1","@b":"2","v":[{"x":1}]}` // attributes come first
		}
		if got := FromXML(parseXML(t, ToXMLWithHints(parseJSON(t, text)).String())).String(); got != want {
			t.Errorf("%s came back as %s", text, got)
		}
	}
}

func FuzzAnyJSONGivesWellFormedXML(f *testing.F) {
	f.Add(`{"@xmlns":"http://www.w3.org/2000/xmlns/","@":1,"?>":[[]],"$":"]]>"}`)
	f.Fuzz(func(t *testing.T, text string) {
		if v, err := jsontree.ParseString(text); err == nil && len(text) < xmltree.MaxDepth {
			parseJSON(t, FromXML(parseXML(t, ToXMLWithHints(v).String())).String())
		}
	})
}

func FuzzNames(f *testing.F) {
	for _, seed := range []string{"_JsonReader_", "_JsonReader 1", "_JsonReader_PS_", "-x", " JsonReader_32_"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, key string) {
		key = string([]rune(key))
		if name := encodeName(key); !xmltree.IsNCName(name) || decodeName(name) != key {
			t.Errorf("%q became %q and then %q", key, name, decodeName(name))
		}
	})
}
