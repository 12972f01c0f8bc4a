// Package editor is the server's half of the console's policy editor. It works on the text that it is
// given alone: it reads neither files nor the environment, and touches no live counter.
package editor

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"sluice/policyxml"
	"sluice/throttle"
)

const (
	// maxRows is the most rules that are shown as a form. Longer policies are edited as XML.
	maxRows     = 500
	maxProblems = 100
)

// Form is a policy as it is typed. Numbers are text, so that a mistake in one can be reported in its place.
type Form struct {
	MaxConcurrent string `json:"maxConcurrent"`
	Rows          []Row  `json:"rows"`
}

// Row is one rule. Times are in milliseconds.
type Row struct {
	Range    string `json:"range"`
	Type     string `json:"type"`
	Access   string `json:"access"`
	Count    string `json:"count"`
	UnitTime string `json:"unitTime"`
	Prohibit string `json:"prohibit"`
	// Attributes are a tier's. The form carries them through unchanged.
	Attributes map[string]string `json:"attributes,omitempty"`
}

// Problem is a mistake at a Line and Column of the XML, or in a Field of the form.
type Problem struct {
	Severity string `json:"severity"`
	Message  string `json:"message"`
	Line     int    `json:"line,omitempty"`
	Column   int    `json:"column,omitempty"`
	// Row counts from 1. It is 0 for the maximum concurrency.
	Row   int    `json:"row,omitempty"`
	Field string `json:"field,omitempty"`
}

// Draft is a policy in one of its two shapes.
type Draft struct {
	XML  *string `json:"xml"`
	Form *Form   `json:"form"`
}

// Checked is a draft in its other shape. Where there are errors, it has only Problems.
type Checked struct {
	Valid bool   `json:"valid"`
	XML   string `json:"xml,omitempty"`
	// Form is nil for a policy with too many rules.
	Form     *Form     `json:"form,omitempty"`
	Problems []Problem `json:"problems"`
}

// Check reports a draft's problems, and converts it if there are no errors.
func Check(draft Draft) (Checked, error) {
	switch {
	case (draft.XML == nil) == (draft.Form == nil):
		return Checked{}, errors.New(`give the policy as either "xml" or "form"`)
	case draft.XML != nil:
		return checkXML(*draft.XML), nil
	case len(draft.Form.Rows) > maxRows:
		return Checked{}, fmt.Errorf("a form has at most %d rows; edit a longer policy as XML", maxRows)
	}
	return checkForm(*draft.Form), nil
}

// parse marks the text as UTF-8, which it is once it has been pasted, whatever its declaration says.
func parse(text string) (*policyxml.Document, error) {
	const mark = "\uFEFF"
	return policyxml.Parse([]byte(mark+strings.TrimPrefix(text, mark)), policyxml.Options{})
}

func checkXML(text string) Checked {
	document, err := parse(text)
	if failure, ok := errors.AsType[*policyxml.Error](err); ok {
		return Checked{Problems: located("error", failure.Problems)}
	}
	checked := Checked{Valid: true, Problems: located("warning", document.Warnings)}
	if len(document.Policy.Rules) <= maxRows {
		checked.Form = formOf(document.Policy)
	}
	return checked
}

func located(severity string, found []policyxml.Problem) []Problem {
	problems := []Problem{}
	for _, p := range found[:min(len(found), maxProblems)] {
		problems = append(problems, Problem{Severity: severity, Message: p.Message, Line: p.Line, Column: p.Column})
	}
	return problems
}

func formOf(policy throttle.Policy) *Form {
	blankIfZero := func(n int64) string { return strings.TrimPrefix(strconv.FormatInt(n, 10), "0") }
	form := &Form{MaxConcurrent: blankIfZero(policy.MaxConcurrent), Rows: []Row{}}
	for _, rule := range policy.Rules {
		row := Row{Range: rule.ID, Type: rule.Kind.String(), Access: rule.Access.String(), Attributes: rule.Attributes}
		if rule.Access == throttle.Control {
			row.Count = strconv.FormatInt(rule.Count, 10)
			row.UnitTime, row.Prohibit = blankIfZero(rule.Period.Milliseconds()), blankIfZero(rule.Prohibit.Milliseconds())
		}
		form.Rows = append(form.Rows, row)
	}
	return form
}

type formReader struct {
	problems []Problem
	failed   bool
	row      int
	// named holds the first row for each set of callers.
	named map[string]int
}

