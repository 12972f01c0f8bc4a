package xslt

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// decimalFormat holds the symbols of an xsl:decimal-format.
type decimalFormat struct {
	point, group, minus, percent, perMille, zero, digit, separator rune
	infinity, nan                                                  string
	precedence                                                     int
}

func defaultDecimalFormat() decimalFormat {
	return decimalFormat{
		point: '.', group: ',', minus: '-', percent: '%', perMille: '‰', zero: '0', digit: '#', separator: ';',
		infinity: "Infinity", nan: "NaN",
	}
}

func (c *compiler) decimalFormat(d declaration) {
	n, format := d.node, defaultDecimalFormat()
	format.precedence = d.precedence
	symbols := map[string]*rune{
		"decimal-separator": &format.point, "grouping-separator": &format.group, "minus-sign": &format.minus,
		"percent": &format.percent, "per-mille": &format.perMille, "zero-digit": &format.zero, "digit": &format.digit,
		"pattern-separator": &format.separator,
	}
	for a := range n.Attrs() {
		switch {
		case a.Space != "" || a.Local == "name":
		case a.Local == "infinity":
			format.infinity = a.Value
		case a.Local == "NaN":
			format.nan = a.Value
		case utf8.RuneCountInString(a.Value) != 1:
			c.fail(a, "%s must be one character", a.Local)
		default:
			*symbols[a.Local], _ = utf8.DecodeRuneInString(a.Value)
		}
	}
	id := c.nameAttr(n, "name")
	if old, ok := c.sheet.formats[id]; ok && old.precedence == d.precedence && old != format {
		c.fail(n, "this decimal format is already declared with other symbols")
	}
	c.sheet.formats[id] = format
}

// picture is a parsed pattern of format-number().
type picture struct {
	decimalFormat
	positive, negative       affixes
	minInteger               int
	minFraction, maxFraction int
	groupSize                int
	alwaysPoint              bool
}

// affixes are the text around the digits, and the factor that a percent or per-mille sign in it implies.
type affixes struct {
	prefix, suffix string
	factor         float64
}

func (d decimalFormat) parse(pattern string) (*picture, error) {
	p := &picture{decimalFormat: d}
	var digits, rest string
	p.positive, digits, rest = d.split(pattern)
	p.negative = p.positive
	p.negative.prefix = string(d.minus) + p.positive.prefix
	if rest = strings.TrimPrefix(rest, string(d.separator)); rest != "" {
		var negative affixes
		if negative, _, rest = d.split(rest); negative != p.positive {
			p.negative = negative
		}
	}
	integer, fraction, hasPoint := strings.Cut(digits, ".")
	if last := strings.LastIndexByte(integer, ','); last >= 0 {
		p.groupSize = len(integer) - last - 1
	}
	integer = strings.ReplaceAll(integer, ",", "")
	p.minInteger, p.minFraction, p.maxFraction = strings.Count(integer, "0"), strings.Count(fraction, "0"), len(fraction)
	p.alwaysPoint = hasPoint && fraction == ""
	if integer == "" && p.minFraction == 0 {
		p.minFraction = min(p.maxFraction, 1)
	}
	misordered := strings.Contains(integer, "0#") || strings.Contains(fraction, "#0")
	if rest != "" || misordered || strings.ContainsAny(fraction, ".,") {
		return nil, fmt.Errorf("%q is not a number format such as #,##0.00", pattern)
	}
	return p, nil
}

// split reads one subpattern. It returns its digit part in the default symbols, and what it could not read.
func (d decimalFormat) split(pattern string) (around affixes, digits, rest string) {
	around.factor = 1
	affix, quoted, lastQuote := &around.prefix, false, math.MinInt
	for i, r := range pattern {
		symbol := d.digitSymbol(r)
		switch {
		case r == '\'' && symbol == "":
			if quoted = !quoted; i == lastQuote+1 { // Two quotes stand for one.
				*affix += "'"
			} else {
				lastQuote = i
			}
			continue
		case quoted:
		case r == d.separator:
			return around, digits, pattern[i:]
		case symbol != "" && around.suffix != "":
			if symbol == "0" || symbol == "#" {
				return around, digits, pattern[i:]
			}
		case symbol != "":
			digits, affix = digits+symbol, &around.suffix
			continue
		case r == d.percent:
			around.factor = 100
		case r == d.perMille:
			around.factor = 1000
		}
		*affix += string(r)
	}
	return around, digits, ""
}

func (d decimalFormat) digitSymbol(r rune) string {
	switch r {
	case d.digit:
		return "#"
	case d.zero:
		return "0"
	case d.point:
		return "."
	case d.group:
		return ","
	default:
		return ""
	}
}

func (p *picture) format(n float64) string {
	if math.IsNaN(n) {
		return p.nan
	}
	around := p.positive
	if n < 0 {
		around = p.negative
	}
	if n = math.Abs(n) * around.factor; math.IsInf(n, 0) {
		return around.prefix + p.infinity + around.suffix
	}
	// Halves round up, as in libxslt. A number too large to scale exactly has no such digit to round.
	if scale := math.Pow10(p.maxFraction); n*scale < 1e15 {
		n = math.Round(n*scale) / scale
	}
	text := strconv.FormatFloat(n, 'f', -1, 64)
	if _, fraction, _ := strings.Cut(text, "."); len(fraction) > p.maxFraction {
		text = strconv.FormatFloat(n, 'f', p.maxFraction, 64)
	}
	integer, fraction, _ := strings.Cut(text, ".")
	integer, fraction = strings.TrimLeft(integer, "0"), strings.TrimRight(fraction, "0")
	fraction += strings.Repeat("0", max(p.minFraction-len(fraction), 0))
	width := p.minInteger
	if p.minFraction == 0 {
		width = max(width, 1)
	}
	integer = strings.Repeat("0", max(width-len(integer), 0)) + integer
	point := ""
	if fraction != "" || p.alwaysPoint {
		point = string(p.point)
	}
	return around.prefix + groupDigits(integer, p.zero, string(p.group), p.groupSize) + point +
		groupDigits(fraction, p.zero, "", 0) + around.suffix
}
