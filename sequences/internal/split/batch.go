package split

import (
	"cmp"

	"sluice/sequences/internal/message"
)

// maxBatch is how many whole messages an aggregate keeps before it completes, whatever its condition.
const maxBatch = message.MaxForks

// batch is the messages that an aggregate with correlateOn has taken from separate requests.
// The lock of aggregate.unsplit guards it.
type batch struct {
	parts  []contribution
	wanted int
	size   int64
	// filled is closed when a message completes the batch.
	filled chan struct{}
}

// joinBatch adds a message that is no part of a split. The one that completes the batch goes on as the merged
// message, and the clients of the others get a 202 at once.
func (a *aggregate) joinBatch(m *message.Message) (message.Verdict, error) {
	part, err := a.merger.contributionOf(m)
	if err != nil {
		return message.Stop, err
	}
	parts, err := a.addToBatch(m, part)
	switch {
	case err != nil:
		return message.Stop, err
	case parts != nil:
		return a.completion(parts)(m)
	}
	m.Accept()
	return message.Stop, nil
}

// addToBatch returns the parts, if they are now complete.
func (a *aggregate) addToBatch(m *message.Message, part contribution) ([]contribution, error) {
	size := part.size()
	a.unsplit.Lock()
	defer a.unsplit.Unlock()
	b := a.unsplit.open
	if b == nil {
		wanted, err := a.enough(m, 0)
		if err != nil || wanted == 1 || wanted == 0 && a.timeout == 0 {
			return []contribution{part}, err
		}
		carrier, err := m.Copy()
		if err != nil {
			return nil, err
		}
		b = &batch{wanted: min(cmp.Or(wanted, maxBatch), maxBatch), filled: make(chan struct{})}
		a.unsplit.open = b
		carrier.Go(func() { a.awaitBatch(b, carrier) })
	}
	b.parts, b.size = append(b.parts, part), b.size+size
	if len(b.parts) < b.wanted && b.size < m.Exchange.Runtime.MaxBody {
		return nil, nil
	}
	a.unsplit.open = nil
	close(b.filled)
	return b.parts, nil
}

// awaitBatch goes on with a copy of the first message if the batch times out.
func (a *aggregate) awaitBatch(b *batch, carrier *message.Message) {
	runtime := carrier.Exchange.Runtime
	expired := make(chan struct{})
	defer runtime.Clock.AfterFunc(cmp.Or(a.timeout, defaultPatience), func() { close(expired) })()
	select {
	case <-b.filled:
	case <-expired:
	case <-runtime.Aborted:
	}
	a.unsplit.Lock()
	open := a.unsplit.open == b
	if open {
		a.unsplit.open = nil
	}
	a.unsplit.Unlock()
	switch {
	case !open:
	case giveUp(carrier):
		carrier.Exchange.Logger().Warn("shutdown discarded the messages of an aggregate", "parts", len(b.parts), "at", a.at.String())
	default:
		carrier.Finish(a.completion(b.parts))
	}
}
