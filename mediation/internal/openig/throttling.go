package openig

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"sluice/internal/diag"
	"sluice/internal/duration"
	"sluice/internal/jsontree"
	"sluice/sequences/host"
	"sluice/throttle"
)

// filter compiles a ThrottlingFilter into its object's spec. It returns nil after reporting a problem.
func filter(n *node) *object {
	o := resolve(n, asFilter)
	if o == nil || o.spec != nil {
		return o
	}
	config, f := o.config, o.declaration.file
	name := f.filterName(cmp.Or(o.name, o.kind))
	o.spec = &host.RateSpec{
		Gate: host.Gate{Name: name, Kind: o.kind, At: o.declaration.at(), Headers: true},
		// A filter is one object, however many routes lead through it.
		CounterScope: "route/" + f.title, Algorithm: throttle.TokenBucket, OneBucket: true, RequireKey: true,
		Key: host.Selecting(host.RequestText(f.compiler, config.at(), "", f.scope)), Cleanup: readCleaningInterval(config.get("cleaningInterval")),
	}
	if grouping := config.get("requestGroupingPolicy"); grouping != nil {
		o.spec.Key = cmp.Or(host.Selecting(grouping.expression()), o.spec.Key)
	}
	switch rate, policy := config.get("rate"), config.get("throttlingRatePolicy"); {
	case (rate == nil) == (policy == nil):
		config.invalidf(`a ThrottlingFilter takes either "rate" or "throttlingRatePolicy"`)
	case rate != nil:
		o.spec.Default = readRate(rate, "default")
	default:
		readPolicy(policy, o.spec)
	}
	config.hasNoEffect("the store removes old counters itself", "executor")
	strategy := config.get("strategy")
	if text, ok := strategy.text(); ok && !strings.EqualFold(text, "bursty") {
		strategy.warnf(diag.NoEffect, `"bursty" is the only strategy, as in OpenIG`)
	}
	config.audit()
	return o
}

// filterName numbers a name that the file has used. The name of an inline filter is only a label, but two that
// shared a bucket would fill it for each other.
func (f *file) filterName(label string) string {
	name := label
	for number := 2; slices.Contains(f.filters, name); number++ {
		name = label + "-" + strconv.Itoa(number)
	}
	f.filters = append(f.filters, name)
	return name
}

func readCleaningInterval(n *node) time.Duration {
	text, ok := n.text()
	if !ok {
		return 0
	}
	interval, err := duration.Parse(text)
	if err != nil {
		n.invalidf("%v", err)
	} else if interval == 0 || interval > 24*time.Hour {
		n.invalidf("the cleaningInterval must be more than zero and at most one day")
	}
	return interval
}

// readRate returns nil if there is none.
func readRate(n *node, name string) *host.RateTier {
	if !n.is(jsontree.Object) {
		return nil
	}
	tier := &host.RateTier{Name: name, Match: name, At: n.keyAt}
	tier.Count = n.require("numberOfRequests").integer(1, throttle.MaxCount)
	period := n.require("duration")
	if text, ok := period.text(); ok {
		if err := tier.SetPeriod(text); err != nil {
			period.invalidf("%v", err)
		}
	}
	n.audit()
	return tier
}

// readPolicy sets the rates of a spec. Where defaults nest, the innermost is the one that applies.
func readPolicy(n *node, spec *host.RateSpec) {
	o := resolve(n, asPolicy)
	if o == nil {
		return
	}
	o.compiling = true
	switch config := o.config; o.kind {
	case "MappedThrottlingPolicy":
		spec.Mapper = host.Selecting(config.require("throttlingRateMapper").expression())
		if mapping := config.require("throttlingRatesMapping"); mapping.is(jsontree.Object) {
			readMapping(mapping, spec)
		}
		spec.Default = readRate(config.get("defaultRate"), "default")
	case "ScriptableThrottlingPolicy":
		readScript(config, spec)
	default:
		readPolicy(config.require("delegateThrottlingRatePolicy"), spec)
		spec.Default = cmp.Or(spec.Default, readRate(config.require("defaultRate"), "default"))
	}
	o.config.audit()
	o.compiling = false
}

