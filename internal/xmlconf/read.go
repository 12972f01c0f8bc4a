package xmlconf

import (
	"errors"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmltree"
)

// Parse reads a file as people save it, and returns its root element, or nil after reporting why not.
// Prefixes that the file uses without declaring them are taken from fallback, with a warning.
func Parse(file string, data []byte, fallback map[string]string, problems *diag.List) *xmltree.Node {
	text, err := xmltree.Decode(data, "")
	if err != nil {
		ReportSyntax(file, err, problems)
		return nil
	}
	problems.AddSource(file, string(text))
	warned := map[string]bool{}
	document, err := xmltree.Parse(text, xmltree.Options{
		Charset: "UTF-8", Positions: true, AllowDoctype: true, Lenient: true, FallbackPrefixes: fallback,
		OnFallback: func(prefix, uri string, line, column int) {
			if !warned[prefix] {
				warned[prefix] = true
				problems.Warnf(diag.Position{File: file, Line: line, Column: column}, diag.Repaired,
					"the prefix %q is not declared; reading it as %s", prefix, uri)
			}
		},
	})
	if err != nil {
		ReportSyntax(file, err, problems)
		return nil
	}
	return document.FirstElement()
}

// ReportSyntax reports an error of the XML reader at its place in the file.
func ReportSyntax(file string, err error, problems *diag.List) {
	at, cause := diag.Position{File: file}, err.Error()
	if syntax := (*xmltree.SyntaxError)(nil); errors.As(err, &syntax) {
		at.Line, at.Column, cause = syntax.Line, syntax.Column, syntax.Message
	}
	problems.Errorf(at, diag.Invalid, "malformed XML: %s", cause)
}

// Trim removes white space from both ends, including the kinds that come with text copied from a web page.
func Trim(text string) string {
	return strings.Trim(strings.TrimSpace(text), " \t\r\n\u00a0\u200b\ufeff")
}
