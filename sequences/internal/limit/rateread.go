package limit

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"

	"sluice/internal/diag"
	"sluice/internal/duration"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
	"sluice/sequences/internal/requestexpr"
	"sluice/throttle"
)

const (
	// The defaults, once either half of a queue is asked for, are SnapLogic's.
	defaultAttempts = 3
	defaultDelay    = 500 * time.Millisecond
	maxQueueTime    = time.Hour
)

// RateLimit builds <rateLimit>.
func RateLimit(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	el.Strict()
	mark := c.Problems.Len()
	spec := &RateSpec{
		Gate: readGate(el, el.Require("id")), Algorithm: readAlgorithm(el),
		When: readSelector(c, el, "when", requestexpr.CompileCondition),
		Key:  readSelector(c, el, "key", requestexpr.Compile), ShowKey: el.Bool("showKey", false),
		Mapper: readSelector(c, el, "mapper", requestexpr.Compile),
		Peak:   el.Choice("peak", "off", "auto", "off") == "auto",
	}
	readQueue(el, spec)
	readRates(c, el, spec)
	if spec.onReject = c.RequiredBranch(el, "onReject"); spec.onReject != nil {
		checkOnReject(c, el)
	}
	if _, failed := c.Problems.FirstErrorAfter(mark); failed {
		return nil
	}
	return NewRateLimiter(c, spec)
}

func readAlgorithm(el *xmlconf.Element) throttle.Algorithm {
	algorithms := []throttle.Algorithm{throttle.FixedWindow, throttle.SharedWindow, throttle.SlidingLog, throttle.TokenBucket}
	var names []string
	for _, algorithm := range algorithms {
		names = append(names, algorithm.String())
	}
	return algorithms[slices.Index(names, el.Choice("algorithm", names[0], names...))]
}

type expressionCompiler = func(string, requestexpr.Scope) (*requestexpr.Expression, error)

// CompileExpression returns nil after reporting a problem.
func CompileExpression(c *compile.Compiler, at diag.Position, source string, scope requestexpr.Scope, compileText expressionCompiler) *requestexpr.Expression {
	compiled, err := compileText(source, scope)
	if err != nil {
		c.Problems.Errorf(at, requestexpr.CodeOf(err), "the expression %.200q cannot be used: %v", source, err)
		return nil
	}
	return compiled
}

// bareExpression is one that lacks its ${}, as SnapLogic writes them. As XPath it would silently select nothing.
var bareExpression = regexp.MustCompile(`^[!(\s]*request\.\w`)

// readSelector reads an attribute in any of the three languages. It returns nil if there is none.
func readSelector(c *compile.Compiler, el *xmlconf.Element, attr string, compileText expressionCompiler) *Selector {
	if !el.Has(attr) {
		return nil
	}
	source := el.Require(attr)
	if !strings.Contains(source, "${") && bareExpression.MatchString(source) {
		source = "${" + source + "}"
	}
	if strings.Contains(source, "${") {
		return Selecting(CompileExpression(c, el.AttrAt(attr), source, requestexpr.Scope{LookupEnv: c.Runtime.LookupEnv}, compileText))
	}
	compiled := c.OptionalExpression(el, attr)
	if compiled == nil {
		return nil
	}
	return &Selector{Source: source, Reach: requestexpr.Anything, Holds: compiled.Bool, Text: func(m *message.Message) (string, bool, error) {
		text, err := compiled.String(m)
		return text, true, err
	}}
}

func readQueue(el *xmlconf.Element, spec *RateSpec) {
	if !el.Has("attempts") && !el.Has("delay") {
		return
	}
	spec.Attempts, spec.Delay = el.Int("attempts", defaultAttempts, 0), defaultDelay
	if el.Has("delay") {
		var err error
		if spec.Delay, err = duration.Parse(el.Attr("delay")); err != nil {
			el.InvalidAttrf("delay", "%v", err)
			return
		}
	}
	switch {
	case spec.Delay < time.Millisecond:
		el.InvalidAttrf("delay", `the delay must be at least 1 ms; attempts="0" turns the queue off`)
	case spec.Attempts > int64(maxQueueTime/spec.Delay):
		el.InvalidAttrf("delay", "attempts × delay may be at most 1 hour, since the client's connection stays open meanwhile")
	}
}

