package endpoint

import (
	"net/http"
	"net/url"

	"sluice/sequences/internal/message"
)

// format is the form in which an endpoint wants its requests.
type format string

const (
	asItIs format = ""
	soap11 format = "soap11"
	soap12 format = "soap12"
	pox    format = "pox"
	get    format = "get"
	rest   format = "rest"
)

// target returns the path and query of the request. Only a REST message has a suffix.
func (f format) target(m *message.Message, at *location) (string, error) {
	suffix, query := m.PathSuffix, m.Query
	switch {
	case at.complete || f == soap11 || f == soap12 || f != rest && m.OutgoingFormat().IsSOAP():
		suffix, query = "", ""
	case suffix != m.Exchange.SubPath && hasDotSegment(suffix):
		return "", errDotSegment
	}
	if f != get {
		return at.target(suffix, query), nil
	}
	body, err := m.Body()
	if err != nil {
		return "", err
	}
	payload := body.FirstElement()
	if payload != nil && m.Format().IsXML() && suffix == "" {
		suffix = url.PathEscape(payload.Local) // Axis2 finds the operation there
	}
	if fields := message.EncodeForm(payload); fields != "" && query == "" {
		query = "?" + fields
	} else if fields != "" {
		query += "&" + fields
	}
	return at.target(suffix, query), nil
}

func (f format) convert(m *message.Message) {
	if f == asItIs {
		return
	}
	now := m.OutgoingFormat()
	switch {
	case f == get:
		m.Method = http.MethodGet
	case f == soap11 || f == soap12:
		wanted := message.SOAP12
		if f == soap11 {
			wanted = message.SOAP11
		}
		if _, hasAction := m.Headers.Lookup("SOAPAction"); now != wanted || f == soap11 && !hasAction {
			m.SetMessageType(wanted.MediaType())
		}
		m.Method = http.MethodPost
	case now.IsSOAP() || f == pox && now != message.XML && now != message.Empty:
		m.SetMessageType(message.XML.MediaType())
	}
}

// convertBack gives a reply the format that its request had before the endpoint converted it.
func (f format) convertBack(m *message.Message, original message.Format) {
	if f == asItIs || m.IsEmpty() {
		return
	}
	switch got := m.Format(); {
	case got == original || !got.IsXML():
	case original.IsSOAP() || original == message.JSON && f != rest && f != get:
		m.SetMessageType(original.MediaType())
	case got.IsSOAP():
		m.SetMessageType(message.XML.MediaType())
	}
}
