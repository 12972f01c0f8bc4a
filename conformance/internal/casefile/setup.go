package casefile

import (
	"maps"
	"net/netip"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"sluice/conformance/internal/stub"
	"sluice/internal/flagvalue"
)

// scope is what the top of a file sets for all its cases, and then what one case makes of that.
type scope struct {
	setup      Setup
	config     *yaml.Node
	files      map[string]*yaml.Node
	vars       map[string]string
	namespaces map[string]string
	holds      map[string]bool
}

func newScope() scope {
	return scope{
		setup: Setup{
			Env: map[string]string{}, DNS: map[string][]netip.Addr{}, ReverseDNS: map[netip.Addr][]string{},
			Backends: map[string]stub.Backend{}, Start: time.Date(2030, time.January, 1, 0, 0, 0, 0, time.UTC),
		},
		files: map[string]*yaml.Node{}, vars: map[string]string{}, holds: map[string]bool{},
		namespaces: map[string]string{"soap11": soap11Namespace, "soap12": soap12Namespace},
	}
}

func (s scope) clone() scope {
	s.setup.Env, s.setup.Backends = maps.Clone(s.setup.Env), maps.Clone(s.setup.Backends)
	s.setup.DNS, s.setup.ReverseDNS = maps.Clone(s.setup.DNS), maps.Clone(s.setup.ReverseDNS)
	s.files, s.vars, s.namespaces, s.holds = maps.Clone(s.files), maps.Clone(s.vars), maps.Clone(s.namespaces), maps.Clone(s.holds)
	return s
}

// entries returns a reader that adds the entries of a mapping to target.
func entries[K comparable, V any](p *parser, what string, target map[K]V, key func(*yaml.Node) K, value func(*yaml.Node) V) func(*yaml.Node) {
	return func(n *yaml.Node) {
		for _, entry := range p.pairs(n, what) {
			target[key(entry.key)] = value(entry.value)
		}
	}
}

func unread(n *yaml.Node) *yaml.Node { return n }

func (p *parser) setupFields() fields {
	return fields{
		"config":      into(&p.config, unread),
		"files":       entries(p, "files", p.files, p.fileName, unread),
		"vars":        entries(p, "vars", p.vars, p.text, p.text),
		"namespaces":  entries(p, "namespaces", p.namespaces, p.text, p.text),
		"env":         entries(p, "env", p.setup.Env, p.text, p.text),
		"dns":         entries(p, "dns", p.setup.DNS, p.text, each(p.address)),
		"reverse-dns": entries(p, "reverse-dns", p.setup.ReverseDNS, p.address, each(p.text)),
		"backends":    entries(p, "backends", p.setup.Backends, p.hostPort, p.backend),
		"clock":       into(&p.setup.Start, p.instant),
		"options":     p.options,
	}
}

func (p *parser) options(n *yaml.Node) {
	o := &p.setup.Options
	p.read(n, "options", fields{
		"registry":        into(&o.Registry, p.text),
		"base-uri":        into(&o.BaseURI, p.text),
		"allow-to":        into(&o.AllowTo, each(p.text)),
		"trusted-proxies": into(&o.TrustedProxies, each(parsed(p, flagvalue.ParsePrefix))),
		"max-body":        into(&o.MaxBody, parsed(p, flagvalue.ParseSize)),
		"shared-counters": into(&o.SharedCounters, p.flag),
		"trace":           into(&o.Trace, p.flag),
		"access-log":      into(&o.AccessLog, p.flag),
	})
}

// parsed returns a reader of text that parse understands.
func parsed[T any](p *parser, parse func(string) (T, error)) func(*yaml.Node) T {
	return func(n *yaml.Node) T {
		value, err := parse(p.text(n))
		if err != nil {
			p.errorf(n, "%v", err)
		}
		return value
	}
}

func (p *parser) instant(n *yaml.Node) time.Time {
	instant, err := time.Parse(time.RFC3339, n.Value)
	if err != nil {
		p.errorf(n, "expected a time such as 2030-01-01T08:34:00Z, found %q", n.Value)
	}
	return instant
}

func (p *parser) fileName(n *yaml.Node) string {
	if !filepath.IsLocal(p.text(n)) {
		p.errorf(n, "the file name %q must be relative, and stay inside the folder", n.Value)
	}
	return n.Value
}

// finishSetup renders the files, now that the case's own vars are known.
func (p *parser) finishSetup(at *yaml.Node) Setup {
	setup := p.setup
	setup.Config, setup.Files = ".", map[string][]byte{}
	for name, n := range p.files {
		setup.Files[name] = p.fileContent(n)
	}
	if p.config == nil {
		if len(p.files) == 0 {
			p.errorf(at, `the case needs "config" or "files"`)
		}
		return setup
	}
	setup.Config = p.expand(p.config)
	switch text := strings.TrimSpace(setup.Config); {
	case strings.HasPrefix(text, "{"):
		setup.Config, setup.Files["config.json"] = "config.json", []byte(setup.Config)
	case strings.HasPrefix(text, "<") || strings.Contains(setup.Config, "\n"):
		setup.Config, setup.Files["config.xml"] = "config.xml", []byte(setup.Config)
	}
	return setup
}

var placeholder = regexp.MustCompile(`\{\{[A-Za-z][\w-]*\}\}`)

// expand returns a text with each {{name}} replaced by that var. A var may use others.
func (p *parser) expand(n *yaml.Node) string {
	const deepest, longest = 8, 8 << 20
	text := p.text(n)
	for depth := 0; len(p.vars) > 0 && placeholder.MatchString(text); depth++ {
		size := len(text)
		text = placeholder.ReplaceAllStringFunc(text, func(use string) string {
			name := strings.Trim(use, "{}")
			value, defined := p.vars[name]
			if !defined {
				p.errorf(n, "%s is not in vars%s", use, hint(name, slices.Collect(maps.Keys(p.vars))))
			}
			if size += len(value); size > longest {
				return ""
			}
			return value
		})
		if depth == deepest || size > longest {
			p.errorf(n, "vars are nested over %d deep, or expand to over %d bytes", deepest, longest)
			break
		}
	}
	return text
}

// fileContent reads a file's text, or a mapping that also says how it is saved.
func (p *parser) fileContent(n *yaml.Node) []byte {
	if n.Kind != yaml.MappingNode {
		return []byte(p.expand(n))
	}
	var text string
	var charset *yaml.Node
	var bom, crlf bool
	p.read(n, "a file (write JSON as text, after |)", fields{
		"text": into(&text, p.expand), "charset": into(&charset, unread), "bom": into(&bom, p.flag), "crlf": into(&crlf, p.flag),
	})
	if crlf {
		text = strings.ReplaceAll(text, "\n", "\r\n")
	}
	if bom {
		text = "\ufeff" + text
	}
	return p.encode([]byte(text), charset)
}
