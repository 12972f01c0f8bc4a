package throttle_test

import (
	"net/netip"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"sluice/internal/clock"
	"sluice/throttle"
	"sluice/throttle/internal/storetest"
)

func newStore(t testing.TB, maxKeys int) (*throttle.MemoryStore, *clock.Fake) {
	fake := clock.NewFake(time.Unix(1_700_000_123, 0))
	store := throttle.NewMemoryStore(throttle.MemoryOptions{Clock: fake, MaxKeys: maxKeys})
	t.Cleanup(func() { _ = store.Close() })
	return store, fake
}

func address(i int) netip.Addr {
	return netip.AddrFrom4([4]byte{10, byte(i >> 16), byte(i >> 8), byte(i)})
}

func take(store throttle.Store, l *throttle.Limit, key string) throttle.Decision {
	return store.Take([]throttle.Claim{{Limit: l, Key: throttle.StringKey(key)}})
}

func fill(store throttle.Store, l *throttle.Limit, callers int) {
	claims := []throttle.Claim{{Limit: l}}
	for i := range callers {
		claims[0].Key = throttle.AddrKey(address(i))
		store.Take(claims)
	}
}

func TestMemoryStoreContract(t *testing.T) {
	storetest.Run(t, func() storetest.Subject {
		store, fake := newStore(t, 0)
		advances := 0
		return storetest.Subject{Store: store, Tick: time.Nanosecond, Advance: func(d time.Duration) {
			fake.Advance(d)
			if advances++; advances%3 == 0 { // whether state has been swept must make no difference
				store.Sweep()
			}
		}}
	})
}

func TestFullStoreSharesOneCounterPerLimit(t *testing.T) {
	store, fake := newStore(t, 2)
	a := &throttle.Limit{ID: "a", Count: 2, Period: time.Minute}
	b := &throttle.Limit{ID: "b", Algorithm: throttle.Concurrency, Count: 1}
	for i, c := range []struct {
		key  string
		want bool
	}{{"1", true}, {"2", true}, {"3", true}, {"4", true}, {"5", false}, {"1", true}, {"1", false}, {"", true}} {
		if got := take(store, a, c.key); got.Allowed != c.want {
			t.Errorf("request %d, from %q: %+v", i+1, c.key, got)
		}
	}
	held := []throttle.Claim{{Limit: b, Key: throttle.StringKey("6")}}
	if !store.Take(held).Allowed || take(store, b, "7").Allowed {
		t.Error("another limit should have an overflow counter of its own")
	}
	store.Release(held)
	if u, _ := store.Peek(t.Context(), b, throttle.StringKey(throttle.OverflowKey)); u.Used != 0 {
		t.Errorf("the overflow counter kept the slot: %+v", u)
	}
	fake.Advance(time.Minute)
	store.Sweep()
	if take(store, a, "3").Remaining != 1 || take(store, a, "4").Remaining != 1 || store.Len() != 2 {
		t.Error("callers should have their own counters again once there is room")
	}
}

func heapSize() int64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestMemoryPerCallerIsSmallAndGivenBack(t *testing.T) {
	crowd := 1_000_000
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		crowd /= 10 // one goroutine gives the detector nothing to find, and it is ten times slower
	}
	for algorithm, callers := range map[throttle.Algorithm]int{throttle.FixedWindow: crowd, throttle.SharedWindow: 50_000, throttle.TokenBucket: 110_000} {
		store, fake := newStore(t, 0)
		before := heapSize()
		fill(store, &throttle.Limit{ID: "a", Algorithm: algorithm, Count: 1, Period: time.Minute}, callers)
		perCaller := (heapSize() - before) / int64(callers)
		t.Logf("%v: %d bytes for each of %d callers", algorithm, perCaller, callers)
		if perCaller >= 128 || store.Len() != callers {
			t.Errorf("%v: %d counters of %d bytes", algorithm, store.Len(), perCaller)
		}
		fake.Advance(time.Minute)
		const late = 1000
		fill(store, &throttle.Limit{ID: "b", Count: 1, Period: time.Minute}, late)
		store.Sweep()
		if kept := heapSize() - before; kept > 512<<10 || store.Len() != late {
			t.Errorf("%v: %d counters and %d bytes are left", algorithm, store.Len(), kept)
		}
	}
}

