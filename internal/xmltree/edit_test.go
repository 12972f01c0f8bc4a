package xmltree

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSubtreesKeepTheirNamespaces(t *testing.T) {
	const text = `<s:e xmlns:s="urn:s" xmlns:p="urn:p" xmlns:t="urn:t" xmlns="urn:d"><p:a type="t:T"><b/></p:a></s:e>`
	const used = `<p:a xmlns:p="urn:p" xmlns:t="urn:t" xmlns="urn:d" type="t:T"><b/></p:a>`
	a := mustParse(t, text).FirstElement().FirstElement()
	for how, got := range map[string]string{"written alone": a.String(), "CloneUsed": a.CloneUsed().String()} {
		if got != used {
			t.Errorf("%s: %s", how, got)
		}
	}
	if uri, _ := a.Clone().LookupNamespace("s"); uri != "urn:s" {
		t.Errorf("in a clone, s is %q", uri)
	}
	target := mustParse(t, `<x xmlns:t="urn:other"/>`).FirstElement()
	target.AppendChild(a)
	if got := target.String(); got != `<x xmlns:t="urn:other">`+used+`</x>` {
		t.Errorf("moved: %s", got)
	}
	if space, local, ok := a.ResolveName(a.Attr("type")); space != "urn:t" || local != "T" || !ok {
		t.Errorf("the type is {%s}%s", space, local)
	}
}

func TestBuiltTreesAreWellFormed(t *testing.T) {
	root := NewElement("urn:d", "r")
	root.Declare("", "urn:stale")
	e := root.AddElement("urn:1", "p:e")
	e.SetAttrNS("urn:2", "p:a", "1")
	e.SetAttr("gone", "")
	e.SetAttr("b", "old")
	e.SetAttr("b", "\t\"")
	e.RemoveAttr("", "gone")
	e.SetText("\x00\xFF<€☃")
	e.InsertBefore(NewElement("", "plain"))
	e.InsertAfter(NewText("replaced"))
	e.Next.Replace(NewComment("--"))
	latin9, _ := LookupCharset("ISO-8859-15")
	got, err := root.AppendWith([]byte("é"), WriteOptions{Charset: latin9, Declaration: true})
	const want = `é<?xml version="1.0" encoding="ISO-8859-15"?><r xmlns="urn:d"><plain xmlns=""/>` +
		`<p:e xmlns:p="urn:1" xmlns:ns1="urn:2" ns1:a="1" b="&#9;&quot;">&#65533;&#65533;&lt;` + "\xA4" + `&#9731;</p:e><!--- - --></r>`
	if string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
	if _, err := NewElement("", "λ").AppendWith(nil, WriteOptions{Charset: latin9}); err == nil {
		t.Error("a name outside the charset was written")
	}
	if got := string(AppendEscaped(nil, "'\"<&\n")); got != "&apos;&quot;&lt;&amp;&#10;" {
		t.Errorf("escaped as %s", got)
	}
}

func TestFragment(t *testing.T) {
	const text = `a &amp; <b/> <c>d</c>`
	if doc, err := ParseFragment(text, Options{}); err != nil || doc.String() != text {
		t.Errorf("got %v, %v", doc, err)
	}
	if _, err := ParseFragment("</a><a>", Options{}); err == nil {
		t.Error("a fragment closed an element outside itself")
	}
}

func TestOrderSurvivesEditing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	doc := mustParse(t, `<r xmlns="u" a="1" b="2"><x/><y/></r>`)
	root := doc.FirstElement()
	elements := []*Node{root.FirstChild, root.LastChild}
	for i := range 3000 {
		at, n := elements[random.IntN(len(elements))], NewElement("", "n")
		if i%3 != 0 { // Crowd two places, to exhaust the gaps.
			at = elements[i%2]
		}
		if moved := elements[random.IntN(len(elements))]; i%7 == 0 && !moved.Contains(at) {
			n = moved
		}
		[]func(*Node){
			at.InsertBefore, at.InsertAfter, func(n *Node) { at.AppendChild(n) }, func(n *Node) { at.PrependChild(n) },
		}[random.IntN(4)](n)
		elements = append(elements, n)
	}
	want := []*Node{doc, root, root.FirstNS, root.FirstAttr, root.FirstAttr.Next}
	want = slices.AppendSeq(want, root.Descendants())
	got := slices.Clone(want)
	random.Shuffle(len(got), func(i, j int) { got[i], got[j] = got[j], got[i] })
	if slices.SortFunc(got, Compare); !slices.Equal(got, want) {
		t.Error("sorting does not give document order")
	}
	other := doc.Clone()
	if order := Compare(doc, other); order == 0 || Compare(other.FirstChild, root.FirstAttr) != -order {
		t.Error("two trees have no consistent order")
	}
}
