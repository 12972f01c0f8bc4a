package calls

import (
	"cmp"
	"errors"
	"strings"

	"sluice/internal/jsontree"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

// source is the <source> of a <call>.
type source struct {
	// value is nil for the message's own body. It returns a value that the message does not share.
	value       func(*message.Message) (message.Value, error)
	contentType string
}

func readSource(c *compile.Compiler, el *xmlconf.Element) *source {
	if el == nil {
		return nil
	}
	s := &source{contentType: el.Attr("contentType")}
	kind, text := el.Choice("type", "custom", "body", "property", "custom", "inline"), el.Text()
	inline := message.Text(text)
	if element := el.Content().FirstElement(); element != nil {
		inline = message.Nodes(element.CloneUsed())
	}
	switch {
	case kind == "body":
	case inline.String() == "":
		el.Invalidf("a <source> of type %s cannot be empty", kind)
	case kind == "property":
		s.value = func(m *message.Message) (message.Value, error) {
			return m.Property(message.ScopeDefault, text).Clone(), nil
		}
	case kind == "custom":
		s.value = c.ExpressionText(el, "", text).Value
	default:
		s.value = func(*message.Message) (message.Value, error) { return inline.Clone(), nil }
	}
	return s
}

var errNoSource = errors.New("the <source> selects nothing")

func (s *source) apply(m *message.Message) error {
	if s.value != nil {
		value, err := s.value(m)
		if err == nil {
			err = setPayload(m, value, s.contentType)
		}
		if err != nil {
			return err
		}
	}
	if s.contentType != "" {
		m.SetMessageType(s.contentType)
	}
	return nil
}

// setPayload reads text by contentType, or else by what it looks like.
func setPayload(m *message.Message, value message.Value, contentType string) error {
	wanted := message.FormatOf(contentType)
	switch {
	case value.Kind == message.Absent || value.Kind == message.XMLValue && len(value.Nodes) == 0:
		return errNoSource
	case value.Kind == message.XMLValue && value.Nodes[0].Kind == xmltree.Element:
		return m.SetPayload(value.Nodes[0])
	case value.Kind == message.JSONValue && wanted != message.PlainText:
		m.SetJSON(value.JSON)
		return nil
	}
	text := value.String()
	start := strings.TrimSpace(text) + " "
	switch {
	case wanted.IsXML() || contentType == "" && start[0] == '<':
		document, err := xmltree.ParseString(start, xmltree.Options{})
		if err != nil {
			return err
		}
		return m.SetPayload(document.FirstElement().Detach())
	case wanted == message.JSON || contentType == "" && (start[0] == '{' || start[0] == '['):
		tree, err := jsontree.ParseString(text)
		if err == nil {
			m.SetJSON(tree)
		}
		return err
	}
	m.SetBytes(cmp.Or(contentType, "text/plain; charset=UTF-8"), []byte(text))
	return nil
}

// payloadOf returns the payload of a message that is no longer needed: as JSON, XML or text.
func payloadOf(m *message.Message) (message.Value, error) {
	if m.Format() == message.JSON {
		tree, err := m.JSON()
		if tree == nil {
			return message.Value{}, err
		}
		return message.Value{Kind: message.JSONValue, JSON: tree}, nil
	}
	body, err := m.Body()
	switch payload := body.FirstElement(); {
	case payload == nil:
		return message.Value{}, err
	case payload.Is(message.PayloadNamespace, "text"):
		return message.Text(payload.Text()), nil
	default:
		return message.Nodes(payload.CloneUsed()), nil
	}
}
