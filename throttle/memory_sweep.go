package throttle

import (
	"runtime/debug"
	"time"
)

const (
	defaultCleanup = 5 * time.Second
	minCleanup     = 100 * time.Millisecond
	restPerSweep   = 10 // keeps a short Cleanup from spending a core on a large store
	surgeKeys      = 100_000
)

// Sweep frees the counters that have run out. The store does so by itself, on the machine's clock;
// Sweep is for those who move an injected Clock and do not want to wait.
func (m *MemoryStore) Sweep() {
	now := m.now()
	for i := range m.shards {
		s := &m.shards[i]
		s.mu.Lock()
		m.keys.Add(-int64(s.sweep(m.seed, now)))
		s.mu.Unlock()
	}
}

// scheduleSweep makes sure that a counter of l is swept in time. The timer runs only while there are
// counters, so an idle store costs nothing.
func (m *MemoryStore) scheduleSweep(l *Limit) {
	interval := defaultCleanup
	if l.Cleanup > 0 {
		interval = min(max(l.Cleanup, minCleanup), defaultCleanup)
	}
	soonEnough := func() bool {
		current := m.cleanup.Load()
		return current != 0 && current <= int64(interval)
	}
	if soonEnough() {
		return
	}
	m.timerMu.Lock()
	defer m.timerMu.Unlock()
	if m.closed || soonEnough() {
		return
	}
	m.cleanup.Store(int64(interval))
	if m.timer == nil {
		m.timer = time.AfterFunc(interval, m.sweepOnTimer)
	} else {
		m.timer.Reset(interval)
	}
}

func (m *MemoryStore) sweepOnTimer() {
	started, before := time.Now(), m.keys.Load()
	m.Sweep()
	rest := restPerSweep * time.Since(started)
	if m.surgeEnded(before) {
		debug.FreeOSMemory() // an idle process would keep it for minutes
	}
	m.timerMu.Lock()
	defer m.timerMu.Unlock()
	// Stop first and look second: a Take that adds a key in between then restarts the timer itself.
	if interval := m.cleanup.Swap(0); interval != 0 && m.keys.Load() > 0 && !m.closed {
		m.cleanup.Store(interval)
		m.timer.Reset(max(time.Duration(interval), rest))
	}
}

// surgeEnded reports whether most of a large number of keys have gone since it last said so.
func (m *MemoryStore) surgeEnded(beforeSweep int64) bool {
	m.timerMu.Lock()
	defer m.timerMu.Unlock()
	m.peak = max(m.peak, beforeSweep)
	left := m.keys.Load()
	if m.peak < surgeKeys || left > m.peak/4 {
		return false
	}
	m.peak = left
	return true
}

// Close stops the periodic sweep. The store goes on answering, so requests in flight can finish.
func (m *MemoryStore) Close() error {
	m.timerMu.Lock()
	defer m.timerMu.Unlock()
	m.closed = true
	if m.timer != nil {
		m.timer.Stop()
	}
	return nil
}