func checkForm(form Form) Checked {
	r := formReader{problems: []Problem{}, named: map[string]int{}}
	policy := throttle.Policy{MaxConcurrent: r.optional("maxConcurrent", form.MaxConcurrent, throttle.MaxCount)}
	for i, row := range form.Rows {
		r.row = i + 1
		policy.Rules = append(policy.Rules, r.rule(row))
	}
	if r.failed {
		return Checked{Problems: r.problems}
	}
	text, err := policyxml.Marshal(policy)
	if err != nil {
		return Checked{Problems: append(r.problems, Problem{Severity: "error", Message: err.Error()})}
	}
	return Checked{Valid: true, XML: string(text), Problems: r.problems}
}

func (r *formReader) errorf(field, format string, args ...any) {
	r.failed = true
	r.problems = append(r.problems, Problem{Severity: "error", Message: fmt.Sprintf(format, args...), Row: r.row, Field: field})
}

func (r *formReader) rule(row Row) throttle.Rule {
	rule := throttle.Rule{
		ID:         strings.TrimSpace(row.Range),
		Kind:       choose(r, "type", row.Type, throttle.IP, throttle.Domain, throttle.Role, throttle.Everyone),
		Access:     choose(r, "access", row.Access, throttle.Control, throttle.Allow, throttle.Deny),
		Attributes: maps.Clone(row.Attributes),
	}
	if rule.Kind == throttle.Everyone {
		rule.ID, rule.Attributes = "", nil
		if rule.Access != throttle.Control {
			r.errorf("access", `one counter for everyone needs Control; to allow or deny everyone, use the type IP and the range "other"`)
		}
	}
	r.checkCallers(rule)
	if rule.Access != throttle.Control {
		// Like the counts, a tier's attributes have a place only inside Control.
		maps.DeleteFunc(rule.Attributes, func(name, _ string) bool { return name != policyxml.DisplayName })
		return rule
	}
	longest := throttle.MaxPeriod.Milliseconds()
	rule.Count = r.number("count", row.Count, 0, throttle.MaxCount)
	rule.Period = time.Duration(r.number("unitTime", row.UnitTime, 1, longest)) * time.Millisecond
	rule.Prohibit = time.Duration(r.optional("prohibit", row.Prohibit, longest)) * time.Millisecond
	return rule
}

func (r *formReader) checkCallers(rule throttle.Rule) {
	callers, err := rule.Callers()
	callers = rule.Kind.String() + " " + callers
	switch first := r.named[callers]; {
	case err != nil && rule.ID == "" && rule.Kind != throttle.Role:
		r.errorf("range", `say whom this rule is for, or write "other" for all who are left`)
	case err != nil:
		r.errorf("range", "%v", err)
	case first == 0:
		r.named[callers] = r.row
	case rule.Kind == throttle.Everyone:
		r.errorf("type", "rule %d is already the one for everyone", first)
	default:
		message := fmt.Sprintf("this rule has no effect: rule %d names the same callers, and comes first", first)
		r.problems = append(r.problems, Problem{Severity: "warning", Message: message, Row: r.row, Field: "range"})
	}
}

func choose[T fmt.Stringer](r *formReader, field, text string, choices ...T) T {
	at := slices.IndexFunc(choices, func(choice T) bool { return choice.String() == text })
	if at < 0 {
		r.errorf(field, "the %s must be one of %v, not %.40q", field, choices, text)
	}
	return choices[max(at, 0)]
}

func (r *formReader) optional(field, text string, most int64) int64 {
	if strings.TrimSpace(text) == "" {
		return 0
	}
	return r.number(field, text, 0, most)
}

func (r *formReader) number(field, text string, least, most int64) int64 {
	name := map[string]string{
		"maxConcurrent": "the maximum concurrency", "count": "the count", "unitTime": "the unit time", "prohibit": "the prohibit period",
	}[field]
	text = strings.TrimSpace(text)
	n, err := strconv.ParseInt(text, 10, 64) // out of range, it gives the nearest int64
	switch {
	case text == "":
		r.errorf(field, "%s is missing", name)
	case errors.Is(err, strconv.ErrSyntax):
		r.errorf(field, "%s must be a whole number, not %.40q", name, text)
	case n < least:
		r.errorf(field, "%s must be at least %d", name, least)
	case n > most:
		r.errorf(field, "%s must be at most %d", name, most)
	}
	return n
}
