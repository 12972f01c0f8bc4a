package redisstore

import (
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"sluice/internal/clock"
	"sluice/internal/redistest"
	"sluice/throttle"
	"sluice/throttle/internal/storetest"
)

func hourly(count int64) *throttle.Limit {
	return &throttle.Limit{ID: "hourly", Count: count, Period: time.Hour}
}

func slots(count int64) *throttle.Limit {
	return &throttle.Limit{ID: "slots", Algorithm: throttle.Concurrency, Count: count}
}

func claim(limits ...*throttle.Limit) (claims []throttle.Claim) {
	for _, l := range limits {
		claims = append(claims, throttle.Claim{Limit: l})
	}
	return claims
}

func passes(s throttle.Store, requests int, limits ...*throttle.Limit) (passed int) {
	for range requests {
		if s.Take(claim(limits...)).Allowed {
			passed++
		}
	}
	return passed
}

// used returns what Redis has counted, or -1 if it cannot be asked.
func used(t *testing.T, s *Store, l *throttle.Limit) int64 {
	u, err := s.Peek(t.Context(), l, throttle.Key{})
	if err != nil || s.Health().Err != nil {
		return -1
	}
	return u.Used
}

func awaitHealth(t *testing.T, s *Store, healthy bool) {
	t.Helper()
	redistest.Eventually(t, fmt.Sprint("health to be ", healthy), func() bool { return (s.Health().Err == nil) == healthy })
}

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

func shortLeases(s *Store) { s.leaseTime = 2 * time.Second }

func TestNodesShareOneQuota(t *testing.T) {
	t.Parallel()
	url := redistest.Start(t, redistest.Options{}).URL()
	a, b, c := connect(t, url, Options{}), connect(t, url, Options{}), connect(t, url, Options{})
	expect(t, "first node", passes(a, 10, hourly(10)), 10)
	expect(t, "second node", passes(b, 1, hourly(10)), 0)
	storetest.Parallel(t, "", a, b, c)
}

func TestStoredFormat(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t, redistest.Options{})
	s := connect(t, server.URL(), Options{})
	for _, algorithm := range storetest.Algorithms() {
		l := &throttle.Limit{ID: "a:{b}%", Algorithm: algorithm, Count: 7, Period: time.Hour}
		if algorithm == throttle.SharedWindow {
			l.Period = throttle.MaxPeriod
		}
		s.Take([]throttle.Claim{{Limit: l, Key: throttle.StringKey("::1")}})
		name := "sluice:v1:{-}:" + algorithm.String() + ":a%3A%7Bb%7D%25:::1"
		if ttl, _ := strconv.ParseInt(server.Text("PTTL", name), 10, 64); ttl <= 0 || ttl > l.Period.Milliseconds()+1 {
			t.Errorf("%s has a life of %d ms, among %q", name, ttl, server.Keys())
		}
		pattern, isText := map[throttle.Algorithm]string{
			throttle.FixedWindow: `^\d+ \d{16} \d{16} 1 0$`, throttle.SharedWindow: `^\d+ 3153600000000000 \d{16} 1 0$`,
			throttle.TokenBucket: `^\d+ \d{16} 3600000000 5 7$`,
		}[algorithm]
		if !isText {
			expect(t, name, server.Text("ZCARD", name), "1")
		} else if value := server.Text("GET", name); !regexp.MustCompile(pattern).MatchString(value) {
			t.Errorf("%s holds %q", name, value)
		}
	}
	expect(t, "keys", len(server.Keys()), len(storetest.Algorithms()))
}

func TestKnownRefusalCostsNoRoundTrip(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t, redistest.Options{})
	now := clock.NewFake(time.Now())
	a, b := connect(t, server.URL(), Options{Clock: now}), connect(t, server.URL(), Options{})
	l := hourly(1)
	l.Prohibit = time.Minute
	reset := func(s *Store) { expect(t, "reset", s.Reset(t.Context(), l, throttle.Key{}), nil) }

	expect(t, "before the refusal", passes(a, 2, l), 1)
	calls := server.ScriptCalls()
	now.Advance(refusalTrust / 2)
	expect(t, "flood", passes(a, 1000, l), 0)
	wait := time.Minute - refusalTrust/2
	expect(t, "repeated refusal", a.Take(claim(l)), throttle.Decision{Reason: throttle.ReasonProhibited, Reset: wait, RetryAfter: wait})
	expect(t, "scripts run", server.ScriptCalls(), calls)

	expect(t, "after the count is raised", passes(a, 3, hourly(2)), 1)
	reset(a)
	held := claim(l)
	expect(t, "after a reset here", a.Take(held).Allowed, true)
	expect(t, "used up again", passes(a, 2, l), 0)
	a.Refund(held)
	expect(t, "after a refund", passes(a, 2, l), 1)
	reset(b)
	now.Advance(refusalTrust)
	expect(t, "a second after a reset elsewhere", passes(a, 2, l), 1)
}

