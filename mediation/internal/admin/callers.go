package admin

import (
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"sluice/mediation/internal/explain"
	"sluice/throttle"
)

const (
	defaultCallers = 50
	maxCallers     = 200
)

// usage is one caller's counter under one rule.
type usage struct {
	// Counter identifies it exactly, which Key cannot if the client sent bytes that are not UTF-8.
	Counter string `json:"counter"`
	Key     string `json:"key"`
	place
	Rule      explain.Rule `json:"rule"`
	Used      int64        `json:"used"`
	Remaining int64        `json:"remaining"`
	// Refused says that the count is used up, until ResetMs has passed.
	Refused    bool  `json:"refused"`
	Prohibited bool  `json:"prohibited"`
	ResetMs    int64 `json:"resetMs"`

	source  throttle.Usage
	resetAt time.Time
}

type usageList struct {
	Items []usage `json:"items"`
}

func (s *server) describeUsage(r *rule, u throttle.Usage) usage {
	encode := base64.RawURLEncoding.EncodeToString
	return usage{
		Counter: encode([]byte(r.Limit.ID)) + "." + encode(u.Key.AppendTo(nil)), Key: u.Key.String(),
		place: r.place(), Rule: explain.DescribeRule(r.Rule), Used: u.Used, Remaining: u.Remaining,
		Refused: u.Remaining == 0, Prohibited: u.Prohibited, ResetMs: u.Reset.Milliseconds(),
		source: u, resetAt: s.Runtime.Clock.Now().Add(u.Reset),
	}
}

// busiest lists the callers that are being refused, and then those that have used most.
func (s *server) busiest(query url.Values) (usageList, error) {
	wanted, err := number(query, "limit", defaultCallers, maxCallers)
	if err != nil {
		return usageList{}, err
	}
	scope, err := s.index().scope(query.Get("service"))
	if err != nil {
		return usageList{}, err
	}
	ranked, err := scope.busiest.get(s.Runtime.Clock, func() ([]usage, error) { return s.rank(scope.rateRules()) })
	if err != nil {
		return usageList{}, storeProblem(err)
	}
	// The ranking may be some seconds old, but the time left is always current.
	result, now := usageList{Items: []usage{}}, s.Runtime.Clock.Now()
	for _, u := range ranked {
		if left := u.resetAt.Sub(now); left > 0 {
			u.ResetMs = left.Milliseconds()
		} else {
			u.ResetMs, u.Refused, u.Prohibited = 0, false, false
		}
		if len(result.Items) < wanted {
			result.Items = append(result.Items, u)
		}
	}
	return result, nil
}

func (s *server) rank(rules []*rule) ([]usage, error) {
	if len(rules) == 0 {
		return nil, nil
	}
	limits, byLimit := make([]*throttle.Limit, len(rules)), make(map[*throttle.Limit]*rule, len(rules))
	for i, r := range rules {
		limits[i], byLimit[r.Limit] = r.Limit, r
	}
	ctx, cancel := storeContext()
	defer cancel()
	top, err := s.Runtime.Store.Busiest(ctx, limits, maxCallers)
	ranked := make([]usage, len(top))
	for i, u := range top {
		ranked[i] = s.describeUsage(byLimit[u.Limit], u)
	}
	return ranked, err
}

func (s *server) lookUp(query url.Values) (usageList, error) {
	if !query.Has("key") {
		return usageList{}, errors.New("name the caller with ?key=, such as an address, a domain or a user")
	}
	scope, err := s.index().scope(query.Get("service"))
	if err != nil {
		return usageList{}, err
	}
	return s.countersOf(scope.rateRules(), scope.keysOf(query.Get("key")))
}

// keysOf returns the keys that a name may stand for: itself, an address in its usual spelling, and whatever
// a throttle makes of it, such as a hash.
func (s *scope) keysOf(name string) []throttle.Key {
	keys := []throttle.Key{throttle.StringKey(name)}
	add := func(key throttle.Key) {
		if !slices.Contains(keys, key) {
			keys = append(keys, key)
		}
	}
	if addr, err := netip.ParseAddr(name); err == nil {
		add(throttle.AddrKey(addr))
	}
	for _, r := range s.rateRules() {
		if r.gate.KeyOf != nil {
			add(r.gate.KeyOf(name))
		}
	}
	return keys
}

