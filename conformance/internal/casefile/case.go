// Package casefile reads *.case.yaml files. docs/testing.md describes the format.
package casefile

import (
	"net/netip"
	"time"

	"sluice/conformance/internal/expect"
	"sluice/conformance/internal/httpmsg"
	"sluice/conformance/internal/stub"
)

// Case is one configuration with what is done to it and what is expected.
type Case struct {
	Name string
	Line int
	Setup
	Errors, Warnings *expect.Diagnostics
	Steps            []Step
}

// Setup is the world that a case starts in.
type Setup struct {
	// Config is the path to load: within Files if there are any, or else from the case file's folder.
	Config     string
	Files      map[string][]byte
	Options    Options
	Env        map[string]string
	DNS        map[string][]netip.Addr
	ReverseDNS map[netip.Addr][]string
	Start      time.Time
	Backends   map[string]stub.Backend
}

// Options are the flags of `sluice run` that a case can set.
type Options struct {
	Registry, BaseURI                string
	TrustedProxies                   []netip.Prefix
	AllowTo                          []string
	MaxBody                          int64
	SharedCounters, Trace, AccessLog bool
}

// Step is an action, checks, or both. Checks beside an action cover that action; alone, the case so far.
type Step struct {
	Line     int
	Action   Action // nil if the step only checks
	Answers  Answers
	Received []Received
	Log      *expect.Text
}

// Action is one of the types below.
type Action interface{ action() }

// Send sends a request, Repeat times from each caller.
type Send struct {
	Method, Target string
	httpmsg.Content
	Raw        []byte // sent in place of the above
	From       []netip.Addr
	Port       int
	Connection string
	Repeat     int
	Parallel   bool
	Every      time.Duration
	Hold       string
	Until      *Wait
}

// Wait is a state of the engine: requests stalled at backends, and timers that are due after Timer.
type Wait struct {
	Stalled, Timers int
	Timer           time.Duration
}

// Advance moves the clock.
type Advance struct{ By time.Duration }

// Release lets the stalled requests of a hold, or of a backend, go on.
type Release struct{ Name string }

// Await waits for the answers to a hold.
type Await struct{ Name string }

// Hangup closes the connections of a hold.
type Hangup struct{ Name string }

// SetBackends changes how backends behave.
type SetBackends struct{ Backends map[string]stub.Backend }

// Reload changes files and loads the configuration again.
type Reload struct {
	Write               map[string][]byte // nil content removes the file
	Edit, Replace, With string
	Errors              *expect.Diagnostics
}

func (*Send) action()       {}
func (Wait) action()        {}
func (Advance) action()     {}
func (Release) action()     {}
func (Await) action()       {}
func (Hangup) action()      {}
func (SetBackends) action() {}
func (*Reload) action()     {}

// Answers holds the conditions on the responses of a step.
type Answers struct {
	Each     *expect.Message
	Statuses map[int]int // how many responses have each status
}

// Received holds the conditions on the requests that reached one backend, or any if Address is empty.
type Received struct {
	Line        int
	Address     string
	Count, Peak *expect.Number
	Each        *expect.Message
	InTurn      []*expect.Message
}
