package httpwire

import (
	"slices"
	"sync"
	"time"
)

// sweepsPerTimeout is how often in an idle timeout the pool looks for connections to close.
const sweepsPerTimeout = 4

// A pool knows a client's connections and keeps the idle ones. It counts sweeps to avoid reading the time for each call.
type pool struct {
	period time.Duration

	mu      sync.Mutex
	open    map[*clientConn]struct{}
	idle    map[Origin]*idleConns
	sweeps  int
	sweeper *time.Timer // set while idle is not empty
	closed  bool
}

// idleConns has the most recently used last. That one is taken first, so that the surplus can expire.
type idleConns struct{ conns []*clientConn }

func (p *pool) init(idleTimeout time.Duration) {
	p.period = idleTimeout / sweepsPerTimeout
	p.open, p.idle = map[*clientConn]struct{}{}, map[Origin]*idleConns{}
}

func (p *pool) add(c *clientConn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.open[c] = struct{}{}
}

func (p *pool) discard(conns ...*clientConn) {
	for _, c := range conns {
		c.close()
		p.mu.Lock()
		delete(p.open, c)
		p.mu.Unlock()
	}
}

func (p *pool) take(origin Origin) *clientConn {
	p.mu.Lock()
	defer p.mu.Unlock()
	list := p.idle[origin]
	if list == nil || len(list.conns) == 0 {
		return nil
	}
	last := len(list.conns) - 1
	c := list.conns[last]
	list.conns[last], list.conns = nil, list.conns[:last]
	return c
}

func (p *pool) put(c *clientConn) {
	p.mu.Lock()
	if p.closed {
		p.mu.Unlock()
		p.discard(c)
		return
	}
	defer p.mu.Unlock()
	list := p.idle[c.origin]
	if list == nil {
		list = new(idleConns)
		p.idle[c.origin] = list
	}
	c.idleSince, list.conns = p.sweeps, append(list.conns, c)
	if p.sweeper == nil {
		p.sweeper = time.AfterFunc(p.period, p.sweep)
	}
}

func (p *pool) sweep() {
	var expired []*clientConn
	p.mu.Lock()
	p.sweeps++
	for origin, list := range p.idle {
		n := 0
		for n < len(list.conns) && (p.closed || p.sweeps-list.conns[n].idleSince >= sweepsPerTimeout) {
			n++
		}
		expired = append(expired, list.conns[:n]...)
		if list.conns = slices.Delete(list.conns, 0, n); len(list.conns) == 0 {
			delete(p.idle, origin)
		}
	}
	if len(p.idle) > 0 {
		p.sweeper.Reset(p.period)
	} else if p.sweeper != nil {
		p.sweeper.Stop()
		p.sweeper = nil
	}
	p.mu.Unlock()
	p.discard(expired...)
}

func (p *pool) close() {
	p.mu.Lock()
	p.closed = true
	p.mu.Unlock()
	p.sweep()
}

func (p *pool) resetAll() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for c := range p.open {
		c.reset()
	}
}
