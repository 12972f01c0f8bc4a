package limit

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"sluice/internal/clock"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
	"sluice/sequences/internal/requestexpr"
	"sluice/throttle"
)

// maxWaiting is how many requests may be queued for one limit.
const maxWaiting = 1024

var errShuttingDown = &message.Fault{Status: http.StatusServiceUnavailable, Message: "the gateway stopped while the request was queued"}

type rateLimiter struct {
	*RateSpec
	gates *compile.Gates
	// tiers are those of the spec, then the script's fixed rates, and then the default.
	tiers   []Tier
	byMatch map[string]int
	// queues holds an *atomic.Int64 for each limit that has had a request waiting, by its ID.
	queues sync.Map
}

// NewRateLimiter returns the mediator of a spec, as a throttle of the unit that is being compiled.
func NewRateLimiter(c *compile.Compiler, spec *RateSpec) message.Mediator {
	r := &rateLimiter{RateSpec: spec, byMatch: map[string]int{}}
	for i, tier := range spec.Tiers {
		r.tiers, r.byMatch[tier.Match] = append(r.tiers, tier), i
	}
	if spec.Script != nil {
		r.tiers = append(r.tiers, spec.Script.tiers...)
	}
	if spec.Default != nil {
		r.tiers = append(r.tiers, *spec.Default)
	}
	r.gates = c.NewGates(r.describe)
	return r
}

func (r *rateLimiter) Mediate(m *message.Message) (message.Verdict, error) {
	if !m.AwaitsGate(r.Gate.Name) {
		return message.Continue, nil
	}
	gate := r.gates.For(m.Exchange.Flow.Service)
	allowance, key, err := r.classify(m, gate)
	switch {
	case err != nil && gate.Shadow:
		m.Exchange.Logger().Warn("a limit in shadow mode could not classify a request", "throttle", gate.Name, "error", err.Error())
		return message.Continue, nil
	case err != nil:
		return message.Stop, err
	case allowance.quota == nil:
		m.Judge(gate, nil, throttle.Decision{Allowed: true, Claim: -1})
		return message.Continue, nil
	}

	claims := append(make([]throttle.Claim, 0, 2), throttle.Claim{Limit: allowance.quota.Limit, Key: key})
	if allowance.peak != nil {
		claims = append(claims, throttle.Claim{Limit: allowance.peak.Limit, Key: key})
	}
	decision := m.Take(gate, claims...)
	if !gate.Shadow && r.isWorthWaiting(decision, r.Attempts) {
		if decision, err = r.queue(m, gate, claims, decision); err != nil {
			return message.Stop, err
		}
	}
	rule := allowance.quota
	if decision.Claim == 1 {
		rule = allowance.peak
	}
	passed := m.Judge(gate, rule, decision)
	if !passed && r.Refuse != nil && decision.Reason == throttle.ReasonRate {
		return message.Stop, r.Refuse(m, Rate{rule.Limit.Count, rule.Limit.Period}, decision.RetryAfter)
	}
	return r.follow(m, passed, decision)
}

// allowance is the rules that a request is counted under. Either may be nil.
type allowance struct{ quota, peak *message.Rule }

func (r *rateLimiter) classify(m *message.Message, gate *message.Gate) (allowance, throttle.Key, error) {
	if r.When != nil {
		if applies, err := r.When.Holds(m); !applies || err != nil {
			return allowance{}, throttle.Key{}, err
		}
	}
	key, err := r.keyOf(m)
	if err != nil {
		return allowance{}, key, err
	}
	if r.Script != nil {
		found, err := r.scripted(m, gate)
		return found, key, err
	}
	index, err := r.tierOf(m)
	return r.allowanceAt(gate, index), key, err
}

// tierOf returns an index in tiers, or -1.
func (r *rateLimiter) tierOf(m *message.Message) (int, error) {
	if r.Mapper != nil {
		text, present, err := r.Mapper.Text(m)
		if index, mapped := r.byMatch[text]; mapped && present {
			return index, err
		}
		return r.defaultIndex(), err
	}
	for i := range r.Tiers {
		if holds, err := r.Tiers[i].Condition.Holds(m); holds || err != nil {
			return i, err
		}
	}
	return r.defaultIndex(), nil
}

