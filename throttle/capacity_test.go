//go:build !race

// One goroutine gives the race detector nothing to find, and it is ten times slower.

package throttle_test

import (
	"testing"
	"time"

	"sluice/throttle"
)

func TestTwoMillionCallersAreTrackedByDefault(t *testing.T) {
	const limit = 2_000_000
	store, _ := newStore(t, 0)
	once := &throttle.Limit{ID: "a", Count: 1, Period: time.Minute}
	fill(store, once, limit-1)
	if !take(store, once, "the last with a counter of its own").Allowed || store.Len() != limit {
		t.Fatalf("%d callers are tracked", store.Len())
	}
	if !take(store, once, "one more").Allowed || take(store, once, "another").Allowed {
		t.Error("the callers past the limit should share one counter")
	}
	if store.Take([]throttle.Claim{{Limit: once, Key: throttle.AddrKey(address(0))}}).Allowed {
		t.Error("the oldest counter was evicted")
	}
}
