package endpoint

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"sluice/sequences/internal/message"
)

// uriTemplate is an RFC 6570 template whose variables are properties. It goes beyond the RFC in one respect:
// what a value may hold depends on the part of the URL that it lands in, so that it stays a value.
type uriTemplate struct {
	parts []templatePart
	// legacy decodes each value first, and lets it keep its reserved characters.
	legacy bool
	// takesSuffix is for an <address> with ${property} in it, and an <http> that is only a base URL.
	takesSuffix bool
	// hasDots says that the template's own text has dot segments.
	hasDots bool
}

// templatePart is some literal text, and the expression that follows it, if any does.
type templatePart struct {
	literal   string
	operator  byte
	variables []templateVariable
}

type templateVariable struct {
	name      string
	maxLength int // in characters; 0 is no limit
}

// templateValue is what a variable stands for. The zero value is undefined.
type templateValue struct {
	text                string
	defined, fromClient bool
}

func parseTemplate(text string) (*uriTemplate, error) {
	t := &uriTemplate{}
	text, t.legacy = strings.CutPrefix(text, "legacy-encoding:")
	var skeleton strings.Builder
	for text != "" {
		literal, rest, opened := strings.Cut(text, "{")
		expression, rest, closed := strings.Cut(rest, "}")
		if opened != closed || strings.Contains(literal, "}") {
			return nil, errors.New("its braces do not match")
		}
		part := templatePart{literal: literal}
		if opened {
			if err := part.parseExpression(expression); err != nil {
				return nil, err
			}
		}
		t.parts, text = append(t.parts, part), rest
		skeleton.WriteString(literal + "x")
	}
	path, _, _ := strings.Cut(skeleton.String(), "?")
	t.hasDots = hasDotSegment(path)
	return t, nil
}

func (p *templatePart) parseExpression(expression string) error {
	list := expression
	if list != "" && strings.IndexByte("+#./;?&", list[0]) >= 0 {
		p.operator, list = list[0], list[1:]
	}
	for item := range strings.SplitSeq(list, ",") {
		name, limit, limited := strings.Cut(strings.TrimSuffix(strings.TrimSpace(item), "*"), ":")
		length, err := strconv.Atoi(limit)
		if name == "" || strings.ContainsAny(name, "{}/?&=#@!| ") || limited && (err != nil || length < 1 || length > 9999) {
			return fmt.Errorf("{%s} is not an expression of RFC 6570", expression)
		}
		p.variables = append(p.variables, templateVariable{name, length})
	}
	return nil
}

// parsePlaceholders reads the ${property} of an <address>.
func parsePlaceholders(text string) *uriTemplate {
	t := &uriTemplate{takesSuffix: true}
	for text != "" {
		literal, rest, _ := strings.Cut(text, "${")
		name, rest, closed := strings.Cut(rest, "}")
		part := templatePart{literal: text}
		if closed {
			part = templatePart{literal: literal, operator: '+', variables: []templateVariable{{name: name}}}
		}
		t.parts, text = append(t.parts, part), rest
	}
	return t
}

func (t *uriTemplate) locate(m *message.Message) (*location, error) {
	address, clientsHost, err := t.expand(func(name string) templateValue {
		value := m.Property(message.ScopeDefault, name)
		return templateValue{text: value.String(), defined: value.Kind != message.Absent, fromClient: m.IsFromClient(name)}
	})
	if err != nil {
		return nil, err
	}
	at, err := parseLocation(address)
	switch {
	case err != nil && clientsHost:
		return nil, errHostValue
	case err != nil:
		return nil, err
	case !t.hasDots && hasDotSegment(at.path):
		return nil, errDotSegment
	}
	if at.complete = !t.takesSuffix; clientsHost {
		return at, admit(m, at)
	}
	return at, nil
}

var errHostValue = &message.Fault{Status: http.StatusBadRequest, Message: "a value cannot be part of the backend's host name or port"}

// expand also reports whether the client had a free choice of host or port.
func (t *uriTemplate) expand(lookup func(name string) templateValue) (address string, clientsHost bool, err error) {
	for i, part := range t.parts {
		address += part.literal
		first := true
		for _, variable := range part.variables {
			value := lookup(variable.name)
			if !value.defined {
				continue
			}
			text, reserved := t.prepare(value, variable.maxLength, part.operator)
			address += part.lead(first, variable.name, text)
			first = false
			switch section := sectionOf(address); {
			case section == inScheme:
				clientsHost = clientsHost || value.fromClient
				address += escapeValue(text, reservedCharacters+"%")
			case section == inAuthority && (!reserved || takesHost(address)):
				if !fitsHost(text, reserved, value.fromClient) || !takesHost(address) && strings.Contains(text, ".") {
					return "", false, errHostValue
				}
				clientsHost = clientsHost || value.fromClient && (reserved || !t.pinsDomain(i))
				address += escapeValue(text, reservedCharacters+"%")
			case section == inAuthority && text != "" && text[0] != '/' && text[0] != '?':
				return "", false, errHostValue // the host is complete, and this would change it
			case reserved:
				address += escapeValue(text, keptCharacters(address, section, value.fromClient))
			default:
				address += escapeValue(text, "")
			}
		}
	}
	return address, clientsHost, nil
}

