package javaregex

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"sluice/internal/regexpart"
)

const maxNesting = 200

type flags struct{ foldCase, unicodeCase, dotAll, multiline, unixLines, comments bool }

// translator applies the flags itself, since none means quite the same in Go.
type translator struct {
	regexpart.Reader
	flags  flags
	groups []string // the names of the capturing groups so far, empty where they have none
	depth  int
}

func translate(pattern string) (string, error) {
	t := translator{Reader: regexpart.Reader{Rest: expandQuotes(pattern)}}
	out, err := t.alternatives()
	if err == nil && t.Rest != "" {
		return "", errors.New(`")" closes no group`)
	}
	return out, err
}

// expandQuotes rewrites \Q...\E as escapes.
func expandQuotes(pattern string) string {
	var out strings.Builder
	for {
		at := strings.IndexByte(pattern, '\\')
		if at < 0 || at == len(pattern)-1 {
			return out.String() + pattern
		}
		if pattern[at+1] != 'Q' {
			out.WriteString(pattern[:at+2])
			pattern = pattern[at+2:]
			continue
		}
		out.WriteString(pattern[:at])
		var quoted string
		quoted, pattern, _ = strings.Cut(pattern[at+2:], `\E`)
		for _, r := range quoted {
			fmt.Fprintf(&out, `\x{%X}`, r)
		}
	}
}

func (t *translator) skipComments() {
	for t.flags.comments {
		t.Rest = strings.TrimLeft(t.Rest, " \t\n\v\f\r")
		if !t.Take("#") {
			return
		}
		_, t.Rest, _ = strings.Cut(t.Rest, "\n")
	}
}

// alternatives reads up to a closing parenthesis or the end.
func (t *translator) alternatives() (string, error) {
	var out strings.Builder
	for t.skipComments(); t.Rest != "" && t.Rest[0] != ')'; t.skipComments() {
		if t.Take("|") {
			out.WriteByte('|')
			continue
		}
		groups := len(t.groups)
		piece, err := t.atom()
		if err == nil && piece != "" {
			piece, err = t.quantified(piece, len(t.groups) > groups)
		}
		if err != nil {
			return "", err
		}
		if out.WriteString(piece); out.Len() > regexpart.MaxSize {
			return "", unsupported("an expression this large")
		}
	}
	return out.String(), nil
}

func (t *translator) atom() (string, error) {
	if t.Rest[0] == '{' {
		return "(?:)", nil // Java lets a count repeat nothing
	}
	switch r := t.Next(); r {
	case '(':
		return t.group()
	case '[':
		set, err := t.class()
		return set.String(), err
	case '\\':
		return t.escapedAtom()
	case '.':
		return t.dot(), nil
	case '^', '$':
		if t.flags.multiline {
			return "(?m:" + string(r) + ")", nil
		}
		return "(?:" + string(r) + ")", nil
	case '*', '+', '?':
		return "", fmt.Errorf("%q has nothing to repeat", string(r))
	default:
		return t.literal(r), nil
	}
}

func (t *translator) dot() string {
	switch {
	case t.flags.dotAll:
		return `(?s:.)`
	case t.flags.unixLines:
		return `.`
	}
	return `[^\n\r\x{85}\x{2028}\x{2029}]`
}

func (t *translator) literal(r rune) string {
	if t.flags.foldCase || !utf8.ValidRune(r) {
		return t.folded(regexpart.Range(r, r)).String()
	}
	return regexp.QuoteMeta(string(r))
}

func (t *translator) folded(set regexpart.Set) regexpart.Set {
	switch {
	case !t.flags.foldCase:
		return set
	case t.flags.unicodeCase:
		return set.Fold(unicode.MaxRune)
	}
	return set.Fold(unicode.MaxASCII)
}

