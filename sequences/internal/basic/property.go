package basic

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/jsontree"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/expression"
	"sluice/sequences/internal/message"
)

type propertyMediator struct {
	name  compile.Text
	scope message.Scope

	fixed      message.Value
	expression *expression.Expression
	valueType  string
	pattern    *regexp.Regexp
	group      int
}

// PropertyGroup builds <propertyGroup>.
func PropertyGroup(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	return c.SequenceOf(el.Children("property"))
}

// Property builds <property>.
func Property(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	p := &propertyMediator{name: c.Dynamic(el, "name")}
	if scope := el.Attr("scope"); slices.Contains([]string{"registry", "system", "env", "file", "trace", "analytics"}, scope) {
		el.Unsupportedf("a property cannot be set in the %s scope", scope)
		return nil
	}
	p.scope, _ = message.ParseScope(el.Choice("scope", "default", message.ScopeNames()...))
	p.valueType = el.Choice("type", "STRING", "STRING", "INTEGER", "LONG", "SHORT", "BOOLEAN", "DOUBLE", "FLOAT", "OM", "JSON")
	if el.Choice("action", "set", "set", "remove") == "remove" {
		if hasValue, hasExpression := el.Attr("value") != "", el.Has("expression"); hasValue || hasExpression {
			el.NoEffectf("a property that is removed takes no value")
		}
		return p
	}
	p.readPattern(c, el)
	if inline := el.Content().FirstElement(); inline != nil && !el.Has("value") && !el.Has("expression") {
		p.fixed = message.Nodes(inline.CloneUsed())
		return p
	}
	source := c.ValueOrExpression(el)
	if p.expression = source.Expression; !el.Has("value") {
		checkEffect(el, p.scope, p.name.Fixed, nil)
		return p
	}
	var err error
	if p.fixed, err = p.convert(message.StructuredText(source.Fixed)); err != nil {
		el.InvalidAttrf("value", "%v", err)
	}
	checkEffect(el, p.scope, p.name.Fixed, &source.Fixed)
	return p
}

func (p *propertyMediator) readPattern(c *compile.Compiler, el *xmlconf.Element) {
	p.group = int(el.Int("group", 0, 0))
	if el.Attr("pattern") == "" {
		return
	}
	if p.pattern = c.Regexp(el, "pattern"); p.pattern != nil && p.group > p.pattern.NumSubexp() {
		el.InvalidAttrf("group", "the pattern has no group %d", p.group)
		p.pattern = nil
	}
}

func (p *propertyMediator) Mediate(m *message.Message) (message.Verdict, error) {
	name, err := p.name.Of(m)
	if err != nil {
		return message.Stop, err
	}
	value, err := p.value(m)
	if err != nil {
		return message.Stop, fmt.Errorf("property %s: %w", name, err)
	}
	return message.Continue, m.SetProperty(p.scope, name, value)
}

func (p *propertyMediator) value(m *message.Message) (message.Value, error) {
	switch {
	case p.expression == nil:
		return p.fixed.Clone(), nil
	case p.valueType == "OM" && p.pattern == nil, p.valueType == "JSON" && p.expression.IsJSON():
		value, err := p.expression.Value(m)
		if err != nil || value.Kind == message.Absent || value.Kind == message.JSONValue && p.valueType == "JSON" ||
			value.Kind == message.XMLValue && (len(value.Nodes) == 0 || value.Nodes[0].Kind == xmltree.Element) {
			return value, err
		}
		return p.convert(message.Text(value.String()))
	}
	text, err := p.expression.StringValue(m)
	if err != nil {
		return message.Value{}, err
	}
	return p.convert(text)
}

func (p *propertyMediator) convert(source message.Value) (message.Value, error) {
	text := source.Text
	if p.pattern != nil {
		groups := p.pattern.FindStringSubmatch(text)
		if text = ""; groups != nil {
			text = groups[p.group]
		}
	}
	if p.valueType == "STRING" {
		return message.Value{Kind: message.String, Text: text, Structured: source.Structured && p.pattern == nil}, nil
	}
	value, err := parseTyped(p.valueType, strings.TrimSpace(text))
	if err != nil {
		return value, fmt.Errorf("%.100q is not of type %s: %w", text, p.valueType, err)
	}
	return value, nil
}

