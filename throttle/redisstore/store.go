// Package redisstore keeps the counts of package throttle in Redis, so that any number of processes
// enforce one limit together.
//
// It works with a single server, Sentinel or Cluster, from Redis 6.2 on. Each decision is one atomic
// script on the server's clock, with a precision of a microsecond. Shared windows count from the
// Unix epoch. Slots are leases that the store renews, so those of a process that dies are free
// again within ten seconds.
//
// The store never keeps a request waiting for longer than its timeout. After one failure it answers
// by its [Fallback], without waiting, until Redis works again.
package redisstore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"sluice/internal/clock"
	"sluice/throttle"
)

const (
	defaultTimeout = 100 * time.Millisecond
	defaultLease   = 10 * time.Second
)

// Fallback says how requests are answered while Redis is unavailable.
type Fallback uint8

// The fallbacks.
const (
	Local Fallback = iota // count in this process: rates from zero, slots from those that it holds
	Allow                 // admit every request, uncounted
	Deny                  // refuse every request, with throttle.ReasonUnavailable
)

func fallbackNames() []string { return []string{"local", "allow", "deny"} }

// String returns "local", "allow" or "deny".
func (f Fallback) String() string {
	if f > Deny {
		return fmt.Sprintf("Fallback(%d)", uint8(f))
	}
	return fallbackNames()[f]
}

// MarshalText returns the same text as String.
func (f Fallback) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText reads "local", "allow" or "deny".
func (f *Fallback) UnmarshalText(text []byte) error {
	i := slices.Index(fallbackNames(), string(text))
	if i < 0 {
		return fmt.Errorf("%q is not local, allow or deny", text)
	}
	*f = Fallback(i)
	return nil
}

// Options configures a Store. The zero value is the default.
type Options struct {
	// OnError is the Fallback. The default is Local.
	OnError Fallback
	// Timeout is how long a call may wait for Redis; the default is 100 ms. The URL's timeout
	// parameter takes precedence.
	Timeout time.Duration
	// Logger is told when Redis is lost and when it is back. The default logs nothing.
	Logger *slog.Logger
	// Clock times the Local fallback and remembered refusals. The default is the machine's clock.
	Clock throttle.Clock
}

// ErrUnavailable is wrapped by the errors of calls that Redis did not answer.
var ErrUnavailable = errors.New("redis is unavailable")

// Store is a throttle.Store in Redis.
type Store struct {
	target    target
	onError   Fallback
	timeout   time.Duration
	leaseTime time.Duration
	logger    *slog.Logger
	script    script

	link     atomic.Pointer[link] // nil while Redis is unavailable
	local    *throttle.MemoryStore
	refusals refusalCache
	leases   leaseTable

	failures    atomic.Uint64
	mu          sync.Mutex
	lastErr     error
	failedGroup string

	stop    context.CancelFunc
	stopped chan struct{}
}

var _ throttle.Store = (*Store)(nil)

// New returns a store for a URL of one of these forms:
//
//	redis://[user:password@]host[:port][/database]            a single server
//	redis://host:port?addr=host2:port&addr=host3:port         Cluster; one node is enough
//	redis://host:port?addr=host2:port&master_set=name         Sentinel
//	rediss://host:port?tls_ca=ca.pem                          any of them over TLS
//
// Further parameters are sentinel_username, sentinel_password, tls_cert, tls_key, tls_server_name
// and timeout. No error or log line shows a password.
//
// New fails only for a bad URL or option. It waits a moment for the first connection; if there is
// none, the store starts in its fallback and keeps trying. Close it when done.
func New(url string, options Options) (*Store, error) {
	s, err := configure(url, options)
	if err != nil {
		return nil, err
	}
	s.start()
	return s, nil
}

func configure(url string, options Options) (*Store, error) {
	target, err := parseURL(url)
	switch {
	case err != nil:
		return nil, fmt.Errorf("bad Redis URL: %w", err)
	case options.OnError > Deny:
		return nil, fmt.Errorf("unknown %v", options.OnError)
	case options.Timeout < 0:
		return nil, fmt.Errorf("the Redis timeout must not be negative, but is %v", options.Timeout)
	case options.Clock == nil:
		options.Clock = clock.System{}
	}
	return &Store{
		target:    target,
		onError:   options.OnError,
		timeout:   cmp.Or(target.timeout, options.Timeout, defaultTimeout),
		leaseTime: defaultLease,
		logger:    cmp.Or(options.Logger, slog.New(slog.DiscardHandler)).With("redis", target.addrs[0]),
		script:    newScript(scriptSource),
		local:     throttle.NewMemoryStore(throttle.MemoryOptions{Clock: options.Clock}),
		refusals:  refusalCache{clock: options.Clock, seed: maphash.MakeSeed(), trust: refusalTrust},
		leases:    leaseTable{held: map[uint64]*lease{}},
		lastErr:   errors.New("no connection yet"),
	}, nil
}

