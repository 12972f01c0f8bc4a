package compile

import (
	"strconv"
	"sync"

	"sluice/sequences/internal/message"
)

// Unit is a service or a named resource, with the throttles that it holds and the units that it refers to.
type Unit struct {
	// Name is the same across reloads and nodes.
	Name string

	uses  []*Unit
	gates []func(*message.Service) *message.Gate
	names map[string]int
	late  bool // it stands for a key that came from a message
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
}

// NewGates registers a throttle of the current unit. describe is called when a service first needs its gate.
func (c *Compiler) NewGates(describe func(*message.Service) message.Gate) *Gates {
	gates := &Gates{build: func(service *message.Service) *message.Gate { return c.Runtime.NewGate(service, describe(service)) }}
	c.unit.gates = append(c.unit.gates, gates.For)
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
	visited := map[*Unit]bool{}
	var visit func(*Unit)
	visit = func(unit *Unit) {
		if visited[unit] {
			return
		}
		visited[unit] = true
		for _, gateFor := range unit.gates {
			gates = append(gates, gateFor(service))
		}
		for _, used := range unit.uses {
			visit(used)
		}
	}
	visit(u)
	return gates
}
