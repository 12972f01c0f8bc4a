package regexpart

import (
	"fmt"
	"strings"
)

const (
	// Unbounded is the upper count of x{n,}.
	Unbounded = -1
	// MaxCount is the largest count that Go accepts in one repetition.
	MaxCount = 1000
	// MaxSize bounds the length of a translated expression.
	MaxSize = 4 << 20

	maxChainedCount = 100 * MaxCount
)

// Repeat returns a Go expression for least to most repetitions of atom. Counts above MaxCount are written
// as several repetitions in a row, so atom must then hold no capturing group. It reports false if the
// result would be too large.
func Repeat(atom string, least, most int, lazy bool) (string, bool) {
	top := max(least, most)
	if top > maxChainedCount || len(atom)*(top/MaxCount+1) > MaxSize {
		return "", false
	}
	suffix := ""
	if lazy {
		suffix = "?"
	}
	var b strings.Builder
	for {
		lo, hi := min(least, MaxCount), min(most, MaxCount)
		switch {
		case most != Unbounded:
			fmt.Fprintf(&b, "%s{%d,%d}%s", atom, lo, hi, suffix)
			most -= hi
		case lo < least:
			fmt.Fprintf(&b, "%s{%d}", atom, lo)
		default:
			fmt.Fprintf(&b, "%s{%d,}%s", atom, lo, suffix)
			most = 0
		}
		least -= lo
		if most == 0 {
			return b.String(), true
		}
	}
}
