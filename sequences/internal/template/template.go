// Package template holds sequence templates, and <call-template>, which runs one with parameters.
package template

import (
	"slices"

	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

// Template is a sequence with parameters.
type Template struct {
	name       string
	parameters []parameter
	body       *message.Sequence
}

type parameter struct {
	name string
	// fallback is Absent without a defaultValue.
	fallback  message.Value
	mandatory bool
}

// Named is the Kind of sequence templates.
func Named() compile.Kind[*Template] {
	return compile.Kind[*Template]{Name: "template", Build: func(c *compile.Compiler, source *compile.Source) *Template {
		t := &Template{}
		source.Element(c, "template", func(el *xmlconf.Element) { t.read(c, el) })
		return t
	}}
}

func (t *Template) read(c *compile.Compiler, el *xmlconf.Element) {
	compile.Monitoring(el)
	t.name = el.Attr("name")
	for _, declared := range el.Children("parameter") {
		p := parameter{name: declared.Require("name"), mandatory: declared.Bool("isMandatory", false)}
		// WSO2's editor writes an empty defaultValue on every parameter.
		if text, _ := declared.Lookup("defaultValue"); text != "" {
			p.fallback, p.mandatory = message.StructuredText(text), false
		}
		if slices.Contains(t.names(), p.name) {
			declared.NoEffectf("the parameter %q is already declared", p.name)
			continue
		}
		t.parameters = append(t.parameters, p)
	}
	t.body = c.SequenceWithHandler(el.RequireChild("sequence"))
	switch {
	case el.Attr("onError") == "":
	case t.body.OnError == nil:
		t.body.OnError = c.NamedSequence(el, "onError")
	default:
		t.body = withHandler(c, el, t.body)
	}
}

func (t *Template) names() []string {
	names := make([]string, len(t.parameters))
	for i, p := range t.parameters {
		names[i] = p.name
	}
	return names
}

// withHandler gives the failures of a mediator to the sequence that the onError of el names.
func withHandler(c *compile.Compiler, el *xmlconf.Element, mediator message.Mediator) *message.Sequence {
	return &message.Sequence{
		Steps:   []message.Step{{Mediator: mediator, Name: el.Name(), At: el.At()}},
		OnError: c.NamedSequence(el, "onError"),
	}
}
