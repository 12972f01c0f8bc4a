package transform

import (
	"errors"
	"regexp"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

// format is a compiled template of any media type. With neither tree, it is text.
type format struct {
	xml  *xmlTemplate
	json *jsonTemplate
	text pieces
}

// formatSource is what a template was written as: an element, or text that starts at a place.
type formatSource struct {
	element *xmltree.Node
	text    string
	at      diag.Position
}

func inlineSource(el *xmlconf.Element) formatSource {
	content := el.Content()
	first := content.FirstElement()
	if first == nil {
		text, at := compile.InlineText(content, el.File)
		return formatSource{text: text, at: at}
	}
	if extra := first.NextElement(); extra != nil {
		el.Problems.Warnf(diag.Position{File: el.File, Line: extra.Line(), Column: extra.Column()}, diag.NoEffect,
			"<%s> is not used: only the first element of a <%s> is", extra.Name(), el.Name())
	}
	return formatSource{element: first, text: first.CloneUsed().String(), at: el.At()}
}

// keyedFormats is the recipe for templates in local entries and the registry.
func keyedFormats(name, variant string, build func(formatSource, *diag.List) *format) compile.Recipe[*format] {
	return compile.Recipe[*format]{Name: name, Variant: variant, Build: func(sources []*compile.Source, problems *diag.List) *format {
		text, at, err := sources[0].Verbatim()
		if err != nil {
			problems.Errorf(sources[0].At, diag.Invalid, "%v", err)
			return nil
		}
		return build(formatSource{text: text, at: at}, problems)
	}}
}

var synapseExpression = regexp.MustCompile(`\$\{[^}]+\}`)

// compileFormat returns nil after reporting a problem.
func compileFormat(mediaType string, source formatSource, problems *diag.List) *format {
	if found := synapseExpression.FindStringIndex(source.text); found != nil {
		before := source.text[:found[0]]
		if source.element != nil {
			before = ""
		}
		at := compile.PlaceIn(source.at, strings.Count(before, "\n")+1, len(before)-strings.LastIndexByte(before, '\n'))
		problems.Errorf(at, diag.Unsupported, "%s is in the ${...} language of Micro Integrator 4.4, which is not supported; use $1 and an <arg>",
			source.text[found[0]:found[1]])
		return nil
	}
	f, mistake := source.compile(mediaType, numberedPlaceholders)
	if mistake != nil {
		source.report(mistake, problems)
		return nil
	}
	return f
}

func (s formatSource) report(mistake *templateError, problems *diag.List) {
	problems.Errorf(compile.PlaceIn(s.at, mistake.line, mistake.column), mistake.code, "%s", mistake.message)
}

func (s formatSource) compile(mediaType string, find placeholders) (*format, *templateError) {
	f, text := &format{}, xmlconf.Trim(s.text)
	var mistake *templateError
	switch {
	case mediaType == "xml":
		var document *xmltree.Node
		if document, mistake = s.document(find); mistake == nil {
			f.xml, mistake = newXMLTemplate(document, find)
		}
	case mediaType == "json" && text != "":
		f.json, mistake = newJSONTemplate(s.text, find)
	default:
		f.text = find.cut(text)
	}
	return f, mistake
}

func (s formatSource) document(find placeholders) (*xmltree.Node, *templateError) {
	if s.element != nil {
		return xmltree.NewDocument(s.element.CloneUsed()), nil
	}
	text := xmlconf.Trim(s.text)
	if found := find(text); len(found) > 0 && found[0].start == 0 {
		return xmltree.NewDocument(xmltree.NewText(text)), nil // a value supplies the root
	}
	if !strings.HasPrefix(text, "<") {
		return nil, &templateError{code: diag.Invalid, message: `this format holds no XML element; for other content, set media-type to "json" or "text"`}
	}
	document, err := xmltree.ParseString(s.text, xmltree.Options{Lenient: true})
	if err == nil {
		return document, nil
	}
	mistake := &templateError{code: diag.Invalid, message: "this is not well-formed XML: " + err.Error()}
	if syntax, ok := errors.AsType[*xmltree.SyntaxError](err); ok {
		mistake.line, mistake.column, mistake.message = syntax.Line, syntax.Column, "this is not well-formed XML: "+syntax.Message
	}
	return nil, mistake
}

// render returns a value that shares nothing with the template or the message.
func (f *format) render(values []insertion) message.Value {
	switch {
	case f.xml != nil:
		return message.Nodes(f.xml.render(values)...)
	case f.json != nil:
		return message.Value{Kind: message.JSONValue, JSON: f.json.render(values)}
	}
	return message.Text(f.text.text(values))
}
