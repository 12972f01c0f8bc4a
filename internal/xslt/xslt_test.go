package xslt

import (
	"context"
	"errors"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"sluice/internal/xmltree"
)

func atRoot(body string) string { return `<xsl:template match="/">` + body + `</xsl:template>` }

func valueOf(expression string) string { return `<xsl:value-of select="` + expression + `"/>` }

func withAttributes(attributes, body string) string {
	return `<xsl:stylesheet xmlns:xsl="` + Namespace + `" ` + attributes + `>` + body + `</xsl:stylesheet>`
}

func version2(body string) string { return withAttributes(`version="2.0"`, body) }

func single(stylesheet string) files {
	return files{
		"a.xsl":      stylesheet,
		"source.xml": `<r xmlns:u="urn:u"><i>b</i><i>A</i><i>ä</i><i>a</i><i>Z</i></r>`,
		"first.xsl":  `<xsl:template match="r">first</xsl:template>`,
		"second.xsl": `<xsl:template match="r">second:<xsl:apply-imports/></xsl:template>`,
		"broken.xsl": "\n\n<xsl:template/>",
	}
}

// These results come from the specifications: xsltproc lacks the feature, departs from them, or chooses otherwise.
func TestBeyondXsltproc(t *testing.T) {
	sorted := func(attributes string) string {
		return atRoot(`<xsl:for-each select="//i"><xsl:sort ` + attributes + `/>` + valueOf(".") + `</xsl:for-each>`)
	}
	for stylesheet, want := range map[string]string{
		version2(atRoot(valueOf("fn:upper-case(string-join(tokenize('a b', ' '), '-'))"))):                  "A-B",
		version2(atRoot(`<xsl:for-each select="distinct-values(tokenize('y x y', ' '))">.</xsl:for-each>`)): "..",
		withAttributes(`version="2.0" xmlns:a="urn:a" exclude-result-prefixes="#all"`, atRoot("<o/>")):      "<o/>",

		sorted(`lang="de"`):                "aAäbZ",
		sorted(`lang="sv"`):                "aAbZä",
		sorted(`case-order="upper-first"`): "AaäbZ",

		`<xsl:import href="first.xsl"/><xsl:import href="second.xsl"/>`:                    "second:bAäaZ",
		atRoot(`<xsl:for-each select="//i[1]"><xsl:copy/></xsl:for-each>`):                 `<i xmlns:u="urn:u"/>`,
		atRoot(`<o><z xmlns:d="urn:d" xsl:exclude-result-prefixes="d"/></o>`):              "<o><z/></o>",
		atRoot(valueOf(`format-number(5, &quot;'#'0 o''clock&quot;)`)):                     "#5 o'clock",
		atRoot(valueOf(`format-number(1 div 0, '0%')`)):                                    "Infinity%",
		atRoot(`<xsl:number value="25" format="α"/> <xsl:number value="0 div 0"/>`):        "ααNaN",
		atRoot(`<xsl:comment>a--b-</xsl:comment>`):                                         "<!--a- -b- -->",
		atRoot(`<xsl:processing-instruction name="p">?></xsl:processing-instruction>`):     "<?p ? >?>",
		atRoot(`<p:o xmlns:p="urn:1"><xsl:attribute name="p:a" namespace="urn:2"/></p:o>`): `<p:o xmlns:p="urn:1" xmlns:ns_1="urn:2" ns_1:a=""/>`,
		withAttributes(`version="1.0" xmlns:x="urn:x" xmlns:y="urn:y"`,
			`<xsl:namespace-alias stylesheet-prefix="x" result-prefix="y"/>`+atRoot(`<x:o x:a="1"/>`)): `<y:o xmlns:y="urn:y" y:a="1"/>`,
	} {
		got, err := single(stylesheet).run(t, "a", Input{})
		if _, got, _ = strings.Cut(got, "?>\n"); err != nil || got != want {
			t.Errorf("%s\ngot %q, %v; want %q", stylesheet, got, err, want)
		}
	}
}

