package message

import (
	"cmp"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"sluice/internal/httpwire"
	"sluice/internal/xmltree"
)

// axis2Property reads the axis2 properties that are views of the message itself.
func (m *Message) axis2Property(name string) Value {
	x := m.Exchange
	switch name {
	case "HTTP_SC":
		if m.Status != 0 {
			return Value{Kind: Integer, Text: strconv.Itoa(m.Status)}
		}
	case "HTTP_SC_DESC":
		return textIfAny(cmp.Or(m.Reason, http.StatusText(m.Status)))
	case "HTTP_METHOD":
		return Text(cmp.Or(m.Method, x.Request.Method))
	case "REST_URL_POSTFIX":
		return Text(m.PathSuffix + m.Query)
	case "messageType":
		return textIfAny(MediaType(cmp.Or(m.content.messageType, m.Headers.Get("Content-Type"))))
	case "ContentType":
		return textIfAny(m.Headers.Get("Content-Type"))
	case "CHARACTER_SET_ENCODING":
		return Text(cmp.Or(m.content.charset, typeParameter(m.content.rawType, "charset"), "UTF-8"))
	case "NO_ENTITY_BODY":
		if m.IsEmpty() {
			return Value{Kind: Boolean, Text: "true"}
		}
	case "TRANSPORT_HEADERS":
		return Text(describeHeaders(m.Headers))
	case "REMOTE_ADDR":
		return Text(x.Caller.String())
	case "REMOTE_HOST":
		return Text(cmp.Or(x.Domain(), x.Caller.String()))
	case "TransportInURL":
		return Text(x.Path + x.Query)
	case "SERVICE_PREFIX":
		return Text(x.Scheme + "://" + x.Host + "/")
	}
	return Value{}
}

func textIfAny(text string) Value {
	if text == "" {
		return Value{}
	}
	return Text(text)
}

// describeHeaders writes headers as Java prints a map.
func describeHeaders(headers httpwire.Header) string {
	pairs := make([]string, len(headers))
	for i, field := range headers {
		pairs[i] = field.Name + "=" + field.Value
	}
	return "{" + strings.Join(pairs, ", ") + "}"
}

// applyAxis2Property writes the axis2 properties that are views of the message. It reports false for others.
func (m *Message) applyAxis2Property(name string, value Value) (applied bool, err error) {
	text := strings.TrimSpace(value.String())
	if err := CheckAxis2Property(name, text); err != nil && value.Kind != Absent {
		return true, err
	}
	switch name {
	case "HTTP_SC":
		m.Status, _ = parseStatus(text)
		m.Reason = ""
		m.properties.set(ScopeAxis2, statusChosen, Value{Kind: Boolean, Text: strconv.FormatBool(m.Status != 0)})
	case "HTTP_SC_DESC":
		m.Reason = text
	case "HTTP_METHOD":
		m.Method = strings.ToUpper(text)
	case "REST_URL_POSTFIX":
		text = EscapeTarget(text)
		m.PathSuffix, _, _ = strings.Cut(text, "?")
		m.Query = text[len(m.PathSuffix):]
	case "messageType":
		m.SetMessageType(text)
	case "ContentType":
		m.relabel(text)
	case "CHARACTER_SET_ENCODING":
		m.content.charset = text
	case "TRANSPORT_HEADERS":
		m.clearHeaders()
	default:
		return false, nil
	}
	return true, nil
}

// statusChosen marks a status that the configuration set, as opposed to one that a backend sent.
const statusChosen = "sluice.statusChosen"

// SetFaultStatus makes the status 500, unless the configuration has chosen one.
func (m *Message) SetFaultStatus() {
	if !m.Flag(ScopeAxis2, statusChosen) {
		m.Status, m.Reason = http.StatusInternalServerError, ""
	}
}

// CheckAxis2Property reports why an axis2 property cannot take a value, so that a fixed one fails at load time.
func CheckAxis2Property(name, text string) error {
	switch name {
	case "HTTP_SC":
		if _, ok := parseStatus(text); !ok {
			return fmt.Errorf("HTTP_SC is %q, but must be a status from 200 to 999", text)
		}
	case "HTTP_METHOD":
		if !httpwire.ValidName(text) {
			return fmt.Errorf("HTTP_METHOD is %q, which is not an HTTP method", text)
		}
	case "CHARACTER_SET_ENCODING":
		_, err := xmltree.LookupCharset(text)
		return err
	case "TRANSPORT_HEADERS":
		if text != "" {
			return fmt.Errorf("%s can only be removed; set each header in the transport scope", name)
		}
	}
	return nil
}

// parseStatus also reads "404.0", which is how a script or an XPath sum may spell it.
func parseStatus(text string) (int, bool) {
	status, err := strconv.Atoi(strings.TrimSuffix(text, ".0"))
	if err != nil || status < http.StatusOK || status > 999 {
		return 0, false
	}
	return status, true
}

// EscapeTarget percent-encodes the bytes that cannot stand in a request target, and leaves the rest alone.
func EscapeTarget(target string) string {
	var escaped strings.Builder
	for _, c := range []byte(target) {
		if c <= ' ' || c >= 0x7f || strings.IndexByte("\"#<>\\^`{|}", c) >= 0 {
			fmt.Fprintf(&escaped, "%%%02X", c)
		} else {
			escaped.WriteByte(c)
		}
	}
	return escaped.String()
}
