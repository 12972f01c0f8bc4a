// Package javaregex runs regular expressions written for java.util.regex on Go's linear-time engine.
//
// Two things differ from Java, since Go cannot look ahead: `$` and `\Z` do not match before a line break
// that ends the text, and with (?m) only a line feed separates lines.
package javaregex

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"strings"
)

// ErrUnsupported marks a pattern that Java runs and Go cannot.
var ErrUnsupported = errors.New("not supported")

// Compile returns an expression that searches, as Matcher.find does.
func Compile(pattern string) (*regexp.Regexp, error) { return compile(pattern, "", "") }

// CompileWhole returns an expression that matches whole values only, as Matcher.matches does.
func CompileWhole(pattern string) (*regexp.Regexp, error) { return compile(pattern, `\A(?:`, `)\z`) }

func compile(pattern, before, after string) (*regexp.Regexp, error) {
	translated, err := translate(pattern)
	if err != nil {
		return nil, fmt.Errorf("regular expression %q: %w", pattern, err)
	}
	re, err := regexp.Compile(before + translated + after)
	if err != nil {
		// The syntax is already checked, so what Go refuses is the size. Its message would quote the translation.
		reason := "size"
		if refusal, ok := errors.AsType[*syntax.Error](err); ok {
			reason = refusal.Code.String()
		}
		return nil, fmt.Errorf("regular expression %q: %w", pattern, unsupported("an expression this large ("+reason+")"))
	}
	return re, nil
}

func unsupported(construct string) error { return fmt.Errorf("%s is %w", construct, ErrUnsupported) }

// Replacement turns a Java replacement ($1, ${name}, \$) into a template for re.ReplaceAllString.
func Replacement(re *regexp.Regexp, replacement string) (string, error) {
	var out strings.Builder
	for rest := replacement; rest != ""; {
		c := rest[0]
		rest = rest[1:]
		switch c {
		case '\\':
			if rest == "" {
				return "", fmt.Errorf("replacement %q ends in a backslash", replacement)
			}
			if rest[0] == '$' {
				out.WriteByte('$')
			}
			out.WriteByte(rest[0])
			rest = rest[1:]
		case '$':
			group, length, err := groupReference(re, rest)
			if err != nil {
				return "", fmt.Errorf("replacement %q: %w", replacement, err)
			}
			fmt.Fprintf(&out, "${%d}", group)
			rest = rest[length:]
		default:
			out.WriteByte(c)
		}
	}
	return out.String(), nil
}

// groupReference reads what follows a dollar sign. Java takes digits for as long as they name a group.
func groupReference(re *regexp.Regexp, s string) (group, length int, err error) {
	if name, _, closed := strings.Cut(s, "}"); closed && name != "" && name[0] == '{' {
		if group = re.SubexpIndex(name[1:]); group < 0 {
			return 0, 0, fmt.Errorf("there is no group named %q", name[1:])
		}
		return group, len(name) + 1, nil
	}
	for length < len(s) && isDigit(rune(s[length])) {
		next := group*10 + int(s[length]-'0')
		if next > re.NumSubexp() {
			if length == 0 {
				return 0, 0, fmt.Errorf("there is no group %d", next)
			}
			break
		}
		group = next
		length++
	}
	if length == 0 {
		return 0, 0, errors.New(`"$" must name a group; write \$ for a dollar sign`)
	}
	return group, length, nil
}

func isDigit(r rune) bool  { return r >= '0' && r <= '9' }
func isLetter(r rune) bool { return r|0x20 >= 'a' && r|0x20 <= 'z' }
