// Package storetest is the contract that every throttle.Store is held to.
package storetest

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"sluice/throttle"
)

// Subject is an empty store whose time the test controls.
type Subject struct {
	Store   throttle.Store
	Advance func(time.Duration)
	Tick    time.Duration // the precision of its times
	Age     time.Duration // since the origin of its shared windows; a whole number of days
}

// Factory makes a Subject. The contract closes each before it asks for the next.
type Factory func() Subject

// Algorithms lists them all.
func Algorithms() []throttle.Algorithm {
	return []throttle.Algorithm{throttle.FixedWindow, throttle.SharedWindow, throttle.SlidingLog, throttle.TokenBucket, throttle.Concurrency}
}

// Run tests the contract.
func Run(t *testing.T, fresh Factory) {
	t.Run("model", func(t *testing.T) { testModel(t, fresh) })
	for name, test := range map[string]func(scene){
		"prohibit period":           testProhibit,
		"token bucket":              testBucket,
		"shared window":             testSharedWindow,
		"sliding log":               testSlidingLog,
		"edited count":              testEditedCount,
		"refund in a later window":  testLateRefund,
		"slots and rate together":   testSlotsAndRate,
		"parallel requests":         testParallel,
		"busiest":                   testBusiest,
		"busiest of several rates":  testBusiestRates,
		"invalid and extreme limit": testExtremes,
	} {
		t.Run(name, func(t *testing.T) {
			s := scene{t, fresh()}
			defer s.Store.Close()
			test(s)
		})
	}
}

type scene struct {
	*testing.T
	Subject
}

func claim(limits ...*throttle.Limit) []throttle.Claim {
	claims := make([]throttle.Claim, len(limits))
	for i, l := range limits {
		claims[i] = throttle.Claim{Limit: l, Key: throttle.StringKey("caller")}
	}
	return claims
}

// admits expects exactly n requests to pass, and returns the refusal that follows.
func (s scene) admits(n int, limits ...*throttle.Limit) throttle.Decision {
	s.Helper()
	for i := 0; ; i++ {
		d := s.Store.Take(claim(limits...))
		if d.Allowed != (i < n) {
			s.Fatalf("request %d, where %d should pass: %+v", i+1, n, d)
		}
		if !d.Allowed {
			return d
		}
	}
}

func (s scene) refused(d throttle.Decision, reason throttle.Reason, retryAfter time.Duration) {
	s.Helper()
	if d.Reason != reason || d.RetryAfter != retryAfter {
		s.Errorf("got %+v, want %v for %v", d, reason, retryAfter)
	}
}

func (s scene) uses(l *throttle.Limit, want int64) {
	s.Helper()
	if u, err := s.Store.Peek(s.Context(), l, claim(l)[0].Key); err != nil || u.Used != want {
		s.Errorf("%s: got %+v, %v, want %d used", l.ID, u, err, want)
	}
}

// The 51st request of 50 per 50 s comes at 35 s.
func testProhibit(s scene) {
	for prohibit, wait := range map[time.Duration]time.Duration{0: 15 * time.Second, 5 * time.Second: 5 * time.Second, time.Minute: time.Minute} {
		l := &throttle.Limit{ID: prohibit.String(), Count: 50, Period: 50 * time.Second, Prohibit: prohibit}
		s.Store.Take(claim(l))
		s.Advance(35 * time.Second)
		s.refused(s.admits(49, l), throttle.ReasonRate, wait)
		s.Advance(wait - time.Millisecond)
		if prohibit > 0 {
			s.refused(s.admits(0, l), throttle.ReasonProhibited, time.Millisecond)
		}
		s.admits(0, l)
		s.Advance(time.Millisecond)
		s.admits(50, l)
	}
}

func testBucket(s scene) {
	l := &throttle.Limit{ID: "a", Algorithm: throttle.TokenBucket, Count: 6, Period: 10 * time.Second}
	s.refused(s.admits(6, l), throttle.ReasonRate, (10*time.Second/6).Truncate(s.Tick)+s.Tick)
	for range 20 { // three tokens take exactly five seconds, though one takes no whole number of ticks
		s.Advance(4999 * time.Millisecond)
		s.admits(2, l)
		s.Advance(time.Millisecond)
		s.admits(1, l)
	}
	s.admits(2, &throttle.Limit{ID: "a", Algorithm: throttle.TokenBucket, Count: 8, Period: time.Second})
	s.admits(3, &throttle.Limit{ID: "a", Algorithm: throttle.TokenBucket, Count: 3, Period: time.Second, RefillOnChange: true})
}

