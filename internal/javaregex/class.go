package javaregex

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"

	"sluice/internal/regexpart"
)

// class reads what follows an opening bracket.
func (t *translator) class() (regexpart.Set, error) {
	var operand regexpart.Set
	if t.depth++; t.depth > maxNesting {
		return operand, unsupported("nesting this deep")
	}
	negated := t.Take("^")
	result := regexpart.Range(0, unicode.MaxRune)
	hasOperand := false
	for first := true; ; first = false {
		t.skipComments()
		if t.Rest == "" {
			return result, errors.New(`a character class is not closed with "]"`)
		}
		closed := !first && t.Take("]")
		if !closed && !t.Take("&&") {
			item, err := t.classItem()
			if err != nil {
				return result, err
			}
			operand, hasOperand = operand.Union(item), true
			continue
		}
		if hasOperand {
			result = result.Intersect(operand)
		}
		operand, hasOperand = regexpart.Set{}, false
		if closed {
			break
		}
	}
	t.depth--
	if negated {
		return result.Negate(), nil
	}
	return result, nil
}

func (t *translator) classItem() (set regexpart.Set, err error) {
	lo := t.Next()
	switch lo {
	case '[':
		return t.class()
	case '\\':
		if named, found, err := t.namedClass(); found {
			return named, err
		}
		if lo, err = t.escapedRune(); err != nil {
			return set, err
		}
	}
	hi := lo
	if len(t.Rest) > 1 && t.Rest[1] != ']' && t.Rest[1] != '[' && t.Take("-") {
		if hi = t.Next(); hi == '\\' {
			if hi, err = t.escapedRune(); err != nil {
				return set, err
			}
		}
		if hi < lo {
			return set, fmt.Errorf("the range %q to %q runs backwards", lo, hi)
		}
	}
	return t.folded(regexpart.Range(lo, hi)), nil
}

// escapedRune reads what follows a backslash as one character.
func (t *translator) escapedRune() (rune, error) {
	if t.Rest == "" {
		return 0, errors.New("it ends in a backslash")
	}
	r := t.Next()
	if i := strings.IndexRune("tnrfae", r); i >= 0 {
		return rune("\t\n\r\f\a\x1b"[i]), nil
	}
	switch {
	case r == '0':
		return t.octal()
	case r == 'c' && t.Rest != "":
		return t.Next() ^ 0x40, nil
	case r == 'x' && t.Take("{"):
		r, err := t.hex(strings.IndexByte(t.Rest, '}'))
		t.Take("}")
		return r, err
	case r == 'x':
		return t.hex(2)
	case r == 'u':
		return t.utf16Escape()
	case r == 'N':
		return 0, unsupported(`a character by name (\N)`)
	case isLetter(r) || isDigit(r):
		return 0, fmt.Errorf(`\%c is not an escape here`, r)
	}
	return r, nil
}

func (t *translator) utf16Escape() (rune, error) {
	r, err := t.hex(4)
	if ahead := *t; err == nil && ahead.Take(`\u`) {
		if low, err := ahead.hex(4); err == nil && utf16.DecodeRune(r, low) != unicode.ReplacementChar {
			t.Rest = ahead.Rest
			return utf16.DecodeRune(r, low), nil
		}
	}
	return r, err
}

func (t *translator) hex(digits int) (rune, error) {
	if digits > 0 && digits <= len(t.Rest) {
		if n, err := strconv.ParseUint(t.Rest[:digits], 16, 32); err == nil && n <= unicode.MaxRune {
			t.Rest = t.Rest[digits:]
			return rune(n), nil
		}
	}
	return 0, errors.New(`\x or \u is not followed by a hexadecimal character code`)
}

func (t *translator) octal() (rune, error) {
	for digits := min(3, len(t.Rest)); digits > 0; digits-- {
		if n, err := strconv.ParseUint(t.Rest[:digits], 8, 8); err == nil {
			t.Rest = t.Rest[digits:]
			return rune(n), nil
		}
	}
	return 0, errors.New(`\0 is not followed by octal digits`)
}

