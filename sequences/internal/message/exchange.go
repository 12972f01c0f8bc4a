package message

import (
	"net/netip"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"sluice/internal/httpwire"
	"sluice/internal/xmltree"
)

// Exchange is one request from a client and everything done for it. It owns the throttle slots, the
// replies and the buffers, and gives them all back in end, however the request turned out.
// Its exported fields do not change while messages run.
type Exchange struct {
	Runtime *Runtime
	Flow    *Flow
	// Request is the request as it came, without its body.
	Request httpwire.Request
	// Path and Query are those of the request: raw, with dot segments resolved. Query keeps its "?".
	Path, Query string
	// SubPath is the part of Path below the service.
	SubPath string
	// Caller is the client's address, behind any trusted proxies.
	Caller netip.Addr
	// Forwarded is true if the request came from a trusted proxy, and ForwardedHost is the name that it gave.
	Forwarded     bool
	ForwardedHost string
	// Scheme and Host are how the client reached the gateway.
	Scheme, Host string
	// ClientFormat is the format of the request's body.
	ClientFormat Format

	first Message
	arena *xmltree.Arena
	// arenaUsers counts what may hold nodes of the arena.
	arenaUsers int
	scratch    []byte
	started    time.Time
	// shared is set by the first Fork or Hold, before any other goroutine can see the exchange.
	shared bool
	forks  atomic.Int64
	// buffered is what has been charged for large bodies.
	buffered atomic.Int64

	mu        sync.Mutex
	id        string
	refusal   []any // fields for the access log
	operation properties
	attached  map[any]any
	replies   []*httpwire.Reply
	holders   []*Message // the forks that took slots
	holds     int        // background work in progress
	calls     int        // calls to backends in progress, counted once it is shared
	wake      chan struct{}
	answered  bool
	done      bool // the client's side is finished
	response  httpwire.Response
}

// Begin starts an exchange. The caller fills in its fields and its Message, and then calls Run.
func (r *Runtime) Begin(request *httpwire.Request) *Exchange {
	x, _ := r.exchanges.Get().(*Exchange)
	if x == nil {
		x = &Exchange{scratch: make([]byte, 0, 1024)}
	}
	x.Runtime, x.Request, x.started = r, *request, r.Clock.Now()
	x.Request.Body = httpwire.Body{}
	m := &x.first
	m.Exchange, m.Method = x, request.Method
	m.Headers = append(m.Headers, request.Header...)
	m.content = newContent(m.Headers, request.Body)
	x.ClientFormat = m.Format()
	return x
}

// Message returns the message that the request became.
func (x *Exchange) Message() *Message { return &x.first }

// Run mediates the request and returns once there is an answer: 202, if the flow ended without one.
func (x *Exchange) Run(flow *Flow) {
	x.Flow = flow
	if x.Runtime.Trace {
		x.record("trace: request", x.requestFields()...)
	}
	m := &x.first
	m.guard(func() { m.finish(flow.In.Mediate(m)) })
	if x.shared {
		x.awaitAnswer()
	}
	if !x.Answered() {
		m.Accept()
	}
}

// guard makes a panic cost one request.
func (m *Message) guard(work func()) {
	defer func() {
		if cause := recover(); cause != nil {
			m.Exchange.Logger().Error("a mediator panicked", "panic", cause, "stack", string(debug.Stack()))
			m.AnswerProblem(problemOf(nil))
		}
	}()
	work()
}

// requestURL is the target of the request, in absolute form if it came so.
func (x *Exchange) requestURL() string {
	if scheme := x.Request.AbsoluteScheme; scheme != "" {
		return scheme + "://" + x.Request.Header.Get("Host") + x.Path + x.Query
	}
	return x.Path + x.Query
}

// Answered reports whether the client has its answer.
func (x *Exchange) Answered() bool {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.answered
}

// Response implements httpwire.Answer.
func (x *Exchange) Response() *httpwire.Response { return &x.response }

// Done implements httpwire.Answer. The exchange ends now, or with the last of its background work.
func (x *Exchange) Done() {
	x.observe()
	x.mu.Lock()
	x.done = true
	idle := x.holds == 0
	x.mu.Unlock()
	if idle {
		x.end()
	}
}

func (x *Exchange) adopt(reply *httpwire.Reply) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.replies = append(x.replies, reply)
}

// end is the one place where the resources of an exchange are given back.
func (x *Exchange) end() {
	for _, reply := range x.replies {
		reply.Release()
	}
	x.discharge()
	x.first.releaseAllSlots()
	for _, fork := range x.holders {
		fork.releaseAllSlots()
	}
	if x.shared {
		return // a late timer may still look at it, so it is left to the collector
	}
	x.releaseArena()
	x.recycle()
}

// recycle empties the exchange, but for the room in its slices, and pools it.
func (x *Exchange) recycle() {
	m := &x.first
	clear(x.replies)
	clear(m.properties)
	runtime, scratch, replies, answerHeader := x.Runtime, x.scratch, x.replies[:0], x.response.Header[:0]
	headers, properties, frames := m.Headers[:0], m.properties[:0], m.frames[:0]
	charges, slots, quotas := m.charges[:0], m.slots[:0], m.quotas[:0]
	*x = Exchange{}
	x.scratch, x.replies, x.response.Header = scratch, replies, answerHeader
	m.Headers, m.properties, m.frames, m.charges, m.slots, m.quotas = headers, properties, frames, charges, slots, quotas
	runtime.exchanges.Put(x)
}

// Attached returns the state that the exchange keeps under key, made by create on first use.
// A mediator whose state spans the forks of a request uses itself as the key.
func Attached[Key comparable, State any](x *Exchange, key Key, create func() State) State {
	x.mu.Lock()
	defer x.mu.Unlock()
	state, ok := x.attached[key].(State)
	if !ok {
		if x.attached == nil {
			x.attached = map[any]any{}
		}
		state = create()
		x.attached[key] = state
	}
	return state
}
