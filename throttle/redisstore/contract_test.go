package redisstore

import (
	"runtime/pprof"
	"strconv"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"sluice/internal/clock"
	"sluice/internal/redistest"
	"sluice/throttle"
	"sluice/throttle/internal/storetest"
)

func TestMain(m *testing.M) {
	// After an error, a cluster client sleeps up to a second before a refresh, even if it is closed.
	goleak.VerifyTestMain(afterDelayedCloses{m}, goleak.IgnoreAnyFunction("github.com/redis/rueidis.(*call).DelayDo.func1"))
}

// afterDelayedCloses runs the tests, and then lets a cluster client finish: it sleeps five seconds before it closes
// the connections of a node that has left. Whatever remains after that is a leak.
type afterDelayedCloses struct{ tests *testing.M }

func (a afterDelayedCloses) Run() int {
	code := a.tests.Run()
	for deadline := time.Now().Add(10 * time.Second); time.Now().Before(deadline); time.Sleep(100 * time.Millisecond) {
		var stacks strings.Builder
		_ = pprof.Lookup("goroutine").WriteTo(&stacks, 1) // a Builder takes every write
		if !strings.Contains(stacks.String(), "rueidis.(*clusterClient)._refresh.func") {
			break
		}
	}
	return code
}

// connect returns a store that waits for Redis as long as a busy machine may need, unless told otherwise.
func connect(t testing.TB, url string, options Options, adjust ...func(*Store)) *Store {
	t.Helper()
	if options.Timeout == 0 {
		options.Timeout = 20 * time.Second
	}
	s, err := configure(url, options)
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range adjust {
		f(s)
	}
	s.start()
	t.Cleanup(func() { _ = s.Close() })
	return s
}

// The contract needs to move time, which Redis has no command for. So the script here reads the time
// from a key. That time lies in the future, so Redis expires nothing, and advance does it instead.
func TestContract(t *testing.T) {
	const (
		start   = 40_000 * 24 * time.Hour
		advance = `redis.call('SET', 'now', ARGV[1])
			for _, key in ipairs(redis.call('KEYS', 'sluice:*')) do
				local expires = redis.call('PEXPIRETIME', key)
				assert(expires > 0, key .. ' never expires')
				if expires * 1000 <= ARGV[1] + 0 then redis.call('DEL', key) end
			end`
	)
	server := redistest.Start(t, redistest.Options{})
	storetest.Run(t, func() storetest.Subject {
		now := clock.NewFake(time.Unix(0, 0).Add(start))
		move := func(d time.Duration) {
			now.Advance(d)
			server.Do("EVAL", advance, "0", strconv.FormatInt(now.Now().UnixMicro(), 10))
		}
		server.Do("FLUSHALL")
		move(0)
		store := connect(t, server.URL(), Options{OnError: Deny, Clock: now}, func(s *Store) {
			s.script = newScript(strings.Replace(scriptSource, "redis.call('TIME')", "{0, redis.call('GET', 'now')}", 1))
			s.refusals.trust = 0 // it may answer from a second ago, which the model does not
			s.leaseTime = throttle.MaxPeriod
		})
		return storetest.Subject{Store: store, Advance: move, Tick: time.Microsecond, Age: start}
	})
}
