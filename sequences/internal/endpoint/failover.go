package endpoint

import (
	"errors"
	"slices"
	"sync/atomic"

	"sluice/internal/xmlconf"
	"sluice/sequences/internal/message"
)

// maxAttempts bounds the calls that one group makes for one message.
const maxAttempts = 100

// group is what failover, load balancing and recipient lists share.
type group struct {
	traits
	members []Endpoint
	// keepsBody reads a streamed body into memory even where no retry is expected.
	keepsBody bool
}

func (b builder) group(el *xmlconf.Element, own traits) *group {
	return &group{traits: own, members: b.members(el), keepsBody: el.Bool("buildMessage", false)}
}

func (g *group) readiness(m *message.Message, via route) readiness {
	via, ok := via.through(g)
	best := unavailable
	for i := 0; ok && i < len(g.members) && best != ready; i++ {
		best = max(best, g.members[i].readiness(m, via))
	}
	return best
}

func (g *group) enter(m *message.Message, via route) (route, error) {
	via, ok := via.through(g)
	if !ok {
		return via, errCycle
	}
	return via, g.setProperties(m)
}

// candidates lists the members that are readiest, among those that were not tried.
func (g *group) candidates(m *message.Message, via route, tried []int) (found []int) {
	best := lastResort
	for i, member := range g.members {
		if slices.Contains(tried, i) {
			continue
		}
		switch level := member.readiness(m, via); {
		case level > best:
			best, found = level, append(found[:0], i)
		case level == best:
			found = append(found, i)
		}
	}
	return found
}

// retrying says when a group goes on to another member.
type retrying uint8

const (
	never retrying = iota
	// ifUnsent does not repeat a request that a backend may have read, unless retryConfig asks for it.
	ifUnsent
	always
)

// attempt calls one member after another, as pick chooses them, and returns the one that answered.
func (g *group) attempt(m *message.Message, via route, mode retrying, pick func(candidates []int) int) (int, error) {
	// A body too large to keep is still sent, but only once.
	kept := (mode == always || g.keepsBody) && m.Buffer() == nil
	var tried []int
	var last error
	for range maxAttempts + len(g.members) {
		candidates := g.candidates(m, via, tried)
		if len(candidates) == 0 {
			break
		}
		chosen := pick(candidates)
		last = g.members[chosen].call(m, via)
		failed, ok := errors.AsType[*failure](last)
		if !ok || failed.forbidsRetry || mode == never {
			return chosen, last
		}
		if failed.sent && (mode != always && !failed.asksForRetry || !kept && m.IsSpent()) {
			return chosen, last
		}
		m.Exchange.Logger().Warn("a member of an endpoint group failed", "error", last.Error(), "code", failed.fault.Code)
		if !failed.retriesLeft {
			tried = append(tried, chosen)
		}
	}
	return 0, noneReady(last)
}

// noneReady keeps from the last failure whether a backend may have read the request.
func noneReady(last error) error {
	exhausted := notReady(message.CodeNoEndpoint, "none of the endpoints is ready", last)
	if failed, ok := errors.AsType[*failure](last); ok {
		exhausted.sent = failed.sent
	}
	return exhausted
}

// failover sends to the first member that is ready.
type failover struct {
	*group
	// current, if set, is the member in use, which stays so until it fails.
	current *atomic.Int64
}

func (b builder) failover(el *xmlconf.Element, own traits) Endpoint {
	f := &failover{group: b.group(el, own)}
	if len(f.members) == 0 {
		el.Invalidf("<failover> needs an <endpoint>")
	}
	if !el.Bool("dynamic", true) {
		f.current = message.Carried[atomic.Int64](b.Runtime, "failover\x00"+b.name+"\x00"+el.Node.String())
	}
	return f
}

func (f *failover) call(m *message.Message, via route) error {
	via, err := f.enter(m, via)
	if err == nil {
		_, err = f.attempt(m, via, always, f.pick)
	}
	return err
}

func (f *failover) pick(candidates []int) int {
	if f.current == nil {
		return candidates[0]
	}
	if current := int(f.current.Load()); slices.Contains(candidates, current) {
		return current
	}
	f.current.Store(int64(candidates[0]))
	return candidates[0]
}
