package requestexpr

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// nameMark ends every name in rewritten text, so that none is taken for one of expr's own operators
// (matches, contains, in) or built-ins.
const nameMark = "_ǂ"

// emptyOperator stands for "empty". Java has no unary plus, and expr's binds just as tightly.
const emptyOperator = "+"

var keywords = map[string]string{
	"and": "&&", "or": "||", "not": "!", "eq": "==", "ne": "!=", "lt": "<", "gt": ">", "le": "<=", "ge": ">=",
	"div": "/", "mod": "%", "empty": emptyOperator, "null": "nil", "true": "true", "false": "false",
}

// rewrite turns the code after a "${" into expr's syntax, and returns what follows the closing brace.
func rewrite(code string) (rewritten, rest string, err error) {
	var tokens []string
	last := ""
	for {
		code = strings.TrimLeftFunc(code, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' })
		switch {
		case code == "":
			return "", "", errors.New("${ is not closed")
		case code[0] == '}' && len(tokens) == 0:
			return "", "", errors.New("${} is empty")
		case code[0] == '}':
			return strings.Join(tokens, " "), code[1:], nil
		case code[0] == '+' && !endsOperand(last):
			return "", "", errors.New("+ needs a value on both sides")
		}
		if last, code, err = nextToken(code, last == "."); err != nil {
			return "", "", err
		}
		tokens = append(tokens, last)
	}
}

func endsOperand(token string) bool {
	r, _ := utf8.DecodeLastRuneInString(token)
	return isNamePart(r) || strings.ContainsRune(`")]`, r)
}

func isNamePart(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

func nextToken(code string, isMember bool) (token, rest string, err error) {
	first, size := utf8.DecodeRuneInString(code)
	switch {
	case closingQuotes(first) != "":
		return quoted(code[size:], closingQuotes(first))
	case unicode.IsDigit(first):
		rest = strings.TrimLeftFunc(code, func(r rune) bool { return unicode.IsDigit(r) || r == '.' })
		return code[:len(code)-len(rest)], rest, nil
	case isNamePart(first):
		rest = strings.TrimLeftFunc(code, isNamePart)
		word := code[:len(code)-len(rest)]
		if operator, ok := keywords[word]; ok && !isMember {
			return operator, rest, nil
		}
		return word + nameMark, rest, nil
	}
	for _, operator := range []string{"===", "!==", "==", "!=", "<=", ">=", "&&", "||"} {
		if rest, ok := strings.CutPrefix(code, operator); ok {
			return operator[:2], rest, nil
		}
	}
	switch {
	case first == '=':
		return "", "", errors.New("= is not an operator; compare with ==")
	case !strings.ContainsRune("()[].,?:<>!+-*/%", first):
		return "", "", fmt.Errorf("unexpected %q", first)
	}
	return code[:1], code[1:], nil
}

// closingQuotes also knows the curly quotes of text that was copied from a web page.
func closingQuotes(opening rune) string {
	switch opening {
	case '\'', '"':
		return string(opening)
	case '‘', '’':
		return "‘’'"
	case '“', '”':
		return `“”"`
	}
	return ""
}

// quoted reads a string. Only quotes and the backslash are escaped, so '\d' is a pattern as it stands.
func quoted(code, closing string) (token, rest string, err error) {
	var content strings.Builder
	for code != "" {
		r, size := utf8.DecodeRuneInString(code)
		code = code[size:]
		switch {
		case strings.ContainsRune(closing, r):
			return strconv.Quote(content.String()), code, nil
		case r == '\\' && code != "" && strings.ContainsRune(`\'"`, rune(code[0])):
			r, code = rune(code[0]), code[1:]
		}
		content.WriteRune(r)
	}
	return "", "", errors.New("a string is not closed")
}