// countersOf lists the counters that the keys have used.
func (s *server) countersOf(rules []*rule, keys []throttle.Key) (usageList, error) {
	result := usageList{Items: []usage{}}
	for _, key := range keys {
		usages, err := peekAll(s.Runtime.Store, rules, key)
		if err != nil {
			return result, storeProblem(err)
		}
		for i, u := range usages {
			if u.Used > 0 || u.Prohibited {
				result.Items = append(result.Items, s.describeUsage(rules[i], u))
			}
		}
	}
	return result, nil
}

type resetRequest struct {
	// Key is a pointer because the empty key is a real one: that of a counter for all callers.
	Key     *string `json:"key"`
	Counter string  `json:"counter"`
	Service string  `json:"service"`
}

// reset forgets counts and returns them as they were. It leaves slots alone: their requests are still running.
func (s *server) reset(request resetRequest) (usageList, error) {
	x := s.index()
	scope, err := x.scope(request.Service)
	if err != nil {
		return usageList{}, err
	}
	rules, keys, err := request.targets(scope)
	if err != nil {
		return usageList{}, err
	}
	found, err := s.countersOf(rules, keys)
	if err != nil {
		return found, err
	}
	defer x.forgetCallers()
	ctx, cancel := storeContext()
	defer cancel()
	for _, u := range found.Items {
		if err := s.Runtime.Store.Reset(ctx, u.source.Limit, u.source.Key); err != nil {
			return found, storeProblem(err)
		}
		s.Runtime.Logger.Info("a caller was reset through the admin port", "key", u.Key, "service", u.Service, "throttle", u.Throttle, "rule", u.Rule.Name)
	}
	return found, nil
}

func (r resetRequest) targets(scope *scope) ([]*rule, []throttle.Key, error) {
	if (r.Key == nil) == (r.Counter == "") {
		return nil, nil, errors.New(`give either "key", to reset a caller under every rule, or one "counter" from /api/callers`)
	}
	if r.Key != nil {
		return scope.rateRules(), scope.keysOf(*r.Key), nil
	}
	id, key, ok := parseCounter(r.Counter)
	// The rates of an OpenIG filter share their counters, and a key shows only under the rate that it last had.
	owners := slices.DeleteFunc(slices.Clone(scope.rateRules()), func(r *rule) bool { return r.Limit.ID != id })
	if !ok || len(owners) == 0 {
		return nil, nil, problemf(http.StatusNotFound, "There is no such counter. A reload may have removed its rule.")
	}
	return owners, []throttle.Key{key}, nil
}

func parseCounter(counter string) (limitID string, key throttle.Key, ok bool) {
	first, second, ok := strings.Cut(counter, ".")
	id, badID := base64.RawURLEncoding.DecodeString(first)
	text, badKey := base64.RawURLEncoding.DecodeString(second)
	return string(id), throttle.BytesKey(text), ok && badID == nil && badKey == nil
}

// explainRequest is posted, to keep a caller's token out of URLs and their logs.
type explainRequest struct {
	IP      string `json:"ip"`
	Domain  string `json:"domain"`
	Token   string `json:"token"`
	Service string `json:"service"`
}

func (s *server) explain(request explainRequest) (*page[explain.Service], error) {
	addr, err := netip.ParseAddr(strings.TrimSpace(request.IP))
	if err != nil {
		return nil, fmt.Errorf("%.60q is not an IP address", request.IP)
	}
	scope, err := s.index().scope(request.Service)
	if err != nil {
		return nil, err
	}
	result := &page[explain.Service]{Items: []explain.Service{}, Total: len(scope.services)}
	for _, service := range scope.services {
		result.Items = append(result.Items, explain.For(service.Service, explain.Caller{Addr: addr, Domain: request.Domain, Token: request.Token}))
	}
	return result, nil
}
