package endpoint

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

// Template is an <endpoint> with $parameters in its attributes and text. Each use compiles a copy.
type Template struct {
	body      *xmltree.Node
	file      string
	declared  []string
	defaults  map[string]string
	mandatory []string
	expanding bool
}

// Templates is the Kind of endpoint templates.
func Templates() compile.Kind[*Template] {
	return compile.Kind[*Template]{Name: compile.EndpointTemplate, Build: func(c *compile.Compiler, source *compile.Source) (t *Template) {
		source.Element(c, "template", func(el *xmlconf.Element) { t = readTemplate(c, el) })
		return t
	}}
}

func readTemplate(c *compile.Compiler, el *xmlconf.Element) *Template {
	t := &Template{file: el.File, declared: []string{"name", "uri"}, defaults: map[string]string{}}
	for _, parameter := range el.Children("parameter") {
		name := parameter.Require("name")
		t.declared = append(t.declared, name)
		if value, ok := parameter.Lookup("defaultValue"); ok {
			t.defaults[name] = value
		}
		if parameter.Bool("isMandatory", false) {
			t.mandatory = append(t.mandatory, name)
		}
	}
	body := el.RequireChild("endpoint")
	if body == nil {
		return nil
	}
	body.Skip() // its copies are audited
	t.body = body.Node
	t.check(c)
	return t
}

// check compiles the template as it stands, and reports what is wrong whatever the arguments will be.
func (t *Template) check(c *compile.Compiler) {
	problems, trial := c.Problems, &diag.List{}
	c.Problems = trial
	t.expand(builder{Compiler: c, trial: true}, nil)
	c.Problems = problems
	for _, d := range trial.All() {
		if !strings.Contains(d.Message, "$") {
			problems.Add(d)
		}
	}
}

func (t *Template) expand(b builder, arguments map[string]string) Endpoint {
	var pairs []string
	for _, name := range slices.SortedFunc(maps.Keys(arguments), func(a, b string) int { return len(b) - len(a) }) {
		pairs = append(pairs, "$"+name, arguments[name])
	}
	replacer, body := strings.NewReplacer(pairs...), t.body.Clone()
	for node := body; node != nil; node = node.Following(body) {
		node.Value = replacer.Replace(node.Value)
		for attribute := range node.Attrs() {
			attribute.Value = replacer.Replace(attribute.Value)
		}
	}
	t.expanding = true
	defer func() { t.expanding = false }()
	el := xmlconf.Wrap(body, t.file, b.Problems)
	defer el.Audit()
	return b.endpoint(el)
}

// instantiate compiles <endpoint template="...">.
func (b builder) instantiate(el *xmlconf.Element, own traits) Endpoint {
	key := el.Require("template")
	given := map[string]string{"name": cmp.Or(el.Attr("name"), b.name)}
	if el.Attr("uri") != "" {
		given["uri"] = el.Attr("uri")
	}
	parameters := el.Children("parameter")
	for _, parameter := range parameters {
		given[parameter.Require("name")], _ = parameter.Lookup("value")
	}
	if b.trial {
		return nil
	}
	t, _ := compile.ResolveText(b.Compiler, Templates(), compile.Text{Fixed: key}, el.AttrAt("template")).Fixed()
	if t == nil {
		return broken{fmt.Errorf("there is no endpoint template %q", key)}
	}
	if t.expanding {
		el.InvalidAttrf("template", "the endpoint template %q uses itself", key)
		return nil
	}
	for _, parameter := range parameters {
		if name := parameter.Attr("name"); !slices.Contains(t.declared, name) && !strings.Contains(t.body.String(), "$"+name) {
			parameter.NoEffectf("the template %q has no parameter %q%s", key, name, diag.Suggest(name, t.declared))
		}
	}
	arguments := maps.Clone(t.defaults)
	maps.Copy(arguments, given)
	for _, name := range t.mandatory {
		if _, ok := arguments[name]; !ok {
			el.Invalidf("the template %q needs the parameter %q", key, name)
		}
	}
	return &instance{traits: own, Endpoint: t.expand(b, arguments)}
}

// instance is the use of a template, which may have properties of its own.
type instance struct {
	traits
	Endpoint
}

func (i *instance) call(m *message.Message, via route) error {
	if err := i.setProperties(m); err != nil {
		return err
	}
	return i.Endpoint.call(m, via)
}
