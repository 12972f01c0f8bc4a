package apim

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"sluice/mediation/internal/routing"
	"sluice/sequences/host"
)

// otherMethod stands for every method that HTTP does not define, so that making one up opens no new counter.
const otherMethod = "OTHER"

func counterMethod(method string) string {
	switch method {
	case http.MethodHead:
		return http.MethodGet
	case http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete, http.MethodPatch, http.MethodOptions, http.MethodTrace, "QUERY":
		return method
	}
	return otherMethod
}

// operation is a resource and a method that a request amounts to.
type operation struct {
	// entry is nil if <subscriptions> does not list it.
	entry  *resourceEntry
	method string
}

func (o operation) needsToken() bool { return o.entry == nil || !o.entry.open }

// operations appends every operation that a backend may take the request for. The request is forwarded as it
// was spelt, so it must meet the terms of them all.
func (a *API) operations(found []operation, x *host.Exchange, routed *Resource) ([]operation, error) {
	method := strings.ToUpper(x.Request.Method)
	found = addOperation(found, routed.entry(method), method)
	target := routing.ParseTarget(cmp.Or(x.SubPath, "/"))
	target.Query = x.Query
	readings, err := target.OtherReadings()
	if err != nil || a.uniform {
		return found, err
	}
	if a.hasQuery && strings.Contains(x.Query, "&") {
		readings = append(readings, withLastValues(target))
	}
	found = a.addReadings(found, method, target, readings)
	for _, override := range methodOverrides(x) {
		if a.find(override, target, false) == nil {
			found = addOperation(found, nil, override)
		}
		found = a.addReadings(found, override, target, readings)
	}
	return found, nil
}

func addOperation(found []operation, entry *resourceEntry, method string) []operation {
	if next := (operation{entry, counterMethod(method)}); !slices.Contains(found, next) {
		return append(found, next)
	}
	return found
}

func (a *API) addReadings(found []operation, method string, target routing.Target, others []routing.Target) []operation {
	for i := -1; i < len(others); i++ {
		if i >= 0 {
			target = others[i]
		}
		for _, r := range [...]*Resource{a.find(method, target, false), a.find(method, target.Folded(), true)} {
			if r != nil {
				found = addOperation(found, r.entry(method), method)
			}
		}
	}
	return found
}

// find returns the most specific resource for a target, which Synapse's own order does not: there "/*" hides templates.
func (a *API) find(method string, target routing.Target, folded bool) *Resource {
	for _, r := range a.bySpecificity {
		pattern := &r.Pattern
		if folded {
			pattern = &r.folded
		}
		if (r.takes(method) || method == http.MethodHead && r.takes(http.MethodGet) && !a.hasHead(r)) && pattern.Covers(target) {
			return r
		}
	}
	return nil
}

// hasHead reports whether HEAD has a resource of its own at the path of r.
func (a *API) hasHead(r *Resource) bool {
	return slices.ContainsFunc(a.Resources, func(other *Resource) bool { return other.path() == r.path() && other.entries[http.MethodHead] != nil })
}

// withLastValues is the target for a backend that takes the last value of a repeated query parameter.
func withLastValues(target routing.Target) routing.Target {
	pairs := strings.Split(target.Query[1:], "&")
	slices.Reverse(pairs)
	target.Query = "?" + strings.Join(pairs, "&")
	return target
}

// methodOverrides lists the methods that web frameworks would take the request for in place of its own.
func methodOverrides(x *host.Exchange) []string {
	var methods []string
	add := func(list string) {
		for item := range strings.SplitSeq(list, ",") {
			method := strings.ToUpper(strings.TrimSpace(item))
			if counterMethod(method) == otherMethod {
				method = otherMethod
			}
			if item != "" && !slices.Contains(methods, method) {
				methods = append(methods, method)
			}
		}
	}
	for _, field := range x.Request.Header {
		if len(field.Name) < len("X-HTTP-Method") || field.Name[0]|0x20 != 'x' {
			continue
		}
		name := strings.ReplaceAll(field.Name, "_", "-") // CGI makes no difference between them
		if strings.EqualFold(name, "X-HTTP-Method-Override") || strings.EqualFold(name, "X-HTTP-Method") || strings.EqualFold(name, "X-Method-Override") {
			add(field.Value)
		}
	}
	for pair := range strings.FieldsFuncSeq(x.Query, func(r rune) bool { return r == '?' || r == '&' || r == ';' }) {
		if name, value, _ := strings.Cut(pair, "="); unescape(name) == "_method" {
			add(unescape(value))
		}
	}
	return methods
}

func unescape(text string) string {
	decoded, _ := url.QueryUnescape(text) // what is malformed names no method
	return decoded
}
