package compile

import (
	"cmp"
	"slices"
	"strconv"
	"sync"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/message"
)

// Unit is a service or a named resource, with the throttles that it holds and the units that it refers to.
type Unit struct {
	// Name is the same across reloads and nodes.
	Name string

	uses  []use
	gates []*Gates
	fork  *Fork // the innermost one around what is being compiled
	names map[string]int
	late  bool // it stands for a key that came from a message
}

// Fork is a mediator, such as <filter>, that lets only some messages into what it holds.
type Fork struct {
	Name string
	At   diag.Position
}

// use is a reference to another unit.
type use struct {
	unit *Unit
	fork *Fork
}

// enterFork notes that what is compiled until leave is called lies inside el.
func (u *Unit) enterFork(el *xmlconf.Element) (leave func()) {
	outer := u.fork
	u.fork = &Fork{el.Name(), el.At()}
	return func() { u.fork = outer }
}

// Within attributes to a unit whatever compile builds.
func (c *Compiler) Within(unit *Unit, compile func()) {
	outer := c.unit
	c.unit = unit
	defer func() { c.unit = outer }()
	compile()
}

// PlaceName returns a name for the element being compiled that survives edits elsewhere in the file:
// its unit, its own label, and a number if the unit has used that label before.
func (c *Compiler) PlaceName(label string) string {
	if c.unit.names == nil {
		c.unit.names = map[string]int{}
	}
	c.unit.names[label]++
	if count := c.unit.names[label]; count > 1 {
		label += "#" + strconv.Itoa(count)
	}
	return c.unit.Name + "/" + label
}

// Gates are the gates of one throttle: one for each service that reaches it, since each counts apart.
type Gates struct {
	build     func(*message.Service) *message.Gate
	byService sync.Map
	fork      *Fork
}

// NewGates registers a throttle of the current unit. describe is called when a service first needs its gate.
func (c *Compiler) NewGates(describe func(*message.Service) message.Gate) *Gates {
	gates := &Gates{build: func(service *message.Service) *message.Gate { return c.Runtime.NewGate(service, describe(service)) }}
	gates.fork = c.unit.fork
	c.unit.gates = append(c.unit.gates, gates)
	return gates
}

// For returns the gate of a service. It is safe for concurrent use.
func (g *Gates) For(service *message.Service) *message.Gate {
	gate, ok := g.byService.Load(service)
	if !ok {
		gate, _ = g.byService.LoadOrStore(service, g.build(service))
	}
	return gate.(*message.Gate)
}

// Gates returns the gates that a service can reach from the unit through fixed keys. It may be called after the load.
func (u *Unit) Gates(service *message.Service) []*message.Gate {
	var gates []*message.Gate
	u.walk(map[*Unit]bool{}, nil, func(found *Gates, _ *Fork) { gates = append(gates, found.For(service)) })
	return gates
}

// ForkBefore returns a fork that a message must take to reach one of the unit's gates, or nil.
func (u *Unit) ForkBefore(gate *message.Gate, service *message.Service) (fork *Fork) {
	u.walk(map[*Unit]bool{}, nil, func(found *Gates, behind *Fork) {
		if found.For(service) == gate {
			fork = behind
		}
	})
	return fork
}

// walk visits each throttle once, with the last fork on the way to it.
func (u *Unit) walk(visited map[*Unit]bool, behind *Fork, visit func(*Gates, *Fork)) {
	if visited[u] {
		return
	}
	visited[u] = true
	for _, gates := range u.gates {
		visit(gates, cmp.Or(gates.fork, behind))
	}
	for _, used := range u.uses {
		if used.fork != nil && slices.Contains(u.uses, use{unit: used.unit}) { // it is also reached without a fork
			used.fork = nil
		}
		used.unit.walk(visited, cmp.Or(used.fork, behind), visit)
	}
}
