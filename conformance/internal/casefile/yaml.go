package casefile

import (
	"maps"
	"net/netip"
	"slices"
	"strconv"
	"time"

	"go.yaml.in/yaml/v3"

	"sluice/internal/diag"
)

// parser turns YAML nodes into cases. It reports each mistake and carries on with a zero value.
type parser struct {
	file     string
	problems diag.List
	scope    // of the case being read
}

// fields maps the keys that a mapping may have to their readers.
type fields map[string]func(*yaml.Node)

func (f fields) with(more fields) fields {
	maps.Copy(f, more)
	return f
}

// into returns a reader that stores what read returns.
func into[T any](target *T, read func(*yaml.Node) T) func(*yaml.Node) {
	return func(n *yaml.Node) { *target = read(n) }
}

// each returns a reader of a list of values, or of a single one.
func each[T any](read func(*yaml.Node) T) func(*yaml.Node) []T {
	return func(n *yaml.Node) []T {
		if n.Kind != yaml.SequenceNode {
			return []T{read(n)}
		}
		values := make([]T, len(n.Content))
		for i, item := range n.Content {
			values[i] = read(resolve(item))
		}
		return values
	}
}

func resolve(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

func isNull(n *yaml.Node) bool { return n.Tag == "!!null" }

// withinBounds reports whether n, with its aliases expanded, is of a sane size. An alias can contain itself.
func withinBounds(n *yaml.Node, depth int, budget *int) bool {
	*budget--
	return depth > 0 && *budget > 0 && !slices.ContainsFunc(resolve(n).Content, func(child *yaml.Node) bool {
		return !withinBounds(child, depth-1, budget)
	})
}

func (p *parser) errorf(n *yaml.Node, format string, args ...any) {
	p.problems.Errorf(diag.Position{File: p.file, Line: n.Line, Column: n.Column}, diag.Invalid, format, args...)
}

type pair struct{ key, value *yaml.Node }

// pairs returns the entries of a mapping in order, those merged in by << last.
func (p *parser) pairs(n *yaml.Node, what string) []pair {
	if n.Kind != yaml.MappingNode {
		p.errorf(n, "%s must be a mapping of keys to values", what)
		return nil
	}
	var own, merged []pair
	seen := map[string]bool{}
	for i := 0; i+1 < len(n.Content); i += 2 {
		key, value := resolve(n.Content[i]), resolve(n.Content[i+1])
		switch {
		case key.Tag == "!!merge":
			merged = slices.Concat(each(func(n *yaml.Node) []pair { return p.pairs(n, "what << merges") })(value)...)
		case seen[key.Value]:
			p.errorf(key, "%q appears twice in %s", key.Value, what)
		default:
			seen[key.Value] = true
			own = append(own, pair{key, value})
		}
	}
	for _, entry := range merged {
		if !seen[entry.key.Value] {
			seen[entry.key.Value] = true
			own = append(own, entry)
		}
	}
	return own
}

// read hands each value of a mapping to the reader for its key, and returns the keys that it met.
func (p *parser) read(n *yaml.Node, what string, readers fields) map[string]*yaml.Node {
	keys := map[string]*yaml.Node{}
	for _, entry := range p.pairs(n, what) {
		reader, known := readers[entry.key.Value]
		if !known {
			p.errorf(entry.key, "unknown key %q in %s%s", entry.key.Value, what, hint(entry.key.Value, slices.Collect(maps.Keys(readers))))
			continue
		}
		keys[entry.key.Value] = entry.key
		reader(entry.value)
	}
	return keys
}

// hint suggests the choice nearest to got, or else lists them all.
func hint(got string, choices []string) string {
	if suggestion := diag.Suggest(got, choices); suggestion != "" || len(choices) == 0 {
		return suggestion
	}
	list := "; the choices are"
	for _, choice := range slices.Sorted(slices.Values(choices)) {
		list += " " + choice + ","
	}
	return list[:len(list)-1]
}

// exclusive reports it if more than one of the names is among keys.
func (p *parser) exclusive(keys map[string]*yaml.Node, names ...string) {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return keys[name] == nil })
	if len(names) > 1 {
		p.errorf(keys[names[1]], "%q cannot be used together with %q", names[1], names[0])
	}
}

// requires reports it if name is among keys and needed is not.
func (p *parser) requires(keys map[string]*yaml.Node, name, needed string) {
	if keys[name] != nil && keys[needed] == nil {
		p.errorf(keys[name], "%q needs %q beside it", name, needed)
	}
}

func (p *parser) text(n *yaml.Node) string {
	switch {
	case n.Kind != yaml.ScalarNode:
		p.errorf(n, "expected text; put it in quotes if it starts with { or [, or contains a colon and a space")
	case isNull(n):
		p.errorf(n, `a value is missing; write "" for empty text and "null" for that word`)
	case n.Tag == "!!binary":
		var decoded string
		if err := n.Decode(&decoded); err != nil {
			p.errorf(n, "!!binary takes base64")
		}
		return decoded
	}
	return n.Value
}

func (p *parser) bytes(n *yaml.Node) []byte { return []byte(p.text(n)) }

func (p *parser) word(choices ...string) func(*yaml.Node) string {
	return func(n *yaml.Node) string {
		if word := p.text(n); !slices.Contains(choices, word) {
			p.errorf(n, "unknown value %q%s", word, hint(word, choices))
		}
		return n.Value
	}
}

func (p *parser) flag(n *yaml.Node) bool { return p.word("true", "false")(n) == "true" }

func (p *parser) number(least, most int) func(*yaml.Node) int {
	return func(n *yaml.Node) int {
		value, err := strconv.Atoi(n.Value)
		if err != nil || value < least || value > most {
			p.errorf(n, "expected a whole number from %d to %d, found %q", least, most, n.Value)
			return least
		}
		return value
	}
}

func (p *parser) status(n *yaml.Node) int { return p.number(100, 999)(n) }

func (p *parser) duration(n *yaml.Node) time.Duration {
	value, err := time.ParseDuration(n.Value)
	if err != nil || value <= 0 {
		p.errorf(n, "expected a duration such as 500ms, 10s or 1h30m, found %q", n.Value)
	}
	return value
}

func (p *parser) address(n *yaml.Node) netip.Addr {
	address, err := netip.ParseAddr(n.Value)
	if err != nil {
		p.errorf(n, "expected an IP address, found %q", n.Value)
	}
	return address
}
