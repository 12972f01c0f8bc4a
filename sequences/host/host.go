// Package host is the seam through which package mediation compiles and runs sequences. Go lets it reach
// the packages under sequences/internal in no other way.
//
// It offers nothing to other programs: every way in takes a value that only this module can make.
// To embed Sluice, use packages mediation and sequences.
package host

import (
	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/sequences"
	"sluice/sequences/internal/calls"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/endpoint"
	"sluice/sequences/internal/limit"
	"sluice/sequences/internal/message"
	"sluice/sequences/internal/template"
)

// The types of loading.
type (
	// Compiler builds the mediators of one load.
	Compiler = compile.Compiler
	// Files finds and reads the files of a configuration.
	Files = compile.Files
	// Source is what a key stands for.
	Source = compile.Source
	// Unit is a service with the throttles that it reaches.
	Unit = compile.Unit
)

// The types of running.
type (
	// Runtime is what all exchanges share.
	Runtime = message.Runtime
	// Exchange is one request and everything done for it.
	Exchange = message.Exchange
	// Message is what mediators work on.
	Message = message.Message
	// Service is what throttles count per.
	Service = message.Service
	// Flow is what a service does with a request.
	Flow = message.Flow
	// Mediator does one thing to a message.
	Mediator = message.Mediator
	// MediatorFunc is a Mediator that is a function.
	MediatorFunc = message.MediatorFunc
	// Sequence runs steps in order.
	Sequence = message.Sequence
	// Step is a mediator with its place in the configuration.
	Step = message.Step
	// Verdict says whether a flow goes on.
	Verdict = message.Verdict
	// Problem is an answer of the engine's own.
	Problem = message.Problem
)

// The types that describe throttles.
type (
	// Gate is one throttle as one service uses it.
	Gate = message.Gate
	// Rule is one allowance or ban of a Gate.
	Rule = message.Rule
	// Probe is a caller to explain.
	Probe = message.Probe
	// Finding is a rule that a Probe meets.
	Finding = message.Finding
)

// The verdicts, the namespace of Synapse's elements, and the size of the largest file.
const (
	Continue    = message.Continue
	Stop        = message.Stop
	Namespace   = compile.Namespace
	MaxFileSize = compile.MaxFileSize
)

// NewCompiler returns a compiler that knows every mediator.
func NewCompiler(runtime *Runtime, files *Files, problems *diag.List, classes map[string]sequences.Factory) *Compiler {
	return compile.New(runtime, files, problems, sequences.Builders(classes))
}

// CompileDefinitions compiles every named definition, so that those which nothing uses are checked too.
func CompileDefinitions(c *Compiler) {
	compile.All(c, compile.Sequences())
	compile.All(c, template.Named())
	compile.All(c, endpoint.Named())
	compile.All(c, endpoint.Templates())
}

// ParseFile reads a file of XML as people save it. It returns nil after reporting why it cannot.
func ParseFile(file string, data []byte, problems *diag.List) *xmltree.Node {
	return compile.ParseFile(file, data, problems)
}

// Monitoring reads the statistics and trace attributes.
func Monitoring(el *xmlconf.Element) { compile.Monitoring(el) }

// CheckPolicy reports what is wrong with a throttle policy that stands alone.
func CheckPolicy(c *Compiler, root *xmltree.Node, file string) { limit.ReadPolicy(c, root, file) }

// Document returns the root of the XML that a fixed key names, and its file. It reports one that is missing.
func Document(c *Compiler, el *xmlconf.Element, attr string) (root *xmltree.Node, file string) {
	kind := compile.Kind[*Source]{Name: "document", Build: func(_ *Compiler, source *Source) *Source { return source }}
	source, ok := compile.ResolveText(c, kind, compile.Text{Fixed: el.Require(attr)}, el.AttrAt(attr)).Fixed()
	if !ok {
		return nil, ""
	}
	return source.XML(c.Problems), source.File
}

// SendToTarget returns a mediator that sends to the endpoint of a proxy's <target>, or nil if it has none.
func SendToTarget(c *Compiler, target *xmlconf.Element) Mediator {
	inline := target.Child("endpoint")
	switch {
	case target.Attr("endpoint") != "":
		if inline != nil {
			inline.NoEffectf("this <endpoint> is not used, because the attribute endpoint names one")
			inline.Skip()
		}
		return calls.SendTo(endpoint.Reference(c, target, "endpoint"))
	case inline != nil:
		return calls.SendTo(endpoint.Compile(c, inline))
	}
	return nil
}

// TransportFault gives a failed call to a backend its ERROR_CODE and status.
func TransportFault(err error) error { return message.TransportFault(err) }
