package message

import (
	"net/url"
	"strings"

	"sluice/internal/xmltree"
)

// A form field whose name is not an XML name, such as "items[0]", is <field name="items[0]"> in this namespace.
const formNamespace = "urn:sluice:form"

func (m *Message) parseForm(encoded string) (*xmltree.Node, error) {
	form := xmltree.NewElement("", "xformValues")
	for pair := range strings.SplitSeq(strings.TrimSpace(encoded), "&") {
		if pair == "" {
			continue
		}
		name, value, _ := strings.Cut(pair, "=")
		decodedName, nameErr := m.decodeText([]byte(unescapeQuery(name)))
		decodedValue, err := m.decodeText([]byte(unescapeQuery(value)))
		if nameErr != nil {
			err = nameErr
		}
		if err != nil {
			return nil, err
		}
		form.AppendChild(newFormField(string(decodedName), string(decodedValue)))
	}
	return form, nil
}

func newFormField(name, value string) *xmltree.Node {
	field := xmltree.NewElement("", name)
	if !xmltree.IsNCName(name) {
		field = xmltree.NewElement(formNamespace, "field")
		field.SetAttr("name", name)
	}
	field.SetText(value)
	return field
}

// EncodeForm writes the children of payload as name=value pairs, for a form or a query.
func EncodeForm(payload *xmltree.Node) string {
	if payload == nil {
		return ""
	}
	var pairs []string
	for field := range payload.Elements() {
		name := field.Local
		if field.Space == formNamespace {
			name = field.Attr("name")
		}
		pairs = append(pairs, url.QueryEscape(name)+"="+url.QueryEscape(field.Text()))
	}
	return strings.Join(pairs, "&")
}
