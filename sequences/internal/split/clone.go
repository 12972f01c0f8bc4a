package split

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

type clone struct {
	splitter
	targets []message.Mediator
	// iterations, if set, is how many copies the first target gets.
	iterations *count
}

// Clone builds <clone>.
func Clone(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	mediator := &clone{splitter: readSplitter(el), iterations: readCount(c, el, "iterations")}
	for i, target := range el.Children("target") {
		if i > 0 && mediator.iterations != nil {
			target.NoEffectf("a <clone> with iterations uses only its first <target>")
		}
		mediator.targets = append(mediator.targets, Target(c, target))
	}
	if mediator.targets == nil && mediator.iterations != nil {
		el.RequireChild("target")
	}
	for node := range el.Node.Elements() {
		if c.IsMediator(node.Local) {
			for _, stray := range el.Children(node.Local) {
				stray.NoEffectf("this <%s> never runs, because it is in no <target> of the <clone>", stray.Name())
				stray.Skip()
			}
		}
	}
	return mediator
}

func (c *clone) Mediate(m *message.Message) (verdict message.Verdict, err error) {
	fan := &fanOut{
		splitter: c.splitter, count: len(c.targets), branch: c.branch,
		stopOnFailure: c.sequential && m.Flag(message.ScopeDefault, "STOP_TARGET_EXECUTION_ON_FAILURE"),
	}
	if c.iterations != nil {
		if fan.count, err = c.iterations.of(m); err != nil {
			return message.Stop, err
		}
	}
	if fan.pattern, err = m.Copy(); err != nil {
		return message.Stop, err
	}
	return fan.start(m)
}

func (c *clone) branch(m *message.Message) (message.Verdict, error) {
	if c.iterations == nil {
		return c.targets[m.Split.Index].Mediate(m)
	}
	if err := m.SetProperty(message.ScopeDefault, "CLONED_ITERATION_INDEX", integer(m.Split.Index+1)); err != nil {
		return message.Stop, err
	}
	return c.targets[0].Mediate(m)
}

func integer(n int) message.Value { return message.Value{Kind: message.Integer, Text: strconv.Itoa(n)} }

// count is an attribute that holds a whole number, or an {expression} for one.
type count struct {
	name string
	text compile.Text
}

// readCount returns nil if the attribute is missing.
func readCount(c *compile.Compiler, el *xmlconf.Element, attr string) *count {
	written := el.Attr(attr)
	if written == "" {
		return nil
	}
	n := &count{name: attr, text: c.Dynamic(el, attr)}
	if n.text.Fixed != "" {
		if _, err := n.of(nil); err != nil {
			el.InvalidAttrf(attr, "%v", err)
		}
	}
	return n
}

// of returns the number, or 0 for one that is negative or not given. It also reads "3.0", as sums are spelt.
func (n *count) of(m *message.Message) (int, error) {
	if n == nil {
		return 0, nil
	}
	text, err := n.text.Of(m)
	if err != nil {
		return 0, err
	}
	number, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || number != math.Trunc(number) {
		return 0, fmt.Errorf("%s is %.40q, but must be a whole number", n.name, text)
	}
	return int(min(max(number, 0), math.MaxInt32)), nil
}