// Take implements throttle.Store.
func (s *Store) Take(claims []throttle.Claim) throttle.Decision {
	clearReceipts(claims)
	if len(claims) == 0 {
		return throttle.Decision{Allowed: true, Claim: -1}
	}
	if refusal, known := s.refusals.find(claims); known {
		return refusal
	}
	if l := s.link.Load(); l != nil {
		if decision, answered := s.take(l, claims); answered {
			return decision
		}
	}
	switch s.onError {
	case Allow:
		return throttle.Decision{Allowed: true, Claim: -1}
	case Deny:
		return throttle.Decision{Reason: throttle.ReasonUnavailable, Claim: -1, RetryAfter: time.Second}
	default:
		return s.takeLocally(claims)
	}
}

func clearReceipts(claims []throttle.Claim) {
	for i := range claims {
		claims[i].Receipt = throttle.Receipt{}
	}
}

// take asks Redis. Claims that it cannot reach in one step are taken run by run, and the earlier runs
// refunded if a later one refuses; that never admits too many, but is not atomic.
func (s *Store) take(l *link, claims []throttle.Claim) (decision throttle.Decision, answered bool) {
	asked, ctx := s.refusals.clock.Now(), l.deadline()
	for start, run := range l.together(claims) {
		next, err := s.takeRun(ctx, l, run)
		if next.Claim += start; err != nil || !next.Allowed {
			s.Refund(claims[:start])
			if err == nil {
				s.refusals.add(claims, next, asked)
			}
			return next, err == nil
		}
		if start == 0 || tighter(claims, next, decision) {
			decision = next
		}
	}
	return decision, true
}

func isSlot(claim *throttle.Claim) bool { return claim.Limit.Algorithm == throttle.Concurrency }

func tighter(claims []throttle.Claim, a, b throttle.Decision) bool {
	if slots := isSlot(&claims[b.Claim]); slots != isSlot(&claims[a.Claim]) {
		return slots
	}
	return a.Remaining < b.Remaining
}

func (s *Store) takeRun(ctx context.Context, l *link, claims []throttle.Claim) (throttle.Decision, error) {
	for i := range claims {
		claims[i].Receipt.Serial = newSerial()
	}
	reply, err := s.run(ctx, l, opTake, claims)
	if err != nil {
		s.leases.abandon(claims) // the script may have run, or may yet
		clearReceipts(claims)
		s.fail(l, claims[0].Limit.Group, err)
		return throttle.Decision{}, err
	}
	clearReceipts(claims)
	for i, receipts := 0, reply[decisionFields:]; i < len(claims) && len(receipts) >= receiptFields; i, receipts = i+1, receipts[receiptFields:] {
		if receipts[0] != 0 {
			claims[i].Receipt = throttle.Receipt{Issuer: s, Serial: uint64(receipts[0]), Mark: receipts[1]}
			s.leases.hold(&claims[i])
		}
	}
	return throttle.Decision{
		Allowed: reply[0] == 0, Reason: throttle.Reason(reply[0]), Claim: int(reply[1]),
		Remaining: reply[2], Reset: fromMicros(reply[3]), RetryAfter: fromMicros(reply[4]),
	}, nil
}

// Release implements throttle.Store. It costs a round trip only if there are slots to free. Those
// that it cannot free now are freed when Redis is back.
func (s *Store) Release(claims []throttle.Claim) {
	s.local.Release(claims)
	s.settle(claims, false)
}

// Refund implements throttle.Store. While Redis is unavailable, the rate charges made there stand.
func (s *Store) Refund(claims []throttle.Claim) {
	s.local.Refund(claims)
	s.settle(claims, true)
}

func (s *Store) settle(claims []throttle.Claim, refund bool) {
	var buffer [8]throttle.Claim
	undo := buffer[:0]
	for i := range claims {
		if issuer, _ := claims[i].Receipt.Issuer.(*Store); issuer == s {
			if refund || isSlot(&claims[i]) {
				undo = append(undo, claims[i])
			}
			claims[i].Receipt = throttle.Receipt{}
		}
	}
	if len(undo) == 0 {
		return
	}
	undo, renewal := s.leases.drop(undo)
	l := s.link.Load()
	if l == nil {
		s.leases.abandon(undo)
		return
	}
	ctx := l.deadline()
	if renewal != nil {
		select { // a renewal that arrived after the release would bring the slot back
		case <-renewal:
		case <-ctx.Done():
		}
	}
	for _, run := range l.together(undo) {
		if _, err := s.run(ctx, l, opRefund, run); err != nil {
			s.leases.abandon(run)
			s.fail(l, run[0].Limit.Group, err)
		}
	}
	for i := 0; refund && i < len(undo); i++ {
		s.refusals.forget(undo[i].Limit, undo[i].Key)
	}
}

// Close disconnects, and waits for the background work to end. Slots that are still held expire.
// After Close the store answers by its fallback.
func (s *Store) Close() error {
	s.stop()
	<-s.stopped
	return s.local.Close()
}
