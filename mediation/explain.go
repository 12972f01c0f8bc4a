package mediation

import "sluice/mediation/internal/explain"

// Caller is someone to Explain. Its fields are Addr, a netip.Addr, and the optional Domain and bearer Token.
type Caller = explain.Caller

// Explanation is what one service does with a Caller. Its fields are the service's ID, Kind, Name and Path;
// Throttles, each with the rules that the caller meets and why; and the Effective limit, in words.
type Explanation = explain.Service

// Explain says, for each service, which rules a caller meets. It counts nothing and looks up no domain.
func (e *Engine) Explain(caller Caller) []Explanation {
	services := e.current.Load().Services
	explanations := make([]Explanation, len(services))
	for i, service := range services {
		explanations[i] = explain.For(service, caller)
	}
	return explanations
}
