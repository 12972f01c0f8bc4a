package expression

import (
	"fmt"
	"regexp"
	"strings"

	"sluice/internal/jsonpath"
	"sluice/internal/xmltree"
	"sluice/sequences/internal/message"
)

var (
	// pathPlaceholder leaves alone the braces of a regular expression in a filter, such as /a{2}/.
	pathPlaceholder = regexp.MustCompile(`\{(?:\$|//|get-property\(|json-eval\()[^{}]*\}`)
	nameOrNumber    = regexp.MustCompile(`^(?:[\pL\pN_-]+|-?\d+\.\d+)$`)
)

// pathTemplate is a JSON path with {expressions} in it.
type pathTemplate []pathPiece

// pathPiece is fixed text, and the expression that follows it, if any.
type pathPiece struct {
	text  string
	value *Expression
	// quote is the quotation mark that is open where the value goes, or 0.
	quote byte
}

func compilePathTemplate(source string, element *xmltree.Node, entries Entries) (pathTemplate, error) {
	var template pathTemplate
	var quote byte
	start := 0
	for _, at := range pathPlaceholder.FindAllStringIndex(source, -1) {
		value, err := Compile(source[at[0]+1:at[1]-1], element, entries)
		if err != nil {
			return nil, err
		}
		text := source[start:at[0]]
		quote, start = openQuote(text, quote), at[1]
		template = append(template, pathPiece{text, value, quote})
	}
	template = append(template, pathPiece{text: source[start:]})
	_, err := template.fill(func(*Expression) (string, error) { return "0", nil }) // finds the mistakes in the fixed text
	return template, err
}

// openQuote returns the quotation mark that is open after text, given the one that was open before it.
func openQuote(text string, quote byte) byte {
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == quote:
			quote = 0
		case quote == 0 && (c == '\'' || c == '"'):
			quote = c
		}
	}
	return quote
}

func (t pathTemplate) path(m *message.Message) (*jsonpath.Path, error) {
	return t.fill(func(e *Expression) (string, error) { return e.String(m) })
}

// fill keeps each value one key or one operand, unless it is all there is of the path.
func (t pathTemplate) fill(valueOf func(*Expression) (string, error)) (*jsonpath.Path, error) {
	isWhole := len(t) == 2 && t[0].text == "" && t[1].text == ""
	var source strings.Builder
	for _, piece := range t {
		source.WriteString(piece.text)
		if piece.value == nil {
			continue
		}
		value, err := valueOf(piece.value)
		switch {
		case err != nil:
			return nil, err
		case piece.quote != 0:
			quote := string(piece.quote)
			value = strings.NewReplacer(`\`, `\\`, quote, `\`+quote).Replace(value)
		case !isWhole && !nameOrNumber.MatchString(value):
			return nil, fmt.Errorf("{%s} gave %.100q, but outside quotes it must be a name or a number", piece.value.source, value)
		}
		source.WriteString(value)
	}
	return jsonpath.Compile(source.String())
}
