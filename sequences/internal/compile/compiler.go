// Package compile turns configuration elements into mediators. It knows how names, keys and files are
// resolved, and leaves each mediator to its Builder.
package compile

import (
	"maps"
	"slices"
	"strings"
	"sync"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/message"
)

// Namespace is that of Synapse's elements. Elements in no namespace are read as its own too.
const Namespace = "http://ws.apache.org/ns/synapse"

// Builder checks one element and returns a mediator that only runs. It reports problems on the element,
// all of them, and may then return nil. The Compiler reports whatever the Builder did not ask for.
type Builder func(c *Compiler, el *xmlconf.Element) message.Mediator

// Compiler builds the mediators of one load. One goroutine uses it during the load. After that it lives on,
// to resolve keys that are computed from messages, and only those of its methods that say so may be called.
type Compiler struct {
	Runtime  *message.Runtime
	Problems *diag.List
	Files    *Files

	builders    map[string]Builder
	definitions map[resourceName]*xmlconf.Element
	entries     map[string]*Source
	unit        *Unit

	mu    sync.RWMutex // held to resolve a key after the load
	cells map[resourceName]*cell

	endpoints []func() EndpointState // guarded by mu after the load
}

// New returns a compiler that knows the mediators in builders.
func New(runtime *message.Runtime, files *Files, problems *diag.List, builders map[string]Builder) *Compiler {
	return &Compiler{
		Runtime: runtime, Problems: problems, Files: files, builders: builders, unit: &Unit{},
		definitions: map[resourceName]*xmlconf.Element{}, entries: map[string]*Source{}, cells: map[resourceName]*cell{},
	}
}

// IsMediator reports whether an element of this name is a mediator of Synapse, whether or not Sluice has it.
func (c *Compiler) IsMediator(name string) bool {
	return c.builders[name] != nil || absentMediator(name)
}

// Sequence compiles, as mediators, the children of el that nothing has asked for yet. el may be nil.
func (c *Compiler) Sequence(el *xmlconf.Element) *message.Sequence {
	if el == nil {
		return &message.Sequence{}
	}
	return c.SequenceOf(el.Children())
}

// SequenceOf compiles a list of mediators.
func (c *Compiler) SequenceOf(elements []*xmlconf.Element) *message.Sequence {
	sequence := &message.Sequence{}
	for _, el := range elements {
		if mediator := c.mediator(el); mediator != nil {
			sequence.Steps = append(sequence.Steps, message.Step{Mediator: mediator, Name: el.Name(), At: el.At()})
		}
	}
	return sequence
}

// SequenceWithHandler is Sequence for an element that may have an onError attribute.
func (c *Compiler) SequenceWithHandler(el *xmlconf.Element) *message.Sequence {
	sequence := c.Sequence(el)
	if el != nil {
		Monitoring(el)
		if el.Attr("onError") != "" {
			sequence.OnError = c.NamedSequence(el, "onError")
		}
	}
	return sequence
}

// Branch compiles a sequence that is either named by the attribute, or given as the child, of this name.
// It returns nil if el has neither.
func (c *Compiler) Branch(el *xmlconf.Element, name string) message.Mediator {
	return c.branch(el, name, Sequences())
}

func (c *Compiler) branch(el *xmlconf.Element, name string, kind Kind[*message.Sequence]) message.Mediator {
	inline := el.Child(name)
	if el.Attr(name) == "" {
		if inline == nil {
			return nil
		}
		return c.SequenceWithHandler(inline)
	}
	if inline != nil {
		inline.NoEffectf("this <%s> is not used, because the attribute %s names a sequence", name, name)
		inline.Skip()
	}
	return sequenceRef{Resolve(c, kind, el, name)}
}

func (c *Compiler) mediator(el *xmlconf.Element) message.Mediator {
	name, space := el.Name(), el.Node.Space
	build := c.builders[name]
	switch {
	case name == "description":
		el.Content()
	case build != nil && (space == Namespace || space == ""):
		Monitoring(el)
		if name == "filter" || name == "switch" || name == "validate" {
			defer c.unit.enterFork(el)()
		}
		return build(c, el)
	case absentMediator(name):
		el.Unsupportedf("Sluice does not have the <%s> mediator", name)
	case strings.Contains(name, "."):
		el.Unsupportedf("<%s> is an operation of a connector, and Sluice has no connectors", name)
	case build != nil:
		el.Invalidf("<%s> is in the namespace %q, but mediators are in %q", el.Node.Name(), space, Namespace)
		el.Skip()
	default:
		el.Invalidf("unknown mediator <%s>%s", el.Node.Name(), diag.Suggest(name, slices.Collect(maps.Keys(c.builders))))
		el.Skip()
	}
	return nil
}

// absentMediator reports whether Synapse or WSO2 has a mediator of this name.
func absentMediator(name string) bool {
	return slices.Contains(strings.Fields(`
		bam bean builder call-query command datamapper dataServiceCall dblookup dbreport ejb enqueue
		entitlementService event NTLM oauthService pojoCommand publishEvent
		RMSequence router rule sampler scatter-gather smooks spring store throwError transaction
		variable xquery`), name)
}

// Monitoring reads the attributes with which any element can ask a JVM server to watch it.
func Monitoring(el *xmlconf.Element) {
	for _, setting := range [...]struct{ name, instead string }{{"statistics", "/metrics is always on"}, {"trace", "use --trace"}} {
		if strings.EqualFold(el.Attr(setting.name), "enable") {
			el.Problems.Warnf(el.AttrAt(setting.name), diag.NoEffect, "%s has no effect here: %s", setting.name, setting.instead)
		}
	}
}
