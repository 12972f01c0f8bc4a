package split

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"time"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/internal/xpath"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/expression"
	"sluice/sequences/internal/message"
)

// defaultPatience is how long an aggregate without a timeout waits for its next part. It is longer than an
// endpoint's own deadline, and starts anew with each part, so that it never cuts short a split that is advancing.
const defaultPatience = 5 * time.Minute

type aggregate struct {
	id          string
	at          diag.Position
	correlateOn *expression.Expression // may be nil
	timeout     time.Duration          // 0 if there is none
	least, most *count
	merger      merger
	onComplete  message.Mediator

	// unsplit gathers whole messages of separate requests.
	unsplit struct {
		sync.Mutex
		open *batch
	}
}

// Aggregate builds <aggregate>.
func Aggregate(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	a := &aggregate{id: el.Attr("id"), at: el.At()}
	if correlateOn := el.Child("correlateOn"); correlateOn != nil {
		a.correlateOn = c.OptionalExpression(correlateOn, "expression")
	}
	if condition := el.Child("completeCondition"); condition != nil {
		a.timeout = xmlconf.Scale(max(0, condition.Int("timeout", 0, -1)), time.Second)
		if counts := condition.Child("messageCount"); counts != nil {
			a.least, a.most = readCount(c, counts, "min"), readCount(c, counts, "max")
		}
	}
	onComplete := el.RequireChild("onComplete")
	if onComplete == nil {
		return nil
	}
	a.merger = readMerger(c, onComplete)
	switch {
	case onComplete.Attr("sequence") != "":
		a.onComplete = c.NamedSequence(onComplete, "sequence")
		for _, unused := range onComplete.Children() {
			unused.NoEffectf("this <%s> is not used, because <onComplete> names a sequence", unused.Name())
			unused.Skip()
		}
	case onComplete.Node.FirstElement() == nil:
		el.Problems.Warnf(onComplete.At(), diag.NoAnswer, "an empty <onComplete> drops the aggregated message; put a mediator in it, such as <respond/> or <log/>")
		a.onComplete = message.MediatorFunc(func(*message.Message) (message.Verdict, error) { return message.Stop, nil })
	default:
		a.onComplete = c.SequenceWithHandler(onComplete)
	}
	return a
}

// gatheringKey attaches to an exchange what one aggregate has of one split.
type gatheringKey struct {
	aggregate *aggregate
	group     *message.SplitGroup
}

func (a *aggregate) Mediate(m *message.Message) (message.Verdict, error) {
	split := a.splitOf(m)
	if split == nil && a.correlateOn == nil {
		return message.Continue, nil
	}
	switch wanted, err := a.correlates(m); {
	case err != nil:
		return message.Stop, err
	case !wanted:
		return message.Continue, nil
	case split == nil:
		return a.joinBatch(m)
	}
	g := message.Attached(m.Exchange, gatheringKey{a, split.Group}, func() *gathering { return &gathering{aggregate: a, split: split} })
	return message.Stop, g.add(m)
}

// splitOf returns the split that the aggregate undoes: the nearest of its id, or else simply the nearest.
func (a *aggregate) splitOf(m *message.Message) *message.Split {
	for split := m.Split; split != nil; split = split.Outer {
		if a.id == "" || split.ID == a.id {
			return split
		}
	}
	if a.correlateOn != nil {
		return m.Split
	}
	return nil
}

// correlates applies correlateOn: false lets the message pass, and finding nothing is an error.
func (a *aggregate) correlates(m *message.Message) (bool, error) {
	var found bool
	switch {
	case a.correlateOn == nil:
		return true, nil
	case a.correlateOn.IsJSON():
		value, err := a.correlateOn.JSON(m)
		if err != nil {
			return false, err
		}
		found = value != nil && value.String() != "[]"
	default:
		value, err := a.correlateOn.XPath(m)
		if err != nil || value.Type() == xpath.BoolType {
			return value.Bool(), err
		}
		found = value.Type() != xpath.NodeSetType || value.Bool()
	}
	if !found {
		return false, fmt.Errorf("correlateOn %s selects nothing in this message", a.correlateOn.Source())
	}
	return true, nil
}

