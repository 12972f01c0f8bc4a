package message

import (
	"fmt"
	"mime"
	"slices"
	"strings"

	"sluice/internal/httpwire"
)

// SetHeader sets an HTTP header. A line break in the value becomes a space when it is written.
func (m *Message) SetHeader(name, value string) error {
	switch {
	case !httpwire.ValidName(name):
		return fmt.Errorf("%q cannot be the name of an HTTP header", name)
	case IsFramingHeader(name):
		return nil
	case strings.EqualFold(name, "Content-Type"):
		m.relabel(value)
		return nil
	case strings.EqualFold(name, "Content-Encoding"):
		m.content.encodingChosen = true
	}
	m.Headers.Set(name, value)
	return nil
}

// RemoveHeader removes an HTTP header.
func (m *Message) RemoveHeader(name string) { m.Headers.Del(name) }

// IsFramingHeader reports whether a header belongs to one connection, so that only the HTTP layer may write it.
func IsFramingHeader(name string) bool {
	return slices.ContainsFunc([]string{"Content-Length", "Transfer-Encoding", "Connection", "Keep-Alive", "Upgrade", "Expect", "TE", "Trailer"},
		func(framing string) bool { return strings.EqualFold(name, framing) })
}

// clearHeaders keeps the headers without which the body could not be read.
func (m *Message) clearHeaders() {
	m.Headers = slices.DeleteFunc(m.Headers, func(field httpwire.Field) bool {
		return !strings.EqualFold(field.Name, "Content-Type") && !strings.EqualFold(field.Name, "Content-Encoding") &&
			!strings.EqualFold(field.Name, "SOAPAction")
	})
}

// MediaType returns a content type in lower case, without its parameters.
func MediaType(contentType string) string {
	mediaType, _, _ := strings.Cut(contentType, ";")
	return strings.ToLower(strings.TrimSpace(mediaType))
}

// typeParameter reads one parameter of a content type. It is more tolerant than package mime, because
// SOAP clients often leave a URI such as action=urn:a/b unquoted.
func typeParameter(contentType, name string) string {
	for _, parameter := range typeParameters(contentType) {
		if key, value, _ := strings.Cut(parameter, "="); strings.EqualFold(strings.TrimSpace(key), name) {
			if strings.HasPrefix(value, `"`) {
				if _, parsed, err := mime.ParseMediaType("a/b;v=" + value); err == nil {
					return parsed["v"]
				}
			}
			return strings.Trim(value, `"' `)
		}
	}
	return ""
}

func typeParameters(contentType string) []string {
	var parameters []string
	start, quoted := -1, false
	for i := 0; i <= len(contentType); i++ {
		switch {
		case i >= len(contentType) || contentType[i] == ';' && !quoted:
			if start >= 0 && strings.TrimSpace(contentType[start:i]) != "" {
				parameters = append(parameters, strings.TrimSpace(contentType[start:i]))
			}
			start = i + 1
		case contentType[i] == '"':
			quoted = !quoted
		case contentType[i] == '\\' && quoted && i+1 < len(contentType):
			i++
		}
	}
	return parameters
}

// withTypeParameter sets a parameter to a value that is already quoted as needed, or removes it with "".
func withTypeParameter(contentType, name, value string) string {
	mediaType, _, _ := strings.Cut(contentType, ";")
	parts := []string{strings.TrimSpace(mediaType)}
	for _, parameter := range typeParameters(contentType) {
		if key, _, _ := strings.Cut(parameter, "="); !strings.EqualFold(strings.TrimSpace(key), name) {
			parts = append(parts, parameter)
		}
	}
	if value != "" {
		parts = append(parts, name+"="+value)
	}
	return strings.Join(parts, "; ")
}

func quote(text string) string {
	return `"` + strings.ReplaceAll(strings.ReplaceAll(text, `\`, `\\`), `"`, `\"`) + `"`
}
