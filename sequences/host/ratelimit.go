package host

import (
	"sluice/internal/diag"
	"sluice/sequences/internal/calls"
	"sluice/sequences/internal/endpoint"
	"sluice/sequences/internal/limit"
	"sluice/sequences/internal/requestexpr"
)

// The types that other products' files are read into.
type (
	// RateSpec is a rate limit in any dialect.
	RateSpec = limit.RateSpec
	// RateTier is a rate and the requests that have it.
	RateTier = limit.Tier
	// Rate is a number of requests in a period.
	Rate = limit.Rate
	// RateScriptSource is the text of a script that returns a rate.
	RateScriptSource = limit.ScriptSource
	// Selector computes a key or a condition from a request.
	Selector = limit.Selector
	// RequestExpression is a compiled ${...}.
	RequestExpression = requestexpr.Expression
	// ExpressionScope holds the names that a ${...} knows at load.
	ExpressionScope = requestexpr.Scope
	// Relay says where requests are passed on to.
	Relay = endpoint.Relay
)

// How much of a request a Selector looks at.
const (
	ReachNothing  = requestexpr.Nothing
	ReachIdentity = requestexpr.Identity
	ReachAnything = requestexpr.Anything
)

// NewRateLimiter returns the mediator of a spec, as a throttle of the unit that is being compiled.
func NewRateLimiter(c *Compiler, spec *RateSpec) Mediator { return limit.NewRateLimiter(c, spec) }

// Selecting returns the Selector of an expression.
func Selecting(e *RequestExpression) *Selector { return limit.Selecting(e) }

// RequestText compiles text with ${...} in it. It returns nil after reporting a problem.
func RequestText(c *Compiler, at diag.Position, source string, scope ExpressionScope) *RequestExpression {
	return limit.CompileExpression(c, at, source, scope, requestexpr.Compile)
}

// RequestCondition is RequestText for a condition.
func RequestCondition(c *Compiler, at diag.Position, source string, scope ExpressionScope) *RequestExpression {
	return limit.CompileExpression(c, at, source, scope, requestexpr.CompileCondition)
}

// RelayTo returns a mediator that passes a request on and runs the out flow on the reply.
func RelayTo(c *Compiler, relay Relay) (Mediator, error) {
	target, err := endpoint.NewRelay(c, relay)
	return calls.SendTo(target), err
}
