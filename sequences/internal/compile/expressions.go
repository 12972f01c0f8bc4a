package compile

import (
	"errors"
	"regexp"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/javaregex"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/expression"
	"sluice/sequences/internal/message"
)

// Expression compiles an attribute that must be there. It returns nil after reporting a problem.
func (c *Compiler) Expression(el *xmlconf.Element, attr string) *expression.Expression {
	if source := el.Require(attr); source != "" {
		return c.ExpressionText(el, attr, source)
	}
	return nil
}

// OptionalExpression is Expression for an attribute that may be missing.
func (c *Compiler) OptionalExpression(el *xmlconf.Element, attr string) *expression.Expression {
	if el.Attr(attr) == "" {
		return nil
	}
	return c.Expression(el, attr)
}

// ExpressionText compiles source, which is all or part of an attribute.
func (c *Compiler) ExpressionText(el *xmlconf.Element, attr, source string) *expression.Expression {
	compiled, err := expression.Compile(plainSpaces(source), el.Node, c)
	if err != nil {
		c.Problems.Errorf(el.AttrAt(attr), codeOf(err), "the expression %q cannot be used: %v", source, err)
		return nil
	}
	for _, warning := range compiled.Warnings {
		c.Problems.Warnf(el.AttrAt(attr), diag.NoEffect, "%s", warning)
	}
	for _, key := range compiled.RegistryKeys {
		c.checkRegistryKey(key, el.AttrAt(attr))
	}
	return compiled
}

func (c *Compiler) checkRegistryKey(key string, at diag.Position) {
	switch _, open := c.locate(entryValues().Name, key, at); {
	case open != nil:
	case strings.Contains(key, "@"):
		c.Problems.Warnf(at, diag.Unresolved, "%q is empty: a file of the registry has no properties, so put the value in a file of its own", key)
	default:
		c.reportMissing("registry entry", key, false, at)
	}
}

// plainSpaces replaces the non-breaking spaces of a web page's copy, except inside string literals.
func plainSpaces(source string) string {
	var quote rune
	return strings.Map(func(r rune) rune {
		switch {
		case r == quote:
			quote = 0
		case quote == 0 && (r == '\'' || r == '"'):
			quote = r
		case quote == 0 && r == '\u00a0':
			return ' '
		}
		return r
	}, source)
}

func codeOf(err error) diag.Code {
	if errors.Is(err, expression.ErrUnsupported) || errors.Is(err, javaregex.ErrUnsupported) {
		return diag.Unsupported
	}
	return diag.Invalid
}

// Regexp compiles an attribute as a Java regular expression that must match whole values.
// It returns nil after reporting a problem.
func (c *Compiler) Regexp(el *xmlconf.Element, attr string) *regexp.Regexp {
	return c.regexpAttr(el, attr, javaregex.CompileWhole)
}

// SearchRegexp is Regexp for an expression that may match any part of a value.
func (c *Compiler) SearchRegexp(el *xmlconf.Element, attr string) *regexp.Regexp {
	return c.regexpAttr(el, attr, javaregex.Compile)
}

// RegexpText is Regexp for a pattern that is not in an attribute.
func (c *Compiler) RegexpText(at diag.Position, pattern string) *regexp.Regexp {
	return c.regexp(at, pattern, javaregex.CompileWhole)
}

type regexpCompiler func(pattern string) (*regexp.Regexp, error)

func (c *Compiler) regexpAttr(el *xmlconf.Element, attr string, compile regexpCompiler) *regexp.Regexp {
	pattern, ok := el.Lookup(attr)
	if !ok {
		el.Require(attr)
		return nil
	}
	return c.regexp(el.AttrAt(attr), pattern, compile)
}

func (c *Compiler) regexp(at diag.Position, pattern string, compile regexpCompiler) *regexp.Regexp {
	compiled, err := compile(pattern)
	if err != nil {
		c.Problems.Errorf(at, codeOf(err), "the regular expression %q cannot be used: %v", pattern, err)
	}
	return compiled
}

// Text is a setting that is either fixed or computed from the message.
type Text struct {
	Fixed      string
	Expression *expression.Expression
}

// Of returns the text for a message.
func (t Text) Of(m *message.Message) (string, error) {
	if t.Expression == nil {
		return t.Fixed, nil
	}
	return t.Expression.String(m)
}

// ValueOrExpression reads the "value" or the "expression" attribute, and reports an element with neither.
func (c *Compiler) ValueOrExpression(el *xmlconf.Element) Text {
	value, hasValue := el.Lookup("value")
	switch hasExpression := el.Has("expression"); {
	case hasValue && hasExpression:
		el.Problems.Warnf(el.AttrAt("expression"), diag.NoEffect, "the expression is not used, because <%s> also has a value", el.Name())
	case hasExpression:
		return Text{Expression: c.Expression(el, "expression")}
	case !hasValue:
		el.Invalidf("<%s> needs a value or an expression", el.Name())
	}
	return Text{Fixed: value}
}

// Dynamic reads an attribute that is plain text, or an expression in braces.
func (c *Compiler) Dynamic(el *xmlconf.Element, attr string) Text {
	text := el.Require(attr)
	if strings.HasPrefix(text, "{") && strings.HasSuffix(text, "}") {
		return Text{Expression: c.ExpressionText(el, attr, strings.TrimSpace(text[1:len(text)-1]))}
	}
	return Text{Fixed: text}
}
