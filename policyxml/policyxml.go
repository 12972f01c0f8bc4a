// Package policyxml turns the WS-Policy documents of WSO2's throttle into [throttle.Policy] values,
// and back.
//
// It reads the current form (MediatorThrottleAssertion and its Service, Module and Operation
// siblings), the old form (ThrottleAssertion), the bare form (values directly under wsp:Policy) and
// API Manager's tier files. Whatever it does not understand is an error: a policy that is half read
// lets through callers whom its author meant to stop.
package policyxml

import (
	"errors"
	"fmt"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmltree"
	"sluice/throttle"
)

// The namespaces of a policy. Either WS-Policy namespace is read; the first is written.
const (
	PolicyNamespace   = "http://schemas.xmlsoap.org/ws/2004/09/policy"
	Policy15Namespace = "http://www.w3.org/ns/ws-policy"
	ThrottleNamespace = "http://www.wso2.org/products/wso2commons/throttle"
)

// Keys of a rule's Attributes that have a meaning.
const (
	// StopOnQuotaReach is "true" or "false". False lets a tier's callers pass when it is used up.
	StopOnQuotaReach = "x-wso2-StopOnQuotaReach"
	// DisplayName holds the displayName attribute of the rule's ID element.
	DisplayName = "displayName"
)

// Options adjusts reading. The zero value is ready to use.
type Options struct {
	// LookupEnv resolves values written as $SYSTEM:NAME; os.LookupEnv fits. If it is nil, such a value
	// is an error, so that a document from someone else cannot read the environment.
	LookupEnv func(name string) (string, bool)
}

// Document is a policy that was read without errors.
type Document struct {
	// Policy's rules are in document order, except that a bare form's rule comes last.
	Policy throttle.Policy
	// Lines holds the source line of each rule, counted from 1.
	Lines []int
	// Warnings are the slips that did not stop Parse.
	Warnings []Problem
}

// Problem is something wrong at one place in a document. Line and Column count from 1.
type Problem struct {
	Line, Column int
	Message      string
}

// String returns "line:column: message".
func (p Problem) String() string { return fmt.Sprintf("%d:%d: %s", p.Line, p.Column, p.Message) }

// Error is the type of Parse's errors. It lists all that is wrong with a document, in order.
type Error struct {
	Problems []Problem
}

// Error returns the problems, one a line.
func (e *Error) Error() string {
	lines := make([]string, len(e.Problems))
	for i, problem := range e.Problems {
		lines[i] = problem.String()
	}
	return strings.Join(lines, "\n")
}

// Parse reads a document whose root is wsp:Policy, in any encoding that XML allows. The prefixes wsp
// and throttle work undeclared, with a warning.
func Parse(data []byte, options Options) (*Document, error) {
	var list diag.List
	warned := map[string]bool{}
	tree, err := xmltree.Parse(data, xmltree.Options{
		Positions: true, Lenient: true, AllowDoctype: true,
		FallbackPrefixes: map[string]string{"wsp": PolicyNamespace, "throttle": ThrottleNamespace},
		OnFallback: func(prefix, uri string, line, column int) {
			if !warned[prefix] {
				warned[prefix] = true
				list.Warnf(diag.Position{Line: line, Column: column}, diag.Repaired, "the prefix %q is not declared; taking it as %s", prefix, uri)
			}
		},
	})
	if err != nil {
		problem := Problem{Line: 1, Column: 1, Message: err.Error()}
		if syntax, ok := errors.AsType[*xmltree.SyntaxError](err); ok {
			problem = Problem{syntax.Line, syntax.Column, syntax.Message}
		}
		return nil, &Error{Problems: []Problem{problem}}
	}
	document := FromNode(tree, "", &list, options)
	problems := map[diag.Severity][]Problem{}
	for _, d := range list.All() {
		problems[d.Severity] = append(problems[d.Severity], Problem{d.Line, d.Column, d.Message})
	}
	if document == nil {
		return nil, &Error{Problems: problems[diag.Error]}
	}
	document.Warnings = problems[diag.Warning]
	return document, nil
}

// FromNode is Parse for Sluice's own loader, whose types other modules cannot name. It reads a
// wsp:Policy element, or a document with that root, and adds errors and warnings to problems.
// It returns nil if there were errors.
func FromNode(root *xmltree.Node, file string, problems *diag.List, options Options) *Document {
	r := reader{file: file, problems: problems, lookupEnv: options.LookupEnv, flawed: map[*xmltree.Node]bool{}, named: map[callers]int{}}
	if root.Kind == xmltree.Document && root.FirstElement() != nil {
		root = root.FirstElement()
	}
	r.readPolicy(root)
	if r.failed {
		return nil
	}
	return &r.document
}
