// Package expect compares what happened with what a case expects, and words the differences.
package expect

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// Mismatch is one expectation that did not hold.
type Mismatch struct {
	Line             int // in the case file
	Subject          string
	Expected, Actual string
}

// Text is a set of conditions on a string. A nil *Text accepts anything.
type Text struct {
	Line     int
	Equals   *string
	Contains []string // in this order if InOrder is set
	InOrder  bool
	Times    *int // how often each of Contains occurs
	Lacks    []string
	Matches  *regexp.Regexp
}

// Check returns the conditions that actual fails.
func (t *Text) Check(subject, actual string) []Mismatch {
	if t == nil {
		return nil
	}
	var mismatches []Mismatch
	fail := func(format string, args ...any) {
		mismatches = append(mismatches, Mismatch{t.Line, subject, fmt.Sprintf(format, args...), Show(actual)})
	}
	if t.Equals != nil && actual != *t.Equals {
		if strings.TrimSpace(actual) == strings.TrimSpace(*t.Equals) {
			fail("%q (the white space at the ends differs)", *t.Equals)
		} else {
			fail("%s", Show(*t.Equals))
		}
	}
	rest := actual
	for _, part := range t.Contains {
		_, after, found := strings.Cut(rest, part)
		switch count := strings.Count(actual, part); {
		case t.Times != nil && count != *t.Times:
			fail("to contain %q %d times, not %d", part, *t.Times, count)
		case t.Times != nil:
		case count == 0:
			fail("to contain %q", part)
		case !found:
			fail("to contain %q after the texts listed before it", part)
		case t.InOrder:
			rest = after
		}
	}
	for _, part := range t.Lacks {
		if strings.Contains(actual, part) {
			fail("not to contain %q", part)
		}
	}
	if t.Matches != nil && !t.Matches.MatchString(actual) {
		fail("to match /%s/", t.Matches)
	}
	return mismatches
}

// Show renders a value for a failure report: bounded, and with nothing that could drive a terminal.
func Show(value string) string {
	const longest = 2000
	var more string
	if len(value) > longest {
		value, more = value[:longest], fmt.Sprintf(" … and %d more bytes", len(value)-longest)
	}
	if value == "" || value != strings.TrimSpace(value) && !strings.Contains(value, "\n") {
		return strconv.Quote(value) + more
	}
	lines := strings.Split(value, "\n")
	for i, line := range lines {
		if !strconv.CanBackquote(strings.ReplaceAll(line, "`", "")) {
			lines[i] = strconv.Quote(line)
		}
	}
	return strings.Join(lines, "\n") + more
}

// Number is an expected number. A nil *Number accepts any.
type Number struct{ Line, Value int }

// Check compares actual with the number.
func (n *Number) Check(subject string, actual int) []Mismatch {
	if n == nil || n.Value == actual {
		return nil
	}
	return []Mismatch{{n.Line, subject, strconv.Itoa(n.Value), strconv.Itoa(actual)}}
}