func (r *rateLimiter) defaultIndex() int {
	if r.Default == nil {
		return -1
	}
	return len(r.tiers) - 1
}

func (r *rateLimiter) scripted(m *message.Message, gate *message.Gate) (allowance, error) {
	rate, given, err := r.Script.run(m)
	if err != nil || !given {
		return r.allowanceAt(gate, r.defaultIndex()), err
	}
	for i := range r.Script.tiers {
		if r.Script.tiers[i].Rate == rate {
			return r.allowanceAt(gate, i), nil
		}
	}
	return r.newAllowance(m.Exchange.Flow.Service, Tier{Name: rate.String(), Rate: rate, At: r.Script.at}), nil
}

func (r *rateLimiter) keyOf(m *message.Message) (throttle.Key, error) {
	if r.Key == nil {
		if user := requestexpr.User(m); user != "" {
			return throttle.JoinKey("user", user), nil // so that no user can be named like an address
		}
		return throttle.AddrKey(m.Exchange.Caller), nil
	}
	text, present, err := r.Key.Text(m)
	switch {
	case err != nil:
		return throttle.Key{}, err
	case !present && r.RequireKey:
		return throttle.Key{}, fmt.Errorf("%s is null for this request", r.Key.Source)
	case text == "" || !r.hidesKey():
		return throttle.StringKey(text), nil
	}
	return digest(text), nil
}

// hidesKey reports whether the key could be a credential. Keys go to the store, and from there to the admin port.
func (r *rateLimiter) hidesKey() bool { return r.Key.Reach == requestexpr.Anything && !r.ShowKey }

// digest is unsalted, so that all nodes agree on it and an operator can work out the key of a known value.
func digest(text string) throttle.Key {
	var buffer [512]byte
	sum := sha256.Sum256(append(buffer[:0], text...))
	return throttle.BytesKey(hex.AppendEncode(append(buffer[:0], "sha256:"...), sum[:16]))
}

func (r *rateLimiter) isWorthWaiting(decision throttle.Decision, attempts int64) bool {
	return decision.Reason == throttle.ReasonRate && decision.RetryAfter > 0 && decision.RetryAfter <= time.Duration(attempts)*r.Delay
}

// queue tries again after each delay, for as long as the quota can still return in time. Only an attempt
// that succeeds is charged.
func (r *rateLimiter) queue(m *message.Message, gate *message.Gate, claims []throttle.Claim, decision throttle.Decision) (throttle.Decision, error) {
	runtime := m.Exchange.Runtime
	waiting := r.queueLength(runtime, claims[0].Limit)
	if waiting.Add(1) > maxWaiting {
		waiting.Add(-1)
		return decision, nil
	}
	defer waiting.Add(-1)
	for left := r.Attempts; r.isWorthWaiting(decision, left); left-- {
		if runtime.Trace {
			m.Tracef(gate.At, "%s %q queues the request for %v", gate.Kind, gate.Name, r.Delay)
		}
		if !clock.Sleep(runtime.Clock, r.Delay, runtime.Aborted) {
			m.Refund()
			return decision, errShuttingDown
		}
		decision = m.Take(gate, claims...)
	}
	return decision, nil
}

// queueLength is carried over a reload, since the requests that it counts are.
func (r *rateLimiter) queueLength(runtime *message.Runtime, limit *throttle.Limit) *atomic.Int64 {
	id := limit.ID
	if r.Script != nil {
		id = limit.Group // a script's rates are not bounded in number, so they share a queue
	}
	length, ok := r.queues.Load(id)
	if !ok {
		length, _ = r.queues.LoadOrStore(id, message.Carried[atomic.Int64](runtime, "queue/"+id))
	}
	return length.(*atomic.Int64)
}

func (r *rateLimiter) group(service *message.Service) string {
	return cmp.Or(r.CounterScope, service.ID) + "/" + r.Gate.Name
}
