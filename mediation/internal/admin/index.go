package admin

import (
	"context"
	"maps"
	"net/http"
	"slices"
	"sync"
	"time"

	"sluice/internal/clock"
	"sluice/internal/diag"
	"sluice/internal/telemetry"
	"sluice/mediation/internal/catalog"
	"sluice/sequences/host"
	"sluice/throttle"
)

// index arranges one catalog for questions. It is built when the first is asked.
type index struct {
	catalog   *catalog.Catalog
	all       *scope
	byService map[string]*scope
	slots     paced[map[string]int64]
	// possible holds the series of decisions that the rules can lead to.
	possible func() map[series]bool
}

// scope is all services, or one.
type scope struct {
	services []*service
	// slotRules and rateRules have each limit once, though several services may share it.
	slotRules, rateRules func() []*rule
	busiest              paced[[]usage]
}

type service struct {
	*catalog.Service
	gates []*host.Gate
	// counters has each once, though gates of one name share theirs.
	counters []*telemetry.Throttle
}

// rule is a rule that counts, with the first place where it is met.
type rule struct {
	*host.Rule
	gate    *host.Gate
	service *service
	// shared is set if other services of the scope count on the same limit.
	shared bool
}

func newIndex(c *catalog.Catalog) *index {
	x := &index{catalog: c, byService: map[string]*scope{}}
	services := make([]*service, len(c.Services))
	for i, entry := range c.Services {
		s := &service{Service: entry, gates: entry.Gates()}
		for _, gate := range s.gates {
			if !slices.Contains(s.counters, gate.Counts) {
				s.counters = append(s.counters, gate.Counts)
			}
		}
		services[i], x.byService[s.ID] = s, newScope([]*service{s})
	}
	x.all = newScope(services)
	x.possible = sync.OnceValue(func() map[series]bool { return possibleSeries(services) })
	return x
}

func newScope(services []*service) *scope {
	return &scope{
		services:  services,
		slotRules: sync.OnceValue(func() []*rule { return countingRules(services, true) }),
		rateRules: sync.OnceValue(func() []*rule { return countingRules(services, false) }),
	}
}

func countingRules(services []*service, slots bool) []*rule {
	var rules []*rule
	byLimit := map[throttle.Limit]*rule{}
	for _, s := range services {
		for _, gate := range s.gates {
			for i := range gate.Rules {
				limit := gate.Rules[i].Limit
				if limit == nil || (limit.Algorithm == throttle.Concurrency) != slots {
					continue
				}
				identity := throttle.Limit{ID: limit.ID}
				if limit.RefillOnChange { // such a bucket shows only under the rate that it last had
					identity = *limit
				}
				if first := byLimit[identity]; first != nil {
					first.shared = first.shared || first.service != s
					continue
				}
				byLimit[identity] = &rule{Rule: &gate.Rules[i], gate: gate, service: s}
				rules = append(rules, byLimit[identity])
			}
		}
	}
	return rules
}

// scope finds a service by its ID. The empty ID stands for all.
func (x *index) scope(id string) (*scope, error) {
	if id == "" {
		return x.all, nil
	}
	if found := x.byService[id]; found != nil {
		return found, nil
	}
	return nil, problemf(http.StatusNotFound, "no service has the id %.80q%s", id, diag.Suggest(id, slices.Collect(maps.Keys(x.byService))))
}

// forgetCallers drops the rankings that a reset has made wrong.
func (x *index) forgetCallers() {
	x.all.busiest.forget()
	for _, s := range x.byService {
		s.busiest.forget()
	}
}

// slotsInUse returns the slots that are taken, by the ID of their limit.
func (s *server) slotsInUse(x *index) (map[string]int64, error) {
	rules := x.all.slotRules()
	look := func() (map[string]int64, error) {
		usages, err := peekAll(s.Runtime.Store, rules, throttle.Key{})
		used := make(map[string]int64, len(usages))
		for _, u := range usages {
			used[u.Limit.ID] = u.Used
		}
		return used, err
	}
	if len(rules) <= peekWorkers {
		return look() // one round of questions is never costly, and a slow moment must not leave a stale figure behind
	}
	return x.slots.get(s.Runtime.Clock, look)
}

const peekWorkers = 32

// peekAll reads one key under each rule. It asks in parallel, since each answer may be a round trip.
func peekAll(store throttle.Store, rules []*rule, key throttle.Key) ([]throttle.Usage, error) {
	timed, stop := storeContext()
	defer stop()
	ctx, fail := context.WithCancelCause(timed)
	defer fail(nil)
	usages := make([]throttle.Usage, len(rules))
	var peeking sync.WaitGroup
	for first := range min(peekWorkers, len(rules)) {
		peeking.Go(func() {
			for i := first; i < len(rules) && ctx.Err() == nil; i += peekWorkers {
				var err error
				if usages[i], err = store.Peek(ctx, rules[i].Limit, key); err != nil {
					fail(err)
				}
			}
		})
	}
	peeking.Wait()
	if err := context.Cause(ctx); err != nil {
		return nil, err
	}
	return usages, nil
}

// paced keeps a costly answer for long enough that, however many ask, finding it takes a 50th of the time.
// An answer that was quick to find is not kept, so a small gateway's figures are always current.
type paced[T any] struct {
	mu    sync.Mutex
	value T
	err   error
	until time.Time
}

const (
	paceFactor = 50
	quickWork  = 5 * time.Millisecond
	longestAge = time.Minute
)

func (p *paced[T]) get(c clock.Clock, find func() (T, error)) (T, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if start := c.Now(); !start.Before(p.until) {
		p.value, p.err = find()
		if took := c.Now().Sub(start); took > quickWork {
			p.until = start.Add(min(took*paceFactor, took+longestAge))
		}
	}
	return p.value, p.err
}

func (p *paced[T]) forget() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.until = time.Time{}
}
