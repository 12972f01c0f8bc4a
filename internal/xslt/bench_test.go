package xslt

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"sluice/internal/xmltree"
)

var benchmarkStylesheets = map[string]string{
	"map": `<xsl:template match="/"><m:quotes xmlns:m="urn:m"><xsl:apply-templates select="//order"/></m:quotes></xsl:template>
		<xsl:template match="order"><m:quote xmlns:m="urn:m" ref="{@id}"><m:code><xsl:value-of select="symbol"/></m:code>
		<m:total><xsl:value-of select="price * quantity"/></m:total><xsl:if test="price > 5"><m:dear/></xsl:if></m:quote></xsl:template>`,
	"identity": `<xsl:template match="@*|node()"><xsl:copy><xsl:apply-templates select="@*|node()"/></xsl:copy></xsl:template>
		<xsl:template match="quantity"/>`,
	"positions": `<xsl:template match="order[position() mod 2 = 0]"><even><xsl:number/></even></xsl:template>
		<xsl:template match="order[last()]"><last/></xsl:template>
		<xsl:template match="order"><odd next="{following-sibling::order[1]/@id}"><xsl:number level="any"/></odd></xsl:template>`,
	"group": `<xsl:key name="k" match="order" use="symbol"/>
		<xsl:template match="/"><r><xsl:for-each select="//order[count(. | key('k', symbol)[1]) = 1]"><xsl:sort select="symbol"/>
		<g total="{format-number(sum(key('k', symbol)/price), '#,##0.00')}"><xsl:copy-of select="key('k', symbol)/price"/></g>
		</xsl:for-each></r></xsl:template>`,
}

func orders(size int) []byte {
	b := []byte(`<soapenv:Envelope xmlns:soapenv="http://schemas.xmlsoap.org/soap/envelope/"><soapenv:Body><orders>`)
	for i := 0; len(b) < size-120; i++ {
		b = fmt.Appendf(b, `<order id="%d"><symbol>S%d</symbol><price>%d.50</price><quantity>100</quantity></order>`, i, i%7, i)
	}
	return append(b, `</orders></soapenv:Body></soapenv:Envelope>`...)
}

// Work is counted rather than timed: ten times the input may take about ten times as many steps.
func TestWorkGrowsLinearly(t *testing.T) {
	for name, stylesheet := range benchmarkStylesheets {
		sheet, err := single(stylesheet).compile("a.xsl")
		must(t, err)
		timeChecks := func(size int) int {
			doc, err := xmltree.Parse(orders(size), xmltree.Options{})
			must(t, err)
			ctx := &countingContext{Context: t.Context()}
			_, err = sheet.Transform(ctx, doc, Input{Timeout: time.Hour})
			must(t, err)
			return ctx.checks
		}
		if small, large := timeChecks(100<<10), timeChecks(1000<<10); large == 0 || large > 15*(small+1) {
			t.Errorf("%s: the work grew from %d to %d units", name, small, large)
		}
	}
}

// countingContext learns how much work was done from how often it is consulted.
type countingContext struct {
	context.Context
	checks int
}

func (c *countingContext) Err() error {
	c.checks++
	return nil
}

func BenchmarkParseTransformWrite(b *testing.B) {
	for _, name := range slices.Sorted(maps.Keys(benchmarkStylesheets)) {
		sheet, err := single(benchmarkStylesheets[name]).compile("a.xsl")
		must(b, err)
		for _, size := range []int{1 << 10, 10 << 10, 1 << 20, 10 << 20} {
			b.Run(fmt.Sprintf("%s/%dKB", name, size>>10), func(b *testing.B) {
				message, arena := orders(size), new(xmltree.Arena)
				var out []byte
				b.SetBytes(int64(len(message)))
				b.ReportAllocs()
				for b.Loop() {
					doc, err := xmltree.Parse(message, xmltree.Options{Arena: arena})
					must(b, err)
					result, err := sheet.Transform(b.Context(), doc, Input{Arena: arena})
					must(b, err)
					out, err = result.Append(out[:0])
					must(b, err)
					arena.Reset()
				}
			})
		}
	}
}
