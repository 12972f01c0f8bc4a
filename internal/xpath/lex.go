package xpath

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"sluice/internal/xmltree"
)

// Limits that keep the recursion of the parser and the evaluator shallow.
const (
	maxTokens  = 20000
	maxNesting = 100
)

type tokenKind uint8

const (
	tokenEnd    tokenKind = iota
	tokenName             // Also p:*, and the operators that are words.
	tokenSymbol           // Also *.
	tokenVariable
	tokenString
	tokenNumber
)

type token struct {
	kind   tokenKind
	text   string
	offset int
}

func (t token) String() string {
	switch t.kind {
	case tokenEnd:
		return "the end of the expression"
	case tokenString:
		return fmt.Sprintf("the string %q", t.text)
	case tokenVariable:
		return "$" + t.text
	default:
		return "'" + t.text + "'"
	}
}

// is reports whether t is this symbol or word.
func (t token) is(text string) bool {
	return t.text == text && (t.kind == tokenSymbol || t.kind == tokenName)
}

func fail(offset int, format string, args ...any) {
	panic(&Error{Offset: offset, Message: fmt.Sprintf(format, args...)})
}

func failUnsupported(offset int, what string) {
	panic(&Error{Offset: offset, Message: what + " belongs to XPath 2.0 or later, and is not supported", Unsupported: true})
}

func tokenize(source string) []token {
	var tokens []token
	for rest := source; ; {
		rest = strings.TrimLeftFunc(rest, unicode.IsSpace) // Pasted expressions hold non-breaking spaces.
		offset := len(source) - len(rest)
		if rest == "" {
			return append(tokens, token{offset: offset})
		}
		if len(tokens) == maxTokens {
			fail(offset, "the expression has more than %d tokens", maxTokens)
		}
		t, size := nextToken(rest, offset)
		tokens, rest = append(tokens, t), rest[size:]
	}
}

func nextToken(s string, offset int) (t token, size int) {
	if n := numberLen(s); n > 0 {
		return token{tokenNumber, s[:n], offset}, n
	}
	if n := nameLen(s); n > 0 {
		if strings.HasPrefix(s[n:], ":*") {
			n += 2
		}
		return token{tokenName, s[:n], offset}, n
	}
	switch s[0] {
	case '"', '\'':
		text, _, closed := strings.Cut(s[1:], s[:1])
		if !closed {
			fail(offset, "this string has no closing quote")
		}
		return token{tokenString, text, offset}, len(text) + 2
	case '$':
		n := nameLen(s[1:])
		if n == 0 {
			fail(offset, "expected the name of a variable after $")
		}
		return token{tokenVariable, s[1 : 1+n], offset}, 1 + n
	}
	for _, later := range [...]string{"(:", "*:", "||", "<<", ">>", "=>", ":="} {
		if strings.HasPrefix(s, later) {
			failUnsupported(offset, "'"+later+"'")
		}
	}
	for _, pair := range [...]string{"//", "::", "..", "!=", "<=", ">="} {
		if strings.HasPrefix(s, pair) {
			return token{tokenSymbol, pair, offset}, 2
		}
	}
	if !strings.ContainsAny(s[:1], "/()[].@,|+-=<>*?") {
		r, _ := utf8.DecodeRuneInString(s)
		fail(offset, "unexpected character %q", r)
	}
	return token{tokenSymbol, s[:1], offset}, 1
}

// nameLen returns the length of the qualified name at the start of s, or 0.
func nameLen(s string) int {
	n := xmltree.NCNameLen(s)
	if n > 0 && strings.HasPrefix(s[n:], ":") {
		if local := xmltree.NCNameLen(s[n+1:]); local > 0 {
			return n + 1 + local
		}
	}
	return n
}
