//go:build linux

package system

import (
	"maps"
	"net/http"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"sluice/internal/redistest"
)

const (
	storeUp    = "sluice_store_up"
	slotsInUse = "sluice_throttle_slots_in_use"
)

// cluster starts nodes that never leave Redis, however slow the machine is.
func cluster(t *testing.T, size int, path string, redis *redistest.Server) []*node {
	t.Helper()
	nodes := make([]*node, size)
	for i := range nodes {
		nodes[i] = start(t, path, "--redis", redis.URL(), "--store-timeout", "30s", "--on-store-error", "deny")
		nodes[i].awaitMetric(storeUp, 1)
	}
	return nodes
}

func TestAKilledNodesSlotsComeBackAndALiveOnesDoNot(t *testing.T) {
	t.Parallel()
	b := newBackend(t)
	nodes := cluster(t, 2, configure(t, api("slots", slots(3), b.url)), redistest.Start(t, redistest.Options{}))
	survivor, victim := nodes[0], nodes[1]
	kept := b.hold(t, survivor.url+"/slots", 1) // its first lease runs out before the victim's
	b.hold(t, victim.url+"/slots", 2)
	get(survivor.url+"/slots").want(t, 429)

	victim.signal(syscall.SIGKILL)
	victim.exitCode()
	killed := time.Now()
	for {
		late := time.Since(killed) > 15*time.Second // before the look, so that a pause of the test's own does not count
		if survivor.metric(slotsInUse) <= 1 {
			break
		} else if late {
			t.Fatal("the slots are still taken 15 s after the kill")
		}
		time.Sleep(200 * time.Millisecond)
	}
	b.hold(t, survivor.url+"/slots", 2)
	get(survivor.url+"/slots").want(t, 429)
	close(b.released)
	(<-kept).want(t, 200)
	survivor.awaitMetric(slotsInUse, 0)
}

func TestThreeNodesHoldEveryLimitExactly(t *testing.T) {
	t.Parallel()
	const limit, workers, calls = 100, 24, 10
	backends, services := map[string]*backend{}, []string{}
	add := func(name, mediators string) {
		backends[name] = newBackend(t)
		services = append(services, api(name, mediators, backends[name].url))
	}
	add("throttle", quota(limit))
	for _, algorithm := range []string{"fixed-window", "shared-window", "sliding-log", "token-bucket"} {
		// So long a period has no boundary, and earns no token, while the test runs.
		add(algorithm, `<rateLimit id="r" algorithm="`+algorithm+`"><default limit="100" per="30000 days"/></rateLimit>`)
	}
	add("tier", "")
	const handlers = `<handlers><handler class="org.wso2.carbon.apimgt.gateway.handlers.security.APIAuthenticationHandler"/>
		<handler class="org.wso2.carbon.apimgt.gateway.handlers.throttling.APIThrottleHandler"/></handlers></api>`
	busy, folder := newBackend(t), t.TempDir()
	services[len(services)-1] = strings.Replace(services[len(services)-1], "</api>", handlers, 1)
	save(t, folder, "gateway.xml", definitions(append(services, api("slots", slots(5), busy.url))...))
	save(t, folder, "registry/governance/apimgt/applicationdata/tiers.xml", policy(perHour("ROLE", "Gold", limit)))
	save(t, folder, "subscriptions.xml", `<subscriptions><application name="App">
		<subscription api="tier" tier="Gold"/><key token="one" user="one"/></application></subscriptions>`)
	nodes := cluster(t, 3, folder, redistest.Start(t, redistest.Options{}))
	load := func(name string) map[int]int {
		return inParallel(workers, calls, func(worker int) answer {
			request, _ := http.NewRequest(http.MethodGet, nodes[worker%3].url+"/"+name, nil)
			request.Header.Set("Authorization", "Bearer one")
			return read(client.Do(request))
		})
	}

	for name, b := range backends {
		statuses := load(name)
		if received, _, _ := b.counts(); received != limit || !maps.Equal(statuses, map[int]int{200: limit, 429: workers*calls - limit}) {
			t.Errorf("%s: the backend received %d of a quota of %d; statuses %v", name, received, limit, statuses)
		}
	}

	statuses := load("slots")
	if received, _, _ := busy.counts(); received != statuses[200] || received+statuses[429] != workers*calls {
		t.Errorf("the backend received %d; statuses %v", received, statuses)
	}
	nodes[0].awaitMetric(slotsInUse, 0)
	busy.hold(t, nodes[0].url+"/slots", 3)
	busy.hold(t, nodes[1].url+"/slots", 2)
	if statuses := load("slots"); statuses[429] != workers*calls {
		t.Errorf("with every slot taken: %v", statuses)
	}
	if _, _, peak := busy.counts(); peak != 5 {
		t.Errorf("the backend had %d requests at once, under a limit of 5", peak)
	}
}