func testSharedWindow(s scene) {
	l := &throttle.Limit{ID: "a", Algorithm: throttle.SharedWindow, Count: 10, Period: 2 * time.Minute}
	s.Advance(time.Minute)
	s.refused(s.admits(10, l), throttle.ReasonRate, time.Minute)
	s.Advance(time.Minute)
	s.refused(s.admits(10, l), throttle.ReasonRate, 2*time.Minute)
}

func testSlidingLog(s scene) {
	l := &throttle.Limit{ID: "a", Algorithm: throttle.SlidingLog, Count: 10, Period: time.Hour}
	s.Store.Take(claim(l))
	s.Advance(20 * time.Minute)
	s.refused(s.admits(9, l), throttle.ReasonRate, 40*time.Minute)
	s.Advance(40 * time.Minute)
	s.refused(s.admits(1, l), throttle.ReasonRate, 20*time.Minute)
}

func testEditedCount(s scene) {
	for _, algorithm := range Algorithms() {
		s.admits(2, &throttle.Limit{ID: "a", Algorithm: algorithm, Count: 2, Period: time.Hour, Prohibit: time.Hour})
		s.admits(3, &throttle.Limit{ID: "a", Algorithm: algorithm, Count: 5, Period: time.Hour, Prohibit: time.Hour})
	}
}

func testLateRefund(s scene) {
	for _, algorithm := range Algorithms()[:throttle.Concurrency] {
		l := &throttle.Limit{ID: "a", Algorithm: algorithm, Count: 2, Period: time.Second}
		early := claim(l)
		s.Store.Take(early)
		s.Advance(time.Second)
		s.admits(2, l)
		s.Store.Refund(early)
		s.admits(0, l)
	}

	// Without the early request this bucket would have stood full, so it is owed a tenth of a token.
	l := &throttle.Limit{ID: "b", Algorithm: throttle.TokenBucket, Count: 2, Period: 2 * time.Second}
	early := claim(l)
	s.Store.Take(early)
	s.Advance(900 * time.Millisecond)
	s.admits(1, l)
	s.Store.Refund(early)
	s.refused(s.admits(1, l), throttle.ReasonRate, time.Second)
}

func testSlotsAndRate(s scene) {
	slots := &throttle.Limit{ID: "slots", Algorithm: throttle.Concurrency, Count: 1}
	rate := &throttle.Limit{ID: "rate", Count: 3, Period: time.Minute}
	for range 3 {
		held := claim(slots, rate)
		if d := s.Store.Take(held); !d.Allowed || d.Claim != 1 {
			s.Fatalf("got %+v", d)
		}
		for range 5 {
			if d := s.admits(0, slots, rate); d.Reason != throttle.ReasonConcurrency {
				s.Errorf("got %+v", d)
			}
		}
		s.Store.Release(held)
		s.Store.Release(held)
		s.Store.Refund(held)
	}
	s.refused(s.admits(0, slots, rate), throttle.ReasonRate, time.Minute)
	s.uses(rate, 3)
	s.admits(1, slots)
}

func testParallel(s scene) { Parallel(s.T, "", s.Store) }

// Parallel checks that stores which share their state admit exactly the quota between them, for every
// algorithm, and charge nothing else for the refusals. It does not depend on the clock.
func Parallel(t *testing.T, group string, stores ...throttle.Store) {
	t.Helper()
	const quota, requests, workers = 500, 640, 32
	for _, algorithm := range Algorithms() {
		wide := &throttle.Limit{ID: "wide " + algorithm.String(), Group: group, Count: 10 * quota, Period: time.Hour}
		tight := &throttle.Limit{ID: "tight", Group: group, Algorithm: algorithm, Count: quota, Period: throttle.MaxPeriod}
		var passed atomic.Int64
		var wg sync.WaitGroup
		for worker := range workers {
			wg.Go(func() {
				for range requests / workers {
					claims := claim(wide, tight)
					if worker%2 == 0 {
						slices.Reverse(claims)
					}
					if stores[worker%len(stores)].Take(claims).Allowed {
						passed.Add(1)
					}
				}
			})
		}
		wg.Wait()
		if passed.Load() != quota {
			t.Errorf("%v: %d passed, want %d", algorithm, passed.Load(), quota)
		}
		scene{t, Subject{Store: stores[0]}}.uses(wide, quota)
	}
}

