package expect

import (
	"fmt"
	"path/filepath"
	"strings"

	"sluice/internal/diag"
)

// Diagnostics is the complete list of a load's errors, or of its warnings, in any order.
type Diagnostics struct {
	Line  int
	Items []Diagnostic
}

// Diagnostic describes one problem. Fields left zero accept anything.
type Diagnostic struct {
	Code, File   string
	Line, Column int
	Text         []string // parts of the message
}

// Check compares the list with those of all that have the given severity.
func (d *Diagnostics) Check(severity diag.Severity, all []diag.Diagnostic) []Mismatch {
	var actual []diag.Diagnostic
	var got, want []string
	for _, one := range all {
		if one.Severity == severity {
			actual = append(actual, one)
			got = append(got, fmt.Sprintf("%s [%s]", one, one.Code))
		}
	}
	if len(actual) == len(d.Items) && pairOff(d.Items, actual) {
		return nil
	}
	for _, item := range d.Items {
		want = append(want, item.String())
	}
	return []Mismatch{{d.Line, string(severity) + "s of the load", listOrNone(want), listOrNone(got)}}
}

// pairOff reports whether each item can be given a diagnostic of its own, by augmenting paths.
func pairOff(items []Diagnostic, actual []diag.Diagnostic) bool {
	owner := map[int]Diagnostic{}
	var place func(item Diagnostic, tried map[int]bool) bool
	place = func(item Diagnostic, tried map[int]bool) bool {
		for i, one := range actual {
			if tried[i] || !item.describes(one) {
				continue
			}
			tried[i] = true
			if rival, taken := owner[i]; !taken || place(rival, tried) {
				owner[i] = item
				return true
			}
		}
		return false
	}
	for _, item := range items {
		if !place(item, map[int]bool{}) {
			return false
		}
	}
	return true
}

func (d Diagnostic) describes(actual diag.Diagnostic) bool {
	for _, part := range d.Text {
		if !strings.Contains(actual.Message, part) {
			return false
		}
	}
	return (d.Code == "" || d.Code == string(actual.Code)) &&
		(d.File == "" || strings.HasSuffix("/"+filepath.ToSlash(actual.File), "/"+d.File)) &&
		(d.Line == 0 || d.Line == actual.Line) && (d.Column == 0 || d.Column == actual.Column)
}

func (d Diagnostic) String() string {
	parts := []string{d.File}
	if d.Line != 0 {
		parts = append(parts, fmt.Sprint("line ", d.Line))
	}
	if d.Column != 0 {
		parts = append(parts, fmt.Sprint("column ", d.Column))
	}
	for _, text := range d.Text {
		parts = append(parts, fmt.Sprintf("%q", text))
	}
	if d.Code != "" {
		parts = append(parts, "["+d.Code+"]")
	}
	return strings.TrimSpace(strings.Join(parts, " "))
}

func listOrNone(lines []string) string {
	if len(lines) == 0 {
		return "none"
	}
	return strings.Join(lines, "\n")
}
