// Package diag collects the problems found in a configuration and prints them for people.
package diag

import (
	"cmp"
	"fmt"
	"slices"
)

// Severity says whether a problem stops the load.
type Severity string

// The severities.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
)

// Code classifies a problem for programs that read `sluice check --format json`.
type Code string

// The codes.
const (
	Invalid          Code = "invalid"           // the file is wrong
	Unsupported      Code = "unsupported"       // the original product has it and Sluice does not
	Unresolved       Code = "unresolved"        // a name or file is missing
	NoEffect         Code = "no-effect"         // a valid setting that does nothing here
	UnknownAttribute Code = "unknown-attribute" // the original product ignores it too
	NoAnswer         Code = "no-answer"         // a path that neither sends nor responds
	Repaired         Code = "repaired"          // a slip whose meaning was clear
)

// Position is a place in a file. Line and Column count from 1; 0 means the file as a whole.
type Position struct {
	File   string `json:"file"`
	Line   int    `json:"line"`
	Column int    `json:"column"`
}

func (p Position) String() string {
	if p.Line == 0 {
		return p.File
	}
	return fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Column)
}

// Diagnostic is one problem.
type Diagnostic struct {
	Severity Severity `json:"severity"`
	Code     Code     `json:"code"`
	Position
	Message string `json:"message"`
	// SourceLine is the text of the line, where the file could be read.
	SourceLine string `json:"-"`
}

// String returns "file:line:column: severity: message".
func (d Diagnostic) String() string {
	return fmt.Sprintf("%s: %s: %s", printable(d.Position.String()), d.Severity, printable(d.Message))
}

// List gathers the diagnostics of one load. The zero value is ready to use, by one goroutine.
type List struct {
	items   []Diagnostic
	seen    map[Diagnostic]bool
	sources map[string]string
}

// AddSource records a file's decoded text, so that its diagnostics can show their lines.
func (l *List) AddSource(file, text string) {
	if l.sources == nil {
		l.sources = map[string]string{}
	}
	l.sources[file] = text
}

// Errorf reports a problem that stops the load.
func (l *List) Errorf(at Position, code Code, format string, args ...any) {
	l.Add(Diagnostic{Severity: Error, Code: code, Position: at, Message: fmt.Sprintf(format, args...)})
}

// Warnf reports a problem that does not stop the load.
func (l *List) Warnf(at Position, code Code, format string, args ...any) {
	l.Add(Diagnostic{Severity: Warning, Code: code, Position: at, Message: fmt.Sprintf(format, args...)})
}

// Add reports d, once: a file that several services share is compiled for each of them.
func (l *List) Add(d Diagnostic) {
	if l.seen[d] {
		return
	}
	if l.seen == nil {
		l.seen = map[Diagnostic]bool{}
	}
	l.seen[d] = true
	l.items = append(l.items, d)
}

// Len counts the diagnostics so far, as a mark for FirstErrorAfter.
func (l *List) Len() int { return len(l.items) }

// FirstErrorAfter returns the first error that was reported after a mark.
func (l *List) FirstErrorAfter(mark int) (Diagnostic, bool) {
	for _, d := range l.items[mark:] {
		if d.Severity == Error {
			return d, true
		}
	}
	return Diagnostic{}, false
}

// HasErrors reports whether any diagnostic stops the load.
func (l *List) HasErrors() bool { return HasErrors(l.items) }

// HasErrors reports whether any of the diagnostics stops the load.
func HasErrors(diagnostics []Diagnostic) bool {
	return slices.ContainsFunc(diagnostics, func(d Diagnostic) bool { return d.Severity == Error })
}

// All returns the diagnostics by file and position, with their source lines.
func (l *List) All() []Diagnostic {
	all := slices.Clone(l.items)
	slices.SortStableFunc(all, func(a, b Diagnostic) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
	var file string
	var lines []string
	for i := range all {
		d := &all[i]
		if lines == nil || d.File != file {
			file, lines = d.File, splitLines(l.sources[d.File])
		}
		if d.SourceLine == "" && d.Line >= 1 && d.Line <= len(lines) {
			d.SourceLine = lines[d.Line-1]
		}
	}
	return all
}
