// Package regexpart builds pieces of Go regular expressions for the packages that translate other
// dialects: character classes with set arithmetic, and repetitions beyond Go's limit of 1,000.
package regexpart

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

type span struct{ lo, hi rune }

// Set is an immutable set of characters. The zero value is empty.
type Set struct {
	spans []span // sorted, and neither overlapping nor adjacent
}

// Range returns the characters from lo to hi.
func Range(lo, hi rune) Set { return Set{[]span{{lo, hi}}} }

// Ranges reads its argument as pairs of first and last character: "azAZ__".
func Ranges(pairs string) Set {
	var spans []span
	for pair := range slices.Chunk([]rune(pairs), 2) {
		spans = append(spans, span{pair[0], pair[1]})
	}
	return merged(spans)
}

// Tables returns the characters of some Unicode tables.
func Tables(tables ...*unicode.RangeTable) Set {
	var spans []span
	add := func(lo, hi, stride rune) {
		if stride == 1 {
			spans = append(spans, span{lo, hi})
			return
		}
		for r := lo; r <= hi; r += stride {
			spans = append(spans, span{r, r})
		}
	}
	for _, table := range tables {
		for _, r := range table.R16 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
		for _, r := range table.R32 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
	}
	return merged(spans)
}

// Where returns the characters that pass a test. It tries every one, so keep the result.
func Where(test func(rune) bool) Set {
	var spans []span
	for r := rune(0); r <= unicode.MaxRune; r++ {
		lo := r
		for r <= unicode.MaxRune && test(r) {
			r++
		}
		if r > lo {
			spans = append(spans, span{lo, r - 1})
		}
	}
	return Set{spans}
}

func merged(spans []span) Set {
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.lo, b.lo) })
	out := spans[:0]
	for _, s := range spans {
		if last := len(out) - 1; last >= 0 && s.lo <= out[last].hi+1 {
			out[last].hi = max(out[last].hi, s.hi)
		} else {
			out = append(out, s)
		}
	}
	return Set{out}
}

// Union returns the characters in either set.
func (s Set) Union(other Set) Set { return merged(slices.Concat(s.spans, other.spans)) }

// Intersect returns the characters in both sets.
func (s Set) Intersect(other Set) Set { return s.Negate().Union(other.Negate()).Negate() }

// Negate returns all other characters.
func (s Set) Negate() Set {
	var out []span
	next := rune(0)
	for _, sp := range s.spans {
		if sp.lo > next {
			out = append(out, span{next, sp.lo - 1})
		}
		next = sp.hi + 1
	}
	if next <= unicode.MaxRune {
		out = append(out, span{next, unicode.MaxRune})
	}
	return Set{out}
}

// Fold adds the other cases of each letter, as far as both are no greater than limit.
func (s Set) Fold(limit rune) Set {
	limit = min(limit, rune(unicode.CaseRanges[len(unicode.CaseRanges)-1].Hi))
	spans := slices.Clone(s.spans)
	for _, sp := range s.spans {
		for r := sp.lo; r <= min(sp.hi, limit); r++ {
			for f := unicode.SimpleFold(r); f != r; f = unicode.SimpleFold(f) {
				if f <= limit && (f < sp.lo || f > sp.hi) {
					spans = append(spans, span{f, f})
				}
			}
		}
	}
	return merged(spans)
}

// String returns a Go expression that matches one character of the set.
func (s Set) String() string {
	if len(s.spans) == 0 {
		return `[^\x00-\x{10FFFF}]`
	}
	var b strings.Builder
	b.WriteByte('[')
	for _, sp := range s.spans {
		fmt.Fprintf(&b, `\x{%X}`, sp.lo)
		if sp.hi > sp.lo {
			fmt.Fprintf(&b, `-\x{%X}`, sp.hi)
		}
	}
	b.WriteByte(']')
	return b.String()
}