// prepare returns the text of a value, and whether it may keep reserved characters.
func (t *uriTemplate) prepare(value templateValue, maxLength int, operator byte) (text string, reserved bool) {
	text, reserved = value.text, operator == '+' || operator == '#'
	if t.legacy && !value.fromClient {
		if decoded, err := url.PathUnescape(text); err == nil {
			text = strings.ReplaceAll(decoded, "%", "%25")
		}
		reserved = true
	}
	if maxLength > 0 {
		characters := []rune(text)
		text = string(characters[:min(maxLength, len(characters))])
	}
	return text, reserved
}

// lead returns what the operator puts before a value.
func (p *templatePart) lead(first bool, name, text string) string {
	switch operator := string(p.operator); {
	case operator == "?" && first:
		return "?" + name + "="
	case operator == "?" || operator == "&":
		return "&" + name + "="
	case operator == ";" && text == "":
		return ";" + name
	case operator == ";":
		return ";" + name + "="
	case operator == "." || operator == "/" || operator == "#" && first:
		return operator
	case first:
		return ""
	}
	return ","
}

// pinsDomain reports whether the text after an expression fixes the domain, as in {tenant}.example.com.
func (t *uriTemplate) pinsDomain(part int) bool {
	if part+1 == len(t.parts) {
		return false
	}
	literal := t.parts[part+1].literal
	if end := strings.IndexAny(literal, ":/?"); end >= 0 {
		literal = literal[:end]
	}
	_, domain, _ := strings.Cut(literal, ".")
	return strings.ContainsAny(strings.ToLower(domain), "abcdefghijklmnopqrstuvwxyz")
}

type section uint8

const (
	inScheme section = iota
	inAuthority
	inPath
	inQuery
)

// sectionOf says in which part of a URL the text that follows start will be.
func sectionOf(start string) section {
	_, rest, found := strings.Cut(start, "://")
	switch {
	case !found:
		return inScheme
	case strings.Contains(rest, "?"):
		return inQuery
	case strings.Contains(rest, "/"):
		return inPath
	}
	return inAuthority
}

// takesHost reports whether an authority is plainly unfinished.
func takesHost(start string) bool { return strings.IndexByte("/:.-@", start[len(start)-1]) >= 0 }

func fitsHost(text string, reserved, fromClient bool) bool {
	if end := strings.IndexAny(text, "/?"); reserved && end >= 0 {
		text = text[:end]
	}
	if fromClient && !reserved {
		return escapeValue(text, "") == text
	}
	return escapeValue(text, ":[]") == text
}

const reservedCharacters = ":/?[]@!$&'()*+,;="

// keptCharacters lists what {+value} leaves unescaped. A client's value is already decoded, and cannot start a
// query or a parameter. Nor can any value that stands for the value of one parameter.
func keptCharacters(start string, at section, fromClient bool) string {
	switch {
	case fromClient && at == inQuery:
		return ":/?[]@!$'()*,"
	case fromClient:
		return ":/[]@!$&'()*+,;="
	case at == inQuery && strings.HasSuffix(start, "="):
		return ":/?[]@!$'()*+,;=%"
	}
	return reservedCharacters + "%"
}

// escapeValue percent-encodes all but the unreserved characters and those in keep. A kept "%" must start an escape.
func escapeValue(text, keep string) string {
	const hex = "0123456789ABCDEFabcdef"
	escaped := make([]byte, 0, len(text))
	for i, c := range []byte(text) {
		kept := 'a' <= c|0x20 && c|0x20 <= 'z' || '0' <= c && c <= '9' || strings.IndexByte("-._~", c) >= 0 || strings.IndexByte(keep, c) >= 0
		if kept && c == '%' {
			kept = i+2 < len(text) && strings.IndexByte(hex, text[i+1]) >= 0 && strings.IndexByte(hex, text[i+2]) >= 0
		}
		if kept {
			escaped = append(escaped, c)
		} else {
			escaped = append(escaped, '%', hex[c>>4], hex[c&15])
		}
	}
	return string(escaped)
}