func TestLeasesLastWhileHeldAndEndWithTheirNode(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t, redistest.Options{})
	doomed, survivor := connect(t, server.URL(), Options{}, shortLeases), connect(t, server.URL(), Options{})
	expect(t, "first request", passes(doomed, 2, slots(1)), 1)
	expiry := func() float64 {
		reply := server.Do("ZRANGE", "sluice:v1:{-}:concurrency:slots:", "0", "0", "WITHSCORES")
		scores, _ := reply.AsZScores()
		if len(scores) == 0 {
			return 0
		}
		return scores[0].Score
	}
	first := expiry()
	redistest.Eventually(t, "a renewal", func() bool { return expiry() > first })
	expect(t, "while the slot is held", passes(survivor, 1, slots(1)), 0)
	expect(t, "close", doomed.Close(), nil) // which, like a kill, releases nothing
	redistest.Eventually(t, "the slot to come back", func() bool { return passes(survivor, 1, slots(1)) == 1 })
}

func TestReleaseIsNotUndoneByARenewal(t *testing.T) {
	t.Parallel()
	s := connect(t, redistest.Start(t, redistest.Options{}).URL(), Options{})
	var wg sync.WaitGroup
	done := make(chan struct{})
	wg.Go(func() {
		for {
			select {
			case <-done:
				return
			default:
				_, _ = s.tendLeases(s.link.Load(), 0)
				runtime.Gosched()
			}
		}
	})
	for i, claims := 0, claim(slots(1)); i < 300 && !t.Failed(); i++ {
		expect(t, "a request after a release", s.Take(claims).Allowed, true)
		s.Release(claims)
	}
	close(done)
	wg.Wait()
}

func TestStartWithRedisDown(t *testing.T) {
	t.Parallel()
	for fallback, want := range map[Fallback]int{Local: 2, Allow: 5, Deny: 0} {
		server := redistest.Start(t, redistest.Options{})
		server.Stop()
		s := connect(t, server.URL(), Options{OnError: fallback})
		if health := s.Health(); !errors.Is(health.Err, ErrUnavailable) || health.Errors == 0 {
			t.Errorf("%v: %+v", fallback, health)
		}
		held := claim(slots(1))
		expect(t, "unavailable", s.Take(held).Reason == throttle.ReasonUnavailable, fallback == Deny)
		expect(t, fallback.String(), passes(s, 5, hourly(2)), want)
		_, err := s.Busiest(t.Context(), []*throttle.Limit{hourly(2)}, 1)
		expect(t, "listing fails", errors.Is(err, ErrUnavailable), fallback != Local)

		server.Restart()
		awaitHealth(t, s, true)
		expect(t, "back on Redis", passes(s, 5, hourly(3)), 3)
		expect(t, "a slot in Redis", passes(s, 1, slots(2)), 1)
		s.Release(held) // it must not free the other
		expect(t, "slots in Redis", used(t, s, slots(1)), 1)
		expect(t, "local slots", passes(s.local, 2, slots(1)), 1)
	}
}

func TestSlotsStayTakenIntoAndOutOfAnOutage(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t, redistest.Options{})
	s, other := connect(t, server.URL(), Options{}), connect(t, server.URL(), Options{})
	before, ended, during := claim(slots(3)), claim(slots(3)), claim(slots(3), hourly(9), slots(3))
	expect(t, "before", s.Take(before).Allowed && s.Take(ended).Allowed, true)

	server.Stop()
	awaitHealth(t, s, false)
	expect(t, "the last slot", s.Take(during).Allowed, true)
	expect(t, "past the limit in the outage", passes(s, 1, slots(3)), 0)
	s.Release(ended)
	for range 100 {
		expect(t, "a slot that was freed", s.Take(ended).Allowed, true)
		s.Refund(ended)
	}

	server.Restart()
	redistest.Eventually(t, "another node to see both slots", func() bool { return used(t, other, slots(3)) == 2 })
	awaitHealth(t, s, true)
	s.Release(before)
	s.Release(during)
	expect(t, "slots in Redis", used(t, other, slots(3)), 0)
	expect(t, "local slots", passes(s.fallback(), 4, slots(3)), 3)
}