func TestCompileErrors(t *testing.T) {
	check := func(unsupported bool, cases map[string]string) {
		for stylesheet, message := range cases {
			_, err := single("\n" + stylesheet).compile("a.xsl")
			e, ok := errors.AsType[*Error](err)
			if !ok || !strings.Contains(e.Message, message) || e.Unsupported != unsupported || e.File != "a.xsl" || e.Line != 2 {
				t.Errorf("%s\ngot %#v, want %q", stylesheet, err, message)
			}
		}
	}
	check(true, map[string]string{
		version2(atRoot(`<xsl:for-each-group select="i" group-by="."/>`)):           "<xsl:for-each-group> belongs to XSLT 2.0",
		version2(`<xsl:function name="f"/>`):                                        "<xsl:function>",
		version2(atRoot(`<xsl:value-of select="i" separator=","/>`)):                "separator",
		version2(atRoot(`<xsl:value-of>a</xsl:value-of>`)):                          "content",
		version2(atRoot(`<o><xsl:attribute name="a" select="1"/></o>`)):             "select",
		version2(`<xsl:variable name="v" as="item()" select="1"/>`):                 "attribute as",
		version2(`<xsl:template match="a" mode="#all"/>`):                           "#all",
		version2(atRoot(valueOf("if (a) then 1 else 2"))):                           "'if'",
		version2(atRoot(`<o a="{current-date()}"/>`)):                               "current-date",
		withAttributes(`version="2.0" xpath-default-namespace="urn:a"`, ""):         "xpath-default-namespace",
		`<xsl:output method="xhtml"/>`:                                              "xhtml",
		atRoot(`<xsl:value-of xmlns:j="java:java.util.UUID" select="j:random()"/>`): "j:random()",
		atRoot(`<e:x xmlns:e="urn:e" xsl:extension-element-prefixes="e"/>`):         "extension element",
	})
	check(false, map[string]string{
		`<o xmlns:xsl="urn:wrong"/>`:                       "not a stylesheet",
		atRoot(`<xsl:valueof select="."/>`):                "no element <xsl:valueof>",
		atRoot(`<xsl:value-of selct="."/>`):                "no attribute selct",
		atRoot(`<xsl:if/>`):                                "needs the attribute test",
		atRoot(`<xsl:when test="1"/>`):                     "not allowed at this place",
		atRoot(`<o/><xsl:param name="p"/>`):                "not allowed at this place",
		atRoot(`<xsl:choose/>`):                            "xsl:when",
		atRoot(valueOf("$v")):                              "no variable $v",
		atRoot(valueOf("a[")):                              "expected a value",
		atRoot(valueOf("key('k', 1)")):                     "no key named k",
		atRoot(valueOf("format-number(1, '0.0.0')")):       "not a number format",
		atRoot(valueOf("format-number(1, '0', 'f')")):      "no decimal format",
		atRoot(`<xsl:for-each select="1"/>`):               "must give nodes",
		atRoot(`<xsl:call-template name="t"/>`):            "no template named t",
		atRoot(`<o a="{"/>`):                               "never closed",
		atRoot(`<xsl:element name="a b"/>`):                "cannot be the name",
		atRoot(`<o xsl:use-attribute-sets="s"/>`):          "no attribute set",
		`<xsl:template match="a/.."/>`:                     "child and attribute",
		`<xsl:template match="a" priority="high"/>`:        "must be a number",
		`<xsl:template name="t"/><xsl:template name="t"/>`: "already",
		`<xsl:param name="v"/><xsl:variable name="v"/>`:    "already",
		`<xsl:output encoding="klingon"/>`:                 "unknown charset",
		`<xsl:output indent="true"/>`:                      "yes or no",
		`<xsl:include href="a.xsl"/>`:                      "itself",

		`<xsl:attribute-set name="s" use-attribute-sets="s"/>`:                      "uses itself",
		atRoot(`<o><xsl:variable name="v" select="1"/></o>` + valueOf("$v")):        "no variable $v",
		atRoot(`<xsl:apply-templates><xsl:sort order="up"/></xsl:apply-templates>`): "ascending or descending",
	})
}

func TestErrorsOfOtherModules(t *testing.T) {
	_, err := single(`<xsl:import href="broken.xsl"/>`).compile("a.xsl")
	if err == nil || !strings.HasPrefix(err.Error(), "broken.xsl:3:1: ") {
		t.Errorf("got %v", err)
	}
	if _, err = single(`<xsl:import href="missing.xsl"/>`).compile("a.xsl"); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}

func TestRunTimeErrors(t *testing.T) {
	for stylesheet, message := range map[string]string{
		atRoot(`<xsl:message terminate="yes">no <b>good</b></xsl:message>`):                "stopped by xsl:message: no good",
		atRoot(`<xsl:element name="{concat('a', '>')}"/>`):                                 `"a>" cannot be the name`,
		atRoot(`<o>text<xsl:attribute name="a"/></o>`):                                     "must come first",
		atRoot(`<xsl:attribute name="a"/>`):                                                "no element",
		atRoot(valueOf("document('missing.xml')")):                                         "cannot read the document",
		`<xsl:variable name="v" select="$v"/>` + atRoot(valueOf("$v")):                     "depends on itself",
		`<xsl:param name="v" select="1"/>` + atRoot(valueOf("$v/a")):                       "expected nodes",
		atRoot(`<xsl:for-each select="."><xsl:apply-imports/></xsl:for-each>`):             "only in a template rule",
		`<xsl:output method="text" encoding="ISO-8859-1"/>` + atRoot("€"):                  "cannot be written in ISO-8859-1",
		`<xsl:key name="k" match="i" use="key('k', .)"/>` + atRoot(valueOf("key('k', 1)")): "depends on itself",
	} {
		_, err := single(stylesheet).run(t, "a", Input{})
		if err == nil || !strings.Contains(err.Error(), message) || strings.HasPrefix(err.Error(), "compiling") {
			t.Errorf("%s\ngot %v, want %q", stylesheet, err, message)
		}
	}
}

