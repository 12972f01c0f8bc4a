package message

import (
	"net/http"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"sluice/internal/diag"
	"sluice/internal/telemetry"
	"sluice/throttle"
)

// Gate is one throttle, of any dialect, as one service uses it. It is immutable.
type Gate struct {
	// Name is the throttle's id. It names the gate in headers, metrics and the out flow.
	Name string
	// Kind is the element that made it, such as "throttle".
	Kind string
	At   diag.Position
	// Shadow counts and reports, but refuses nothing.
	Shadow bool
	// Headers adds RateLimit and RateLimit-Policy to the answer.
	Headers bool
	Counts  *telemetry.Throttle

	// Rules are all that the gate can apply, for people to look at.
	Rules []Rule
	// Explain returns what a caller would meet, without counting anything.
	Explain func(Probe) []Finding
	// KeyOf returns the key of a caller that people know by this name. It is nil if the name is the key.
	KeyOf func(name string) throttle.Key
}

// Rule is one allowance or ban of a Gate.
type Rule struct {
	// Name, such as "other" or "Gold", is what THROTTLE_RULE holds.
	Name string
	// Kind is what the name refers to, such as "IP", "tier" or "concurrency".
	Kind   string
	Access throttle.Access
	// Limit is nil unless Access is Control.
	Limit *throttle.Limit
	// Lenient says that requests still pass when the Limit is used up.
	Lenient bool
	// Per says whose requests one counter adds up, such as "caller" or "all callers".
	Per string
	At  diag.Position

	policy string // the RateLimit-Policy item, where it is known at load time
}

// Probe is a caller to explain.
type Probe struct {
	Addr          netip.Addr
	Domain, Token string
}

// Finding is a rule that a Probe meets.
type Finding struct {
	// Rule is nil where only Why applies.
	Rule *Rule
	// Key is the caller's counter, if Keyed.
	Key   throttle.Key
	Keyed bool
	Why   string
	// Sometimes marks a rule that only some of the caller's requests meet, such as those to one resource.
	Sometimes bool
	// Refused says that the caller is turned away by something other than a Deny rule, such as a missing token.
	Refused bool
}

// NewGate completes a gate for a service. From then on its Rules stay where they are.
func (r *Runtime) NewGate(service *Service, gate Gate) *Gate {
	gate.Counts = r.Telemetry.Throttles.Of(telemetry.ThrottleName{Service: service.ID, Throttle: gate.Name})
	for i := range gate.Rules {
		if rule := &gate.Rules[i]; rule.Limit != nil && gate.Headers {
			rule.policy = policyItem(gate.Name, rule.Limit)
		}
	}
	return &gate
}

type slot struct {
	gate  *Gate
	claim [1]throttle.Claim
}

type quota struct {
	policy           string
	remaining, reset int64
}

// throttleVerdict is what the last throttle said, for the THROTTLE_* properties and Retry-After.
type throttleVerdict struct {
	given, refused bool
	gate, rule     string
	counted        bool
	decision       throttle.Decision
}

// AwaitsGate reports whether the gates of this name have yet to decide on the message. The reply to a <call>
// still stands for its request, or a limit after a lookup would hold nobody back.
func (m *Message) AwaitsGate(name string) bool {
	return !m.Response || m.isReply && !m.inOutFlow && m.lastVerdict.gate != name &&
		!slices.ContainsFunc(m.slots, func(s slot) bool { return s.gate.Name == name })
}

// Take charges the message to all the claims or to none, and keeps the receipts: slots are freed by
// ReleaseSlots or the end of the exchange, and rates are refunded if a later gate refuses. Follow it with Judge.
func (m *Message) Take(gate *Gate, claims ...throttle.Claim) throttle.Decision {
	if len(claims) == 0 {
		return throttle.Decision{Allowed: true, Claim: -1}
	}
	kept := len(m.charges)
	m.charges = append(m.charges, claims...)
	taken := m.charges[kept:]
	decision := m.Exchange.Runtime.Store.Take(taken)
	m.charges = m.charges[:kept]
	if !decision.Allowed {
		return decision
	}
	for i := range taken {
		if taken[i].Limit.Algorithm == throttle.Concurrency {
			m.holdSlot(slot{gate: gate, claim: [1]throttle.Claim{taken[i]}})
		} else {
			m.charges = append(m.charges, taken[i])
		}
	}
	return decision
}

func (m *Message) holdSlot(s slot) {
	if x := m.Exchange; m != &x.first && m.slots == nil {
		x.mu.Lock()
		x.holders = append(x.holders, m)
		x.mu.Unlock()
	}
	m.slots = append(m.slots, s)
}

// ReleaseSlots frees the slots that this message took at the gates of this name.
func (m *Message) ReleaseSlots(name string) {
	for i := range m.slots {
		if m.slots[i].gate.Name == name {
			m.Exchange.Runtime.Store.Release(m.slots[i].claim[:])
		}
	}
}

// releaseAllSlots may meet slots that are already free: the store ignores a receipt that is settled.
func (m *Message) releaseAllSlots() {
	for i := range m.slots {
		m.Exchange.Runtime.Store.Release(m.slots[i].claim[:])
	}
}

