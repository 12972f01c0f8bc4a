package transform

import (
	"errors"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/expression"
	"sluice/sequences/internal/message"
)

type payloadFactory struct {
	mediaType string
	filledFormat
}

// filledFormat is a template, inline or by key, with the arguments that fill it.
type filledFormat struct {
	inline    *format
	keyed     *compile.Assembly[*format]
	arguments []argument
}

// argument is a fixed text, or an expression.
type argument struct {
	fixed      string
	expression *expression.Expression
	literal    bool
}

// PayloadFactory builds <payloadFactory>.
func PayloadFactory(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	if el.Choice("template-type", "default", "default", "regex", "freemarker") == "freemarker" {
		el.Unsupportedf("FreeMarker templates are not supported; use $1 and <args>, an <xslt> or a <script>")
		return nil
	}
	p := &payloadFactory{mediaType: el.Choice("media-type", "xml", "xml", "json", "text")}
	el.Bool("escapeXmlChars", false) // it asks for control characters to be escaped in JSON, as they always are
	if args := el.Child("args"); args != nil {
		for _, arg := range args.Children("arg") {
			p.arguments = append(p.arguments, readArgument(c, arg))
		}
	}
	build := func(source formatSource, problems *diag.List) *format {
		return compileFormat(p.mediaType, source, problems)
	}
	switch holder := el.RequireChild("format"); {
	case holder == nil:
	case holder.Has("key"):
		p.keyed = compile.Assemble(c, keyedFormats("format", p.mediaType, build), "key", holder)
	default:
		source := inlineSource(holder)
		p.inline = build(source, c.Problems)
		p.checkPlaceholders(holder, source.text)
	}
	return p
}

func (p *payloadFactory) checkPlaceholders(holder *xmlconf.Element, text string) {
	for _, found := range numberedPlaceholders(text) {
		if found.index >= len(p.arguments) && (len(p.arguments) > 0 || found.index == 0) {
			holder.NoEffectf("there is no <arg> for %s, so it stays as it is written", text[found.start:found.end])
		}
	}
}

func readArgument(c *compile.Compiler, el *xmlconf.Element) argument {
	arg := argument{literal: el.Bool("literal", false)}
	if !el.Bool("deepCheck", true) {
		el.Problems.Warnf(el.AttrAt("deepCheck"), diag.NoEffect, `deepCheck has no effect here: text is never taken for XML, and literal="true" makes XML text`)
	}
	isJSON := el.Choice("evaluator", "xml", "xml", "json") == "json"
	if path := el.Attr("expression"); isJSON && path != "" && !el.Has("value") && !strings.HasPrefix(path, "json-eval(") && !strings.HasPrefix(path, "${") {
		arg.expression = c.ExpressionText(el, "expression", "json-eval("+path+")")
		return arg
	}
	source := c.ValueOrExpression(el)
	arg.fixed, arg.expression = source.Fixed, source.Expression
	return arg
}

func (f *filledFormat) render(m *message.Message) (payload message.Value, err error) {
	template := f.inline
	if f.keyed != nil {
		if template, err = f.keyed.Get(m); err != nil {
			return payload, err
		}
	}
	values := make([]insertion, len(f.arguments))
	for i, arg := range f.arguments {
		values[i] = insertion{value: message.StructuredText(arg.fixed), literal: arg.literal}
		if arg.expression != nil {
			values[i].convertsJSON = arg.expression.IsJSON()
			if values[i].value, err = arg.expression.Content(m); err != nil {
				return payload, err
			}
		}
	}
	return template.render(values), nil
}

func (p *payloadFactory) Mediate(m *message.Message) (message.Verdict, error) {
	payload, err := p.render(m)
	switch {
	case err != nil:
	case payload.Kind == message.XMLValue && len(payload.Nodes) == 0:
		err = errors.New("the format and its arguments give no XML element")
	case payload.Kind == message.XMLValue:
		err = m.SetXML(payload.Nodes...)
	case payload.Kind == message.JSONValue:
		if m.SetJSON(payload.JSON); m.OutgoingFormat() != message.JSON {
			m.SetMessageType(message.JSON.MediaType())
		}
	case p.mediaType == "json":
		m.SetBytes(message.JSON.MediaType(), nil)
	default:
		m.SetBytes("text/plain; charset=UTF-8", []byte(payload.Text))
	}
	return message.Continue, err
}