func TestIdleStoreSweepsItself(t *testing.T) {
	for cleanup, within := range map[time.Duration]time.Duration{0: 5 * time.Second, 200 * time.Millisecond: 200 * time.Millisecond} {
		synctest.Test(t, func(t *testing.T) {
			store := throttle.NewMemoryStore(throttle.MemoryOptions{})
			defer store.Close()
			for range 2 { // the timer stops when the store is empty, and must start again
				fill(store, &throttle.Limit{ID: "a", Algorithm: throttle.SlidingLog, Count: 1, Period: 7 * time.Second, Cleanup: cleanup}, 100)
				time.Sleep(7*time.Second - 1)
				live := store.Len()
				time.Sleep(within + 1)
				synctest.Wait()
				if live != 100 || store.Len() != 0 {
					t.Errorf("cleanup %v: %d counters while live, %d after", cleanup, live, store.Len())
				}
			}
		})
	}
}

func TestEndOfASurgeShrinksTheHeapUnasked(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store := throttle.NewMemoryStore(throttle.MemoryOptions{})
		defer store.Close()
		fill(store, &throttle.Limit{ID: "a", Count: 1, Period: time.Second}, 150_000)
		var during, after runtime.MemStats
		runtime.ReadMemStats(&during)
		time.Sleep(10 * time.Second)
		runtime.ReadMemStats(&after)
		if returned := int64(during.HeapSys-during.HeapReleased) - int64(after.HeapSys-after.HeapReleased); returned < 10<<20 {
			t.Errorf("only %d bytes went back to the system", returned)
		}
	})
}

func TestSweepKeepsLiveKeysWithTheirLogs(t *testing.T) {
	store, fake := newStore(t, 0)
	l := &throttle.Limit{ID: "a", Algorithm: throttle.SlidingLog, Count: 9, Period: time.Minute}
	fill(store, l, 200) // few, so that the tables are repaired in place and not rebuilt
	fake.Advance(time.Second)
	for i := range 2000 {
		for range i%5 + 1 {
			take(store, l, strconv.Itoa(i))
		}
	}
	fake.Advance(time.Minute - time.Second)
	store.Sweep()
	for i := range 2000 {
		if d := take(store, l, strconv.Itoa(i)); d.Remaining != int64(7-i%5) {
			t.Fatalf("key %d: %+v", i, d)
		}
	}
}

func TestSlotsAreExactWhileSweeping(t *testing.T) {
	store, _ := newStore(t, 0)
	slots := &throttle.Limit{ID: "a", Algorithm: throttle.Concurrency, Count: 3}
	var inside atomic.Int64
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() {
			claims := []throttle.Claim{{Limit: slots}}
			for i := range 2000 {
				if store.Take(claims).Allowed {
					if inside.Add(1) > slots.Count {
						t.Error("more requests inside than there are slots")
					}
					runtime.Gosched()
					inside.Add(-1)
				}
				if store.Release(claims); i%50 == 0 {
					store.Sweep()
				}
			}
		})
	}
	wg.Wait()
	if store.Sweep(); store.Len() != 0 {
		t.Error("a slot was lost")
	}
}

type manualClock struct{ time.Time }

func (c *manualClock) Now() time.Time { return c.Time }

func TestClockThatStepsBack(t *testing.T) {
	now := &manualClock{time.Unix(1000, 0)}
	store := throttle.NewMemoryStore(throttle.MemoryOptions{Clock: now})
	defer store.Close()
	for _, algorithm := range storetest.Algorithms() {
		l := &throttle.Limit{ID: "a", Algorithm: algorithm, Count: 1, Period: time.Second}
		first := take(store, l, "")
		now.Time = now.Add(-time.Hour)
		if second := take(store, l, ""); !first.Allowed || second.Allowed || second.RetryAfter > time.Second {
			t.Errorf("%v: %+v, then %+v", algorithm, first, second)
		}
	}
}

func TestRequestsDoNotAllocate(t *testing.T) {
	store, fake := newStore(t, 0)
	var claims []throttle.Claim
	for _, algorithm := range storetest.Algorithms() {
		claims = append(claims, throttle.Claim{Limit: &throttle.Limit{ID: "a", Algorithm: algorithm, Count: 4, Period: time.Second}})
	}
	long, v6 := string(make([]byte, 300)), netip.MustParseAddr("2001:db8::1")
	requests := func() {
		for range 100 {
			claims[0].Key, claims[1].Key = throttle.AddrKey(v6), throttle.StringKey(long)
			claims[2].Key, claims[3].Key = throttle.JoinKey("app", "user"), throttle.AddrKey(address(1))
			store.Take(claims)
			store.Release(claims)
			store.Take(claims[:1])
			store.Refund(claims)
			fake.Advance(100 * time.Millisecond)
		}
	}
	if allocations := testing.AllocsPerRun(10, requests); allocations != 0 {
		t.Errorf("%v allocations in 100 requests", allocations)
	}
}
