package expect

import (
	"fmt"
	"strings"

	"sluice/conformance/internal/httpmsg"
)

// Message holds the conditions on a request or a response.
type Message struct {
	Line         int
	Broken       bool // the connection must end before the message does
	Status, Size *Number
	Method, Path *Text
	Head, Body   *Text
	Headers      []Header
	XML, JSON    *Document
	Queries      []Query
}

// Header holds the conditions on the lines with one name: one Text for each line, so none if it is absent.
type Header struct {
	Line   int
	Name   string
	Values []*Text
}

// Check returns the conditions that actual fails.
func (m *Message) Check(actual *httpmsg.Message) []Mismatch {
	switch {
	case m.Broken && actual.Broken == nil:
		return []Mismatch{{m.Line, "connection", "cut before the message ends", "a complete message"}}
	case !m.Broken && actual.Broken != nil:
		return []Mismatch{{m.Line, "connection", "a complete message", actual.Broken.Error()}}
	}
	mismatches := m.Status.Check("status", actual.Status)
	mismatches = append(mismatches, m.Method.Check("method", actual.Method)...)
	mismatches = append(mismatches, m.Path.Check("path", actual.Target)...)
	mismatches = append(mismatches, m.Head.Check("head", actual.Head)...)
	mismatches = append(mismatches, m.Size.Check("size of the body", len(actual.Body))...)
	for _, header := range m.Headers {
		mismatches = append(mismatches, header.check(actual.Headers.Values(header.Name))...)
	}
	if m.Body == nil && m.XML == nil && m.JSON == nil && m.Queries == nil {
		return mismatches
	}
	text, err := actual.Text()
	if err != nil {
		return append(mismatches, Mismatch{m.Line, "body", "readable", err.Error()})
	}
	mismatches = append(mismatches, m.Body.Check("body", text)...)
	mismatches = append(mismatches, m.XML.check("XML body", text, CanonicalXML)...)
	mismatches = append(mismatches, m.JSON.check("JSON body", text, CanonicalJSON)...)
	for _, query := range m.Queries {
		mismatches = append(mismatches, query.check(text)...)
	}
	return mismatches
}

func (h Header) check(actual []string) []Mismatch {
	return checkEach(h.Line, "header "+h.Name, h.Values, actual)
}

// checkEach holds a list of values to a list of conditions of the same length.
func checkEach(line int, subject string, expected []*Text, actual []string) []Mismatch {
	if len(actual) != len(expected) {
		want, got := countValues(len(expected)), countValues(len(actual))
		if len(expected) == 1 && expected[0].Equals != nil {
			want = Show(*expected[0].Equals)
		}
		if len(actual) > 0 {
			got += ": " + Show(strings.Join(actual, "\n"))
		}
		return []Mismatch{{line, subject, want, got}}
	}
	var mismatches []Mismatch
	for i, value := range actual {
		mismatches = append(mismatches, expected[i].Check(subject, value)...)
	}
	return mismatches
}

func countValues(n int) string {
	switch n {
	case 0:
		return "absent"
	case 1:
		return "one value"
	}
	return fmt.Sprintf("%d values", n)
}

// Query holds the conditions on what an XPath or JSONPath expression selects from a body: one Text for
// each value.
type Query struct {
	Line       int
	Expression string
	Select     Selector
	Values     []*Text
}

func (q Query) check(body string) []Mismatch {
	values, err := q.Select(body)
	if err != nil {
		return []Mismatch{{q.Line, q.Expression, "a body that it applies to", err.Error()}}
	}
	return checkEach(q.Line, q.Expression, q.Values, values)
}
