package diag

import (
	"strconv"
	"strings"
	"unicode"
)

// excerptWidth bounds the quoted source, since generated files are often one long line.
const excerptWidth = 120

// Detail returns the diagnostic followed by its source line and a caret under the column.
func (d Diagnostic) Detail() string {
	line := []rune(strings.ReplaceAll(d.SourceLine, "\t", " "))
	column := min(max(d.Column-1, 0), len(line))
	for len(line) > 0 && column > 0 && unicode.IsSpace(line[0]) {
		line, column = line[1:], column-1
	}
	if len(line) == 0 {
		return d.String()
	}
	if cut := column - excerptWidth/2; len(line) > excerptWidth && cut > 0 {
		line, column = append([]rune("…"), line[cut:]...), column-cut+1
	}
	if len(line) > excerptWidth {
		line = append(line[:excerptWidth], '…')
	}
	return d.String() + "\n    " + printable(string(line)) + "\n    " + strings.Repeat(" ", column) + "^"
}

func splitLines(text string) []string {
	return strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n")
}

// printable escapes control characters, so that a file cannot forge a line or drive the terminal.
func printable(text string) string {
	if !strings.ContainsFunc(text, unicode.IsControl) {
		return text
	}
	var b strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}
