package apim

import (
	"regexp"
	"strings"
	"unicode"

	"sluice/internal/diag"
	"sluice/internal/xmltree"
	"sluice/sequences/host"
)

var (
	secretsStart = regexp.MustCompile(`<([\w.-]+:)?subscriptions[\s>]|<key\s[^>]*token`)
	secretsEnd   = regexp.MustCompile(`(?s)^.*</([\w.-]+:)?subscriptions`)
	// markup matches the name of a tag, or an attribute with its value as a group. The file may be malformed.
	markup = regexp.MustCompile(`</?[A-Za-z:]+|\s[A-Za-z0-9:]{1,16}\s*=\s*("[^"]*"|'[^']*')`)
	// publicAttribute matches one whose value is certainly no token.
	publicAttribute = regexp.MustCompile(`^\s(name|tier|clientId|api|version|path|method|auth|user|roles|type|allow|deny|id|jwks|audience|leeway|xmlns)` +
		`\s*=[^<=]*$|^[^=]*=\s*["']\$SYSTEM:\w+["']$`)
	word = regexp.MustCompile(`[\pL\pN_-]{4,}`)
)

// ParseFile is host.ParseFile for a file that may hold tokens: no diagnostic, now or later, shows one.
func ParseFile(file string, data []byte, problems *diag.List) *xmltree.Node {
	decoded, _ := xmltree.Decode(data, "") // the parser reports a failure
	text := string(decoded)
	masked := maskSecrets(text)
	if masked == text {
		return host.ParseFile(file, data, problems)
	}
	var found diag.List
	root := host.ParseFile(file, data, &found)
	for _, problem := range found.All() {
		problem.SourceLine = ""
		problem.Message = word.ReplaceAllStringFunc(problem.Message, func(quoted string) string {
			if strings.Contains(text, quoted) && !strings.Contains(masked, quoted) {
				return "***"
			}
			return quoted
		})
		problems.Add(problem)
	}
	problems.AddSource(file, masked)
	return root
}

// maskSecrets replaces with asterisks whatever in <subscriptions> might be a token. Lines and columns stay.
func maskSecrets(text string) string {
	start := secretsStart.FindStringIndex(text)
	if start == nil {
		return text
	}
	before, region, after := text[:start[0]], text[start[0]:], ""
	if end := secretsEnd.FindStringIndex(region); end != nil {
		region, after = region[:end[1]], region[end[1]:]
	}
	var masked strings.Builder
	done := 0
	for _, match := range markup.FindAllStringSubmatchIndex(region, -1) {
		from, to, value := match[0], match[1], match[2]
		if value >= 0 && !publicAttribute.MatchString(region[from:to]) {
			to = value
		}
		masked.WriteString(mask(region[done:from]) + region[from:to])
		done = to
	}
	return before + masked.String() + mask(region[done:]) + after
}

func mask(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || strings.ContainsRune(`<>/"'`, r) {
			return r
		}
		return '*'
	}, text)
}
