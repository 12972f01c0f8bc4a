package javaregex

import (
	"regexp"
	"strings"
)

// CompileExclusion reads `^(?!X).*$`, the usual way to say "anything but X" and the one look-ahead that two plain
// expressions can stand for: a whole value matches it if it matches all and does not match excluded.
// ok is false for any other pattern.
func CompileExclusion(pattern string) (all, excluded *regexp.Regexp, ok bool) {
	inner, opens := strings.CutPrefix(strings.TrimPrefix(pattern, "^"), "(?!")
	inner, closes := strings.CutSuffix(strings.TrimSuffix(inner, "$"), ").*")
	if !opens || !closes {
		return nil, nil, false
	}
	excluded, err := compile(inner, `\A(?:`, `)`) // which fails if the two parentheses were not a pair
	if err != nil {
		return nil, nil, false
	}
	all, err = CompileWhole(".*")
	return all, excluded, err == nil
}