// Judge records a gate's decision, which rule made (nil if none matched), and reports whether the message
// may pass. A refusal refunds what earlier gates charged.
func (m *Message) Judge(gate *Gate, rule *Rule, decision throttle.Decision) bool {
	outcome := telemetry.Accepted
	switch {
	case decision.Allowed:
	case gate.Shadow:
		outcome = telemetry.Shadowed
	default:
		outcome = telemetry.Rejected
		m.Refund()
	}
	gate.Counts.Decisions[outcome][decision.Reason].Add(1)

	verdict := throttleVerdict{given: true, gate: gate.Name, refused: outcome == telemetry.Rejected, decision: decision}
	if rule != nil {
		verdict.rule = rule.Name
		verdict.counted = rule.Limit != nil && decision.Claim >= 0
	}
	if verdict.counted && gate.Headers && rule.Limit.Algorithm != throttle.Concurrency {
		policy := rule.policy
		if policy == "" {
			policy = policyItem(gate.Name, rule.Limit)
		}
		m.quotas = append(m.quotas, quota{policy, decision.Remaining, Seconds(decision.Reset)})
	}
	m.lastVerdict = verdict
	if !decision.Allowed && m.Exchange.Runtime.AccessLog {
		m.Exchange.noteRefusal(gate, verdict.rule, outcome, decision.Reason)
	}
	if m.Exchange.Runtime.Trace {
		m.traceVerdict(gate, rule, outcome)
	}
	return outcome != telemetry.Rejected
}

// Refund gives back every rate that the message has been charged to. Its slots stay taken.
func (m *Message) Refund() {
	if len(m.charges) > 0 {
		m.Exchange.Runtime.Store.Refund(m.charges)
	}
	m.charges, m.quotas = m.charges[:0], m.quotas[:0]
}

func (m *Message) traceVerdict(gate *Gate, rule *Rule, outcome telemetry.Outcome) {
	if rule == nil {
		m.Tracef(gate.At, "%s %q %s: no rule matched", gate.Kind, gate.Name, outcome)
		return
	}
	detail := ""
	if decision := m.lastVerdict.decision; !decision.Allowed {
		detail = " (" + decision.Reason.String() + ")"
	} else if m.lastVerdict.counted {
		detail = " (" + strconv.FormatInt(decision.Remaining, 10) + " left)"
	}
	m.Tracef(rule.At, "%s %q %s by %s rule %q%s", gate.Kind, gate.Name, outcome, rule.Kind, rule.Name, detail)
}

// Refusal is the standard answer to a refused request.
func Refusal(decision throttle.Decision) Problem {
	switch decision.Reason {
	case throttle.ReasonDenied:
		return Problem{Status: http.StatusForbidden, Detail: "Access is denied for this caller."}
	case throttle.ReasonConcurrency:
		return Problem{Status: http.StatusTooManyRequests, Detail: "Too many requests are in progress."}
	case throttle.ReasonUnavailable:
		return Problem{Status: http.StatusServiceUnavailable, Detail: "The request limit cannot be checked at the moment."}
	default:
		return Problem{Status: http.StatusTooManyRequests, Detail: "The request limit has been reached."}
	}
}

// Seconds rounds a duration up to whole seconds.
func Seconds(d time.Duration) int64 { return int64((d + time.Second - 1) / time.Second) }

// retryAfter is in seconds, and 0 where waiting cannot help. Nobody knows when a slot will be free, so 1.
func (v *throttleVerdict) retryAfter() int64 {
	if reason := v.decision.Reason; reason == throttle.ReasonConcurrency || reason == throttle.ReasonUnavailable {
		return max(1, Seconds(v.decision.RetryAfter))
	}
	return Seconds(v.decision.RetryAfter)
}

func (v *throttleVerdict) property(name string) Value {
	switch {
	case !v.given:
	case name == "THROTTLE_RULE":
		return Text(v.rule)
	case name == "THROTTLE_REASON":
		return Text(v.decision.Reason.String())
	case name == "THROTTLE_REMAINING" && v.counted:
		return Value{Kind: Integer, Text: strconv.FormatInt(v.decision.Remaining, 10)}
	case name == "THROTTLE_RETRY_AFTER":
		return Value{Kind: Integer, Text: strconv.FormatInt(v.retryAfter(), 10)}
	}
	return Value{}
}

// policyItem writes the name as a structured-field string, which holds printable ASCII only.
func policyItem(name string, limit *throttle.Limit) string {
	printable := strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return '_'
		}
		return r
	}, name)
	return strconv.Quote(printable) + ";q=" + strconv.FormatInt(limit.Count, 10) + ";w=" + strconv.FormatInt(Seconds(limit.Period), 10)
}

func (m *Message) addThrottleHeaders() {
	if seconds := m.lastVerdict.retryAfter(); m.lastVerdict.refused && seconds > 0 {
		if _, chosen := m.Headers.Lookup("Retry-After"); !chosen {
			m.Headers.Add("Retry-After", strconv.FormatInt(seconds, 10))
		}
	}
	if len(m.quotas) == 0 {
		return
	}
	var buffer [96]byte
	policies, states := "", buffer[:0]
	for i, q := range slices.All(m.quotas) {
		if i > 0 {
			policies, states = policies+", ", append(states, ", "...)
		}
		policies += q.policy
		states = append(states, q.policy[:strings.LastIndexByte(q.policy, '"')+1]...)
		states = strconv.AppendInt(append(states, ";r="...), q.remaining, 10)
		states = strconv.AppendInt(append(states, ";t="...), q.reset, 10)
	}
	m.Headers.Add("RateLimit-Policy", policies)
	m.Headers.Add("RateLimit", string(states))
}

// Domain returns the caller's domain, or "". It may wait for DNS, so ask only when a rule names one.
func (x *Exchange) Domain() string {
	if x.ForwardedHost != "" {
		return x.ForwardedHost
	}
	return x.Runtime.DomainOf(x.Caller)
}
