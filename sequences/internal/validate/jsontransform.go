package validate

import (
	"errors"
	"net/http"
	"regexp"
	"slices"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"sluice/internal/jsontree"
	"sluice/internal/jsonxml"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

type jsonTransform struct {
	schema *compile.Assembly[*schemaSet]

	// reconverts says that even JSON goes through XML, as in Synapse when there is any <property>.
	reconverts  bool
	allText     bool
	textPattern *regexp.Regexp
	emptyIsText bool
}

// JSONTransform builds <jsontransform>.
func JSONTransform(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	t := &jsonTransform{}
	for _, property := range el.Children("property") {
		t.reconverts = true
		t.readProperty(c, property)
	}
	if el.Attr("schema") == "" {
		if !t.reconverts {
			el.Invalidf("<jsontransform> needs a schema or a <property>")
		}
		return t
	}
	t.schema = compile.Assemble(c, schemaRecipe(c, nil), "schema", el)
	if set, ok := t.schema.Fixed(); ok && set.xml != nil {
		el.InvalidAttrf("schema", "%v", errNotJSONSchema)
	}
	return t
}

var errNotJSONSchema = errors.New("<jsontransform> needs a JSON Schema, and this is an XML Schema")

func (t *jsonTransform) readProperty(c *compile.Compiler, el *xmlconf.Element) {
	switch name := el.Require("name"); name {
	case "synapse.commons.json.output.autoPrimitive":
		t.allText = !el.Bool("value", true)
	case "synapse.commons.json.output.disableAutoPrimitive.regex":
		t.textPattern = c.Regexp(el, "value")
	case "synapse.commons.enableXmlNullForEmptyElement":
		t.emptyIsText = !el.Bool("value", true)
	default:
		usual, known := map[string]bool{
			"synapse.commons.json.output.jsonoutAutoArray":     true,
			"synapse.commons.json.output.enableNSDeclarations": false,
			"synapse.commons.json.preserve.namespace":          false,
			"synapse.commons.enableXmlNilReadWrite":            false,
		}[name]
		if !known || el.Bool("value", usual) != usual {
			el.Unsupportedf("this setting of %s is not supported", name)
		}
	}
}

func (t *jsonTransform) staysText(text string) bool {
	if text == "" {
		return t.emptyIsText
	}
	return t.allText || t.textPattern != nil && t.textPattern.MatchString(text)
}

func (t *jsonTransform) Mediate(m *message.Message) (message.Verdict, error) {
	value, err := t.payload(m)
	if value == nil {
		return message.Continue, err
	}
	if t.schema != nil {
		if value, err = t.conform(m, value); err != nil {
			return message.Stop, err
		}
	}
	m.SetJSON(value)
	return message.Continue, nil
}

// payload returns a tree of its own, so that a failure leaves the message as it was.
func (t *jsonTransform) payload(m *message.Message) (*jsontree.Value, error) {
	if !t.reconverts {
		value, err := m.JSON()
		if value == nil {
			return nil, err
		}
		return value.Clone(), nil
	}
	body, err := m.Body()
	if body.FirstElement() == nil {
		return nil, err
	}
	payload := body.FirstElement().CloneUsed()
	jsonxml.KeepAsText(payload, t.staysText)
	return jsonxml.FromXML(payload), nil
}

func (t *jsonTransform) conform(m *message.Message, value *jsontree.Value) (*jsontree.Value, error) {
	set, err := t.schema.Get(m)
	switch {
	case err != nil:
		return nil, err
	case set.err != nil:
		return nil, set.err
	case set.xml != nil:
		return nil, errNotJSONSchema
	}
	value = coerce(value, set.json[0], 0)
	if err := set.checkJSON(value); err != nil {
		status := http.StatusBadRequest
		if m.IsReply() {
			status = http.StatusBadGateway
		}
		return nil, &message.Fault{Code: message.CodeBadMessage, Status: status, Message: "the payload does not fit its schema: " + err.Error()}
	}
	return value, nil
}

// coerce gives values the types that a schema asks for, where their text allows it. hops counts the
// references and wrappings since the last step into the value, which a schema could repeat for ever.
func coerce(value *jsontree.Value, schema *jsonschema.Schema, hops int) *jsontree.Value {
	const maxHops = 16
	if schema == nil || hops > maxHops {
		return value
	}
	value = coerce(value, schema.Ref, hops+1)
	for _, part := range schema.AllOf {
		value = coerce(value, part, hops+1)
	}
	itemHops := 0
	if schema.Types != nil {
		converted := convert(value, schema.Types.ToStrings())
		if converted.Kind == jsontree.Array && converted != value {
			itemHops = hops + 1
		}
		value = converted
	}
	for i, item := range value.Items {
		value.Items[i] = coerce(item, itemSchema(schema, i), itemHops)
	}
	for i := range value.Members {
		member := &value.Members[i]
		for _, applied := range memberSchemas(schema, member.Key) {
			member.Value = coerce(member.Value, applied, 0)
		}
	}
	return value
}

func itemSchema(schema *jsonschema.Schema, index int) *jsonschema.Schema {
	tuple, _ := schema.Items.([]*jsonschema.Schema)
	if tuple == nil {
		tuple = schema.PrefixItems
	}
	if index < len(tuple) {
		return tuple[index]
	}
	for _, rest := range []any{schema.Items, schema.AdditionalItems} {
		if found, ok := rest.(*jsonschema.Schema); ok {
			return found
		}
	}
	return schema.Items2020
}

func memberSchemas(schema *jsonschema.Schema, key string) []*jsonschema.Schema {
	var found []*jsonschema.Schema
	if named := schema.Properties[key]; named != nil {
		found = append(found, named)
	}
	for pattern, matched := range schema.PatternProperties {
		if pattern.MatchString(key) {
			found = append(found, matched)
		}
	}
	if other, ok := schema.AdditionalProperties.(*jsonschema.Schema); ok && found == nil {
		found = append(found, other)
	}
	return found
}

// convert returns value itself if it has one of the types, or can be given none.
func convert(value *jsontree.Value, types []string) *jsontree.Value {
	allows := func(names ...string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return slices.Contains(types, name) })
	}
	own := [...]string{jsontree.Null: "null", jsontree.Bool: "boolean", jsontree.Number: "number",
		jsontree.String: "string", jsontree.Array: "array", jsontree.Object: "object"}[value.Kind]
	isScalar, isText := value.Kind < jsontree.Array, value.Kind == jsontree.String
	switch {
	case allows(own) || value.Kind == jsontree.Number && allows("integer"):
	case isText && allows("number", "integer") && jsontree.IsNumber(value.Text):
		return &jsontree.Value{Kind: jsontree.Number, Text: value.Text}
	case isText && allows("boolean") && slices.Contains([]string{"true", "false"}, value.Text):
		return jsontree.NewBool(value.Text == "true")
	case isText && allows("null") && slices.Contains([]string{"null", ""}, value.Text):
		return jsontree.NewNull()
	case isScalar && allows("string"): // null is what an empty element converts to
		return jsontree.NewString(value.Text)
	case value.Kind == jsontree.Null && allows("array"):
		return jsontree.NewArray()
	case allows("array"):
		return jsontree.NewArray(value)
	}
	return value
}
