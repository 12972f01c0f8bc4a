package casefile

import (
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"

	"sluice/conformance/internal/expect"
)

// nonEmpty reports a mapping or list of conditions that has none, since it could never fail.
func (p *parser) nonEmpty(n *yaml.Node) {
	if n.Kind != yaml.ScalarNode && len(n.Content) == 0 {
		p.errorf(n, "this checks nothing")
	}
}

// parts reads the texts to look for within another.
func (p *parser) parts(n *yaml.Node) []string {
	p.nonEmpty(n)
	return each(func(n *yaml.Node) string {
		if p.text(n) == "" && n.Tag == "!!str" {
			p.errorf(n, "every text contains the empty text, so this checks nothing")
		}
		return p.text(n)
	})(n)
}

func (p *parser) textCheck(n *yaml.Node) *expect.Text {
	t := &expect.Text{Line: n.Line}
	equals := func(n *yaml.Node) { t.Equals = new(p.text(n)) }
	if n.Kind != yaml.MappingNode {
		equals(n)
		return t
	}
	p.nonEmpty(n)
	keys := p.read(n, "a check of text", fields{
		"equals":   equals,
		"contains": into(&t.Contains, p.parts),
		"times":    func(n *yaml.Node) { t.Times = new(p.number(0, mostRequests)(n)) },
		"lacks":    into(&t.Lacks, p.parts),
		"matches":  into(&t.Matches, parsed(p, regexp.Compile)),
	})
	p.requires(keys, "times", "contains")
	return t
}

// valueChecks reads one check for each value that a header or query must have. Null means none.
func (p *parser) valueChecks(n *yaml.Node) []*expect.Text {
	if isNull(n) {
		return nil
	}
	return each(p.textCheck)(n)
}

func (p *parser) log(n *yaml.Node) *expect.Text {
	if n.Kind == yaml.MappingNode {
		return p.textCheck(n)
	}
	return &expect.Text{Line: n.Line, Contains: p.parts(n), InOrder: true}
}

func (p *parser) count(n *yaml.Node) *expect.Number {
	return &expect.Number{Line: n.Line, Value: p.number(0, largestBody)(n)}
}

func (p *parser) documentCheck(canonical func(string) (string, error), read func(*yaml.Node) string) func(*yaml.Node) *expect.Document {
	return func(n *yaml.Node) *expect.Document {
		text, err := canonical(read(n))
		if err != nil {
			p.errorf(n, "the expected body is %v", err)
		}
		return &expect.Document{Line: n.Line, Canonical: text}
	}
}

// readMessageCheck reads the conditions that requests and responses share, along with the keys in more.
func (p *parser) readMessageCheck(n *yaml.Node, what string, m *expect.Message, more fields) map[string]*yaml.Node {
	p.nonEmpty(n)
	m.Line = n.Line
	inEnvelope := func(namespace string) func(*yaml.Node) {
		return into(&m.XML, p.documentCheck(expect.CanonicalXML, func(n *yaml.Node) string { return envelope(namespace, p.text(n)) }))
	}
	queries := func(compile func(string) (expect.Selector, error)) func(*yaml.Node) {
		return func(n *yaml.Node) {
			p.nonEmpty(n)
			for _, entry := range p.pairs(n, "the expressions and their values") {
				m.Queries = append(m.Queries, expect.Query{
					Line: entry.key.Line, Expression: entry.key.Value, Select: parsed(p, compile)(entry.key), Values: p.valueChecks(entry.value),
				})
			}
		}
	}
	keys := p.read(n, what, more.with(fields{
		"headers": func(n *yaml.Node) {
			p.nonEmpty(n)
			for _, entry := range p.pairs(n, "headers") {
				m.Headers = append(m.Headers, expect.Header{Line: entry.key.Line, Name: entry.key.Value, Values: p.valueChecks(entry.value)})
			}
		},
		"head":     into(&m.Head, p.textCheck),
		"body":     into(&m.Body, p.textCheck),
		"size":     into(&m.Size, p.count),
		"broken":   into(&m.Broken, p.flag),
		"xml":      into(&m.XML, p.documentCheck(expect.CanonicalXML, p.text)),
		"soap11":   inEnvelope(soap11Namespace),
		"soap12":   inEnvelope(soap12Namespace),
		"json":     into(&m.JSON, p.documentCheck(expect.CanonicalJSON, p.jsonText)),
		"xpath":    queries(func(source string) (expect.Selector, error) { return expect.XPath(source, p.namespaces) }),
		"jsonpath": queries(expect.JSONPath),
	}))
	p.exclusive(keys, "xml", "soap11", "soap12", "json")
	return keys
}

