package message

import (
	"encoding/xml"
	"net/http"
	"strconv"

	"sluice/internal/httpwire"
	"sluice/internal/jsontree"
	"sluice/internal/xmltree"
)

// Problem is an answer that the engine itself gives: a SOAP fault to a SOAP client, in its own version,
// and application/problem+json to any other.
type Problem struct {
	Status int
	Detail string
	// Code is the ERROR_CODE, if there is one.
	Code int
}

// AnswerProblem answers the client with p.
func (m *Message) AnswerProblem(p Problem) {
	m.noteConversation()
	m.BecomeProblem(p)
	if m.conversation.messageID == "" || m.Respond() != nil {
		m.deliver(m.content.raw)
	}
}

// BecomeProblem replaces the message with p, for a caller that adds headers before it responds.
func (m *Message) BecomeProblem(p Problem) {
	var body []byte
	if x := m.Exchange; !x.shared && !x.answered {
		body = x.scratch[:0] // refusals come in floods, so their bodies are pooled
	}
	contentType := "application/problem+json"
	switch m.Exchange.ClientFormat {
	case SOAP11:
		contentType, body = "text/xml; charset=UTF-8", p.appendSOAP11(body)
	case SOAP12:
		contentType, body = "application/soap+xml; charset=UTF-8", p.appendSOAP12(body)
	default:
		body = p.appendJSON(body)
	}
	m.Headers = append(m.Headers[:0], httpwire.Field{Name: "Content-Type", Value: contentType})
	m.Become(&httpwire.Response{Status: p.Status, Header: m.Headers, Body: bytesBody(body)})
}

func (p Problem) appendJSON(b []byte) []byte {
	b = jsontree.AppendQuoted(append(b, `{"title":`...), http.StatusText(p.Status))
	b = strconv.AppendInt(append(b, `,"status":`...), int64(p.Status), 10)
	b = jsontree.AppendQuoted(append(b, `,"detail":`...), p.Detail)
	if p.Code != 0 {
		b = strconv.AppendInt(append(b, `,"code":`...), int64(p.Code), 10)
	}
	return append(b, "}\n"...)
}

func (p Problem) blame(client, server string) string {
	if p.Status < http.StatusInternalServerError {
		return client
	}
	return server
}

func (p Problem) appendSOAP11(b []byte) []byte {
	b = append(b, xml.Header+`<soapenv:Envelope xmlns:soapenv="`+SOAP11Namespace+`"><soapenv:Body><soapenv:Fault><faultcode>soapenv:`...)
	b = append(b, p.blame("Client", "Server")...)
	b = xmltree.AppendEscaped(append(b, `</faultcode><faultstring>`...), p.Detail)
	return append(b, "</faultstring></soapenv:Fault></soapenv:Body></soapenv:Envelope>\n"...)
}

func (p Problem) appendSOAP12(b []byte) []byte {
	b = append(b, xml.Header+`<soapenv:Envelope xmlns:soapenv="`+SOAP12Namespace+`"><soapenv:Body><soapenv:Fault><soapenv:Code><soapenv:Value>soapenv:`...)
	b = append(b, p.blame("Sender", "Receiver")...)
	b = xmltree.AppendEscaped(append(b, `</soapenv:Value></soapenv:Code><soapenv:Reason><soapenv:Text xml:lang="en">`...), p.Detail)
	return append(b, "</soapenv:Text></soapenv:Reason></soapenv:Fault></soapenv:Body></soapenv:Envelope>\n"...)
}
