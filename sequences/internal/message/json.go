package message

import (
	"bytes"
	"net/http"

	"sluice/internal/jsontree"
	"sluice/internal/jsonxml"
)

// JSON returns the payload as JSON, converted if it is in another format, or nil if there is none.
// After changing the tree, give it to SetJSON.
func (m *Message) JSON() (*jsontree.Value, error) {
	c := &m.content
	if c.json != nil {
		return c.json, nil
	}
	if m.Format() != JSON || c.changed {
		body, err := m.Body()
		if err != nil || body.FirstElement() == nil {
			return nil, err
		}
		// Not kept: the tree stays the master, and may yet change.
		return jsonxml.FromXML(body.FirstElement()), nil
	}
	data, err := m.Bytes()
	if err == nil {
		data, err = m.decodeText(data)
	}
	if err != nil || len(bytes.TrimSpace(data)) == 0 {
		return nil, err
	}
	value, err := jsontree.Parse(data)
	if err != nil {
		return nil, m.badContent(http.StatusBadRequest, "is not valid JSON: %v", err)
	}
	c.json = value
	return value, nil
}

// SetJSON makes a tree the content, and takes ownership of it. A message that was not JSON is sent as JSON now.
func (m *Message) SetJSON(value *jsontree.Value) {
	c := &m.content
	if m.Format() != JSON && m.OutgoingFormat() != JSON {
		c.messageType = ""
	}
	m.adoptFormat(JSON)
	c.json, c.document, c.changed = value, nil, true
	m.regainBody()
}
