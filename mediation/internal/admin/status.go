package admin

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"time"

	"sluice/internal/diag"
	"sluice/internal/telemetry"
	"sluice/sequences/host"
	"sluice/throttle"
	"sluice/throttle/redisstore"
)

// The most that the status lists of each, so that its size does not grow with the configuration.
const (
	maxSlots       = 20
	maxDiagnostics = 50
)

// status is what the console asks for every second.
type status struct {
	Time          time.Time     `json:"time"`
	Stopping      bool          `json:"stopping"`
	Configuration configuration `json:"configuration"`
	Store         storeStatus   `json:"store"`
	Counts        counts        `json:"counts"`
	Slots         slotStatus    `json:"slots"`
	// Endpoints counts them by state.
	Endpoints map[string]int `json:"endpoints"`
}

type configuration struct {
	Path          string    `json:"path"`
	LoadedAt      time.Time `json:"loadedAt"`
	Services      int       `json:"services"`
	Reloads       uint64    `json:"reloads"`
	FailedReloads uint64    `json:"failedReloads"`
	// Errors are those of the last reload, if it failed. Warnings are those of what is being served.
	Errors   []diagnostic `json:"errors"`
	Warnings []diagnostic `json:"warnings"`
}

type diagnostic struct {
	diag.Diagnostic
	// Detail is what `sluice check` prints, with the source line.
	Detail string `json:"detail"`
}

type storeStatus struct {
	Kind   string `json:"kind"`
	Errors uint64 `json:"errors"`
	// Problem says why the store is out of use, if it is.
	Problem string `json:"problem,omitempty"`
}

// counts are totals since the start. The first three count decisions: one for each throttle that a request met.
type counts struct {
	Accepted     uint64  `json:"accepted"`
	Rejected     uint64  `json:"rejected"`
	Shadowed     uint64  `json:"shadowed"`
	Answered     uint64  `json:"answered"`
	ServerErrors uint64  `json:"serverErrors"`
	Seconds      float64 `json:"seconds"`
}

type slotStatus struct {
	Used     int64   `json:"used"`
	Capacity int64   `json:"capacity"`
	Limits   int     `json:"limits"`
	Fullest  []slots `json:"fullest"`
	Problem  string  `json:"problem,omitempty"`
}

type slots struct {
	place
	Used     int64 `json:"used"`
	Capacity int64 `json:"capacity"`
}

// place says where a limit is met.
type place struct {
	Service  string `json:"service"`
	Throttle string `json:"throttle"`
	// Shared says that other services count on the same limit.
	Shared bool `json:"shared,omitempty"`
	// Lenient says that the limit refuses nothing: it is in shadow mode, or a tier that lets requests pass.
	Lenient bool `json:"lenient,omitempty"`
}

func (r *rule) place() place {
	return place{Service: r.service.ID, Throttle: r.gate.Name, Shared: r.shared, Lenient: r.gate.Shadow || r.Lenient}
}

func (s *server) status(query url.Values) (status, error) {
	x := s.index()
	scope, err := x.scope(query.Get("service"))
	if err != nil {
		return status{}, err
	}
	result := status{
		Stopping: s.Stopping(), Configuration: s.configuration(), Store: s.storeStatus(),
		Slots: s.slotStatus(x, scope), Endpoints: map[string]int{},
	}
	for _, endpoint := range x.catalog.Endpoints() {
		result.Endpoints[endpoint.State]++
	}
	result.Time = s.Runtime.Clock.Now()
	for _, service := range scope.services {
		result.Counts.add(service)
	}
	return result, nil
}

func (c *counts) add(s *service) {
	for _, counter := range s.counters {
		c.addDecisions(counter)
	}
	for class := range s.Stats.Answers {
		c.Answered += s.Stats.Answers[class].Load()
	}
	c.ServerErrors += s.Stats.Answers[5].Load()
	c.Seconds += s.Stats.Seconds()
}

func (c *counts) addDecisions(counter *telemetry.Throttle) {
	c.Accepted += counter.Total(telemetry.Accepted)
	c.Rejected += counter.Total(telemetry.Rejected)
	c.Shadowed += counter.Total(telemetry.Shadowed)
}

func (s *server) configuration() configuration {
	reloads, current := s.Reloads(), s.Catalog()
	return configuration{
		Path: s.Path, LoadedAt: reloads.LoadedAt, Services: len(current.Services), Reloads: reloads.Succeeded, FailedReloads: reloads.Failed,
		Errors: diagnostics(reloads.Problems, diag.Error), Warnings: diagnostics(current.Warnings, diag.Warning),
	}
}

func diagnostics(all []diag.Diagnostic, severity diag.Severity) []diagnostic {
	chosen := []diagnostic{}
	for _, d := range all {
		if d.Severity == severity && len(chosen) < maxDiagnostics {
			chosen = append(chosen, diagnostic{d, d.Detail()})
		}
	}
	return chosen
}

func (s *server) storeStatus() storeStatus {
	switch store := s.Runtime.Store.(type) {
	case *throttle.MemoryStore:
		return storeStatus{Kind: "memory"}
	case *redisstore.Store:
		health := store.Health()
		result := storeStatus{Kind: "redis", Errors: health.Errors}
		if health.Err != nil {
			result.Problem = health.Err.Error()
		}
		return result
	}
	return storeStatus{Kind: "custom"}
}

func (s *server) slotStatus(x *index, scope *scope) slotStatus {
	rules := scope.slotRules()
	result := slotStatus{Limits: len(rules), Fullest: []slots{}}
	used, err := s.slotsInUse(x)
	if err != nil {
		result.Problem = err.Error()
		return result
	}
	for _, r := range rules {
		result.Used += used[r.Limit.ID]
		result.Capacity += r.Limit.Count
		result.Fullest = append(result.Fullest, slots{r.place(), used[r.Limit.ID], r.Limit.Count})
	}
	fullness := func(s slots) float64 { return float64(s.Used) / float64(max(s.Capacity, 1)) }
	slices.SortStableFunc(result.Fullest, func(a, b slots) int { return cmp.Compare(fullness(b), fullness(a)) })
	result.Fullest = result.Fullest[:min(len(rules), maxSlots)]
	return result
}

type endpoint struct {
	Name    string `json:"name"`
	Address string `json:"address"`
	State   string `json:"state"`
}

// listEndpoints puts those in trouble first.
func (s *server) listEndpoints(query url.Values) (*page[endpoint], error) {
	result, err := newPage[endpoint](query)
	if err != nil {
		return nil, err
	}
	states := s.Catalog().Endpoints()
	slices.SortStableFunc(states, func(a, b host.EndpointState) int { return cmp.Compare(b.State, a.State) })
	for _, state := range states {
		result.offer(func() endpoint { return endpoint{state.Name, state.Address, state.State} }, state.Name, state.Address, state.State)
	}
	return result, nil
}

func (s *server) reload(struct{}) (configuration, error) {
	if err := s.Reload(); err != nil {
		failure := problemf(http.StatusUnprocessableEntity, "The configuration has errors, so the old one goes on serving.")
		failure.Diagnostics = s.configuration().Errors
		return configuration{}, failure
	}
	return s.configuration(), nil
}
