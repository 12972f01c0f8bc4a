package regexpart

import (
	"strings"
	"unicode/utf8"
)

// Reader steps through a pattern.
type Reader struct {
	// Rest is what has not been read.
	Rest string
}

// Take reads prefix, if that comes next.
func (r *Reader) Take(prefix string) (found bool) {
	r.Rest, found = strings.CutPrefix(r.Rest, prefix)
	return found
}

// Next reads one character.
func (r *Reader) Next() rune {
	c, size := utf8.DecodeRuneInString(r.Rest)
	r.Rest = r.Rest[size:]
	return c
}
