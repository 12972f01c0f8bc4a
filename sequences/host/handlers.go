package host

import (
	"sluice/internal/diag"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/limit"
	"sluice/sequences/internal/message"
)

// Policy is a throttle policy that is ready to match callers.
type Policy = limit.Policy

// The formats of a SOAP client.
const (
	SOAP11 = message.SOAP11
	SOAP12 = message.SOAP12
)

// LoadPolicy compiles the policy that a key names. It is nil if it is wrong, or if it does not exist,
// which is reported only if it is required.
func LoadPolicy(c *Compiler, key string, at diag.Position, required bool) (policy *Policy, exists bool) {
	source := compile.Kind[bool]{Name: "policy source", Build: func(*Compiler, *Source) bool { return true }}
	if _, exists = compile.Optional(c, source, key, at); exists || required {
		policy, _ = compile.ResolveText(c, limit.Policies(), compile.Text{Fixed: key}, at).Fixed()
	}
	return policy, exists
}

// APIManagerClass returns the simple name of a class of WSO2 API Manager, or "" for any other.
func APIManagerClass(class string) string { return compile.APIManagerClass(class) }

// IsUsagePublisher reports whether a class of API Manager only gathers statistics.
func IsUsagePublisher(class string) bool { return compile.IsUsagePublisher(class) }

// Carried returns the state that an earlier load left under key, or else a new one.
func Carried[State any](r *Runtime, key string) *State { return message.Carried[State](r, key) }
