package throttle

import (
	"bytes"
	"cmp"
	"context"
	"time"
)

// Store keeps the state of limits. Implementations are safe for concurrent use, as long as each
// slice of claims is used by one goroutine at a time. They retain no such slice.
//
// Take, Release and Refund serve requests, so they return no error and never wait long: a store
// that can fail has its own deadline, and its own rule for what to answer then.
type Store interface {
	// Take charges one request to every claim, or to none. If it allows the request, it fills in the
	// claims' receipts; if not, it clears them. A counter that is claimed twice is charged once.
	Take(claims []Claim) Decision
	// Release ends a request: it frees the slots among the claims and clears all their receipts.
	// Calling it again, or for claims that were refused, does nothing.
	Release(claims []Claim)
	// Refund undoes Take, for a request that something else went on to refuse. It is Release, and
	// also gives back each charge that still counts. A later window is never credited.
	//
	// Both accept the claims of several calls to Take in one slice.
	Refund(claims []Claim)

	// Peek reports a key's state and charges nothing. For Concurrency, Used is the slots in use.
	Peek(ctx context.Context, limit *Limit, key Key) (Usage, error)
	// Busiest lists at most n of the keys that have used some of the given limits, in the order of
	// [CompareUsage]. It may visit every key in the store, so ask about many limits in one call.
	// Limits may share an ID, as the rates of one RefillOnChange bucket do. A key is then listed once.
	Busiest(ctx context.Context, limits []*Limit, n int) ([]Usage, error)
	// Reset forgets a key's state, held slots included. Receipts issued before it become void.
	Reset(ctx context.Context, limit *Limit, key Key) error

	// Close ends the store's background work.
	Close() error
}

// Claim asks for one request's share of a limit.
type Claim struct {
	Limit *Limit
	Key   Key
	// Receipt is written by the store. Do not copy a claim and settle both copies.
	Receipt Receipt
}

// Receipt records a charge until it is released or refunded. The zero Receipt means no charge.
// Only a Store implementation has reason to look inside.
type Receipt struct {
	// Issuer is the store that made the charge. Other stores leave the receipt alone.
	Issuer Store
	// Serial and Mark mean what the issuer wants them to.
	Serial uint64
	Mark   int64
}

// Reason says why a request was refused.
type Reason uint8

// The reasons.
const (
	ReasonNone        Reason = iota // the request was allowed
	ReasonRate                      // the count is used up
	ReasonProhibited                // an earlier refusal started a Prohibit period
	ReasonDenied                    // a Deny rule matched; stores do not give this reason
	ReasonConcurrency               // every slot is taken
	ReasonUnavailable               // the store cannot be reached, and is set to refuse
)

// String returns "rate", "prohibited", "denied", "concurrency" or "unavailable", and "" for ReasonNone.
func (r Reason) String() string {
	return nameOf(r, "", "rate", "prohibited", "denied", "concurrency", "unavailable")
}

// Decision is the answer to Take.
type Decision struct {
	Allowed bool
	Reason  Reason
	// Claim is the index of the first claim that refused or, if none did, of the one with the least
	// remaining; slots are chosen only if there is nothing else. It is -1 if nothing was counted,
	// because there were no claims or the store was unavailable.
	Claim int
	// Remaining is how many more requests that claim would admit now.
	Remaining int64
	// Reset is the time until Remaining next grows. It is zero for slots.
	Reset time.Duration
	// RetryAfter, for a refusal, is the time until every rate among the claims has room again.
	// It is zero if waiting cannot help, or if only slots are lacking.
	RetryAfter time.Duration
}

// Usage is the state of one key of a limit.
type Usage struct {
	Limit *Limit
	Key   Key
	// Used counts the requests, spent tokens or slots that stand against the limit.
	Used int64
	// Remaining is how many requests would be admitted now. At zero the key is being refused.
	Remaining int64
	// Reset is the time until Remaining next grows. It is zero for slots and for an unused key.
	Reset time.Duration
	// Prohibited reports that the key is in a Prohibit period, which ends after Reset.
	Prohibited bool
}

// CompareUsage orders keys for Busiest: those being refused first, then by most used, then by limit
// and key.
func CompareUsage(a, b Usage) int {
	if order := cmp.Or(cmp.Compare(min(a.Remaining, 1), min(b.Remaining, 1)), cmp.Compare(b.Used, a.Used)); order != 0 {
		return order
	}
	return cmp.Or(cmp.Compare(a.Limit.ID, b.Limit.ID), bytes.Compare(a.Key.text[:], b.Key.text[:]))
}
