package routing

import (
	"errors"
	"slices"
	"strings"
)

// maxReadings bounds the work that one request can cause.
const maxReadings = 8

var (
	errHiddenDots   = errors.New("the path hides a dot segment")
	errManyReadings = errors.New("the path can be read in too many ways")
)

// OtherReadings returns what a lenient backend may take the target for, beyond what Normalize allows for:
// one that decodes before it splits, or more than once; takes a backslash for a slash; stops at NUL, "#" or "?";
// or drops the dots and blanks that end a name. It fails if a reading has a dot segment, which could lead anywhere.
func (t Target) OtherReadings() ([]Target, error) {
	if !strings.ContainsAny(t.Path, `%\#`) && !strings.Contains(t.Key, "./") && !strings.HasSuffix(t.Key, ".") {
		return nil, nil
	}
	keys := []string{t.Key}
	for i := 0; i < len(keys); i++ {
		for _, lenience := range [...]func(string) string{decodeStructure, splitAtBackslashes, cutShort, trimNames} {
			key := Normalize(lenience(keys[i]))
			if slices.Contains(keys, key) {
				continue
			}
			if ended := key + "/"; strings.Contains(ended, "/./") || strings.Contains(ended, "/../") {
				return nil, errHiddenDots
			}
			if keys = append(keys, key); len(keys) > maxReadings {
				return nil, errManyReadings
			}
		}
	}
	var readings []Target
	for _, key := range keys[1:] {
		readings = append(readings, Target{Path: key, Query: t.Query, Key: key})
	}
	return readings, nil
}

// decodeStructure decodes the escapes that Normalize keeps. Normalize then decodes what they were hiding.
func decodeStructure(key string) string {
	return strings.ReplaceAll(strings.ReplaceAll(strings.ReplaceAll(key, "%2F", "/"), "%3B", ";"), "%25", "%")
}

func splitAtBackslashes(key string) string { return strings.ReplaceAll(key, `\`, "/") }

func cutShort(key string) string {
	if at := strings.IndexAny(key, "\x00#?"); at >= 0 {
		return key[:at]
	}
	return key
}

func trimNames(key string) string {
	names := strings.Split(key, "/")
	for i, name := range names {
		name = strings.TrimFunc(name, func(r rune) bool { return r <= ' ' })
		if names[i] = name; name != "." && name != ".." {
			names[i] = strings.TrimRight(name, ". ")
		}
	}
	return strings.Join(names, "/")
}

// Folded returns the target in one letter case, to be matched by a Folded pattern.
func (t Target) Folded() Target {
	key := foldKey(t.Key)
	return Target{Path: key, Query: fold(t.Query), Key: key}
}

// Folded returns the pattern as a backend that ignores letter case reads it.
func (p *Pattern) Folded() Pattern {
	switch p.kind {
	case anyPath:
		return Pattern{}
	case template:
		folded, _ := ParseTemplate(fold(p.source)) // letter case cannot make it wrong
		return folded
	}
	return Pattern{source: p.source, kind: p.kind, literal: foldKey(p.literal)}
}

func foldKey(key string) string {
	if key = fold(key); strings.Contains(key, "%") {
		return Normalize(key) // which spells escapes in capitals
	}
	return key
}

// fold goes through capitals for the letters, such as the long s, that only they bring together.
func fold(text string) string {
	for i := range len(text) {
		if text[i] >= 0x80 {
			return strings.ToLower(strings.ToUpper(text))
		}
	}
	return strings.ToLower(text)
}

// HasQuery reports whether the pattern looks at the query.
func (p *Pattern) HasQuery() bool { return len(p.query) > 0 }

// Specificity is greater for a pattern that fixes more of a target.
func (p *Pattern) Specificity() int {
	fixed := 0
	for _, token := range templateToken.FindAllString(p.source, -1) {
		if token[0] != '{' && !strings.HasSuffix(token, "*") {
			fixed += 2 * len(token)
		}
	}
	if p.kind != anyPath && !strings.Contains(p.source, "*") {
		fixed++
	}
	return fixed
}

// Covers is Match without the variables.
func (p *Pattern) Covers(t Target) bool {
	if p.path != nil && len(p.query) == 0 {
		return p.path.MatchString(t.Key)
	}
	_, ok := p.Match(t)
	return ok
}
