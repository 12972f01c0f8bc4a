package policyxml

import (
	"slices"

	"sluice/internal/diag"
	"sluice/internal/xmltree"
	"sluice/throttle"
)

// reader builds one Document. The three forms differ mostly in which WS-Policy operators wrap their
// parts, so it looks through the operators and reads all forms with the same code.
type reader struct {
	file      string
	problems  *diag.List
	lookupEnv func(string) (string, bool)

	document   Document
	failed     bool
	flawed     map[*xmltree.Node]bool // elements in or below which something was not recognised
	named      map[callers]int        // the line of the first rule for these callers
	concurrent *xmltree.Node
}

type callers struct {
	kind throttle.Kind
	id   string
}

func (r *reader) position(n *xmltree.Node) diag.Position {
	return diag.Position{File: r.file, Line: n.Line(), Column: n.Column()}
}

func (r *reader) report(n *xmltree.Node, code diag.Code, format string, args ...any) {
	r.failed = true
	r.problems.Errorf(r.position(n), code, format, args...)
}

func (r *reader) errorf(n *xmltree.Node, format string, args ...any) {
	r.report(n, diag.Invalid, format, args...)
}

func (r *reader) warnf(n *xmltree.Node, format string, args ...any) {
	r.problems.Warnf(r.position(n), diag.NoEffect, format, args...)
}

// missingf reports that n lacks something, unless a misspelling inside n already explains that.
func (r *reader) missingf(n *xmltree.Node, format string, args ...any) {
	if !r.flawed[n] {
		r.errorf(n, format, args...)
	}
}

// once records n in *first, or reports that it repeats the one there.
func (r *reader) once(first **xmltree.Node, n *xmltree.Node) {
	if *first != nil {
		r.errorf(n, "<%s> conflicts with <%s> on line %d; keep one of them", n.Name(), (*first).Name(), (*first).Line())
		return
	}
	*first = n
}

// isEntry reports whether n is the operator that holds an ID and what applies to it.
func isEntry(n *xmltree.Node) bool {
	return isOperator(n) && n.Child(ThrottleNamespace, nameID) != nil
}

// terms returns the throttle elements and entries that n's content amounts to.
func (r *reader) terms(n *xmltree.Node) []*xmltree.Node {
	var terms []*xmltree.Node
	for child := range n.Elements() {
		switch {
		case n.Local == "ExactlyOne" && child != n.FirstElement():
			r.checkAlternative(child)
		case isOperator(child) && !isEntry(child):
			terms = append(terms, r.terms(child)...)
		case isKnown(child):
			terms = append(terms, child)
		}
	}
	return terms
}

// checkAlternative looks at an alternative that an earlier one overrides. The old form customarily
// ends with a spare IsAllow, so only the loss of a whole entry is worth a warning.
func (r *reader) checkAlternative(alternative *xmltree.Node) {
	for n := alternative; n != nil; n = n.Following(alternative) {
		if n.Kind != xmltree.Element || n.Space != ThrottleNamespace || n.Parent.Local == nameAttributes {
			continue
		}
		switch n.Local {
		case nameID, nameConcurrent:
			r.warnf(alternative, "<%s> has no effect: only the first alternative of <%s> applies", alternative.Name(), alternative.Parent.Name())
		case nameIsAllow:
			r.boolean(n)
		case nameCount, namePeriod, nameProhibit:
			r.number(n)
		}
	}
}

func (r *reader) readPolicy(root *xmltree.Node) {
	if root.Local != "Policy" {
		r.errorf(root, "a throttle policy starts with <wsp:Policy>, not <%s>", root.Name())
		return
	}
	if r.checkVocabulary(root); !isKnown(root) {
		return
	}
	var assertion *xmltree.Node
	var bare []*xmltree.Node
	terms := r.terms(root)
	for _, term := range terms {
		switch {
		case isAssertion(term):
			r.once(&assertion, term)
			r.readAssertion(term)
		case term.Local == nameConcurrent:
			r.readConcurrent(term)
		case isRateValue(term):
			bare = append(bare, term)
		default:
			r.errorf(term, "<%s> belongs inside a <throttle:MediatorThrottleAssertion>", term.Name())
		}
	}
	if len(terms) == 0 {
		r.missingf(root, "the policy is empty; it needs a <throttle:MediatorThrottleAssertion>")
	}
	if len(bare) > 0 {
		rule := throttle.Rule{Kind: throttle.Everyone}
		r.readRate(&rule, root, bare)
		r.add(rule, bare[0])
	}
}

func isRateValue(n *xmltree.Node) bool {
	return slices.Contains([]string{nameCount, namePeriod, nameProhibit}, n.Local)
}

func (r *reader) readAssertion(assertion *xmltree.Node) {
	terms := r.terms(assertion)
	if len(terms) == 0 && !r.flawed[assertion] {
		r.warnf(assertion, "<%s> is empty, so every caller passes", assertion.Name())
	}
	for _, term := range terms {
		switch {
		case isEntry(term):
			r.readEntry(term)
		case term.Local == nameConcurrent:
			r.readConcurrent(term)
		case term.Local == nameID:
			r.errorf(term, "<%s> needs a <wsp:Policy> around it and its access", term.Name())
		case !r.flawed[childToward(assertion, term)]:
			r.errorf(term, "<%s> applies to nobody: it needs a <wsp:Policy> that starts with a <throttle:ID>", term.Name())
		}
	}
}

// childToward returns the child of ancestor that is or holds n.
func childToward(ancestor, n *xmltree.Node) *xmltree.Node {
	for n.Parent != ancestor {
		n = n.Parent
	}
	return n
}

func (r *reader) readConcurrent(n *xmltree.Node) {
	r.once(&r.concurrent, n)
	r.document.Policy.MaxConcurrent = r.number(n)
}

func (r *reader) readEntry(entry *xmltree.Node) {
	var id, access *xmltree.Node
	var values []*xmltree.Node
	for _, term := range r.terms(entry) {
		switch {
		case term.Local == nameID:
			r.once(&id, term)
		case isRateValue(term): // the old form has no Control around them
			if values = append(values, term); len(values) == 1 {
				r.once(&access, term)
			}
		case slices.Contains([]string{nameAllow, nameDeny, nameControl, nameIsAllow}, term.Local):
			r.once(&access, term)
		default:
			r.misplaced(term, "an entry for some callers")
		}
	}
	if id == nil {
		r.errorf(entry, "<%s> must start with its <throttle:ID>", entry.Name())
		return
	}
	var rule throttle.Rule
	r.readID(&rule, id)
	switch {
	case access == nil:
		r.missingf(entry, "the entry needs one of <throttle:Allow>, <throttle:Deny> and <throttle:Control>")
	case access.Local == nameControl:
		r.readRate(&rule, access, r.terms(access))
	case isRateValue(access):
		r.readRate(&rule, access.Parent, values)
	default:
		rule.Access = throttle.Deny
		if access.Local == nameAllow || access.Local == nameIsAllow && r.boolean(access) {
			rule.Access = throttle.Allow
		}
		for _, term := range r.terms(access) {
			r.misplaced(term, "<"+access.Name()+">")
		}
	}
	r.add(rule, id)
}

func (r *reader) misplaced(n *xmltree.Node, within string) {
	if isEntry(n) {
		n = n.Child(ThrottleNamespace, nameID)
	}
	r.errorf(n, "<%s> does not belong in %s", n.Name(), within)
}

func (r *reader) add(rule throttle.Rule, at *xmltree.Node) {
	r.document.Policy.Rules = append(r.document.Policy.Rules, rule)
	r.document.Lines = append(r.document.Lines, at.Line())
}
