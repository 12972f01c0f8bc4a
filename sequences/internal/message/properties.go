package message

import (
	"cmp"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// Scope is a set of properties.
type Scope uint8

// The scopes. Only ScopeDefault and ScopeOperation outlive a call to a backend.
const (
	ScopeDefault Scope = iota
	ScopeAxis2
	ScopeClient
	ScopeTransport // the HTTP headers
	ScopeOperation // shared by all forks of a request
	scopeAddressing
)

// ParseScope returns the scope that a configuration names.
func ParseScope(name string) (Scope, bool) {
	at := slices.Index(ScopeNames(), name)
	return Scope(max(at, 0)), at >= 0
}

// ScopeNames returns the names of the scopes, in the order of their values.
func ScopeNames() []string {
	return []string{"default", "axis2", "axis2-client", "transport", "operation"}
}

// properties is a list because a message has few of them, and a list is reused without allocating.
type properties []property

type property struct {
	scope Scope
	name  string
	value Value // Absent once removed, which also hides a built-in value
	// lent says that other messages have the same tree, so that it is copied before it is first used.
	lent bool
	// fromClient says that the request itself gave the value, and no mediator.
	fromClient bool
}

func (p properties) lookup(scope Scope, name string) (Value, bool) {
	at := p.index(scope, name)
	if at < 0 {
		return Value{}, false
	}
	if p[at].lent {
		p[at].value, p[at].lent = p[at].value.Clone(), false
	}
	return p[at].value, true
}

func (p *properties) set(scope Scope, name string, value Value) {
	p.put(property{scope: scope, name: name, value: value})
}

func (p *properties) setFromClient(scope Scope, name, text string) {
	p.put(property{scope: scope, name: name, value: Text(text), fromClient: true})
}

func (p *properties) put(entry property) {
	if at := p.index(entry.scope, entry.name); at >= 0 {
		(*p)[at] = entry
	} else {
		*p = append(*p, entry)
	}
}

func (p properties) index(scope Scope, name string) int {
	for i := range p {
		if p[i].scope == scope && p[i].name == name {
			return i
		}
	}
	return -1
}

// clone copies no tree yet: a payload that was saved in a property would be copied for every part of a split.
func (p properties) clone() properties {
	p.lendTrees()
	return slices.Clone(p)
}

// lendTrees writes nothing the second time, so that many goroutines may then clone.
func (p properties) lendTrees() {
	for i := range p {
		if entry := &p[i]; !entry.lent && (entry.value.Kind == XMLValue || entry.value.Kind == JSONValue) {
			entry.lent = true
		}
	}
}

// keepOnlyDefault also drops RESPONSE, which described the message that was replaced.
func (p *properties) keepOnlyDefault() {
	*p = slices.DeleteFunc(*p, func(entry property) bool { return entry.scope != ScopeDefault || entry.name == "RESPONSE" })
}

// Property returns a property, or the Absent value.
func (m *Message) Property(scope Scope, name string) Value {
	switch scope {
	case ScopeTransport:
		if lines := m.Headers.Values(name); len(lines) > 0 {
			return Text(strings.Join(lines, ", "))
		}
		return m.framingHeader(name)
	case ScopeOperation:
		x := m.Exchange
		x.mu.Lock()
		defer x.mu.Unlock()
		value, _ := x.operation.lookup(scope, name)
		return value.Clone()
	}
	if value, ok := m.properties.lookup(scope, name); ok {
		return value
	}
	switch scope {
	case ScopeDefault:
		return m.builtInProperty(name)
	case ScopeAxis2:
		return m.axis2Property(name)
	default:
		return Value{}
	}
}

// Flag reports whether a property was set to true.
func (m *Message) Flag(scope Scope, name string) bool {
	return len(m.properties) > 0 && m.properties.isTrue(scope, name)
}

func (p properties) isTrue(scope Scope, name string) bool {
	at := p.index(scope, name)
	return at >= 0 && p[at].value.IsTrue()
}

// SetProperty sets a property, or with the Absent value removes it, and applies whatever effect it has.
func (m *Message) SetProperty(scope Scope, name string, value Value) error {
	switch {
	case scope == ScopeTransport && value.Kind == Absent:
		m.RemoveHeader(name)
		return nil
	case scope == ScopeTransport:
		return m.SetHeader(name, value.String())
	case scope == ScopeOperation:
		x := m.Exchange
		x.mu.Lock()
		defer x.mu.Unlock()
		x.operation.set(scope, name, value)
		return nil
	case scope == ScopeAxis2:
		if applied, err := m.applyAxis2Property(name, value); applied {
			return err
		}
	case scope == ScopeDefault && name == "RESPONSE" && value.IsTrue():
		m.TurnBack()
	}
	m.properties.set(scope, name, value)
	return nil
}

// SetText sets a default-scope property that has no effect of its own, such as uri.var.id.
func (m *Message) SetText(name, text string) { m.properties.set(ScopeDefault, name, Text(text)) }

// PropertyNames lists the properties of a scope that were set on this message.
func (m *Message) PropertyNames(scope Scope) []string {
	var names []string
	for _, entry := range m.properties {
		if entry.scope == scope && entry.value.Kind != Absent {
			names = append(names, entry.name)
		}
	}
	return names
}

// builtInProperty computes, on demand, what Synapse would have stored for every request.
func (m *Message) builtInProperty(name string) Value {
	x := m.Exchange
	if text, ok := x.Flow.Properties[name]; ok {
		return Text(text)
	}
	if parameter, ok := strings.CutPrefix(name, "query.param."); ok {
		return x.QueryParameter(parameter)
	}
	switch name {
	case "REST_METHOD":
		return Text(x.Request.Method)
	case "REST_FULL_REQUEST_PATH":
		return Text(x.Path + x.Query)
	case "REST_SUB_REQUEST_PATH":
		return Text(cmp.Or(x.SubPath, "/") + x.Query)
	case "REST_URL_PREFIX":
		return Text(x.Scheme + "://" + x.Host)
	case "TRANSPORT_IN_NAME":
		return Text(x.Scheme)
	case "correlation_id":
		return Text(x.ID())
	}
	return m.lastVerdict.property(name)
}

// QueryParameter returns the first value of a parameter of the client's request, decoded.
func (x *Exchange) QueryParameter(name string) Value {
	return QueryParameter(strings.TrimPrefix(x.Query, "?"), name)
}

// QueryParameter returns the first value of a parameter in a raw query, decoded.
func QueryParameter(query, name string) Value {
	for pair := range strings.SplitSeq(query, "&") {
		if key, value, _ := strings.Cut(pair, "="); pair != "" && unescapeQuery(key) == name {
			return Text(unescapeQuery(value))
		}
	}
	return Value{}
}

// unescapeQuery keeps text with a stray "%" as it is, since nothing should be lost.
func unescapeQuery(text string) string {
	if decoded, err := url.QueryUnescape(text); err == nil {
		return decoded
	}
	return text
}

// framingHeader restores Content-Length, which the HTTP layer takes out of the headers.
func (m *Message) framingHeader(name string) Value {
	if raw := m.content.raw; strings.EqualFold(name, "Content-Length") && raw.Size >= 0 {
		return Text(strconv.FormatInt(raw.Size, 10))
	}
	return Value{}
}