func (p *parser) answers(n *yaml.Node) Answers {
	answers := Answers{Each: &expect.Message{Line: n.Line}}
	status := func(n *yaml.Node) { answers.Each.Status = &expect.Number{Line: n.Line, Value: p.status(n)} }
	switch {
	case n.Kind == yaml.ScalarNode:
		status(n)
	case n.Kind == yaml.MappingNode && len(n.Content) > 0 && n.Content[0].Tag == "!!int":
		answers.Statuses = map[int]int{}
		entries(p, "the counts by status", answers.Statuses, p.status, p.number(1, mostRequests))(n)
	default:
		p.readMessageCheck(n, "expect", answers.Each, fields{"status": status})
	}
	return answers
}

func (p *parser) received(n *yaml.Node) []Received {
	if len(p.setup.Backends) == 0 {
		p.errorf(n, `the case has no "backends", so nothing can be received`)
	}
	if n.Kind != yaml.MappingNode || len(n.Content) == 0 || !strings.Contains(n.Content[0].Value, ":") {
		return []Received{p.receivedAt("", n)}
	}
	var all []Received
	for _, entry := range p.pairs(n, "received") {
		all = append(all, p.receivedAt(p.declaredBackend(entry.key), entry.value))
	}
	return all
}

func (p *parser) receivedAt(address string, n *yaml.Node) Received {
	r := Received{Line: n.Line, Address: address}
	request := func(n *yaml.Node, more fields) *expect.Message {
		m := &expect.Message{}
		p.readMessageCheck(n, "received", m, more.with(fields{"method": into(&m.Method, p.textCheck), "path": into(&m.Path, p.textCheck)}))
		return m
	}
	switch n.Kind {
	case yaml.ScalarNode:
		r.Count = p.count(n)
	case yaml.SequenceNode:
		r.Count = &expect.Number{Line: n.Line, Value: len(n.Content)}
		r.InTurn = each(func(n *yaml.Node) *expect.Message { return request(n, fields{}) })(n)
	default:
		r.Each = request(n, fields{"count": into(&r.Count, p.count), "peak": into(&r.Peak, p.count)})
	}
	return r
}

func (p *parser) errors(n *yaml.Node) *expect.Diagnostics {
	if n.Kind == yaml.SequenceNode && len(n.Content) == 0 {
		p.errorf(n, `list at least one error; without "errors" the load must succeed`)
	}
	return p.diagnostics(n)
}

func (p *parser) diagnostics(n *yaml.Node) *expect.Diagnostics {
	return &expect.Diagnostics{Line: n.Line, Items: each(func(n *yaml.Node) expect.Diagnostic {
		var d expect.Diagnostic
		if n.Kind == yaml.ScalarNode {
			d.Text = p.parts(n)
			return d
		}
		p.nonEmpty(n)
		p.read(n, "an error or warning", fields{
			"code": into(&d.Code, p.text), "file": into(&d.File, p.text), "text": into(&d.Text, p.parts),
			"line": into(&d.Line, p.number(1, largestBody)), "column": into(&d.Column, p.number(1, largestBody)),
		})
		return d
	})(n)}
}