func TestAQuotaSpansNodesAndOutlivesThem(t *testing.T) {
	t.Parallel()
	const password = "correct-horse"
	redis, path := redistest.Start(t, redistest.Options{Password: password}), configure(t, api("q", quota(10), newBackend(t).url))
	nodes := cluster(t, 2, path, redis)
	for range 10 {
		get(nodes[0].url+"/q").want(t, 200)
	}
	get(nodes[1].url+"/q").want(t, 429)
	for _, n := range nodes {
		n.await("Limits are counted in Redis at " + redis.Addr)
		n.signal(syscall.SIGTERM)
		if code := n.exitCode(); code != 0 || strings.Contains(n.output(), password) {
			t.Errorf("exit code %d, or the password was printed", code)
		}
	}
	get(cluster(t, 1, path, redis)[0].url+"/q").want(t, 429)

	alone := start(t, path)
	alone.await("Limits are counted in this process")
	get(alone.url+"/q").want(t, 200)
}

func TestNodesRideOutAFrozenAndARestartedRedis(t *testing.T) {
	t.Parallel()
	const workers, calls = 8, 25
	b, redis := newBackend(t), redistest.Start(t, redistest.Options{})
	path := configure(t, api("during", quota(20), b.url), api("after", quota(3), b.url), api("slots", slots(2), b.url))
	wants := map[string]map[int]int{"local": {200: 20, 429: 180}, "allow": {200: 200}, "deny": {503: 200}}
	nodes := map[string]*node{}
	for fallback := range wants {
		nodes[fallback] = start(t, path, "--redis", redis.URL(), "--on-store-error", fallback, "--store-timeout", "5s")
	}
	everyNode := func(metric string, want int) {
		t.Helper()
		for _, n := range nodes {
			n.awaitMetric(metric, want)
		}
	}
	everyNode(storeUp, 1)
	held := b.hold(t, nodes["local"].url+"/slots", 1)

	// If each request waited for the timeout, this would take 125 s.
	redis.Freeze()
	frozen := time.Now()
	var loads sync.WaitGroup
	for fallback, n := range nodes {
		loads.Go(func() {
			if statuses := inParallel(workers, calls, func(int) answer { return get(n.url + "/during") }); !maps.Equal(statuses, wants[fallback]) {
				t.Errorf("--on-store-error %s: statuses %v", fallback, statuses)
			}
		})
	}
	loads.Wait()
	if took := time.Since(frozen); took > patience {
		t.Errorf("the requests took %v", took)
	}
	everyNode(storeUp, 0)
	redis.Thaw()
	everyNode(storeUp, 1)

	redis.Stop()
	for fallback, status := range map[string]int{"local": 200, "allow": 200, "deny": 503} {
		get(nodes[fallback].url+"/slots").want(t, status)
	}
	redis.Restart()
	everyNode(storeUp, 1)
	for _, n := range nodes {
		get(n.url+"/after").want(t, 200)
	}
	for _, n := range nodes {
		get(n.url+"/after").want(t, 429)
	}
	everyNode(slotsInUse, 1) // the node has told the empty Redis of the request that it still holds
	close(b.released)
	(<-held).want(t, 200)
	everyNode(slotsInUse, 0)
}
