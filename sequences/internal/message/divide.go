package message

import (
	"slices"
	"sync"
)

// Split places a message among the parts that one mediator made. It is immutable.
type Split struct {
	// ID is the id attribute of that mediator.
	ID           string
	Index, Count int
	// Group is the same for all the parts, and for no others.
	Group *SplitGroup
	// Outer is the Split of the message that was divided.
	Outer *Split
}

// SplitGroup identifies one division of one message, and knows whether any of its parts is still at work.
type SplitGroup struct {
	// Serial is unique within the Exchange.
	Serial int64

	mu     sync.Mutex
	busy   int
	onIdle []func()
}

// WhenIdle has work run once no part, nor any part of a part, is being mediated. Call it while mediating one.
// The groups around this one stay busy, and the exchange open, until work returns.
func (g *SplitGroup) WhenIdle(work func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.onIdle = append(g.onIdle, work)
}

func (g *SplitGroup) add(delta int) {
	g.mu.Lock()
	var due []func()
	if g.busy += delta; g.busy == 0 {
		due, g.onIdle = g.onIdle, nil
	}
	g.mu.Unlock()
	for _, work := range due {
		work()
	}
}

// KeepBusy counts the groups of a split, which may be nil, as busy until release is called. Go does so by itself;
// whatever starts the parts one by one must do so meanwhile.
func (s *Split) KeepBusy() (release func()) {
	for split := s; split != nil; split = split.Outer {
		split.Group.add(1)
	}
	return func() {
		for split := s; split != nil; split = split.Outer {
			split.Group.add(-1)
		}
	}
}

// Copy is Fork for a copy that is no new branch, and so does not count towards MaxForks.
func (m *Message) Copy() (*Message, error) {
	if err := m.Buffer(); err != nil {
		return nil, err
	}
	m.Exchange.share()
	return m.copyBuffered(), nil
}

func (m *Message) copyBuffered() *Message {
	copied := *m
	copied.Headers = m.Headers.Clone()
	copied.content = m.content.clone()
	copied.properties = m.properties.clone()
	copied.frames = slices.Clone(m.frames)
	copied.quotas = slices.Clone(m.quotas)
	copied.charges, copied.slots = nil, nil
	return &copied
}

// Divide makes a Copy the pattern of count parts, all of which it counts towards MaxForks now.
// From then on nothing may read or change the pattern but Part, which any goroutine may call.
func (m *Message) Divide(id string, count int) error {
	serial, err := m.Exchange.countForks(count)
	m.Split = &Split{ID: id, Count: count, Group: &SplitGroup{Serial: serial}, Outer: m.Split}
	m.properties.lendTrees()
	return err
}

// Part returns one part of a pattern that Divide made.
func (m *Message) Part(index int) *Message {
	part, split := m.copyBuffered(), *m.Split
	split.Index = index
	part.Split = &split
	return part
}

// IsFork reports whether the message is a copy, which runs apart from the client's connection.
func (m *Message) IsFork() bool { return m != &m.Exchange.first }

// RunBranch mediates a fork to its end, and reports whether that went without an error, handled or not.
// Only if it is Called does it go on with what follows the mediator that forked it.
func (m *Message) RunBranch(branch Mediator) (ok bool) {
	m.Called, m.failed = false, false
	m.frames = append(m.frames, frame{parameters: m.Parameters})
	m.Finish(branch)
	return !m.failed
}

// Finish runs a mediator on a fork, and then Resumes.
func (m *Message) Finish(mediator Mediator) {
	m.guard(func() { m.Resume(mediator.Mediate(m)) })
}

// SetAside keeps the content, and its label, for restore to put back once others have taken its place.
func (m *Message) SetAside() (restore func()) {
	m.Format()
	m.Arena() // the caller goes on holding the nodes
	kept := m.content
	label, labelled := m.Headers.Lookup("Content-Type")
	return func() {
		m.content = kept
		if labelled {
			m.Headers.Set("Content-Type", label)
		}
	}
}
