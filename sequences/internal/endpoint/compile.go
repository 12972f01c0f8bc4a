package endpoint

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

// builder compiles one <endpoint>.
type builder struct {
	*compile.Compiler
	// name identifies the endpoint in lists and across reloads.
	name string
	// trial is set while a template is checked without arguments.
	trial bool
}

// Named is the Kind of named endpoints.
func Named() compile.Kind[Endpoint] {
	return compile.Kind[Endpoint]{Name: "endpoint", Build: func(c *compile.Compiler, source *compile.Source) (built Endpoint) {
		key := strings.TrimPrefix(strings.TrimSuffix(c.PlaceName(""), "/"), "endpoint/") // the unit is named after it
		source.Element(c, "endpoint", func(el *xmlconf.Element) { built = builder{Compiler: c, name: key}.endpoint(el) })
		return built
	}}
}

// Compile builds an <endpoint>. It may return nil after reporting a problem.
func Compile(c *compile.Compiler, el *xmlconf.Element) Endpoint {
	return builder{Compiler: c, name: c.PlaceName(cmp.Or(el.Attr("name"), "endpoint"))}.endpoint(el)
}

// Reference returns the endpoint that an attribute names.
func Reference(c *compile.Compiler, el *xmlconf.Element, attr string) Endpoint {
	return &reference{Ref: compile.Resolve(c, Named(), el, attr)}
}

// Address returns an endpoint for the URL in an attribute.
func Address(c *compile.Compiler, el *xmlconf.Element, attr string) Endpoint {
	b := builder{Compiler: c, name: c.PlaceName("endpoint")}
	target := &backend{}
	shown := b.readAddress(target, el, attr)
	b.track(target, shown, "")
	return target
}

// Implicit returns the endpoint of a mediator that names none: the message's To address.
func Implicit() Endpoint { return &backend{locator: toAddress{}, health: &health{}} }

func (b builder) endpoint(el *xmlconf.Element) Endpoint {
	el.Attr("name")
	compile.Monitoring(el)
	own := b.readTraits(el)
	target := b.bare(el, own)
	switch {
	case el.Attr("onError") == "" || target == nil:
	case el.Parent != nil && slices.Contains([]string{"failover", "loadbalance", "recipientlist"}, el.Parent.Name()):
		el.Problems.Warnf(el.AttrAt("onError"), diag.NoEffect, "onError has no effect on a member of a group, which handles the failure itself")
	default:
		return &handled{Endpoint: target, traits: own, onError: b.NamedSequence(el, "onError")}
	}
	return target
}

// bare compiles an endpoint apart from its onError.
func (b builder) bare(el *xmlconf.Element, own traits) Endpoint {
	switch {
	case el.Has("key") && b.trial:
		return nil // what it names may use this template, which is not complete yet
	case el.Has("key"):
		return &reference{compile.Resolve(b.Compiler, Named(), el, "key"), own}
	case el.Has("key-expression"):
		key := compile.Text{Expression: b.Expression(el, "key-expression")}
		return &reference{compile.ResolveText(b.Compiler, Named(), key, el.At()), own}
	case el.Has("template"):
		return b.instantiate(el, own)
	}
	kinds := el.Children("address", "http", "default", "wsdl", "failover", "loadbalance", "recipientlist", "dynamicLoadbalance",
		"serviceDynamicLoadbalance", "class")
	if len(kinds) == 0 {
		el.Invalidf("<endpoint> needs a key, a template, or one of <address>, <http>, <default>, <wsdl>, <failover>, <loadbalance> and <recipientlist>")
		return nil
	}
	kind := kinds[0]
	for _, extra := range kinds[1:] {
		extra.Invalidf("this endpoint is already an <%s>, and cannot also be <%s>", kind.Name(), extra.Name())
		extra.Skip()
	}
	compile.Monitoring(kind)
	switch kind.Name() {
	case "failover":
		return b.failover(kind, own)
	case "loadbalance":
		return b.balancer(kind, el.Child("session"), own)
	case "recipientlist":
		return b.recipientList(kind, own)
	case "address", "http", "default", "wsdl":
		return b.backend(kind, own)
	}
	kind.Unsupportedf("Sluice does not have <%s> endpoints", kind.Name())
	el.Skip()
	return nil
}

// members compiles the <endpoint> children of a group.
func (b builder) members(el *xmlconf.Element) []Endpoint {
	var members []Endpoint
	var labels []string
	for i, child := range el.Children("endpoint") {
		label := child.Attr("name")
		if label == "" || slices.Contains(labels, label) {
			label += strconv.Itoa(i + 1)
		}
		labels = append(labels, label)
		members = append(members, b.below(label).endpoint(child))
	}
	return members
}

func (b builder) below(label string) builder {
	b.name += "/" + label
	return b
}

func (b builder) readTraits(el *xmlconf.Element) (own traits) {
	var properties []*xmlconf.Element
	for _, property := range el.Children("property") {
		_, known := message.ParseScope(cmp.Or(property.Attr("scope"), "default"))
		switch {
		case property.Attr("name") == "loadbalance.weight":
			own.weight = int(min(property.Int("value", 1, 1), 1<<30))
		case !known:
			property.NoEffectf("an endpoint sets no property in the scope %q", property.Attr("scope"))
			property.Skip()
		default:
			properties = append(properties, property)
		}
	}
	if len(properties) > 0 {
		own.properties = b.SequenceOf(properties)
	}
	return own
}

// resolveSetting replaces $SYSTEM:NAME by an environment variable. It reports false after reporting a problem.
func (b builder) resolveSetting(at diag.Position, text string) (string, bool) {
	if strings.HasPrefix(text, "$FILE:") {
		b.Problems.Errorf(at, diag.Unsupported, "Sluice reads no file.properties; use $SYSTEM:NAME and an environment variable")
		return "", false
	}
	name, ok := strings.CutPrefix(text, "$SYSTEM:")
	if !ok {
		return text, true
	}
	if text, ok = b.Runtime.LookupEnv(name); !ok {
		b.Problems.Warnf(at, diag.Unresolved, "the environment variable %s is not set", name)
	}
	return xmlconf.Trim(text), ok
}

// dynamicText reads text that is plain, or an expression in braces.
func (b builder) dynamicText(el *xmlconf.Element) compile.Text {
	text := el.Text()
	if strings.HasPrefix(text, "{") && strings.HasSuffix(text, "}") {
		return compile.Text{Expression: b.ExpressionText(el, "", text[1:len(text)-1])}
	}
	text, _ = b.resolveSetting(el.At(), text)
	return compile.Text{Fixed: text}
}
