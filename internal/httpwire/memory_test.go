//go:build !race

// The race detector makes pools drop what they are given.

package httpwire

import (
	"runtime"
	"testing"
)

func TestPassThroughAllocatesOnlyTheTwoHeads(t *testing.T) {
	for _, size := range []int{1 << 10, 10 << 10, SmallBody} {
		if got := testing.AllocsPerRun(200, roundTrips(t, size)); got > 2 {
			t.Errorf("%v allocations for a request and reply of %d bytes, want 2", got, size)
		}
	}
}

func TestIdleConnectionsHoldNoBuffers(t *testing.T) {
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	const count = 100
	address := serve(t, ServerOptions{}, echoTarget)
	before := heap()
	for range count {
		client := dial(t, address)
		client.send(get)
		client.expectBody("/")
	}
	if each := (heap() - before) / count; each > 4<<10 {
		t.Errorf("an idle connection holds %d bytes of heap, its client included", each)
	}
}