func TestAnOutageLeavesNothingToCleanUp(t *testing.T) {
	s, err := configure("redis://127.0.0.1", Options{}) // and it is never started
	if err != nil {
		t.Fatal(err)
	}
	defer s.local.Close()
	claims := claim(slots(1))
	expect(t, "allowed", s.Take(claims).Allowed, true)
	s.Release(claims)
	expect(t, "leases", len(s.leases.held)+len(s.leases.abandoned), 0)
}

func TestFreeze(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t, redistest.Options{})
	s := connect(t, server.URL(), Options{OnError: Deny, Timeout: 500 * time.Millisecond}, func(s *Store) { s.leaseTime = time.Hour })
	kept, released := claim(slots(9000)), claim(slots(9000))
	for _, claims := range [][]throttle.Claim{kept, released} {
		redistest.Eventually(t, "a slot", func() bool { return s.Take(claims).Allowed })
	}

	server.Freeze()
	var wg sync.WaitGroup
	for range 1500 { // more than the client's queue holds
		wg.Go(func() {
			claims := claim(slots(9000))
			s.Take(claims)
			s.Release(claims)
		})
	}
	wg.Wait()
	awaitHealth(t, s, false)
	// If each of these waited for the timeout, the test would take hours.
	expect(t, "while frozen", passes(s, 100_000, hourly(5)), 0)
	s.Release(released)

	server.Thaw()
	redistest.Eventually(t, "only the held slot to be in use", func() bool { return used(t, s, slots(9000)) == 1 })
}

func TestStartWithRedisFrozen(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t, redistest.Options{})
	server.Freeze()
	s, err := New(server.URL()+"?timeout=500ms", Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	expect(t, "counted locally", passes(s, 5, hourly(2)), 2)
	server.Thaw()
	redistest.Eventually(t, "the return to Redis", func() bool { return used(t, s, hourly(2)) == 0 })
}

func TestRestartRestoresHeldSlots(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t, redistest.Options{})
	var log strings.Builder
	s := connect(t, server.URL(), Options{Logger: slog.New(slog.NewTextHandler(&log, nil))}, shortLeases)
	held := claim(slots(1), hourly(5))
	expect(t, "before", s.Take(held).Allowed, true)
	server.Stop()
	awaitHealth(t, s, false)
	server.Restart()
	awaitHealth(t, s, true)
	redistest.Eventually(t, "the slot to be restored", func() bool { return used(t, s, slots(1)) == 1 })
	expect(t, "the new server's quota", passes(s, 9, hourly(5)), 5)
	s.Refund(held)
	expect(t, "slots after the refund", used(t, s, slots(1)), 0)
	expect(t, "a window that the refund is not for", used(t, s, hourly(5)), 5)
	expect(t, "close", s.Close(), nil)
	if text := log.String(); strings.Count(text, "level=ERROR") != 1 || strings.Count(text, "is back") != 1 {
		t.Errorf("want one line for the loss and one for the return:\n%s", text)
	}
}

func TestServerThatAnswersButCannotWrite(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t, redistest.Options{})
	s := connect(t, server.URL(), Options{OnError: Deny})
	server.Do("CONFIG", "SET", "maxmemory", "1")
	expect(t, "out of memory", passes(s, 1, hourly(5)), 0)
	redistest.Eventually(t, "further attempts to fail", func() bool { return s.Health().Errors >= 3 })
	if err := s.Health().Err; err == nil || !strings.Contains(err.Error(), "OOM") {
		t.Errorf("got %v", err)
	}
	server.Do("CONFIG", "SET", "maxmemory", "0")
	awaitHealth(t, s, true)
}

