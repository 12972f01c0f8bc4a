package compile

import (
	"cmp"
	"slices"
)

// EndpointState says how one backend address is doing.
type EndpointState struct {
	// Name is unique: the endpoint's own name, or else its place in the configuration.
	Name string
	// Address is the URL or URI template, without credentials or query.
	Address string
	// State is "active", "timeout" or "suspended".
	State string
}

// ListEndpoint adds an endpoint to EndpointStates. state must be safe for concurrent use.
func (c *Compiler) ListEndpoint(state func() EndpointState) { c.endpoints = append(c.endpoints, state) }

// EndpointStates lists the endpoints by name. It may be called after the load.
func (c *Compiler) EndpointStates() []EndpointState {
	c.mu.RLock()
	defer c.mu.RUnlock()
	states := make([]EndpointState, len(c.endpoints))
	for i, state := range c.endpoints {
		states[i] = state()
	}
	slices.SortFunc(states, func(a, b EndpointState) int { return cmp.Compare(a.Name, b.Name) })
	return states
}
