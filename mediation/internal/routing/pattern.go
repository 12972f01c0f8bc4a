package routing

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
)

// Pattern is the url-mapping or uri-template of a resource. The zero value is a resource with neither.
type Pattern struct {
	source  string
	kind    patternKind
	literal string
	path    *regexp.Regexp // nil where a template's path is literal
	names   []string
	query   []queryTerm
}

// The kinds are in the order in which Synapse tries them.
type patternKind int

const (
	anyPath patternKind = iota
	template
	extension
	prefix
	exact
)

// queryTerm is one "name={variable}" or "name=value" of a template's query.
type queryTerm struct {
	name, variable, value string
	optional              bool
}

// Variable is a value that a template took from the request, decoded.
type Variable struct{ Name, Value string }

// ParseMapping reads a servlet-style mapping: "/exact", "/prefix/*" or "*.extension".
func ParseMapping(mapping string) Pattern {
	if ending, ok := strings.CutPrefix(mapping, "*."); ok {
		return Pattern{source: mapping, kind: extension, literal: "." + ending}
	}
	if start, ok := strings.CutSuffix(mapping, "/*"); ok {
		return Pattern{source: mapping, kind: prefix, literal: Normalize(start)}
	}
	return Pattern{source: mapping, kind: exact, literal: Normalize(mapping)}
}

// ParseTemplate reads a uri-template, with {name}, {+name}, * and a query part.
func ParseTemplate(source string) (Pattern, error) {
	p := Pattern{source: source, kind: template}
	path, query := source, ""
	if at := strings.IndexByte(source, '?'); at > 0 && source[at-1] == '{' {
		path, query = source[:at-1], source[at-1:]
	} else if at >= 0 {
		path, query = source[:at], source[at+1:]
	}
	if err := p.parseQuery(query); err != nil {
		return p, err
	}
	if !strings.ContainsAny(path, "{}*") {
		p.literal = Normalize(path)
		return p, nil
	}
	return p, p.parsePath(normalize(path, true))
}

var (
	templateToken = regexp.MustCompile(`\{[^{}]*\}|/\*$|[{}*/]|[^{}*/]+`)
	variableList  = regexp.MustCompile(`^\{([+#./?&]?)([\w.-]+(?:,[\w.-]+)*)\*?\}$`)
)

func (p *Pattern) parsePath(path string) error {
	const parameters = `(?:;[^/]*)?`
	var expression strings.Builder
	for i, token := range templateToken.FindAllString(path, -1) {
		if i > 0 && token[0] == '/' {
			expression.WriteString(parameters)
		}
		switch {
		case token == "/*":
			expression.WriteString(`(?:/.*)?`)
		case token == "*":
			expression.WriteString(`.*`)
		case token[0] == '{' || token[0] == '}':
			parts := variableList.FindStringSubmatch(token)
			if parts == nil {
				return fmt.Errorf("%s is not a variable such as {name}", token)
			}
			expression.WriteString(p.addVariables(parts[1], strings.Split(parts[2], ",")))
		default:
			expression.WriteString(regexp.QuoteMeta(token))
		}
	}
	var err error
	p.path, err = regexp.Compile(`(?s)^` + expression.String() + parameters + `$`)
	return err
}

func (p *Pattern) addVariables(operator string, names []string) string {
	p.names = append(p.names, names...)
	switch operator {
	case ".", "/":
		return strings.Repeat(regexp.QuoteMeta(operator)+`([^/]+)`, len(names))
	case "+", "#":
		return strings.Repeat(`,(.+)`, len(names))[1:]
	}
	return strings.Repeat(`,([^/]+)`, len(names))[1:]
}

func (p *Pattern) parseQuery(query string) error {
	for term := range strings.SplitSeq(strings.ReplaceAll(query, "{&", "&{?"), "&") {
		if term = strings.TrimSuffix(term, "*"); term == "" {
			continue
		}
		if parts := variableList.FindStringSubmatch(term); parts != nil && parts[1] == "?" {
			for name := range strings.SplitSeq(parts[2], ",") {
				p.query = append(p.query, queryTerm{name: name, variable: name, optional: true})
			}
			continue
		}
		name, value, _ := strings.Cut(term, "=")
		switch parts := variableList.FindStringSubmatch(value); {
		case parts != nil && !strings.ContainsAny(name, "{}"):
			p.query = append(p.query, queryTerm{name: name, variable: parts[2]})
		case strings.ContainsAny(term, "{}"):
			return errors.New(term + " is not a query term such as name={variable}")
		default:
			p.query = append(p.query, queryTerm{name: name, value: value})
		}
	}
	return nil
}

// String returns the pattern as it was written.
func (p *Pattern) String() string { return p.source }

// Compare orders patterns as they are tried: exact mappings, prefixes from the longest, extensions,
// templates, and last the resource with no pattern.
func (p *Pattern) Compare(other *Pattern) int {
	if p.kind == prefix && other.kind == prefix {
		return len(other.literal) - len(p.literal)
	}
	return int(other.kind - p.kind)
}

// Match reports whether the pattern covers t, the target below the API's context.
func (p *Pattern) Match(t Target) ([]Variable, bool) {
	switch p.kind {
	case exact:
		return nil, t.Key == p.literal
	case prefix:
		rest, ok := strings.CutPrefix(t.Key, p.literal)
		return nil, ok && (rest == "" || rest[0] == '/')
	case extension:
		return nil, strings.HasSuffix(t.Key, p.literal)
	case template:
		variables, ok := p.matchPath(t)
		if !ok || len(p.query) == 0 {
			return variables, ok
		}
		return p.matchQuery(t.Query, variables)
	}
	return nil, true
}

func (p *Pattern) matchPath(t Target) ([]Variable, bool) {
	if p.path == nil {
		return nil, t.Key == p.literal
	}
	path := t.Key
	if strings.Contains(t.Path, ";") {
		path = normalize(t.Path, true) // a ";" inside a variable is part of its value
	}
	groups := p.path.FindStringSubmatch(path)
	if groups == nil {
		return nil, false
	}
	variables := make([]Variable, len(p.names))
	for i, name := range p.names {
		value, _ := url.PathUnescape(groups[i+1]) // normalize leaves only valid escapes
		variables[i] = Variable{name, value}
	}
	return variables, true
}

func (p *Pattern) matchQuery(query string, variables []Variable) ([]Variable, bool) {
	// A malformed pair is skipped, and the rest are still read.
	values, _ := url.ParseQuery(strings.ReplaceAll(strings.TrimPrefix(query, "?"), ";", "%3B"))
	for _, term := range p.query {
		switch {
		case !values.Has(term.name):
			if !term.optional {
				return nil, false
			}
		case term.variable != "":
			variables = append(variables, Variable{term.variable, values.Get(term.name)})
		case values.Get(term.name) != term.value:
			return nil, false
		}
	}
	return variables, true
}