func TestCluster(t *testing.T) {
	t.Parallel()
	cluster := redistest.StartCluster(t)
	a, b := connect(t, cluster.URL(), Options{OnError: Deny}), connect(t, cluster.Nodes[2].URL(), Options{OnError: Deny})
	storetest.Parallel(t, "", a, b)
	storetest.Parallel(t, "{apis}", a, b)

	var limits []*throttle.Limit
	for i := range 12 {
		limits = append(limits, &throttle.Limit{ID: "spread", Group: fmt.Sprint("group ", i), Count: int64(20 - i), Period: time.Hour})
	}
	expect(t, "tightest of several groups", a.Take(claim(limits...)).Claim, 11)
	expect(t, "across groups", passes(a, 20, limits...), 8)
	top, err := b.Busiest(t.Context(), limits, 100)
	if err != nil || len(top) != len(limits) || slices.ContainsFunc(top, func(u throttle.Usage) bool { return u.Used != 9 }) {
		t.Errorf("refusals were charged, or keys missed: %+v, %v", top, err)
	}
	for _, node := range cluster.Nodes {
		expect(t, "a node has keys", len(node.Keys()) > 0, true)
	}
	expect(t, "errors", a.Health().Errors+b.Health().Errors, 0)

	cluster.AddReplica(cluster.Nodes[1])
	cluster.Nodes[1].Stop()
	redistest.Eventually(t, "the loss to be noticed", func() bool {
		return slices.ContainsFunc(limits, func(l *throttle.Limit) bool { return b.Take(claim(l)).Reason == throttle.ReasonUnavailable })
	})
	redistest.Eventually(t, "the replica to take over, with the counts", func() bool {
		top, _ := b.Busiest(t.Context(), limits, 100)
		return len(top) == len(limits) && top[len(top)-1].Used >= 9
	})
}

func TestSentinelFailover(t *testing.T) {
	t.Parallel()
	set := redistest.StartSentinel(t)
	s := connect(t, set.URL(), Options{OnError: Deny})
	expect(t, "before", passes(s, 3, hourly(5)), 3)
	expect(t, "slot", passes(s, 1, slots(1)), 1)
	set.AwaitReplication()
	set.Primary.Stop()
	expect(t, "during", passes(s, 1, slots(1)), 0)
	redistest.Eventually(t, "the replica to take over", func() bool { return used(t, s, hourly(5)) == 3 && passes(s, 1, hourly(5)) == 1 })
	expect(t, "after", passes(s, 5, hourly(5)), 1)
	expect(t, "held slots", used(t, s, slots(1)), 1)
}

func TestTLSAndPassword(t *testing.T) {
	t.Parallel()
	const password = "p@ss/w:rd#1"
	url := redistest.Start(t, redistest.Options{TLS: true, Password: password}).URL()
	s := connect(t, strings.Replace(url, "?", "/3?", 1), Options{OnError: Deny})
	expect(t, "passed", passes(s, 3, hourly(2)), 2)
	expect(t, "in another database", passes(connect(t, url, Options{OnError: Deny}), 3, hourly(2)), 2)

	for broken, want := range map[string]string{
		strings.Replace(url, "rd%231", "rd%232", 1):                   "WRONGPASS",
		regexp.MustCompile(`tls_ca=[^&]*&`).ReplaceAllString(url, ""): "certificate",
		url + "&tls_server_name=redis.example":                        "redis.example",
	} {
		var log strings.Builder
		s := connect(t, broken, Options{Logger: slog.New(slog.NewTextHandler(&log, nil))})
		err := s.Health().Err
		expect(t, "close", s.Close(), nil)
		if text := fmt.Sprint(err, log.String()); strings.Count(text, want) < 2 || strings.Contains(text, "ss/w") || strings.Contains(text, "ss%2Fw") {
			t.Errorf("want %q and no password in: %s", want, text)
		}
	}
}

func BenchmarkTake(b *testing.B) {
	s := connect(b, redistest.Start(b, redistest.Options{}).URL(), Options{OnError: Deny})
	l := hourly(throttle.MaxCount)
	b.SetParallelism(64 / runtime.GOMAXPROCS(0))
	b.ReportAllocs()
	b.ResetTimer()
	b.RunParallel(func(pb *testing.PB) {
		for claims := claim(l); pb.Next(); {
			if !s.Take(claims).Allowed {
				b.Error("refused")
			}
		}
	})
}
