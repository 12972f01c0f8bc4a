package jsonxml

import (
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"sluice/internal/xmltree"
)

// A key that is no XML name is spelled as Synapse spells it, since expressions refer to these names.
const (
	escapeMark    = "_JsonReader_" // alone, it is the empty key
	leadingDigit  = escapeMark + "PD_"
	leadingDollar = escapeMark + "PS_"
)

var escapeSequence = regexp.MustCompile(escapeMark + `(PD|PS|\d{1,7})_`)

func escapeRune(r rune) string { return escapeMark + strconv.Itoa(int(r)) + "_" }

func encodeName(key string) string {
	if key == "" {
		return escapeMark
	}
	// Without its last underscore, which the escape of the next character could supply.
	mark := strings.TrimSuffix(escapeMark, "_")
	if xmltree.IsNCName(key) && !strings.Contains(key, mark) {
		return key
	}
	var name strings.Builder
	for i, r := range key {
		switch {
		case i == 0 && r == '$':
			name.WriteString(leadingDollar)
		case i == 0 && r >= '0' && r <= '9':
			name.WriteString(leadingDigit + string(r))
		case i == 0 && !xmltree.IsNameStart(r), !xmltree.IsNameChar(r), strings.HasPrefix(key[i:], mark):
			name.WriteString(escapeRune(r))
		default:
			name.WriteRune(r)
		}
	}
	return name.String()
}

func decodeName(name string) string {
	if name == escapeMark {
		return ""
	}
	if !strings.Contains(name, escapeMark) {
		return name
	}
	return escapeSequence.ReplaceAllStringFunc(name, func(sequence string) string {
		switch sequence {
		case leadingDigit:
			return ""
		case leadingDollar:
			return "$"
		}
		code, err := strconv.Atoi(sequence[len(escapeMark) : len(sequence)-1])
		if err != nil || !utf8.ValidRune(rune(code)) {
			return sequence
		}
		return string(rune(code))
	})
}
