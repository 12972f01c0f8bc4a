package transform

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/internal/xpath"
	"sluice/internal/xslt"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/expression"
	"sluice/sequences/internal/message"
)

const (
	// A tree takes several times the memory of its text, so a result may take this many times --max-body.
	outputFactor = 8
	leastOutput  = 1 << 20
)

type xsltMediator struct {
	stylesheets *compile.Assembly[stylesheet]
	source      *expression.Expression
	// wholeMessage makes the envelope of a SOAP message the source, as fastXSLT does.
	wholeMessage bool
	property     string
	parameters   map[string]compile.Text
}

// stylesheet has an error in place of its program if something that it imports is missing.
type stylesheet struct {
	program *xslt.Stylesheet
	err     error
}

// XSLT builds <xslt>.
func XSLT(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	x := readXSLT(c, el)
	x.property = el.Attr("target")
	if x.source = c.OptionalExpression(el, "source"); x.source != nil && x.source.IsJSON() {
		el.InvalidAttrf("source", "the source of a stylesheet is an XPath expression")
	}
	return x
}

// FastXSLT builds <fastXSLT>.
func FastXSLT(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	x := readXSLT(c, el)
	x.wholeMessage = true
	return x
}

func readXSLT(c *compile.Compiler, el *xmlconf.Element) *xsltMediator {
	x := &xsltMediator{parameters: map[string]compile.Text{}}
	resources := compile.ReadResourceMap(el)
	x.stylesheets = compile.Assemble(c, compile.Recipe[stylesheet]{
		Name: "stylesheet", Variant: resources.String(),
		Build: func(sources []*compile.Source, problems *diag.List) stylesheet {
			return compileStylesheet(sources[0], c.References(resources, sources), problems)
		},
	}, "key", el)
	for _, property := range el.Children("property") {
		x.parameters[property.Require("name")] = c.ValueOrExpression(property)
	}
	compile.ProcessorSettings(el, "useCache",
		"http://ws.apache.org/ns/synapse/transform/feature/dom",
		"http://ws.apache.org/ns/synapse/transform/attribute/sbf",
		"http://ws.apache.org/ns/synapse/transform/attribute/rbf",
		"http://saxon.sf.net/feature/version-warning",
		"http://xml.apache.org/xalan/features/incremental",
		"http://xml.apache.org/xalan/features/optimize")
	return x
}

func compileStylesheet(source *compile.Source, references *compile.References, problems *diag.List) stylesheet {
	root := source.XML(problems)
	if root == nil {
		return stylesheet{}
	}
	program, err := xslt.Compile(xslt.Source{Name: source.Name(), Node: root}, func(href, base string) (xslt.Source, error) {
		name, node, err := references.FindXML(base, href)
		return xslt.Source{Name: name, Node: node}, err
	})
	references.Seal()
	if mistake, ok := errors.AsType[*xslt.Error](err); ok {
		code := diag.Invalid
		if mistake.Unsupported {
			code = diag.Unsupported
		}
		references.Report(problems, diag.Position{File: mistake.File, Line: mistake.Line, Column: mistake.Column}, code, mistake.Message, err)
	}
	return stylesheet{program, err}
}

func (x *xsltMediator) Mediate(m *message.Message) (message.Verdict, error) {
	source, err := x.selectSource(m)
	if source == nil {
		return message.Continue, err // as in Synapse, an empty body is left alone
	}
	result, err := x.transform(m, source)
	if err == nil {
		err = x.store(m, source, result)
	}
	return message.Continue, err
}

func (x *xsltMediator) selectSource(m *message.Message) (*xmltree.Node, error) {
	if x.source == nil {
		body, err := m.Body()
		if err == nil && x.wholeMessage && m.Format().IsSOAP() {
			return body.Parent, nil
		}
		return body.FirstElement(), err
	}
	nodes, err := x.source.Nodes(m)
	if err != nil {
		return nil, err
	}
	if len(nodes) > 0 && nodes[0].Kind == xmltree.Document {
		return nodes[0].FirstElement(), nil
	}
	if len(nodes) == 0 || !isElement(nodes[0]) {
		return nil, fmt.Errorf("the source %s selects no element", x.source.Source())
	}
	return nodes[0], nil
}

