package policyxml

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"sluice/internal/diag"
	"sluice/internal/xmltree"
	"sluice/throttle"
)

const envPrefix = "$SYSTEM:"

// value is an element's text, trimmed and with $SYSTEM:NAME resolved.
type value struct {
	text     string
	variable string // the environment variable that it came from, if any
}

// String describes the value for a message. The environment may hold secrets, so its text is not shown.
func (v value) String() string {
	if v.variable != "" {
		return "the value of " + envPrefix + v.variable
	}
	return fmt.Sprintf("%.40q", v.text)
}

func (r *reader) value(n *xmltree.Node) (v value, ok bool) {
	if n.FirstElement() != nil {
		return v, false // checkTextOnly has reported it
	}
	v.text = trim(n.Text())
	name, fromEnv := strings.CutPrefix(v.text, envPrefix)
	if !fromEnv {
		return v, true
	}
	if r.lookupEnv == nil {
		r.report(n, diag.Unresolved, "<%s> names the environment variable %q, but the environment is not available here", n.Name(), name)
		return v, false
	}
	text, ok := r.lookupEnv(name)
	if !ok {
		r.report(n, diag.Unresolved, "<%s> names the environment variable %q, which is not set", n.Name(), name)
	}
	return value{trim(text), name}, ok
}

// number reads a count, or a time in milliseconds.
func (r *reader) number(n *xmltree.Node) int64 {
	v, ok := r.value(n)
	if !ok || v.text == "" && n.Local == nameProhibit {
		return 0
	}
	least, most, what := int64(0), int64(throttle.MaxCount), "a whole number"
	if n.Local == namePeriod || n.Local == nameProhibit {
		most, what = throttle.MaxPeriod.Milliseconds(), "a whole number of milliseconds"
	}
	if n.Local == namePeriod {
		least = 1
	}
	number, err := strconv.ParseInt(v.text, 10, 64) // out of range, it gives the nearest int64
	switch {
	case err != nil && !errors.Is(err, strconv.ErrRange):
		r.errorf(n, "<%s> must be %s, not %s", n.Name(), what, v)
	case number < least:
		r.errorf(n, "<%s> must be at least %d, not %s", n.Name(), least, v)
	case number > most:
		r.errorf(n, "<%s> must be at most %d, not %s", n.Name(), most, v)
	}
	return number
}

func (r *reader) boolean(n *xmltree.Node) bool {
	v, ok := r.value(n)
	isTrue := strings.EqualFold(v.text, "true")
	if ok && !isTrue && !strings.EqualFold(v.text, "false") {
		r.errorf(n, "<%s> must be true or false, not %s", n.Name(), v)
	}
	return isTrue
}

func (r *reader) readID(rule *throttle.Rule, id *xmltree.Node) {
	if name := idAttribute(id, DisplayName); name != nil {
		rule.Attributes = map[string]string{DisplayName: trim(name.Value)}
	}
	v, resolved := r.value(id)
	if !r.readKind(rule, id) || !resolved {
		return
	}
	rule.ID = v.text
	canonical, err := rule.Callers()
	switch first, repeated := r.named[callers{rule.Kind, canonical}]; {
	case err != nil && v.variable != "":
		r.errorf(id, "%s is not a valid ID of type %s", v, rule.Kind)
	case err != nil:
		r.errorf(id, "%v%s", err, diag.Suggest(v.text, []string{throttle.Other}))
	case repeated:
		r.warnf(id, "this entry has no effect: the one on line %d names the same callers, and comes first", first)
	default:
		r.named[callers{rule.Kind, canonical}] = id.Line()
	}
}

func (r *reader) readKind(rule *throttle.Rule, id *xmltree.Node) bool {
	attr := idAttribute(id, "type")
	if attr == nil {
		r.missingf(id, `<%s> needs throttle:type="IP", "DOMAIN" or "ROLE"`, id.Name())
		return false
	}
	var names []string
	for _, kind := range []throttle.Kind{throttle.IP, throttle.Domain, throttle.Role} {
		if trim(attr.Value) == kind.String() {
			rule.Kind = kind
			return true
		}
		names = append(names, kind.String())
	}
	r.errorf(attr, "%s must be IP, DOMAIN or ROLE, not %.40q%s", attr.Name(), attr.Value, diag.Suggest(attr.Value, names))
	return false
}

// readRate reads the values of a Control rule, which holder contains.
func (r *reader) readRate(rule *throttle.Rule, holder *xmltree.Node, terms []*xmltree.Node) {
	var count, period, prohibit *xmltree.Node
	for _, term := range terms {
		switch term.Local {
		case nameCount:
			r.once(&count, term)
			rule.Count = r.number(term)
		case namePeriod:
			r.once(&period, term)
			rule.Period = time.Duration(r.number(term)) * time.Millisecond
		case nameProhibit:
			r.once(&prohibit, term)
			rule.Prohibit = time.Duration(r.number(term)) * time.Millisecond
		case nameAttributes:
			r.readAttributes(rule, term)
		default:
			r.misplaced(term, "<"+holder.Name()+">")
		}
	}
	if count == nil {
		r.missingf(holder, "<%s> needs a <throttle:%s>", holder.Name(), nameCount)
	}
	if period == nil {
		r.missingf(holder, "<%s> needs a <throttle:%s>", holder.Name(), namePeriod)
	}
}

func (r *reader) readAttributes(rule *throttle.Rule, attributes *xmltree.Node) {
	for n := range attributes.Elements() {
		if _, repeated := rule.Attributes[n.Local]; repeated {
			r.errorf(n, "the attribute %q is given twice", n.Local)
		}
		if rule.Attributes == nil {
			rule.Attributes = map[string]string{}
		}
		if n.Local == StopOnQuotaReach {
			rule.Attributes[n.Local] = strconv.FormatBool(r.boolean(n))
			continue
		}
		if hint := diag.Suggest(n.Local, []string{StopOnQuotaReach, "StopOnQuotaReach"}); hint != "" || n.Local == "StopOnQuotaReach" {
			r.warnf(n, "<%s> only describes the tier; did you mean %q?", n.Name(), StopOnQuotaReach)
		}
		v, _ := r.value(n)
		rule.Attributes[n.Local] = v.text
	}
}
