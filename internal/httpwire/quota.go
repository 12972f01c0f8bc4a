package httpwire

import (
	"log/slog"
	"sync/atomic"
	"time"
)

// Quota bounds the connections of any number of servers together. Past it, a server stops accepting, and
// new clients wait in the system's backlog. Without one, a flood would take the descriptors that the
// requests already accepted need for their backends. The nil Quota has no bound.
type Quota struct {
	taken  chan struct{}
	warned atomic.Int64 // the minute of the last warning
}

// NewQuota returns a quota of size connections. A size of 0 means half of the descriptors that the process may
// have, less a reserve, which leaves each client one for a backend.
func NewQuota(size int) *Quota {
	const reserve = 64
	if size <= 0 {
		limit := descriptorLimit()
		if limit == 0 {
			return nil
		}
		size = max((limit-reserve)/2, 1)
	}
	return &Quota{taken: make(chan struct{}, size)}
}

// take waits for room, and reports false if cancel was closed first.
func (q *Quota) take(cancel <-chan struct{}, logger *slog.Logger) bool {
	if q == nil {
		return true
	}
	select {
	case q.taken <- struct{}{}:
		return true
	default:
	}
	if minute := time.Now().Unix() / 60; q.warned.Swap(minute) != minute {
		logger.Warn("the limit of open connections (--max-connections) is reached, so new ones wait", "limit", cap(q.taken))
	}
	select {
	case q.taken <- struct{}{}:
		return true
	case <-cancel:
		return false
	}
}

func (q *Quota) give() {
	if q != nil {
		<-q.taken
	}
}