func (x *xsltMediator) transform(m *message.Message, source *xmltree.Node) (*xslt.Result, error) {
	sheet, err := x.stylesheets.Get(m)
	if err = errors.Join(err, sheet.err); err != nil {
		return nil, err
	}
	input := xslt.Input{
		Arena:     m.Arena(),
		Params:    make(map[string]xpath.Value, len(x.parameters)),
		Message:   func(text string) { m.Log(slog.LevelInfo, text, "mediator", "xslt") },
		MaxOutput: int(max(min(m.Exchange.Runtime.MaxBody, 1<<27)*outputFactor, leastOutput)),
	}
	for name, parameter := range x.parameters {
		text, err := parameter.Of(m)
		if err != nil {
			return nil, err
		}
		input.Params[name] = xpath.String(text)
	}
	return sheet.program.Transform(context.Background(), source, input)
}

func (x *xsltMediator) store(m *message.Message, source *xmltree.Node, result *xslt.Result) error {
	isMessage := x.source == nil || m.Holds(source) && message.IsEnvelope(source) && isEnvelopePart(source)
	if result.Output.Method != xslt.MethodXML && x.property == "" && isMessage && !m.OutgoingFormat().IsSOAP() {
		return storeBytes(m, result)
	}
	root, err := resultElement(result)
	switch {
	case err != nil:
		return err
	case x.property != "":
		return m.SetProperty(message.ScopeDefault, x.property, message.Nodes(root))
	case !m.Holds(source):
		return errors.New("the source is not in the message, so the result needs a target property")
	case isMessage && message.IsEnvelope(root):
		return m.SetEnvelope(root)
	case source.Parent.Kind == xmltree.Document:
		body, err := m.Body()
		if err != nil {
			return err
		}
		body.RemoveChildren()
		body.AppendChild(root)
	case source.Parent.Parent.Kind == xmltree.Document: // the Body or the Header, which keeps its name
		source.RemoveChildren()
		place(source, actionChild, slices.Collect(root.Elements()))
	case x.source == nil && m.Format() == message.JSON && isStrayWrapper(root):
		source.Replace(root.FirstElement())
	default:
		source.Replace(root)
	}
	m.EnvelopeChanged()
	return nil
}

// isStrayWrapper recognises the work of a stylesheet written for Apache Synapse, which has no jsonObject around
// a JSON payload, when it puts every element in a service's namespace. No service expects the wrapper there.
func isStrayWrapper(root *xmltree.Node) bool {
	only := root.FirstElement()
	return root.Local == "jsonObject" && root.Space != "" && root.FirstAttr == nil &&
		only != nil && only.Prev == nil && only.Next == nil
}

func resultElement(result *xslt.Result) (*xmltree.Node, error) {
	document, err := result.Tree()
	if err != nil {
		return nil, err
	}
	if result.Output.Method == xslt.MethodText {
		return message.TextPayload(document.Text()), nil
	}
	root := document.FirstElement()
	if root == nil || root.NextElement() != nil {
		return nil, errors.New(`the stylesheet must give exactly one root element, or have <xsl:output method="text"/>`)
	}
	return root.Detach(), nil
}

// storeBytes makes text or HTML the whole body, under the type that was chosen for it or else the stylesheet's.
func storeBytes(m *message.Message, result *xslt.Result) error {
	data, err := result.Append(nil)
	if err != nil {
		return err
	}
	mediaType := result.Output.MediaType
	if m.OutgoingFormat() == message.PlainText && m.Format() != message.PlainText {
		mediaType = message.MediaType(m.Headers.Get("Content-Type"))
	}
	m.SetBytes(mediaType+"; charset="+result.Output.Charset.Name(), data)
	return nil
}
