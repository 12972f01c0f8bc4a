package apim

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"sluice/internal/httpwire"
	"sluice/internal/jsontree"
	"sluice/internal/xmltree"
	"sluice/sequences/host"
)

// fault is a refusal in each of its forms, written at load time because refusals come in floods.
type fault struct {
	status                     int
	code, message, description string
	// reason is THROTTLED_OUT_REASON, for a throttle's.
	reason                    string
	xml, json, soap11, soap12 httpwire.Response
}

func securityFault(status, code int, message, description, challenge string) *fault {
	f := &fault{status: status, code: strconv.Itoa(code), message: message, description: description}
	var headers httpwire.Header
	if challenge != "" {
		headers.Add("WWW-Authenticate", challenge)
	}
	f.write("ams", "http://wso2.org/apimanager/security", status < http.StatusInternalServerError, headers)
	return f
}

func throttleFault(status, code int, reason, message, description string) *fault {
	f := &fault{status: status, code: strconv.Itoa(code), message: message, description: description, reason: reason}
	f.write("amt", "http://wso2.org/apimanager/throttling", false, nil)
	return f
}

func (f *fault) write(prefix, namespace string, blamesClient bool, headers httpwire.Header) {
	response := func(contentType, format string, args ...any) httpwire.Response {
		body := fmt.Appendf(nil, format, args...)
		return httpwire.Response{
			Status: f.status, Header: append(httpwire.Header{{Name: "Content-Type", Value: contentType}}, headers...),
			Body: httpwire.Body{Bytes: body, Size: int64(len(body))},
		}
	}
	blame11, blame12 := "Server", "Receiver"
	if blamesClient {
		blame11, blame12 = "Client", "Sender"
	}
	element := fmt.Sprintf(`<%[1]s:fault xmlns:%[1]s="%s"><%[1]s:code>%[3]s</%[1]s:code><%[1]s:message>%[4]s</%[1]s:message>`+
		`<%[1]s:description>%[5]s</%[1]s:description></%[1]s:fault>`, prefix, namespace, f.code, f.message, xmltree.AppendEscaped(nil, f.description))
	const envelope = `<?xml version="1.0" encoding="UTF-8"?><soapenv:Envelope xmlns:soapenv="%s"><soapenv:Body><soapenv:Fault>%s` +
		`</soapenv:Fault></soapenv:Body></soapenv:Envelope>`

	f.xml = response("application/xml; charset=UTF-8", "%s", element)
	f.json = response("application/json", `{"fault":{"code":%s,"message":%s,"description":%s}}`,
		f.code, jsontree.AppendQuoted(nil, f.message), jsontree.AppendQuoted(nil, f.description))
	f.soap11 = response("text/xml; charset=UTF-8", envelope, host.SOAP11.Namespace(),
		`<faultcode>soapenv:`+blame11+`</faultcode><faultstring>`+f.message+`</faultstring><detail>`+element+`</detail>`)
	f.soap12 = response("application/soap+xml; charset=UTF-8", envelope, host.SOAP12.Namespace(),
		`<soapenv:Code><soapenv:Value>soapenv:`+blame12+`</soapenv:Value></soapenv:Code><soapenv:Reason><soapenv:Text xml:lang="en">`+
			f.message+`</soapenv:Text></soapenv:Reason><soapenv:Detail>`+element+`</soapenv:Detail>`)
}

// answer refuses the request. A handler sequence sees it first, and may answer in its own way. If it does not,
// the fault takes the status, the headers and the message type that it set.
func (f *fault) answer(m *host.Message, handler host.Mediator) error {
	if handler == nil {
		m.Become(f.formFor(m.Exchange, ""))
		return m.Respond()
	}
	m.SetText("ERROR_DETAIL", f.description)
	if f.reason != "" {
		m.SetText("THROTTLED_OUT_REASON", f.reason)
	}
	before := m.Headers.Clone()
	if m.OfferRefusal(handler, f.status, f.code, f.message) {
		return nil
	}
	status := cmp.Or(m.Status, f.status)
	added := slices.DeleteFunc(m.Headers.Clone(), func(field httpwire.Field) bool {
		return slices.Contains(before, field) || strings.HasPrefix(strings.ToLower(field.Name), "content-")
	})
	m.Become(f.formFor(m.Exchange, cmp.Or(m.ChosenMessageType(), m.TextProperty("error_message_type"))))
	m.Status = status
	for _, field := range added {
		m.Headers.Set(field.Name, field.Value)
	}
	return m.Respond()
}

func (f *fault) formFor(x *host.Exchange, chosenType string) *httpwire.Response {
	switch {
	case x.ClientFormat == host.SOAP11:
		return &f.soap11
	case x.ClientFormat == host.SOAP12:
		return &f.soap12
	case strings.Contains(chosenType, "json") || prefersJSON(x.Request.Header):
		return &f.json
	}
	return &f.xml
}

// prefersJSON reports whether Accept names a JSON type, and no XML type with a greater weight.
func prefersJSON(headers httpwire.Header) bool {
	var json, xml float64
	for _, field := range headers {
		if !strings.EqualFold(field.Name, "Accept") {
			continue
		}
		for item := range strings.SplitSeq(strings.ToLower(field.Value), ",") {
			mediaType, parameters, _ := strings.Cut(item, ";")
			switch mediaType = strings.TrimSpace(mediaType); {
			case strings.HasSuffix(mediaType, "/json") || strings.HasSuffix(mediaType, "+json"):
				json = max(json, weight(parameters))
			case strings.HasSuffix(mediaType, "/xml"):
				xml = max(xml, weight(parameters))
			}
		}
	}
	return json > 0 && json >= xml
}

func weight(parameters string) float64 {
	for parameter := range strings.SplitSeq(parameters, ";") {
		if text, ok := strings.CutPrefix(strings.TrimSpace(parameter), "q="); ok {
			if q, err := strconv.ParseFloat(text, 64); err == nil {
				return q
			}
		}
	}
	return 1
}