func testBusiest(s scene) {
	small := &throttle.Limit{ID: "a:{b}*%", Count: 2, Period: time.Minute}
	large := &throttle.Limit{ID: "a", Algorithm: throttle.SlidingLog, Count: 9, Period: time.Minute}
	take := func(l *throttle.Limit, key string, times int) {
		for range times {
			s.Store.Take([]throttle.Claim{{Limit: l, Key: throttle.StringKey(key)}})
		}
	}
	take(large, "gone", 9)
	s.Advance(time.Minute)
	long := strings.Repeat("k", 1000)
	take(small, long, 3)
	take(large, "::1", 5)
	take(large, "{x}", 4)
	take(&throttle.Limit{ID: "unlisted", Count: 8, Period: time.Minute}, "x", 8)
	for i := range 300 {
		take(small, fmt.Sprint(i), 1)
	}
	top, err := s.Store.Busiest(s.Context(), []*throttle.Limit{small, large}, 4)
	want := []throttle.Usage{
		{Limit: small, Key: throttle.StringKey(long), Used: 2, Reset: time.Minute},
		{Limit: large, Key: throttle.StringKey("::1"), Used: 5, Remaining: 4, Reset: time.Minute},
		{Limit: large, Key: throttle.StringKey("{x}"), Used: 4, Remaining: 5, Reset: time.Minute},
		{Limit: small, Key: throttle.StringKey("0"), Used: 1, Remaining: 1, Reset: time.Minute},
	}
	if err != nil || !slices.Equal(top, want) {
		s.Fatalf("got %v, %v\nwant %v", top, err, want)
	}
	if err := s.Store.Reset(s.Context(), small, throttle.StringKey(top[0].Key.String())); err != nil {
		s.Fatal(err)
	}
	if top, err = s.Store.Busiest(s.Context(), []*throttle.Limit{small}, 1000); err != nil || len(top) != 300 {
		s.Errorf("after a reset by the listed name: %d keys, %v", len(top), err)
	}
}

func testBusiestRates(s scene) {
	var rates []*throttle.Limit
	for _, count := range []int64{1, 5, 5} {
		rates = append(rates, &throttle.Limit{ID: "a", Algorithm: throttle.TokenBucket, Count: count, Period: time.Hour, RefillOnChange: true})
	}
	s.Store.Take([]throttle.Claim{{Limit: rates[0], Key: throttle.StringKey("slow")}})
	s.Store.Take([]throttle.Claim{{Limit: rates[1], Key: throttle.StringKey("fast")}})
	for range 2 { // looking under the wrong rate must not refill a bucket
		top, err := s.Store.Busiest(s.Context(), rates, 9)
		if err != nil || len(top) != 2 || top[0].Limit.Count != 1 || top[1].Remaining != 4 {
			s.Fatalf("got %v, %v", top, err)
		}
	}
}

func testExtremes(s scene) {
	if d := s.Store.Take(nil); !d.Allowed || d.Claim != -1 {
		s.Errorf("no claims: %+v", d)
	}
	for _, l := range []throttle.Limit{{Count: 1}, {Count: -1, Period: 1}, {Count: 1, Period: 1, Algorithm: 99}, {Count: 1, Period: 1, Prohibit: -1}} {
		s.refused(s.admits(0, &l), throttle.ReasonRate, 0)
		if _, err := s.Store.Peek(s.Context(), &l, throttle.Key{}); err == nil {
			s.Errorf("peeked at %+v", l)
		}
	}
	for _, algorithm := range Algorithms() {
		for _, period := range []time.Duration{time.Millisecond, throttle.MaxPeriod} {
			l := &throttle.Limit{ID: period.String(), Algorithm: algorithm, Count: throttle.MaxCount, Period: period}
			for i := range int64(3) {
				if d := s.Store.Take(claim(l)); !d.Allowed || d.Remaining != l.Count-i-1 {
					s.Errorf("%+v: %+v", l, d)
				}
			}
		}
	}
}
