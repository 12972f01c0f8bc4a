package requestexpr

import (
	"net/url"
	"slices"
	"strconv"
	"strings"

	"sluice/sequences/internal/message"
)

// User returns the authenticated user, or "".
func User(m *message.Message) string { return property(m, "sluice.user").text }

func roles(m *message.Message) []string {
	names := strings.Split(property(m, "sluice.roles").text, ",")
	for i := range names {
		names[i] = strings.TrimSpace(names[i])
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}

func property(m *message.Message, name string) value {
	if m.Exchange.Flow == nil { // the request is still being routed
		return value{}
	}
	found := m.Property(message.ScopeDefault, name)
	return textIf(found.String(), found.Kind != message.Absent)
}

func uri(m *message.Message) string {
	x := m.Exchange
	return x.Scheme + "://" + x.Host + x.Path + x.Query
}

func host(m *message.Message) string {
	return strings.TrimSuffix(strings.ToLower((&url.URL{Host: m.Exchange.Host}).Hostname()), ".")
}

func port(m *message.Message) value {
	if stated, err := strconv.Atoi((&url.URL{Host: m.Exchange.Host}).Port()); err == nil {
		return numberValue(float64(stated))
	}
	if m.Exchange.Scheme == "https" {
		return numberValue(443)
	}
	return numberValue(80)
}

// path is decoded, and has no empty segments or ;parameters. Backends read such spellings alike, so none
// of them may lead around a limit.
func path(m *message.Message) string {
	raw := m.Exchange.Path
	if !strings.ContainsAny(raw, "%;") && !strings.Contains(raw, "//") {
		return raw
	}
	var plain []byte
	for segment := range strings.SplitSeq(raw, "/") {
		if len(plain) == 0 || plain[len(plain)-1] != '/' {
			plain = append(plain, '/')
		}
		name, _, _ := strings.Cut(segment, ";")
		plain = append(plain, unescape(name)...)
	}
	return string(plain)
}

// unescape decodes each valid %XX, and keeps a stray "%" as it is.
func unescape(escaped string) string {
	if !strings.Contains(escaped, "%") {
		return escaped
	}
	plain := make([]byte, 0, len(escaped))
	for i := 0; i < len(escaped); i++ {
		c := escaped[i]
		if c == '%' && i+2 < len(escaped) {
			if code, err := strconv.ParseUint(escaped[i+1:i+3], 16, 8); err == nil {
				c, i = byte(code), i+2
			}
		}
		plain = append(plain, c)
	}
	return string(plain)
}

func unescapeForm(escaped string) string { return unescape(strings.ReplaceAll(escaped, "+", " ")) }

func rawQuery(m *message.Message) string { return strings.TrimPrefix(m.Exchange.Query, "?") }

func parameters(encoded, name string) []string {
	var values []string
	for pair := range strings.SplitSeq(encoded, "&") {
		if key, escaped, _ := strings.Cut(pair, "="); pair != "" && unescapeForm(key) == name {
			values = append(values, unescapeForm(escaped))
		}
	}
	return values
}

// form looks in the query, and then in a posted form. A body that cannot be read fails when it is sent on.
func form(m *message.Message, name string) []string {
	values := parameters(rawQuery(m), name)
	if message.MediaType(m.Headers.Get("Content-Type")) == "application/x-www-form-urlencoded" {
		if body, err := m.Bytes(); err == nil {
			values = append(values, parameters(string(body), name)...)
		}
	}
	return values
}

func cookies(m *message.Message, name string) []string {
	var values []string
	for _, line := range m.Headers.Values("Cookie") {
		for pair := range strings.SplitSeq(line, ";") {
			if key, content, ok := strings.Cut(strings.TrimSpace(pair), "="); ok && key == name {
				values = append(values, strings.Trim(content, `"`))
			}
		}
	}
	return values
}