// enough returns how many messages complete the aggregate: the lowest of min, max and total that is given, or 0.
func (a *aggregate) enough(m *message.Message, total int) (int, error) {
	least, err := a.least.of(m)
	if err != nil {
		return 0, err
	}
	most, err := a.most.of(m)
	given := slices.DeleteFunc([]int{least, most, total}, func(n int) bool { return n == 0 })
	if len(given) == 0 {
		return 0, err
	}
	return slices.Min(given), err
}

// completion returns the mediator that makes a message the merged one and runs onComplete on it.
func (a *aggregate) completion(parts []contribution) message.MediatorFunc {
	return func(m *message.Message) (message.Verdict, error) {
		if err := a.merger.merge(m, parts); err != nil {
			return message.Stop, fmt.Errorf("the <aggregate> at %s: %w", a.at, err)
		}
		return a.onComplete.Mediate(m)
	}
}

// gathering is the parts of one split that have reached one aggregate. No goroutine waits for it: the part that
// completes it, the timer, or the last branch to end carries on with the merged message.
type gathering struct {
	*aggregate
	split *message.Split

	mu    sync.Mutex
	parts []contribution
	// carrier is a copy of the part that comes first in the split. It lends its headers and properties.
	carrier      *message.Message
	carrierPlace []int
	wanted       int
	deadline     time.Time
	stopTimer    func() bool
	closed       bool
}

func (g *gathering) add(m *message.Message) error {
	part, err := g.merger.contributionOf(m)
	if err != nil {
		return err
	}
	for split := m.Split; split != g.split.Outer; split = split.Outer {
		part.place = append(part.place, split.Index)
	}
	slices.Reverse(part.place)
	complete, err := g.take(m, part)
	if complete {
		g.finish()
	}
	return err
}

// take reports whether the part completed the gathering. It drops one that comes after that.
func (g *gathering) take(m *message.Message, part contribution) (complete bool, err error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.closed {
		return false, nil
	}
	first := g.carrier == nil
	if first {
		if g.wanted, err = g.enough(m, 0); err != nil {
			return false, err
		}
	}
	if first || slices.Compare(part.place, g.carrierPlace) < 0 {
		carrier, err := m.Copy()
		if err != nil {
			return false, err
		}
		carrier.Split = g.split.Outer
		g.carrier, g.carrierPlace = carrier, part.place
	}
	g.parts = append(g.parts, part)
	g.watch(m.Exchange.Runtime, first)
	if len(g.parts) == g.wanted || len(g.parts) == g.split.Count && !slices.ContainsFunc(g.parts, contribution.isNested) {
		g.close()
	}
	return g.closed, nil
}

// watch sets the deadline, and arranges for the two ways in which a gathering ends short.
func (g *gathering) watch(runtime *message.Runtime, first bool) {
	patience := cmp.Or(g.timeout, defaultPatience)
	if first || g.timeout == 0 {
		g.deadline = runtime.Clock.Now().Add(patience)
	}
	if first {
		g.stopTimer = runtime.Clock.AfterFunc(patience, g.expire)
		g.split.Group.WhenIdle(g.settle)
	}
}

func (g *gathering) close() {
	g.closed = true
	g.stopTimer()
}

// expire starts its goroutine under the lock: until settle has had that, the exchange is sure to be held.
func (g *gathering) expire() {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.closed {
		return
	}
	clock := g.carrier.Exchange.Runtime.Clock
	if left := g.deadline.Sub(clock.Now()); left > 0 {
		g.stopTimer = clock.AfterFunc(left, g.expire)
		return
	}
	g.close()
	g.reportShort("an aggregate timed out")
	g.carrier.Go(g.finish)
}

// settle ends a gathering that no branch is left to feed.
func (g *gathering) settle() {
	g.mu.Lock()
	open := !g.closed
	g.close()
	g.mu.Unlock()
	if !open {
		return
	}
	if len(g.parts) < g.split.Count {
		g.reportShort("an aggregate completed without some parts, whose branches had ended")
	}
	g.finish()
}

func (g *gathering) reportShort(text string) {
	g.carrier.Exchange.Logger().Warn(text, "parts", len(g.parts), "of", g.split.Count, "at", g.at.String())
}

// finish is for whoever closed the gathering, after which nothing else touches its parts.
func (g *gathering) finish() {
	if !giveUp(g.carrier) {
		slices.SortStableFunc(g.parts, func(a, b contribution) int { return slices.Compare(a.place, b.place) })
		g.carrier.Finish(g.completion(g.parts))
	}
}
