package transform

import (
	"strconv"
	"strings"

	"sluice/internal/diag"
)

// placeholders finds the places in a template's text that take values, in order.
type placeholders func(text string) []placeholder

type placeholder struct{ start, end, index int }

// numberedPlaceholders finds $1, $2 and so on.
func numberedPlaceholders(text string) []placeholder {
	var found []placeholder
	for start := 0; start < len(text); start++ {
		if text[start] != '$' {
			continue
		}
		end := len(text) - len(strings.TrimLeft(text[start+1:], "0123456789"))
		if number, err := strconv.Atoi(text[start+1 : end]); err == nil && number > 0 {
			found = append(found, placeholder{start, end, number - 1})
		}
	}
	return found
}

// piece is fixed text, or a placeholder with the text that spelt it.
type piece struct {
	text  string
	index int // of the value, or -1
}

// pieces is a text that was cut at its placeholders, once, so that no value is searched for more of them.
type pieces []piece

func (find placeholders) cut(text string) pieces {
	var cut pieces
	done := 0
	for _, p := range find(text) {
		cut = append(cut.withText(text[done:p.start]), piece{text[p.start:p.end], p.index})
		done = p.end
	}
	return cut.withText(text[done:])
}

func (p pieces) withText(text string) pieces {
	if text == "" {
		return p
	}
	return append(p, piece{text, -1})
}

func (p pieces) isFixed() bool { return len(p) == 0 || len(p) == 1 && p[0].index < 0 }

// of returns the piece's value. A placeholder that has none, such as the price in "$8.95", is text.
func (p piece) of(values []insertion) (insertion, bool) {
	if p.index < 0 || p.index >= len(values) {
		return insertion{}, false
	}
	return values[p.index], true
}

func (p pieces) text(values []insertion) string {
	var text strings.Builder
	for _, piece := range p {
		if value, ok := piece.of(values); ok {
			text.WriteString(value.text())
		} else {
			text.WriteString(piece.text)
		}
	}
	return text.String()
}

// templateError is a mistake in a template, at a line and column of its text if those are known.
type templateError struct {
	code         diag.Code
	line, column int
	message      string
}

func (e *templateError) Error() string { return e.message }
