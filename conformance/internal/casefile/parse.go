package casefile

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"sluice/internal/diag"
	"sluice/internal/xmltree"
)

var (
	syntaxError = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)
	// layout is the indentation of a line, and the space after a key that starts it.
	layout = regexp.MustCompile(`(?m)^[ \x{a0}-]*(?:[\w-]+:[ \x{a0}]+)?`)
)

// Parse reads a case file. The cases are usable only if there are no diagnostics.
func Parse(file string, data []byte) ([]*Case, []diag.Diagnostic) {
	p := &parser{file: file}
	data, err := xmltree.Decode(data, "UTF-8")
	if err != nil {
		at := &yaml.Node{}
		if syntax, ok := errors.AsType[*xmltree.SyntaxError](err); ok {
			at.Line, at.Column = syntax.Line, syntax.Column
		}
		p.errorf(at, "this is neither UTF-8 nor UTF-16; save the file as UTF-8")
		return nil, p.problems.All()
	}
	// Text copied from a web page is often laid out with non-breaking spaces.
	data = layout.ReplaceAllFunc(data, func(start []byte) []byte {
		return bytes.ReplaceAll(start, []byte("\u00a0"), []byte(" "))
	})
	p.problems.AddSource(file, string(data))
	var cases []*Case
	if root := p.document(data); root != nil {
		cases = p.cases(root)
	}
	return cases, p.problems.All()
}

func (p *parser) document(data []byte) *yaml.Node {
	const deepest, mostNodes = 300, 1_000_000
	var document, second yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	err := decoder.Decode(&document)
	budget := mostNodes
	switch {
	case errors.Is(err, io.EOF):
		p.errorf(&document, "the file is empty")
	case err != nil:
		p.reportSyntax(data, err)
	case !errors.Is(decoder.Decode(&second), io.EOF):
		p.errorf(&second, `a case file is one YAML document; list further cases under "cases"`)
	case !withinBounds(&document, deepest, &budget):
		p.errorf(&document, "with its aliases expanded, the file is over %d levels deep or has over %d values", deepest, mostNodes)
	default:
		return resolve(document.Content[0])
	}
	return nil
}

// reportSyntax names the cause where the YAML reader only says that it is stuck.
func (p *parser) reportSyntax(data []byte, err error) {
	at, cause := &yaml.Node{Line: 1, Column: 1}, syntaxError.ReplaceAllString(err.Error(), "")
	if match := syntaxError.FindStringSubmatch(err.Error()); match != nil && match[1] != "" {
		at.Line, _ = strconv.Atoi(match[1])
	} else if !strings.Contains(cause, "cannot start any token") { // the reader leaves out line 1, but not only that
		at = &yaml.Node{}
	}
	if lines := strings.Split(string(data), "\n"); at.Line > 0 && at.Line <= len(lines) {
		switch line := strings.TrimLeft(lines[at.Line-1], " "); {
		case strings.HasPrefix(line, "\t"):
			cause = "this line is indented with a tab; use spaces"
		case strings.HasPrefix(line, "```"):
			cause = "this line is a Markdown code fence; remove it"
		}
	}
	p.errorf(at, "not valid YAML: %s", cause)
}

func (p *parser) cases(root *yaml.Node) []*Case {
	list := &yaml.Node{}
	p.scope = newScope()
	p.read(root, "a case file", p.setupFields().with(fields{
		"cases":  func(n *yaml.Node) { list = n },
		"define": func(*yaml.Node) {}, // a home for anchors
	}))
	if list.Kind != yaml.SequenceNode || len(list.Content) == 0 {
		p.errorf(root, `the file needs "cases", a list of at least one case`)
		return nil
	}
	shared := p.scope
	names := map[string]bool{}
	return each(func(n *yaml.Node) *Case {
		p.scope = shared.clone()
		c := p.oneCase(n)
		if names[c.Name] && c.Name != "" {
			p.errorf(n, "another case in this file is named %q", c.Name)
		}
		names[c.Name] = true
		return c
	})(list)
}

func (p *parser) oneCase(n *yaml.Node) *Case {
	c := &Case{Line: n.Line}
	var steps *yaml.Node // read last, since they refer to the rest
	keys := p.read(n, "a case", p.setupFields().with(fields{
		"name":     into(&c.Name, p.text),
		"errors":   into(&c.Errors, p.errors),
		"warnings": into(&c.Warnings, p.diagnostics),
		"steps":    func(n *yaml.Node) { steps = n },
	}))
	if n.Kind != yaml.MappingNode {
		return c
	}
	p.exclusive(keys, "errors", "steps")
	if strings.TrimSpace(c.Name) == "" {
		p.errorf(n, `the case needs a "name"`)
	}
	c.Setup = p.finishSetup(n)
	if steps != nil {
		c.Steps = each(p.step)(steps)
	}
	if c.Errors == nil && c.Warnings == nil && !slices.ContainsFunc(c.Steps, Step.asserts) && !p.problems.HasErrors() {
		p.errorf(n, `the case asserts nothing; give a step "expect", "received" or "log", or give the case "errors" or "warnings"`)
	}
	return c
}

func (s Step) asserts() bool {
	reload, _ := s.Action.(*Reload)
	return s.Answers.Each != nil || s.Answers.Statuses != nil || s.Received != nil || s.Log != nil ||
		reload != nil && reload.Errors != nil
}