func parseTyped(valueType, text string) (message.Value, error) {
	switch valueType {
	case "BOOLEAN":
		isTrue := strings.EqualFold(text, "true") || strings.EqualFold(text, "yes") || text == "1"
		return message.Value{Kind: message.Boolean, Text: strconv.FormatBool(isTrue)}, nil
	case "DOUBLE", "FLOAT":
		return parseDecimal(text, map[string]int{"DOUBLE": 64, "FLOAT": 32}[valueType])
	case "OM":
		if text == "" {
			return message.Value{}, nil
		}
		document, err := xmltree.ParseString(text, xmltree.Options{})
		if err != nil {
			return message.Value{}, err
		}
		return message.Nodes(document.FirstElement()), nil
	case "JSON":
		tree, err := jsontree.ParseString(text)
		if err != nil && !strings.HasPrefix(text, "{") && !strings.HasPrefix(text, "[") {
			tree, err = jsontree.NewString(text), nil // as in Synapse, a bare word is a string
		}
		return message.Value{Kind: message.JSONValue, JSON: tree}, err
	}
	number, err := strconv.ParseInt(strings.TrimSuffix(text, ".0"), 10, map[string]int{"SHORT": 16, "INTEGER": 32, "LONG": 64}[valueType])
	return message.Value{Kind: message.Integer, Text: strconv.FormatInt(number, 10)}, errors.Unwrap(err)
}

// parseDecimal keeps Java's ".0" on a whole number.
func parseDecimal(text string, bits int) (message.Value, error) {
	number, err := strconv.ParseFloat(text, bits)
	spelled := strconv.FormatFloat(number, 'f', -1, bits)
	if number == math.Trunc(number) && !math.IsInf(number, 0) {
		spelled += ".0"
	}
	return message.Value{Kind: message.Decimal, Text: spelled}, errors.Unwrap(err)
}

// checkEffect reports a property that steers Synapse's transports and does not steer Sluice.
// fixed is its value, if that is known.
func checkEffect(el *xmlconf.Element, scope message.Scope, name string, fixed *string) {
	if scope == message.ScopeTransport {
		checkHeaderName(el, name)
		return
	}
	if scope == message.ScopeAxis2 && fixed != nil {
		if err := message.CheckAxis2Property(name, strings.TrimSpace(*fixed)); err != nil {
			el.InvalidAttrf("value", "%v", err)
		}
	}
	isOff := fixed != nil && strings.EqualFold(*fixed, "false")
	wanted, steers := map[string]message.Scope{
		"HTTP_SC": message.ScopeAxis2, "HTTP_METHOD": message.ScopeAxis2, "messageType": message.ScopeAxis2,
		"REST_URL_POSTFIX": message.ScopeAxis2, "NO_ENTITY_BODY": message.ScopeAxis2, "DISABLE_CHUNKING": message.ScopeAxis2,
		"FORCE_SC_ACCEPTED": message.ScopeAxis2, "OUT_ONLY": message.ScopeDefault, "RESPONSE": message.ScopeDefault,
		"FORCE_HTTP_CONTENT_LENGTH": message.ScopeAxis2, "POST_TO_URI": message.ScopeAxis2, "REQUEST_HOST_HEADER": message.ScopeAxis2,
		"NO_KEEPALIVE": message.ScopeAxis2, "disableAddressingForOutMessages": message.ScopeAxis2,
		"FORCE_HTTP_1.0": message.ScopeAxis2, "HTTP_ETAG": message.ScopeAxis2, "WRITE_XML_DECLARATION": message.ScopeAxis2,
		"FORCE_ERROR_ON_SOAP_FAULT": message.ScopeDefault, "PRESERVE_WS_ADDRESSING": message.ScopeDefault,
	}[name]
	switch {
	case steers && scope != wanted && fixed != nil:
		el.Problems.Warnf(el.At(), diag.NoEffect, "%s takes effect only in the %s scope", name, message.ScopeNames()[wanted])
	case isOff:
	case name == "enableMTOM" || name == "enableSwA":
		el.Unsupportedf("%s is not supported: attachments pass through, but a message is not converted to or from them", name)
	case slices.Contains(inertProperties(), name):
		el.NoEffectf("the property %s has no effect here", name)
	}
}

// inertProperties steer parts of Synapse that Sluice lacks or does not need.
func inertProperties() []string {
	return strings.Fields(`
		ClientApiNonBlocking COPY_CONTENT_LENGTH_FROM_INCOMING DISABLE_SMOOKS_RESULT_PAYLOAD EXCESS_TRANSPORT_HEADERS
		FORCE_POST_PUT_NOBODY NoDefaultContentType
		PRESERVE_XML_PROCESSING_INSTRUCTIONS preserveProcessedHeaders SET_ROLLBACK_ONLY TRANSPORT_HEADERS_CASE`)
}