func readRates(c *compile.Compiler, el *xmlconf.Element, spec *RateSpec) {
	names, matches := map[string]bool{"default": true}, map[string]bool{}
	for _, child := range el.Children("tier") {
		tier := readTier(c, child, el.Has("mapper"))
		if names[tier.Name] {
			child.InvalidAttrf("name", "the name %q is taken: each tier needs its own, since it names the tier's counters", tier.Name)
		} else if el.Has("mapper") && matches[tier.Match] {
			child.InvalidAttrf("match", "an earlier tier already matches %q", tier.Match)
		}
		names[tier.Name], matches[tier.Match] = true, true
		spec.Tiers = append(spec.Tiers, tier)
	}
	if child := el.Child("default"); child != nil {
		spec.Default = &Tier{Name: "default", Rate: readRate(child), At: child.At()}
	}
	script := el.Child("script")
	if script != nil {
		spec.Script = readScript(c, script)
	}
	switch {
	case script != nil && len(spec.Tiers) > 0:
		script.Invalidf("<rateLimit> takes a <script> in place of tiers, not beside them")
	case el.Has("mapper") && len(spec.Tiers) == 0:
		el.InvalidAttrf("mapper", `a mapper needs some <tier match="...">`)
	case script == nil && len(spec.Tiers) == 0 && spec.Default == nil:
		el.NoEffectf("this <rateLimit> has no <default>, <tier> or <script>, so it limits nothing")
	}
}

func readTier(c *compile.Compiler, el *xmlconf.Element, isMapped bool) Tier {
	tier := Tier{Rate: readRate(el), At: el.At(), Condition: readSelector(c, el, "condition", requestexpr.CompileCondition)}
	match, hasMatch := el.Lookup("match")
	switch hasCondition := el.Has("condition"); {
	case isMapped && (hasCondition || !hasMatch):
		el.Invalidf("<rateLimit> has a mapper, so each <tier> takes a match and no condition")
	case !isMapped && hasMatch:
		el.InvalidAttrf("match", "match needs a mapper on <rateLimit>")
	case !isMapped && !hasCondition:
		el.Invalidf("<tier> needs a condition; the rate for all other requests is <default>")
	}
	if tier.Match, tier.Name = match, cmp.Or(el.Attr("name"), match); tier.Name == "" {
		el.Require("name")
	}
	return tier
}

func readRate(el *xmlconf.Element) Rate {
	el.Strict()
	el.Require("limit")
	rate := Rate{Count: el.Int("limit", 0, 0)}
	if rate.Count > throttle.MaxCount {
		el.InvalidAttrf("limit", "the limit may be at most %d", int64(throttle.MaxCount))
	}
	if text := el.Require("per"); text != "" {
		if err := rate.SetPeriod(text); err != nil {
			el.InvalidAttrf("per", "%v", err)
		}
	}
	return rate
}

func readScript(c *compile.Compiler, el *xmlconf.Element) *RateScript {
	el.Strict()
	source := ScriptSource{
		Groovy: el.Choice("language", "js", "js", "groovy") == "groovy", At: el.At(),
		Scope: requestexpr.Scope{LookupEnv: c.Runtime.LookupEnv}, Text: el.Content().Text(),
	}
	firstLine := el.At().Line
	if content := el.Node.FirstChild; content != nil {
		firstLine = max(firstLine, content.Line())
	}
	source.Locate = func(line, column int) diag.Position {
		if line <= 1 {
			column = el.At().Column
		}
		return diag.Position{File: el.File, Line: firstLine + max(line, 1) - 1, Column: column}
	}
	if el.Node.FirstElement() != nil || el.Text() == "" {
		el.Invalidf("<script> must hold the text of a script; put it in CDATA if it has a <")
		return nil
	}
	return source.Compile(c.Problems)
}
