package route

import (
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"sluice/internal/javaregex"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

type rewrite struct {
	inProperty, outProperty string
	rules                   []rule
}

type rule struct {
	holds   condition // nil always holds
	actions []action
}

type action struct {
	fragment fragment
	kind     string
	value    compile.Text
	// pattern and, for a fixed value, replacement are those of a replace.
	pattern     *regexp.Regexp
	replacement string
	resolve     bool
}

// Rewrite builds <rewrite>.
func Rewrite(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	r := &rewrite{inProperty: el.Attr("inProperty"), outProperty: el.Attr("outProperty")}
	for _, child := range el.Children("rewriterule", "rule") {
		var next rule
		if holder := child.Child("condition"); holder != nil && holder.Node.FirstElement() != nil {
			next.holds = readOnlyCondition(c, holder)
		}
		for _, step := range child.Children("action") {
			next.actions = append(next.actions, readAction(c, step))
		}
		if next.actions == nil {
			child.NoEffectf("this rule has no <action>")
		}
		r.rules = append(r.rules, next)
	}
	return r
}

func readAction(c *compile.Compiler, el *xmlconf.Element) action {
	a := action{
		fragment: fragmentNamed(el.Choice("fragment", "full", fragmentNames()...)),
		kind:     el.Choice("type", "set", "set", "append", "prepend", "replace", "remove", "remove-query-param"),
		resolve:  el.Bool("resolve", false),
	}
	value, hasValue := el.Lookup("value")
	a.value = compile.Text{Fixed: value, Expression: c.OptionalExpression(el, "xpath")}
	switch hasXPath := el.Attr("xpath") != ""; {
	case a.kind == "remove":
		a.value = compile.Text{}
	case !hasValue && !hasXPath:
		el.Invalidf("<action> needs a value or an xpath")
	case value != "" && hasXPath:
		el.NoEffectf("the value is not used, because this <action> also has an xpath")
	}
	switch a.kind {
	case "replace":
		if a.pattern = c.SearchRegexp(el, "regex"); a.pattern != nil {
			var err error
			if a.replacement, err = javaregex.Replacement(a.pattern, value); err != nil {
				el.InvalidAttrf("value", "%v", err)
			}
		}
	case "remove-query-param":
		if a.fragment != query {
			el.InvalidAttrf("fragment", `%s needs fragment="query"`, a.kind)
		}
	case "set":
		var alone address
		if alone.set(a.fragment, value); alone.check() != nil && !a.resolve {
			el.InvalidAttrf("value", "%v", alone.check())
		}
	}
	if a.kind != "replace" && el.Attr("regex") != "" {
		el.NoEffectf(`regex has no effect without type="replace"`)
	}
	return a
}

// rewriting is a URL under way, with the fragments that still owe something to the client.
type rewriting struct {
	address
	clients [full]bool
}

func (r *rewrite) Mediate(m *message.Message) (message.Verdict, error) {
	current, err := r.input(m)
	for i := 0; i < len(r.rules) && err == nil; i++ {
		err = r.rules[i].apply(m, &current)
	}
	if err == nil {
		err = current.check()
	}
	switch {
	case err != nil:
		return message.Stop, err
	case r.outProperty != "":
		m.SetText(r.outProperty, current.String())
	case current.clients[host] || current.clients[port]:
		m.SetClientsTo(current.String())
	default:
		m.SetAddressing("To", current.String())
	}
	return message.Continue, nil
}

func (r *rewrite) input(m *message.Message) (rewriting, error) {
	if r.inProperty != "" {
		return rewriting{address: parseAddress(m.Property(message.ScopeDefault, r.inProperty).String())}, nil
	}
	to, err := addressOf(m)
	current := rewriting{address: to}
	if m.ToIsClients() {
		current.clients[host], current.clients[port] = true, current.address[port] != ""
	}
	return current, err
}

func (r *rule) apply(m *message.Message, current *rewriting) error {
	if r.holds != nil {
		if holds, err := r.holds(subject{m, &current.address}); !holds || err != nil {
			return err
		}
	}
	for i := range r.actions {
		if err := r.actions[i].apply(m, current); err != nil {
			return err
		}
	}
	return nil
}

func (a *action) apply(m *message.Message, current *rewriting) error {
	value, err := a.value.Of(m)
	if err != nil {
		return err
	}
	before := current.get(a.fragment)
	after := a.change(before, value)
	if a.resolve {
		if after, err = resolve(m, after); err != nil {
			return err
		}
	}
	current.set(a.fragment, after)
	switch overwritten := a.kind == "set" || a.kind == "remove" || a.kind == "replace" && after == value; {
	case a.fragment != full:
		current.clients[a.fragment] = current.clients[a.fragment] && !overwritten
	case overwritten || a.kind == "prepend" && strings.HasPrefix(before, "/") && parseAddress(value)[host] != "":
		current.clients = [full]bool{}
	}
	return nil
}

func (a *action) change(text, value string) string {
	joint := ""
	if a.fragment == query && text != "" && value != "" {
		joint = "&"
	}
	switch a.kind {
	case "set", "remove":
		return value
	case "append":
		return text + joint + value
	case "prepend":
		return value + joint + text
	case "replace":
		if a.value.Expression != nil {
			return a.pattern.ReplaceAllLiteralString(text, value)
		}
		return a.pattern.ReplaceAllString(text, a.replacement)
	}
	return strings.Join(slices.DeleteFunc(strings.Split(text, "&"), func(pair string) bool {
		return message.QueryParameter(pair, value).Kind != message.Absent
	}), "&")
}

var placeholder = regexp.MustCompile(`\{[^{}]*\}`)

// resolve replaces each {name} with that property, escaped so that it stays one value.
func resolve(m *message.Message, text string) (resolved string, err error) {
	resolved = placeholder.ReplaceAllStringFunc(text, func(name string) string {
		value := m.Property(message.ScopeDefault, name[1:len(name)-1]).String()
		if value == "" || value == "." || value == ".." {
			err = fmt.Errorf("the property %.100s is %q, which cannot go in a URL", name, value)
		}
		return strings.ReplaceAll(url.QueryEscape(value), "+", "%20")
	})
	return resolved, err
}