func (t *translator) escapedAtom() (string, error) {
	switch {
	case t.Take("b{g}"), t.Take("X"):
		return "", unsupported(`a grapheme cluster (\X, \b{g})`)
	case t.Take("G"):
		return "", unsupported(`the end of the previous match (\G)`)
	case t.Rest != "" && strings.IndexByte("123456789k", t.Rest[0]) >= 0:
		return "", unsupported(`a back-reference (\` + t.Rest[:1] + ")")
	case t.Take("R"):
		return `(?:\r\n|[\n-\r\x{85}\x{2028}\x{2029}])`, nil
	case t.Take("Z"):
		return `(?:\z)`, nil
	case t.Rest != "" && strings.IndexByte("AzbB", t.Rest[0]) >= 0:
		return `(?:\` + string(t.Next()) + ")", nil
	}
	if set, found, err := t.namedClass(); found {
		return set.String(), err
	}
	r, err := t.escapedRune()
	return t.literal(r), err
}

func (t *translator) quantified(atom string, captures bool) (string, error) {
	t.skipComments()
	least, most := 0, regexpart.Unbounded
	switch {
	case t.Take("*"):
	case t.Take("+"):
		least = 1
	case t.Take("?"):
		most = 1
	case t.Take("{"):
		var err error
		if least, most, err = t.counts(); err != nil {
			return "", err
		}
	default:
		return atom, nil
	}
	if t.skipComments(); t.Take("+") {
		return "", unsupported("a possessive quantifier (*+, ++, ?+, {n}+)")
	}
	out, ok := regexpart.Repeat(atom, least, most, t.Take("?"))
	if !ok || captures && max(least, most) > regexpart.MaxCount {
		return "", unsupported(fmt.Sprintf("repeating this %d times", max(least, most)))
	}
	return out, nil
}

func (t *translator) counts() (least, most int, err error) {
	body, rest, closed := strings.Cut(t.Rest, "}")
	t.Rest = rest
	first, second, hasComma := strings.Cut(body, ",")
	if !hasComma {
		second = first
	}
	lo, loErr := strconv.ParseUint(first, 10, 31)
	hi, hiErr := strconv.ParseUint(second, 10, 31)
	switch {
	case !closed || loErr != nil || hiErr != nil && second != "":
		return 0, 0, errors.New(`"{" must start a count such as {2,5}; write \{ for a brace`)
	case second == "":
		return int(lo), regexpart.Unbounded, nil
	case hi < lo:
		return 0, 0, fmt.Errorf("the count {%s} runs backwards", body)
	}
	return int(lo), int(hi), nil
}

// group reads what follows an opening parenthesis. A group that only sets flags yields nothing.
func (t *translator) group() (string, error) {
	outer := t.flags
	open := "(?:"
	switch {
	case t.Take("?="), t.Take("?!"):
		return "", unsupported("look-ahead, (?=...) or (?!...),")
	case t.Take("?<="), t.Take("?<!"):
		return "", unsupported("look-behind, (?<=...) or (?<!...),")
	case t.Take("?>"):
		return "", unsupported("an atomic group, (?>...),")
	case t.Take("?<"):
		name, err := t.groupName()
		if err != nil {
			return "", err
		}
		open = "(?P<" + name + ">"
	case t.Take("?"):
		if hasBody, err := t.readFlags(); !hasBody {
			return "", err
		}
	default:
		t.groups = append(t.groups, "")
		open = "("
	}
	if t.depth++; t.depth > maxNesting {
		return "", unsupported("nesting this deep")
	}
	body, err := t.alternatives()
	if err != nil {
		return "", err
	}
	if !t.Take(")") {
		return "", errors.New(`a group is not closed with ")"`)
	}
	t.depth--
	t.flags = outer
	return open + body + ")", nil
}

func (t *translator) groupName() (string, error) {
	name, rest, closed := strings.Cut(t.Rest, ">")
	if !closed || name == "" || !isLetter(rune(name[0])) ||
		strings.ContainsFunc(name, func(r rune) bool { return !isLetter(r) && !isDigit(r) }) {
		return "", errors.New("a group name must be a letter followed by letters and digits")
	}
	if slices.Contains(t.groups, name) {
		return "", fmt.Errorf("two groups are named %q", name)
	}
	t.Rest, t.groups = rest, append(t.groups, name)
	return name, nil
}

func (t *translator) readFlags() (hasBody bool, err error) {
	for on := true; t.Rest != ""; {
		switch r := t.Next(); r {
		case ':', ')':
			return r == ':', nil
		case '-':
			on = false
		case 'i':
			t.flags.foldCase = on
		case 'u':
			t.flags.unicodeCase = on
		case 's':
			t.flags.dotAll = on
		case 'm':
			t.flags.multiline = on
		case 'd':
			t.flags.unixLines = on
		case 'x':
			t.flags.comments = on
		case 'U', 'c':
			return false, unsupported("the flag (?" + string(r) + ")")
		default:
			return false, fmt.Errorf("%q is not a flag", string(r))
		}
	}
	return false, errors.New(`a group is not closed with ")"`)
}