// namedClass reads what follows a backslash, if that is a class such as \d or \p{Alpha}.
func (t *translator) namedClass() (set regexpart.Set, found bool, err error) {
	if t.Rest == "" {
		return set, false, nil
	}
	letter := rune(t.Rest[0])
	pairs, isShorthand := shorthands[unicode.ToLower(letter)]
	switch {
	case isShorthand:
		t.Next()
		set = regexpart.Ranges(pairs)
	case t.Take("p"), t.Take("P"):
		set, err = t.property()
	default:
		return set, false, nil
	}
	if unicode.IsUpper(letter) {
		set = set.Negate()
	}
	return set, true, err
}

func (t *translator) property() (regexpart.Set, error) {
	name := string(t.Next())
	if name == "{" {
		var closed bool
		if name, t.Rest, closed = strings.Cut(t.Rest, "}"); !closed {
			return regexpart.Set{}, errors.New(`\p{ is not closed with "}"`)
		}
	}
	set, found := lookupProperty(name)
	switch {
	case found:
		return t.folded(set), nil
	case strings.HasPrefix(name, "I"), strings.HasPrefix(name, "java"), strings.Contains(name, "="):
		return set, unsupported(fmt.Sprintf("the character property %q", name))
	}
	return set, fmt.Errorf("%q is not a character property", name)
}

func lookupProperty(name string) (regexpart.Set, bool) {
	if pairs, ok := asciiClasses[name]; ok {
		return regexpart.Ranges(pairs), true
	}
	for _, prefix := range []string{"In", "blk=", "block="} {
		if block, ok := strings.CutPrefix(name, prefix); ok {
			return regexpart.Block(block)
		}
	}
	for _, prefix := range []string{"Is", "java", "sc=", "script=", "gc=", "general_category="} {
		if rest, ok := strings.CutPrefix(name, prefix); ok {
			name = rest
			if tables, ok := unicodeClasses[strings.ToLower(strings.ReplaceAll(name, "_", ""))]; ok {
				return regexpart.Tables(tables...), true
			}
			for script, table := range unicode.Scripts {
				if strings.EqualFold(script, name) {
					return regexpart.Tables(table), true
				}
			}
			break
		}
	}
	if table, ok := unicode.Categories[name]; ok {
		return regexpart.Tables(table), true
	}
	return regexpart.Set{}, false
}

var shorthands = map[rune]string{
	'd': "09",
	's': "\t\r  ",
	'w': "09AZ__az",
	'h': "\t\t  \u00a0\u00a0\u1680\u1680\u180e\u180e\u2000\u200a\u202f\u202f\u205f\u205f\u3000\u3000",
	'v': "\n\r\u0085\u0085\u2028\u2029",
}

var asciiClasses = map[string]string{
	"Lower": "az", "Upper": "AZ", "Alpha": "AZaz", "Digit": "09", "Alnum": "09AZaz", "XDigit": "09AFaf",
	"ASCII": "\x00\x7f", "Punct": "!/:@[`{~", "Graph": "!~", "Print": " ~", "Blank": "\t\t  ",
	"Cntrl": "\x00\x1f\x7f\x7f", "Space": "\t\r  ", "L1": "\x00\u00ff",
	"javaWhitespace": "\t\r\x1c \u1680\u1680\u2000\u2006\u2008\u200a\u2028\u2029\u205f\u205f\u3000\u3000",
}

var unicodeClasses = map[string][]*unicode.RangeTable{
	"alphabetic":    {unicode.L, unicode.Nl, unicode.Other_Alphabetic},
	"control":       {unicode.Cc},
	"digit":         {unicode.Nd},
	"ideographic":   {unicode.Ideographic},
	"letter":        {unicode.L},
	"letterordigit": {unicode.L, unicode.Nd},
	"lowercase":     {unicode.Ll, unicode.Other_Lowercase},
	"punctuation":   {unicode.P},
	"spacechar":     {unicode.Z},
	"titlecase":     {unicode.Lt},
	"uppercase":     {unicode.Lu, unicode.Other_Uppercase},
	"whitespace":    {unicode.White_Space},
}
