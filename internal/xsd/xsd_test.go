package xsd

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"

	"sluice/internal/diag"
	"sluice/internal/xmltree"
)

const orderSchema = `<element name="order"><complexType><sequence>
<element name="item" maxOccurs="100000000"><complexType>
 <sequence>
  <element name="code"><simpleType><restriction base="token"><pattern value="[A-Z]{2}\d+"/></restriction></simpleType></element>
  <element name="due" type="date" minOccurs="0"/>
  <element name="count"><simpleType><restriction base="int"><maxInclusive value="99"/></restriction></simpleType></element>
 </sequence>
 <attribute name="id" type="int" use="required"/>
</complexType></element>
</sequence></complexType><key name="ids"><selector xpath="t:item"/><field xpath="@id"/></key></element>`

func mustCompile(t testing.TB, text string) *Schema {
	t.Helper()
	schema, err := compileFiles(t, map[string]string{"main.xsd": wholeSchema(text)})
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

func order(t testing.TB, items int) *xmltree.Node {
	var text strings.Builder
	for i := range items {
		fmt.Fprintf(&text, `<item id="%d"><code>AB%[1]d</code><due>2026-01-31</due><count>7</count></item>`, i)
	}
	return parse(t, wholeDocument("<order>"+text.String()+"</order>"))
}

func TestErrorsNameTheElementAndTheRule(t *testing.T) {
	schema := mustCompile(t, orderSchema)
	const good = `<item id="1"><code>AB1</code><count>1</count></item>`
	for second, want := range map[string]string{
		`<item id="2"><code>x</code></item>`:                     `/order/item[2]/code: the value "x" must match the pattern [A-Z]{2}\d+ (cvc-pattern-valid)`,
		`<item id="2"><code>AB1</code><count>100</count></item>`: `/order/item[2]/count: the value "100" must be at most 99 (cvc-maxInclusive-valid)`,
		`<item id="2"><code>AB1</code></item>`:                   `/order/item[2]: the content is incomplete; expected {urn:t}due or {urn:t}count (cvc-complex-type.2.4.b)`,
		`<item id="2"><code xmlns=""/></item>`:                   `/order/item[2]/code: code is not expected here; expected {urn:t}code (cvc-complex-type.2.4.a)`,
		`<item id="a&#10;b"/>`:                                   `/order/item[2]/@id: the value "a b" is not a valid xs:int (cvc-datatype-valid.1.2.1)`,
		`<item/>`:                                                `/order/item[2]: the attribute id is required (cvc-complex-type.4)`,
		good:                                                     `/order/item[2]: key ids: "1" appears twice (cvc-identity-constraint.4.1)`,
	} {
		envelope := parse(t, wholeDocument("<Body><order>"+good+second+"</order></Body>")).FirstElement()
		if err := schema.Validate(envelope.FirstElement()); err == nil || err.Error() != want {
			t.Errorf("got  %v\nwant %s", err, want)
		}
	}
	if schema.Validate(nil) == nil {
		t.Error("no element at all is valid")
	}
}

func TestSchemaErrorsHaveFileLineAndCode(t *testing.T) {
	doubling := `<group name="g0"><sequence><element name="a"/></sequence></group>`
	for i := range 40 {
		doubling += fmt.Sprintf(`<group name="g%d"><sequence><group ref="t:g%d"/><group ref="t:g%[2]d"/></sequence></group>`, i+1, i)
	}
	for text, want := range map[string]diag.Code{
		`<redefine schemaLocation="main.xsd"/>`:                               diag.Unsupported,
		`<notation name="n" public="p"/>`:                                     diag.Unsupported,
		`<complexType name="c"><assert test="true()"/></complexType>`:         diag.Unsupported,
		`<attribute name="a" inheritable="true"/>`:                            diag.Unsupported,
		`<element name="a" type="dateTimeStamp"/>`:                            diag.Unsupported,
		doubling + `<complexType name="c"><group ref="t:g40"/></complexType>`: diag.Unsupported,
		`<element name="a" type="t:none"/>`:                                   diag.Invalid,
		`<import namespace="urn:o" schemaLocation="main.xsd"/>`:               diag.Invalid,
		`<import namespace="urn:o" schemaLocation="none.xsd"/>`:               diag.Unresolved,
	} {
		_, err := compileFiles(t, map[string]string{
			"main.xsd": wholeSchema(`<include schemaLocation="part.xsd"/>`), "part.xsd": wholeSchema("\n\n" + text),
		})
		if failure, ok := errors.AsType[*Error](err); !ok || failure.Code != want || failure.Position.File != "part.xsd" || failure.Position.Line != 3 {
			t.Errorf("%.80s: got %v, want %s in part.xsd:3", text, err, want)
		}
	}
}

func TestSchemasOfOneWSDLReferToEachOther(t *testing.T) {
	types := parse(t, `<types xmlns:p="urn:o">`+
		wholeSchema(`<import namespace="urn:o" schemaLocation="gone.xsd"/><element name="v" type="p:n"/>`)+
		wholeSchema(`<schema targetNamespace="urn:o"><simpleType name="n"><restriction base="int"/></simpleType></schema>`)+
		`</types>`).FirstElement()
	schema, err := Compile([]Source{{"a.wsdl", types.FirstChild}, {"a.wsdl", types.LastChild}}, nil)
	if err != nil {
		t.Fatal(err)
	}
	if schema.Validate(parse(t, wholeDocument(`<v>1</v>`))) != nil || schema.Validate(parse(t, wholeDocument(`<v>x</v>`))) == nil {
		t.Error("the type from the second schema does not apply")
	}
}

func TestSchemaAndDocumentCanBeShared(t *testing.T) {
	schema, document := mustCompile(t, orderSchema), order(t, 200)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			if err := schema.Validate(document); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
}

func BenchmarkValidate(b *testing.B) {
	schema := mustCompile(b, orderSchema)
	for _, items := range []int{125, 12_500, 125_000} {
		document := order(b, items)
		b.Run(fmt.Sprint(items, "-items"), func(b *testing.B) {
			b.SetBytes(int64(len(document.String())))
			for b.Loop() {
				if err := schema.Validate(document); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func FuzzSchema(f *testing.F) {
	for _, path := range caseFiles(f, "xmllint") {
		_, cases := readCases(f, path)
		for _, c := range cases {
			if len(c.documents) > 0 {
				f.Add(c.schema.text, c.documents[0].text)
			}
		}
	}
	f.Fuzz(func(_ *testing.T, schemaText, documentText string) {
		root, _ := xmltree.ParseString(wholeSchema(schemaText), xmltree.Options{})
		document, _ := xmltree.ParseString(wholeDocument(documentText), xmltree.Options{})
		if schema, err := Compile([]Source{{"main.xsd", root}}, nil); err == nil {
			_ = schema.Validate(document) // any verdict will do, but no panic
		}
	})
}

func FuzzPattern(f *testing.F) {
	f.Add(`(\i\c*|[^a-z\d-[x\p{IsGreek}]]{2,3})+\.`)
	f.Fuzz(func(t *testing.T, pattern string) {
		// Only counts can make a short pattern too large. Without one, Go refused a malformed translation.
		if _, err := compilePattern(pattern); errors.Is(err, errTooLarge) && len(pattern) < maxPatternDepth && !strings.Contains(pattern, "{") {
			t.Error(err)
		}
	})
}