func readMapping(mapping *node, spec *host.RateSpec) {
	for _, entry := range mapping.entries() {
		key := &node{Value: &jsontree.Value{Kind: jsontree.String, Text: entry.key, Pos: entry.Pos}, file: entry.file, key: mapping.key}
		match, _ := key.text()
		if tier := readRate(entry, entry.key); tier != nil {
			tier.Match = match
			spec.Tiers = append(spec.Tiers, *tier)
		}
	}
}

func readScript(config *node, spec *host.RateSpec) {
	f := config.file
	source := host.RateScriptSource{Scope: f.scope, At: config.at()}
	language := config.require("type")
	switch text, ok := language.text(); {
	case !ok || text == "application/x-groovy":
		source.Groovy = true
	case text != "text/javascript" && text != "application/javascript":
		language.errorf(diag.Unsupported, `the script's type must be "application/x-groovy" or "text/javascript"`)
	}
	if args := config.get("args"); args.is(jsontree.Object) {
		source.Args = evaluated(args)
	}
	config.hasNoEffect("scripts cannot reach the network", "clientHandler")

	inline, named := config.get("source"), config.get("file")
	var ok bool
	switch {
	case (inline == nil) == (named == nil):
		config.invalidf(`a ScriptableThrottlingPolicy takes either "file" or "source"`)
	case inline != nil:
		ok = inlineScript(inline, &source)
	default:
		ok = scriptFile(named, &source)
	}
	if ok && strings.TrimSpace(source.Text) == "" {
		cmp.Or(inline, named).warnf(diag.NoEffect, "the script is empty, so it gives no request a rate")
	}
	if ok {
		spec.Script = source.Compile(f.compiler.Problems)
	}
}

// evaluated returns a copy of a value with its ${...} worked out.
func evaluated(n *node) *jsontree.Value {
	result := &jsontree.Value{Kind: n.Kind, Text: n.Text}
	if n.Kind == jsontree.String {
		result.Text, _ = n.text()
	}
	for _, entry := range n.entries() {
		if n.Kind == jsontree.Array {
			result.Items = append(result.Items, evaluated(entry))
		} else {
			result.Set(entry.key, evaluated(entry))
		}
	}
	return result
}

// inlineScript reads a string, or an array of lines.
func inlineScript(n *node, source *host.RateScriptSource) bool {
	pieces := []*node{n}
	if n.Kind == jsontree.Array {
		pieces = n.entries()
	}
	var lines []string
	var places []diag.Position
	for _, piece := range pieces {
		if !piece.is(jsontree.String) {
			return false
		}
		for line := range strings.SplitSeq(piece.Text, "\n") {
			lines, places = append(lines, line), append(places, piece.at())
		}
	}
	source.Text = strings.Join(lines, "\n")
	source.Locate = func(line, _ int) diag.Position {
		if line < 1 || line > len(places) {
			return n.at()
		}
		return places[line-1]
	}
	return true
}

func scriptFile(n *node, source *host.RateScriptSource) bool {
	name, ok := n.text()
	if !ok {
		return false
	}
	f, candidates := n.file, []string{filepath.FromSlash(name)}
	if !filepath.IsAbs(candidates[0]) {
		candidates = []string{filepath.Join(filepath.Dir(f.name), name), filepath.Join(f.base, "scripts", "groovy", name)}
	}
	for _, path := range candidates {
		f.compiler.Files.Watch(path)
		if _, err := os.Stat(path); err != nil {
			continue
		}
		text, err := readText(f.compiler, path)
		if err != nil {
			n.invalidf("the script cannot be read: %v", err)
		}
		source.Text = text
		source.Locate = func(line, column int) diag.Position { return diag.Position{File: path, Line: line, Column: column} }
		return err == nil
	}
	n.errorf(diag.Unresolved, "the script is not at %s", strings.Join(candidates, " or "))
	return false
}
