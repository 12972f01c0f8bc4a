package throttle_test

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"sluice/throttle"
	"sluice/throttle/internal/storetest"
)

// These run on the machine's clock, whose cost is part of a decision's.

func BenchmarkTakeHotKey(b *testing.B) {
	run := func(name string, limits ...*throttle.Limit) {
		b.Run(name, func(b *testing.B) {
			store := throttle.NewMemoryStore(throttle.MemoryOptions{})
			defer store.Close()
			var claims []throttle.Claim
			for _, l := range limits {
				claims = append(claims, throttle.Claim{Limit: l, Key: throttle.AddrKey(address(1))})
			}
			b.ReportAllocs()
			for b.Loop() {
				store.Take(claims)
				store.Release(claims)
			}
		})
	}
	var limits []*throttle.Limit
	for _, algorithm := range storetest.Algorithms() {
		limits = append(limits, &throttle.Limit{ID: "proxy/StockQuote/A", Algorithm: algorithm, Count: 1_000_000, Period: 10 * time.Millisecond})
		run(algorithm.String(), limits[algorithm])
	}
	run("refusal", &throttle.Limit{ID: "proxy/StockQuote/A", Count: 1, Period: time.Hour})
	run("slots+window", limits[throttle.Concurrency], limits[throttle.FixedWindow])
}

func BenchmarkTakeAmongAMillion(b *testing.B) {
	const callers = 1_000_000
	store := throttle.NewMemoryStore(throttle.MemoryOptions{})
	defer store.Close()
	claims := []throttle.Claim{{Limit: &throttle.Limit{ID: "proxy/StockQuote/A", Count: 1000, Period: time.Hour}}}
	fill(store, claims[0].Limit, callers)
	random := rand.New(rand.NewPCG(1, 2))
	b.ReportAllocs()
	for b.Loop() {
		claims[0].Key = throttle.AddrKey(address(random.IntN(callers)))
		store.Take(claims)
	}
}

func BenchmarkMatch(b *testing.B) {
	for _, count := range []int{10, 10_000} {
		b.Run(fmt.Sprint(count, "-rules"), func(b *testing.B) {
			random := rand.New(rand.NewPCG(1, 2))
			var rules []throttle.Rule
			var named []netip.Addr
			for i := range count {
				named = append(named, address(random.IntN(1<<24)))
				rules = append(rules, allow(throttle.IP, fmt.Sprintf("%v/%d", named[i], 24+random.IntN(9)))...)
			}
			// Half the callers meet a rule, in an order that cannot be predicted.
			var callers [1 << 14]netip.Addr
			for i := range callers {
				if callers[i] = address(random.IntN(1 << 24)); random.IntN(2) == 0 {
					callers[i] = named[random.IntN(count)]
				}
			}
			m := newMatcher(b, rules)
			for i := 0; b.Loop(); i++ {
				m.Match(callers[i%len(callers)], "")
			}
		})
	}
}
