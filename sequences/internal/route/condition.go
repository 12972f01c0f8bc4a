package route

import (
	"cmp"
	"net/url"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

// subject is what a condition looks at.
type subject struct {
	m *message.Message
	// rewritten is the URL so far, within a rewrite. Otherwise the URL is the message's To.
	rewritten *address
}

func (s subject) url() (address, error) {
	if s.rewritten != nil {
		return *s.rewritten, nil
	}
	return addressOf(s.m)
}

type condition func(subject) (bool, error)

// source gives the text that a condition tests. What is not there matches nothing.
type source func(subject) (text string, present bool, err error)

// readOnlyCondition reads an element that holds one condition.
func readOnlyCondition(c *compile.Compiler, el *xmlconf.Element) condition {
	conditions := readConditions(c, el)
	if len(conditions) != 1 {
		el.Invalidf("<%s> takes one condition; join several with <and> or <or>", el.Name())
		return nil
	}
	return conditions[0]
}

func readConditions(c *compile.Compiler, parent *xmlconf.Element) []condition {
	var conditions []condition
	for _, el := range parent.Children() {
		conditions = append(conditions, readCondition(c, el))
	}
	return conditions
}

func readCondition(c *compile.Compiler, el *xmlconf.Element) condition {
	switch el.Name() {
	case "and", "or":
		operands := readConditions(c, el)
		if operands == nil {
			el.Invalidf("<%s> needs conditions to join", el.Name())
		}
		return until(el.Name() == "or", operands)
	case "not":
		operand := readOnlyCondition(c, el)
		return func(s subject) (bool, error) {
			holds, err := operand(s)
			return !holds, err
		}
	case "match":
		return test(readSource(c, el), c.Regexp(el, "regex").MatchString)
	case "equal":
		value, given := el.Lookup("value")
		if !given {
			el.Require("value")
		}
		return test(readSource(c, el), func(text string) bool { return strings.EqualFold(text, value) })
	}
	el.Invalidf("unknown condition <%s>%s", el.Node.Name(), diag.Suggest(el.Name(), []string{"and", "or", "not", "match", "equal"}))
	el.Skip()
	return nil
}

// until gives the decisive result as soon as an operand does, and otherwise its opposite.
func until(decisive bool, operands []condition) condition {
	return func(s subject) (bool, error) {
		for _, operand := range operands {
			if holds, err := operand(s); err != nil || holds == decisive {
				return decisive, err
			}
		}
		return !decisive, nil
	}
}

func test(read source, accepts func(string) bool) condition {
	return func(s subject) (bool, error) {
		text, present, err := read(s)
		return present && accepts(text), err
	}
}

func readSource(c *compile.Compiler, el *xmlconf.Element) source {
	switch el.Choice("type", "header", "header", "param", "url", "property", "soap") {
	case "url":
		return urlSource(fragmentNamed(el.Choice("source", "full", fragmentNames()...)))
	case "param":
		return parameterSource(el.Require("source"))
	case "property":
		return propertySource(message.ScopeDefault, el.Require("source"))
	case "soap":
		path := c.Expression(el, "source")
		return func(s subject) (string, bool, error) {
			text, err := path.String(s.m)
			return text, true, err
		}
	}
	return propertySource(message.ScopeTransport, el.Require("source"))
}

func propertySource(scope message.Scope, name string) source {
	return func(s subject) (string, bool, error) {
		value := s.m.Property(scope, name)
		return value.String(), value.Kind != message.Absent, nil
	}
}

func parameterSource(name string) source {
	return func(s subject) (string, bool, error) {
		to, err := s.url()
		value := message.QueryParameter(to[query], name)
		return value.Text, value.Kind != message.Absent, err
	}
}

// urlSource decodes a fragment, and gives a missing port as -1, as Java does.
func urlSource(f fragment) source {
	return func(s subject) (string, bool, error) {
		to, err := s.url()
		text := to.get(f)
		if f == full {
			return text, true, err
		}
		if f == port {
			text = cmp.Or(text, "-1")
		}
		if decoded, malformed := url.PathUnescape(text); malformed == nil {
			text = decoded
		}
		return text, text != "" || f == path, err
	}
}
