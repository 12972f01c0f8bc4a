package throttle_test

import (
	"fmt"
	"log"
	"net/netip"
	"time"

	"sluice/throttle"
)

type stoppedClock struct{}

func (stoppedClock) Now() time.Time { return time.Unix(0, 0) }

func Example() {
	store := throttle.NewMemoryStore(throttle.MemoryOptions{Clock: stoppedClock{}})
	defer store.Close()

	limit := &throttle.Limit{ID: "orders", Algorithm: throttle.TokenBucket, Count: 2, Period: 10 * time.Second}
	claims := []throttle.Claim{{Limit: limit, Key: throttle.StringKey("alice")}}
	for range 3 {
		if decision := store.Take(claims); decision.Allowed {
			fmt.Println("allowed;", decision.Remaining, "left")
		} else {
			fmt.Println("refused; retry after", decision.RetryAfter)
		}
	}
	// Output:
	// allowed; 1 left
	// allowed; 0 left
	// refused; retry after 5s
}

// A request takes a slot and its caller's quota together, so one that finds no slot spends no quota.
func Example_slotsAndRate() {
	store := throttle.NewMemoryStore(throttle.MemoryOptions{})
	defer store.Close()

	slots := &throttle.Limit{ID: "backend", Algorithm: throttle.Concurrency, Count: 1}
	hourly := &throttle.Limit{ID: "hourly", Count: 100, Period: time.Hour}
	caller := throttle.AddrKey(netip.MustParseAddr("192.0.2.7"))
	first := []throttle.Claim{{Limit: slots}, {Limit: hourly, Key: caller}}
	second := []throttle.Claim{{Limit: slots}, {Limit: hourly, Key: caller}}

	fmt.Println(store.Take(first).Remaining)
	fmt.Println(store.Take(second).Reason)
	store.Release(first)
	fmt.Println(store.Take(second).Remaining)
	// Output:
	// 99
	// concurrency
	// 98
}

// One slice gathers a request's claims as it passes several throttles. When one refuses, the earlier
// ones are refunded.
func ExampleStore_refund() {
	store := throttle.NewMemoryStore(throttle.MemoryOptions{})
	defer store.Close()

	plan := &throttle.Limit{ID: "plan", Count: 10, Period: time.Hour}
	closed := &throttle.Limit{ID: "closed", Count: 0, Period: time.Hour}
	var claims []throttle.Claim
	for _, limit := range []*throttle.Limit{plan, closed} {
		claims = append(claims, throttle.Claim{Limit: limit})
		if !store.Take(claims[len(claims)-1:]).Allowed {
			store.Refund(claims)
			break
		}
	}
	fmt.Println(store.Take([]throttle.Claim{{Limit: plan}}).Remaining)
	// Output: 9
}

func ExampleMatcher() {
	rules := []throttle.Rule{
		{Kind: throttle.IP, ID: throttle.Other, Access: throttle.Control, Count: 2, Period: time.Minute},
		{Kind: throttle.IP, ID: "192.0.2.0/24", Access: throttle.Deny},
		{Kind: throttle.IP, ID: "192.0.2.9 - 192.0.2.20", Access: throttle.Allow},
	}
	matcher, err := throttle.NewMatcher(rules)
	if err != nil {
		log.Fatal(err)
	}
	for _, caller := range []string{"192.0.2.10", "192.0.2.100", "2001:db8::1"} {
		if i, ok := matcher.Match(netip.MustParseAddr(caller), ""); ok {
			fmt.Println(caller, rules[i].Access)
		}
	}
	// Output:
	// 192.0.2.10 Allow
	// 192.0.2.100 Deny
	// 2001:db8::1 Control
}