func TestRunawayStylesheetsStop(t *testing.T) {
	// explode does its work 2^60 times, without deep recursion.
	explode := func(work string) string {
		call := `<xsl:call-template name="t"><xsl:with-param name="n" select="$n + 1"/></xsl:call-template>`
		return `<xsl:template name="t" match="/"><xsl:param name="n" select="0"/><xsl:if test="60 > $n">` + work + call + call + `</xsl:if></xsl:template>`
	}
	doubling := `<xsl:template name="t" match="/"><xsl:param name="s" select="'x'"/>` +
		`<xsl:call-template name="t"><xsl:with-param name="s" select="concat($s, $s)"/></xsl:call-template></xsl:template>`
	quick, small := Input{Timeout: time.Millisecond}, Input{MaxOutput: 1 << 16, Timeout: time.Hour}
	for _, c := range []struct {
		stylesheet string
		in         Input
		message    string
	}{
		{atRoot(`<o><xsl:apply-templates select="."/></o>`), Input{Timeout: time.Hour}, "nested more than 5000"},
		{explode(""), quick, "took longer"},
		{atRoot(valueOf(strings.Repeat("//*[", 30) + "z" + strings.Repeat("]", 30))), quick, "took longer"},
		{explode("<o/>"), small, "memory"},
		{explode("text"), small, "memory"},
		{doubling, small, "memory"},
	} {
		if _, err := single(c.stylesheet).run(t, "a", c.in); !errors.Is(err, ErrLimit) || !strings.Contains(err.Error(), c.message) {
			t.Errorf("%s\ngot %v, want %q", c.stylesheet, err, c.message)
		}
	}
	sheet, err := single(explode("")).compile("a.xsl")
	must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := sheet.Transform(ctx, nil, Input{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestElementAsSourceAndResultAsTree(t *testing.T) {
	sheet, err := single(`<xsl:output encoding="ISO-8859-15" media-type="application/xml"/>` + atRoot(
		`<xsl:message>seen</xsl:message><o><xsl:copy-of select="/*"/><xsl:text disable-output-escaping="yes">&lt;raw/></xsl:text></o>`,
	)).compile("a.xsl")
	must(t, err)
	doc, err := xmltree.ParseString(`<s:Body xmlns:s="urn:s" xmlns:p="urn:p"><p:a>€☃</p:a></s:Body>`, xmltree.Options{})
	must(t, err)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			var message string
			result, err := sheet.Transform(t.Context(), doc.FirstElement().FirstElement(), Input{Message: func(s string) { message = s }})
			if err != nil {
				t.Error(err)
				return
			}
			const want = "<?xml version=\"1.0\" encoding=\"ISO-8859-15\"?>\n<o><p:a xmlns:p=\"urn:p\">\xA4&#9731;</p:a><raw/></o>"
			if got, err := result.Append(nil); string(got) != want || message != "seen" {
				t.Errorf("got %q, %v, message %q", got, err, message)
			}
			if tree, err := result.Tree(); tree.FirstElement().Child("", "raw") == nil {
				t.Errorf("tree: %v, %v", tree, err)
			}
			if o := result.Output; o.Method != MethodXML || o.MediaType != "application/xml" {
				t.Errorf("output: %+v", o)
			}
		})
	}
	group.Wait()
}

func FuzzStylesheet(f *testing.F) {
	f.Add(`<xsl:template match="i[2]|@*"><o a="{.}"><xsl:number format="(a.i)" level="any"/><xsl:copy/></o></xsl:template>`, "#,##0.0#;'('0)")
	f.Add(`<xsl:output method="html"/><xsl:template match="r"><html><head/><xsl:apply-templates><xsl:sort/></xsl:apply-templates></html></xsl:template>`, "01.A")
	f.Fuzz(func(t *testing.T, stylesheet, format string) {
		_, _ = single(stylesheet).run(t, "a", Input{Timeout: 50 * time.Millisecond, MaxOutput: 1 << 20})
		parseNumberStyle(format).format([]int{0, 1, 1999})
		if p, err := defaultDecimalFormat().parse(format); err == nil && p.format(-1234.5) == "" {
			t.Errorf("%q formats a number as nothing", format)
		}
	})
}
