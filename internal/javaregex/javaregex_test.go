package javaregex

import (
	"errors"
	"strings"
	"testing"
)

func TestWholeMatch(t *testing.T) {
	for _, c := range []struct{ pattern, yes, no string }{
		{`a|ab`, "ab", "abc"},
		{`.*Quote.*`, "getQuote", "get\rQuote"},
		{`(?s)a.b`, "a\nb", "ab"},
		{`(?d)a.b`, "a\rb", "a\nb"},
		{`^a$`, "a", "a\n"},
		{`(?m)a$\n^b`, "a\nb", "ab"},
		{`(?i)kö`, "Kö", "KÖ"},
		{`(?iu)kö`, "KÖ", "ko"},
		{`(?i:a)b`, "Ab", "AB"},
		{`((?i)a)b`, "Ab", "AB"},
		{`(?i)[^a]`, "b", "A"},
		{"(?x) a b # note\n c\\ d", "abc d", "a b c d"},
		{`\p{Alpha}+\P{Digit}`, "ab-", "é-"},
		{`\p{L}\pN\p{IsGreek}\p{InCyrillic}\p{javaLowerCase}`, "é1αжx", "é1aжx"},
		{`\u00e9\x41\x{1F600}\uD83D\uDE00\0101\cA\e`, "éA😀😀A\x01\x1b", ""},
		{`\h\s\v\R`, "\u00a0\v\u2028\r\n", "    "},
		{`[a-z&&[^aeiou]]+`, "xyz", "xaz"},
		{`[a-c[x-z]]+`, "ay", "m"},
		{`[]a]+[\w-.]+[a-]`, "]ab-.-", "]a,-"},
		{`[[:alpha:]]`, ":", "b"},
		{`\Qa.b\E+`, "a.bb", "axb"},
		{`\{"a":\[1]}`, `{"a":[1]}`, ""},
		{`(?<year>\d{4})-\d{1,2}?`, "2026-12", "26-12"},
		{`a{1001,2500}`, strings.Repeat("a", 2500), strings.Repeat("a", 1000)},
		{`a{1500,}`, strings.Repeat("a", 1600), strings.Repeat("a", 1499)},
		{``, "", "a"},
	} {
		re, err := CompileWhole(c.pattern)
		if err != nil {
			t.Error(err)
		} else if !re.MatchString(c.yes) || re.MatchString(c.no) {
			t.Errorf("%s must match %q and not %q", c.pattern, c.yes, c.no)
		}
	}
}

func TestRefusals(t *testing.T) {
	for pattern, construct := range map[string]string{
		`(?=a)`: "look-ahead", `(?<!a)b`: "look-behind", `(a)\1`: "back-reference", `(?<n>a)\k<n>`: "back-reference",
		`a*+`: "possessive", `(?>a)`: "atomic", `(?U)a`: "flag", `(a){2000}`: "repeating", `(?:a{900}){900}`: "large",
	} {
		if _, err := Compile(pattern); !errors.Is(err, ErrUnsupported) || !strings.Contains(err.Error(), construct) {
			t.Errorf("%s: got %v, want %s unsupported", pattern, err, construct)
		}
	}
	for _, pattern := range []string{`(`, `a)`, `[a`, `*a`, `a**`, `a{`, `{"a"}`, `a{3,1}`, `[z-a]`, `\y`, `\`, `\u12`, `\p{Nope}`, `(?P<n>a)`, `(?<a>)(?<a>)`} {
		if _, err := Compile(pattern); err == nil || errors.Is(err, ErrUnsupported) {
			t.Errorf("%s: got %v, want a syntax error", pattern, err)
		}
	}
}

func TestReplacement(t *testing.T) {
	re, err := Compile(`(a)(?<second>b)`)
	if err != nil {
		t.Fatal(err)
	}
	for replacement, want := range map[string]string{`$2$1x`: "-bax-", `$10`: "-a0-", `\$1\\`: `-$1\-`, `${second}$0`: "-bab-"} {
		template, err := Replacement(re, replacement)
		if got := re.ReplaceAllString("-ab-", template); err != nil || got != want {
			t.Errorf("%s: got %q, %v, want %q", replacement, got, err, want)
		}
	}
	for _, replacement := range []string{`$`, `$3`, `$x`, `${third}`, `\`} {
		if _, err := Replacement(re, replacement); err == nil {
			t.Errorf("%s was accepted", replacement)
		}
	}
}

func FuzzCompile(f *testing.F) {
	f.Add(`(?i)(?<n>[a-z&&[^b]]{2,3}?)|\Q.\E\u0041\p{L}$`)
	f.Fuzz(func(t *testing.T, pattern string) {
		if _, err := Compile(pattern); err != nil && strings.Contains(err.Error(), "large (missing") {
			t.Errorf("the translation is malformed: %v", err)
		}
	})
}
