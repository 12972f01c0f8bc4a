// Package validate holds the mediators that apply schemas: validate and jsontransform.
package validate

import (
	"errors"
	"fmt"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/jsontree"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/internal/xsd"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/expression"
	"sluice/sequences/internal/message"
)

type validator struct {
	schemas    *compile.Assembly[*schemaSet]
	source     *expression.Expression
	jsonSource bool
	onFail     message.Mediator
}

// violation is a way in which a message breaks a schema, as opposed to a failure to find out.
type violation struct{ summary, detail string }

func (v *violation) Error() string { return v.summary }

func violationf(format string, args ...any) error {
	text := fmt.Sprintf(format, args...)
	return &violation{text, text}
}

// Validate builds <validate>.
func Validate(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	v := &validator{source: c.OptionalExpression(el, "source")}
	v.jsonSource = el.Bool("json-source", false) || v.source != nil && v.source.IsJSON()
	recipe := schemaRecipe(c, compile.ReadResourceMap(el))
	if schemas := el.Children("schema"); len(schemas) > 0 {
		v.schemas = compile.Assemble(c, recipe, "key", schemas...)
	} else {
		el.Invalidf("<validate> needs a <schema>")
	}
	compile.ProcessorSettings(el, "cache-schema",
		"http://apache.org/xml/features/validation/schema-full-checking",
		"http://apache.org/xml/features/honour-all-schemaLocations")
	onFail := el.RequireChild("on-fail")
	if onFail != nil && onFail.Node.FirstElement() == nil {
		onFail.Invalidf("<on-fail> is empty, so an invalid message would pass like a valid one")
	}
	v.onFail = c.Sequence(onFail)
	return v
}

func (v *validator) Mediate(m *message.Message) (message.Verdict, error) {
	schemas, err := v.schemas.Get(m)
	if err != nil {
		return message.Stop, err
	}
	switch isJSON := v.jsonSource || m.Format() == message.JSON && v.source == nil; {
	case schemas.err != nil:
		err = schemas.err
	case schemas.xml == nil || isJSON && len(schemas.json) > 0:
		err = v.checkJSON(m, schemas)
	default:
		err = v.checkXML(m, schemas.xml)
	}
	broken, ok := errors.AsType[*violation](err)
	if !ok {
		return message.Continue, err
	}
	m.SetText("ERROR_MESSAGE", broken.summary)
	m.SetText("ERROR_DETAIL", broken.detail)
	m.SetText("ERROR_EXCEPTION", broken.detail)
	return v.onFail.Mediate(m)
}

func (v *validator) checkXML(m *message.Message, schema *xsd.Schema) error {
	var element *xmltree.Node
	if v.source != nil {
		nodes, err := v.source.Nodes(m)
		if err != nil {
			return err
		}
		if len(nodes) == 0 || nodes[0].Kind != xmltree.Element && nodes[0].Kind != xmltree.Document {
			return violationf("the source %s selects no element to validate", v.source.Source())
		}
		element = nodes[0]
	} else {
		body, err := m.Body()
		if err != nil {
			return err
		}
		if element = body.FirstElement(); element == nil {
			return violationf("the message has no payload to validate")
		}
	}
	err := schema.Validate(element)
	if broken, ok := errors.AsType[*xsd.ValidationError](err); ok {
		return violationf("%v", broken)
	}
	return err
}

func (v *validator) checkJSON(m *message.Message, schemas *schemaSet) error {
	value, err := v.selectJSON(m)
	if err != nil {
		return err
	}
	if value == nil {
		value = jsontree.NewObject() // as in Synapse
	}
	return schemas.checkJSON(value)
}

func (v *validator) selectJSON(m *message.Message) (*jsontree.Value, error) {
	switch format := m.Format(); {
	case v.source != nil && v.source.IsJSON():
		return v.source.JSON(m)
	case v.source != nil:
		text, err := v.source.String(m)
		if err != nil || text == "" {
			return nil, err
		}
		value, err := jsontree.ParseString(text)
		if err != nil {
			return nil, violationf("the source %s is not JSON: %v", v.source.Source(), err)
		}
		return value, nil
	case format != message.JSON && format != message.Empty && !v.jsonSource:
		// What is checked must be what is sent on, and that would not be the converted message.
		return nil, violationf("the schema is for JSON, but the message is %s", format.MediaType())
	}
	return m.JSON()
}

// schemaSet is the XML schemas of one mediator as a whole, and each of its JSON schemas.
type schemaSet struct {
	xml  *xsd.Schema
	json []*jsonSchema
	// err is set if a schema refers to one that is missing.
	err error
}

func schemaRecipe(c *compile.Compiler, resources compile.ResourceMap) compile.Recipe[*schemaSet] {
	return compile.Recipe[*schemaSet]{
		Name: "schema", Variant: resources.String(),
		Build: func(sources []*compile.Source, problems *diag.List) *schemaSet {
			return compileSchemas(sources, c.References(resources, sources), problems)
		},
	}
}

func compileSchemas(sources []*compile.Source, references *compile.References, problems *diag.List) *schemaSet {
	set := &schemaSet{}
	var documents []xsd.Source
	for _, source := range sources {
		// Text that cannot be decoded is left to the XML reader, which says where.
		if text, err := source.Text(); err == nil && !strings.HasPrefix(xmlconf.Trim(text), "<") {
			schema, err := compileJSONSchema(source, references, problems)
			set.json, set.err = append(set.json, schema), errors.Join(set.err, err)
		} else if root := source.XML(problems); root != nil {
			documents = append(documents, xsd.Source{Name: source.Name(), Root: root})
		}
	}
	if len(documents) == 0 {
		return set
	}
	var notFound, err error
	set.xml, err = xsd.Compile(documents, func(base, location string) (xsd.Source, error) {
		var found xsd.Source
		found.Name, found.Root, notFound = references.FindXML(base, location)
		return found, notFound
	})
	if mistake, ok := errors.AsType[*xsd.Error](err); ok {
		if mistake.Code != diag.Unresolved {
			notFound = nil
		}
		references.Report(problems, mistake.Position, mistake.Code, mistake.Message, notFound)
	}
	set.err = errors.Join(set.err, err)
	return set
}
