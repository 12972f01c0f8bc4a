package xmltree

import (
	"strings"
	"unicode/utf8"
)

// Classes of bytes, for the inner loops of the reader and the writer.
const (
	className      = 1 << iota // An ASCII character that may continue an NCName.
	classNameStart             // One that may start it.
	classSpace
	classTextStop // Ends a run of plain text.
	classAttrStop // Ends a run of plain attribute value.
	classEscape   // The writer must look at it.
)

var byteClass = func() (t [256]uint8) {
	mark := func(class uint8, members string) {
		for i := range len(members) {
			t[members[i]] |= class
		}
	}
	mark(className|classNameStart, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_")
	mark(className, "0123456789.-")
	mark(classSpace, " \t\r\n")
	for c := range t {
		if c < ' ' {
			t[c] |= classTextStop | classAttrStop
		}
		if c < ' ' || c >= utf8.RuneSelf {
			t[c] |= classEscape
		}
	}
	t['\n'] &^= classTextStop
	t['\t'] &^= classTextStop
	mark(classTextStop, "<&]\xEF") // U+FFFE and U+FFFF start with EF.
	mark(classAttrStop, "<&\"'\xEF")
	mark(classEscape, "<>&\"")
	return t
}()

// IsChar reports whether XML 1.0 allows r in a document.
func IsChar(r rune) bool {
	return r >= 0x20 && r <= 0xD7FF || r == '\n' || r == '\t' || r == '\r' ||
		r >= 0xE000 && r <= 0xFFFD || r >= 0x10000 && r <= utf8.MaxRune
}

var nameStartRanges = [...][2]rune{
	{0xC0, 0xD6}, {0xD8, 0xF6}, {0xF8, 0x2FF}, {0x370, 0x37D}, {0x37F, 0x1FFF}, {0x200C, 0x200D},
	{0x2070, 0x218F}, {0x2C00, 0x2FEF}, {0x3001, 0xD7FF}, {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF},
}

// IsNameStart reports whether r may start a name without a colon.
func IsNameStart(r rune) bool {
	if r < utf8.RuneSelf {
		return r >= 0 && byteClass[r]&classNameStart != 0
	}
	for _, span := range &nameStartRanges {
		if r <= span[1] {
			return r >= span[0]
		}
	}
	return false
}

// IsNameChar reports whether r may continue a name without a colon.
func IsNameChar(r rune) bool {
	if r < utf8.RuneSelf {
		return r >= 0 && byteClass[r]&className != 0
	}
	return IsNameStart(r) || r == 0xB7 || r >= 0x300 && r <= 0x36F || r == 0x203F || r == 0x2040
}

// NCNameLen returns the length in bytes of the name without a colon at the start of s, or 0.
func NCNameLen(s string) int {
	for i, r := range s {
		invalid := r == utf8.RuneError && !strings.HasPrefix(s[i:], "\uFFFD")
		if invalid || !IsNameChar(r) || i == 0 && !IsNameStart(r) {
			return i
		}
	}
	return len(s)
}

// IsNCName reports whether s is a name without a colon.
func IsNCName(s string) bool { return s != "" && NCNameLen(s) == len(s) }

// IsQName reports whether s is a name with an optional prefix.
func IsQName(s string) bool {
	prefix, local, found := strings.Cut(s, ":")
	return IsNCName(prefix) && (!found || IsNCName(local))
}

// SplitName splits a qualified name at its colon.
func SplitName(name string) (prefix, local string) {
	if prefix, local, found := strings.Cut(name, ":"); found {
		return prefix, local
	}
	return "", name
}

// IsSpace reports whether r is XML white space.
func IsSpace(r rune) bool { return r == ' ' || r == '\n' || r == '\t' || r == '\r' }

// TrimSpace removes XML white space, and no other, from both ends of s.
func TrimSpace(s string) string {
	for s != "" && byteClass[s[0]]&classSpace != 0 {
		s = s[1:]
	}
	for s != "" && byteClass[s[len(s)-1]]&classSpace != 0 {
		s = s[:len(s)-1]
	}
	return s
}

// CollapseSpace trims s and turns each run of XML white space in it into one space.
func CollapseSpace(s string) string {
	s = TrimSpace(s)
	if !strings.ContainsAny(s, "\t\r\n") && !strings.Contains(s, "  ") {
		return s
	}
	return strings.Join(strings.FieldsFunc(s, IsSpace), " ")
}
