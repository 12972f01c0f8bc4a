package compile

import (
	"cmp"
	"maps"
	"slices"

	"sluice/internal/xmlconf"
	"sluice/sequences/internal/message"
)

// Define records a named <sequence>, <endpoint> or <template>. Define them all before compiling any.
func (c *Compiler) Define(el *xmlconf.Element, name string) {
	key := resourceName{el.Name(), name}
	if key.kind == "template" && el.Node.Child(el.Node.Space, "endpoint") != nil {
		key.kind = EndpointTemplate
	}
	if earlier := c.definitions[key]; earlier != nil {
		el.InvalidAttrf("name", "the %s %q is already defined at %s", key.kind, name, earlier.At())
		el.Skip()
		return
	}
	c.definitions[key] = el
}

// EndpointTemplate is the Kind name of a <template> that holds an endpoint. Its names are a set of their own.
const EndpointTemplate = "endpoint template"

// DefineEntry records a <localEntry>.
func (c *Compiler) DefineEntry(el *xmlconf.Element) {
	key := el.Require("key")
	entry := &Source{File: el.File, At: el.At(), inline: el.Content()}
	if el.Attr("src") != "" {
		if entry = c.OpenURL(el, "src"); entry == nil {
			entry = &Source{At: el.At(), missing: true}
		}
	}
	if earlier := c.entries[key]; earlier != nil {
		el.InvalidAttrf("key", "the local entry %q is already defined at %s", key, earlier.At)
		return
	}
	c.entries[key] = entry
}

// All compiles every definition of a kind, so that those which nothing uses are checked too.
func All[T any](c *Compiler, kind Kind[T]) {
	for _, name := range c.namesOf(kind.Name) {
		load(c, kind, name, c.definitions[resourceName{kind.Name, name}].At())
	}
}

func (c *Compiler) namesOf(kind string) []string {
	var names []string
	for _, key := range slices.SortedFunc(maps.Keys(c.definitions), func(a, b resourceName) int { return cmp.Compare(a.key, b.key) }) {
		if key.kind == kind {
			names = append(names, key.key)
		}
	}
	return names
}

// Sequences is the Kind of named sequences.
func Sequences() Kind[*message.Sequence] {
	return Kind[*message.Sequence]{Name: "sequence", Build: func(c *Compiler, source *Source) *message.Sequence {
		sequence := &message.Sequence{}
		source.Element(c, "sequence", func(el *xmlconf.Element) { sequence = c.SequenceWithHandler(el) })
		return sequence
	}}
}

// NamedSequence returns a mediator that runs the sequence which an attribute names.
func (c *Compiler) NamedSequence(el *xmlconf.Element, attr string) message.Mediator {
	return sequenceRef{Resolve(c, Sequences(), el, attr)}
}

// DefinedSequence returns the sequence of a conventional name, such as "fault", or nil if there is none.
func (c *Compiler) DefinedSequence(name string) message.Mediator {
	definition := c.definitions[resourceName{"sequence", name}]
	if definition == nil {
		return nil
	}
	return sequenceRef{Ref[*message.Sequence]{cell: load(c, Sequences(), name, definition.At())}}
}

type sequenceRef struct{ Ref[*message.Sequence] }

func (r sequenceRef) Mediate(m *message.Message) (message.Verdict, error) {
	sequence, err := r.Get(m)
	if err != nil {
		return message.Stop, err
	}
	return sequence.Mediate(m)
}

func entryValues() Kind[message.Value] {
	return Kind[message.Value]{Name: "entry", Build: func(_ *Compiler, source *Source) message.Value { return source.value() }}
}

// LocalEntry implements expression.Entries. It may be called after the load.
func (c *Compiler) LocalEntry(key string) message.Value {
	if c.entries[key] == nil {
		return message.Value{}
	}
	return c.RegistryEntry(key)
}

// RegistryEntry implements expression.Entries. It may be called after the load.
func (c *Compiler) RegistryEntry(key string) message.Value {
	value, _ := Lookup(c, entryValues(), key) // a missing entry is an absent value
	return value
}

// RequiredBranch is Branch for a throttle. A name that is not defined is an error, and an empty element,
// which WSO2's editor writes for a branch that was left alone, counts as none.
func (c *Compiler) RequiredBranch(el *xmlconf.Element, name string) message.Mediator {
	kind := Sequences()
	kind.Required = true
	branch := c.branch(el, name, kind)
	if inline, ok := branch.(*message.Sequence); ok && len(inline.Steps) == 0 {
		return nil
	}
	return branch
}
