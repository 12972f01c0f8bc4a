package casefile

import (
	"maps"
	"net/netip"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"sluice/conformance/internal/stub"
)

const mostRequests = 100_000

// actionReader reads a step whose action has the given value. The keys in checks are the step's too.
type actionReader func(step, value *yaml.Node, checks fields) Action

func (p *parser) step(n *yaml.Node) Step {
	step := Step{Line: n.Line}
	checks := fields{"received": into(&step.Received, p.received), "log": into(&step.Log, p.log)}
	var answers *yaml.Node
	answerCheck := fields{"expect": func(n *yaml.Node) { answers, step.Answers = n, p.answers(n) }}
	simple := func(name string, read func(*yaml.Node) Action) actionReader {
		return func(step, value *yaml.Node, checks fields) Action {
			p.read(step, "a step with "+name, checks.with(fields{name: func(*yaml.Node) {}}))
			return read(value)
		}
	}
	actions := map[string]actionReader{
		"send": p.send, "raw": p.send, "edit": p.reload, "write": p.reload,
		"advance":  simple("advance", func(n *yaml.Node) Action { return Advance{p.duration(n)} }),
		"wait":     simple("wait", func(n *yaml.Node) Action { return *p.wait(n) }),
		"release":  simple("release", p.release),
		"await":    simple("await", func(n *yaml.Node) Action { return Await{p.heldName(n)} }),
		"hangup":   simple("hangup", func(n *yaml.Node) Action { return Hangup{p.heldName(n)} }),
		"backends": simple("backends", p.setBackends),
	}
	for _, entry := range p.pairs(n, "a step") {
		if read, isAction := actions[entry.key.Value]; isAction {
			step.Action = read(n, entry.value, checks.with(answerCheck))
			if answers != nil && !p.getsAnswers(step.Action) {
				p.errorf(answers, `this step gets no answer to check; "expect" goes with "send", or with the "release" or "await" of a hold`)
			}
			return step
		}
	}
	// Without an action, the other keys are known only so that a misspelt one gets its suggestion.
	for name := range actions {
		checks[name] = nil
	}
	if keys := p.read(n, "a step without an action", checks); len(keys) == 0 && len(n.Content) == 0 {
		p.errorf(n, "the step is empty")
	}
	return step
}

func (p *parser) getsAnswers(action Action) bool {
	switch action := action.(type) {
	case *Send:
		return action.Hold == ""
	case Release:
		return p.holds[action.Name]
	case Await:
		return true
	}
	return false
}

func (p *parser) send(step, _ *yaml.Node, checks fields) Action {
	s := &Send{Repeat: 1, From: []netip.Addr{netip.MustParseAddr("127.0.0.1")}}
	keys := p.readContent(step, "a step with send", &s.Content, checks.with(fields{
		"send":       func(n *yaml.Node) { s.Method, s.Target = p.requestLine(n) },
		"raw":        into(&s.Raw, p.bytes),
		"from":       into(&s.From, each(p.address)),
		"port":       into(&s.Port, p.number(1, 65535)),
		"connection": into(&s.Connection, p.text),
		"repeat":     into(&s.Repeat, p.number(1, mostRequests)),
		"parallel":   into(&s.Parallel, p.flag),
		"every":      into(&s.Every, p.duration),
		"hold":       into(&s.Hold, p.text),
		"until":      into(&s.Until, p.wait),
	}))
	p.exclusive(keys, "send", "raw")
	p.exclusive(keys, "hold", "parallel", "connection")
	p.exclusive(keys, "hold", "parallel", "every")
	p.requires(keys, "until", "hold")
	if len(s.From) == 0 {
		p.errorf(keys["from"], "the list of callers is empty")
	}
	if s.Raw != nil {
		s.Method, _, _ = strings.Cut(string(s.Raw), " ")
	}
	if s.Hold != "" {
		if p.holds[s.Hold] {
			p.errorf(keys["hold"], "another hold of this case is named %q", s.Hold)
		}
		p.holds[s.Hold] = true
	}
	return s
}

func (p *parser) requestLine(n *yaml.Node) (method, target string) {
	words := strings.Fields(p.text(n))
	if len(words) != 2 || words[0] != strings.ToUpper(words[0]) {
		p.errorf(n, `expected a method and a path, such as "GET /orders?page=2"; found %q`, n.Value)
		return "", ""
	}
	return words[0], words[1]
}

func (p *parser) wait(n *yaml.Node) *Wait {
	if n.Kind == yaml.ScalarNode {
		return &Wait{Timer: p.duration(n)}
	}
	w := &Wait{}
	keys := p.read(n, "a state to wait for", fields{
		"stalled": into(&w.Stalled, p.number(1, mostRequests)),
		"timer":   into(&w.Timer, p.duration),
		"timers":  into(&w.Timers, p.number(1, mostRequests)),
	})
	p.requires(keys, "timers", "timer")
	if len(n.Content) == 0 {
		p.errorf(n, `say what to wait for: "stalled" or "timer"`)
	}
	return w
}

func (p *parser) heldName(n *yaml.Node) string {
	if !p.holds[p.text(n)] {
		p.errorf(n, "no earlier step has a hold named %q%s", n.Value, hint(n.Value, slices.Collect(maps.Keys(p.holds))))
	}
	return n.Value
}

func (p *parser) release(n *yaml.Node) Action {
	if !p.holds[n.Value] && strings.Contains(n.Value, ":") {
		return Release{p.declaredBackend(n)}
	}
	return Release{p.heldName(n)}
}

func (p *parser) setBackends(n *yaml.Node) Action {
	backends := map[string]stub.Backend{}
	entries(p, "backends", backends, p.declaredBackend, p.backend)(n)
	return SetBackends{backends}
}

func (p *parser) reload(step, _ *yaml.Node, checks fields) Action {
	r := &Reload{Write: map[string][]byte{}}
	keys := p.read(step, "a step with edit or write", checks.with(fields{
		"write": entries(p, "write", r.Write, p.fileName, func(n *yaml.Node) []byte {
			if isNull(n) {
				return nil
			}
			return p.fileContent(n)
		}),
		"edit":    into(&r.Edit, p.fileName),
		"replace": into(&r.Replace, p.text),
		"with":    into(&r.With, p.text),
		"errors":  into(&r.Errors, p.errors),
	}))
	p.requires(keys, "edit", "replace")
	p.requires(keys, "replace", "with")
	p.requires(keys, "with", "edit")
	return r
}
