package redisstore

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"sluice/throttle"
)

const reconnectInterval = 250 * time.Millisecond

// Health is the state of a store's connection.
type Health struct {
	// Err is nil while decisions come from Redis. Otherwise it says why they do not.
	Err error
	// Errors counts the failed calls and connection attempts since the store was made.
	Errors uint64
}

// Health reports the state of the connection, without a call to Redis.
func (s *Store) Health() Health {
	health := Health{Errors: s.failures.Load()}
	if s.link.Load() == nil {
		health.Err = s.unavailable()
	}
	return health
}

func (s *Store) unavailable() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return fmt.Errorf("%w: %w", ErrUnavailable, s.lastErr)
}

// fail ends a link because a call for a group failed. The first failure is the one that is reported.
func (s *Store) fail(l *link, group string, err error) {
	s.failures.Add(1)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.link.CompareAndSwap(l, nil) {
		s.lastErr, s.failedGroup = s.explain(err), group
	}
	l.end()
}

func (s *Store) explain(err error) error {
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("no answer in time: %w", err)
	}
	return s.target.redact(err)
}

func (s *Store) start() {
	ctx, stop := context.WithCancel(context.Background())
	s.stop, s.stopped = stop, make(chan struct{})
	tried := make(chan struct{})
	go s.supervise(ctx, sync.OnceFunc(func() { close(tried) }))
	select {
	case <-tried:
	case <-time.After(2 * s.patience()):
	}
}

// supervise connects, looks after the link until it fails, and connects again.
func (s *Store) supervise(ctx context.Context, tried func()) {
	defer close(s.stopped)
	reported := false
	report := func() {
		if !reported && ctx.Err() == nil {
			s.logger.Error("the shared store is unavailable", "fallback", s.onError.String(), "error", s.unavailable())
		}
		reported = true
	}
	for ctx.Err() == nil {
		pause := time.After(reconnectInterval)
		if l, err := s.connect(ctx); err != nil {
			s.failures.Add(1)
			s.mu.Lock()
			s.lastErr = s.explain(err)
			s.mu.Unlock()
			report()
			tried()
		} else {
			s.link.Store(l)
			if reported {
				s.logger.Info("the shared store is back")
			}
			reported = false
			tried()
			s.maintain(l)
			s.link.Store(nil)
			report()
			l.close()
		}
		select {
		case <-pause:
		case <-ctx.Done():
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lastErr = errors.New("the store is closed")
}

// connect returns a link on which requests can be decided, with this process's leases in order.
func (s *Store) connect(ctx context.Context) (*link, error) {
	l, err := s.dial(ctx)
	if err != nil {
		return nil, err
	}
	s.warmUp(l)
	if err = s.probe(l); err == nil {
		_, err = s.tendLeases(l, 0)
	}
	if err != nil {
		l.close()
		return nil, err
	}
	return l, nil
}

// warmUp connects to every node and loads the script there, which may take longer than a request can
// wait. Failures are left to the probe, since a node that is down may not be needed.
func (s *Store) warmUp(l *link) {
	var wg sync.WaitGroup
	for _, node := range l.client.Nodes() {
		wg.Go(func() { s.do(l.ctx, node, node.B().ScriptLoad().Script(s.script.source).Build()) })
	}
	wg.Wait()
}

// probe makes a real decision in time, on the server that failed last. A ping would also be answered by
// a replica, by a server that is out of memory, and by a healthy node of a broken cluster.
func (s *Store) probe(l *link) error {
	s.mu.Lock()
	limit := &throttle.Limit{ID: "(probe)", Group: s.failedGroup, Count: throttle.MaxCount, Period: time.Second}
	s.mu.Unlock()
	claims := []throttle.Claim{{Limit: limit, Receipt: throttle.Receipt{Serial: newSerial()}}}
	if _, err := s.run(l.deadline(), l, opTake, claims); err != nil {
		return err
	}
	return l.client.Do(l.deadline(), l.client.B().Del().Key(string(appendLimitName(nil, limit))).Build()).Error()
}

func (s *Store) runPatiently(l *link, op operation, claims []throttle.Claim) error {
	ctx, cancel := context.WithTimeout(l.ctx, s.patience())
	defer cancel()
	_, err := s.run(ctx, l, op, claims)
	return err
}

// maintain renews leases, and notices a failure while there are no requests, until the link ends.
func (s *Store) maintain(l *link) {
	ticker := time.NewTicker(s.leaseTime / 10)
	defer ticker.Stop()
	for {
		select {
		case <-l.ctx.Done():
			return
		case <-ticker.C:
		}
		group, err := s.tendLeases(l, s.leaseTime/5)
		if err == nil {
			err = s.ping(l)
		}
		if err != nil && l.ctx.Err() == nil {
			s.fail(l, group, err)
		}
	}
}

func (s *Store) ping(l *link) error {
	// A command with a key goes to a primary. PING could go to a cluster's replica, whose loss is harmless.
	return s.do(l.ctx, l.client, l.client.B().Exists().Key(keyPrefix+"{-}").Build()).Error()
}
