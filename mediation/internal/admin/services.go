package admin

import (
	"errors"
	"math"
	"net/url"

	"sluice/mediation/internal/explain"
)

type serviceSummary struct {
	ID        string            `json:"id"`
	Kind      string            `json:"kind"`
	Name      string            `json:"name"`
	Path      string            `json:"path"`
	Port      int               `json:"port,omitempty"`
	At        string            `json:"at"`
	Counts    counts            `json:"counts"`
	Throttles []throttleSummary `json:"throttles"`
}

type throttleSummary struct {
	Name     string `json:"name"`
	Kind     string `json:"kind"`
	At       string `json:"at"`
	Shadow   bool   `json:"shadow"`
	Rules    int    `json:"rules"`
	Accepted uint64 `json:"accepted"`
	Rejected uint64 `json:"rejected"`
	Shadowed uint64 `json:"shadowed"`
}

type serviceDetail struct {
	serviceSummary
	Resources []resource `json:"resources"`
	Tiers     []tier     `json:"tiers"`
}

type resource struct {
	Methods   []string `json:"methods"`
	Pattern   string   `json:"pattern"`
	Tier      string   `json:"tier,omitempty"`
	Allowance string   `json:"allowance,omitempty"`
	Auth      string   `json:"auth,omitempty"`
}

type tier struct {
	Name         string   `json:"name"`
	Allowance    string   `json:"allowance"`
	Applications []string `json:"applications"`
}

type listedRule struct {
	Service  string `json:"service"`
	Throttle string `json:"throttle"`
	// Position is that of the throttle among the service's, since their names may repeat.
	Position int `json:"position"`
	explain.Rule
}

func (s *service) summary() serviceSummary {
	summary := serviceSummary{ID: s.ID, Kind: s.Kind, Name: s.Name, Path: s.Path, Port: s.Port, At: s.At.String(), Throttles: []throttleSummary{}}
	summary.Counts.add(s)
	for _, gate := range s.gates {
		var decided counts
		decided.addDecisions(gate.Counts)
		summary.Throttles = append(summary.Throttles, throttleSummary{
			Name: gate.Name, Kind: gate.Kind, At: gate.At.String(), Shadow: gate.Shadow, Rules: len(gate.Rules),
			Accepted: decided.Accepted, Rejected: decided.Rejected, Shadowed: decided.Shadowed,
		})
	}
	return summary
}

func (s *server) listServices(query url.Values) (*page[serviceSummary], error) {
	result, err := newPage[serviceSummary](query)
	if err != nil {
		return nil, err
	}
	for _, service := range s.index().all.services {
		result.offer(service.summary, service.ID, service.Name, service.Path)
	}
	return result, nil
}

func (s *server) showService(query url.Values) (serviceDetail, error) {
	if query.Get("id") == "" {
		return serviceDetail{}, errors.New("name the service with ?id=, as /api/services gives it")
	}
	scope, err := s.index().scope(query.Get("id"))
	if err != nil {
		return serviceDetail{}, err
	}
	service := scope.services[0]
	detail := serviceDetail{serviceSummary: service.summary(), Resources: []resource{}, Tiers: []tier{}}
	for _, r := range service.Resources {
		detail.Resources = append(detail.Resources, resource{append([]string{}, r.Methods...), r.Pattern, r.Tier, r.Allowance, r.Auth})
	}
	for _, t := range service.Tiers {
		detail.Tiers = append(detail.Tiers, tier{t.Name, t.Allowance, append([]string{}, t.Applications...)})
	}
	return detail, nil
}

func (s *server) listLimits(query url.Values) (*page[listedRule], error) {
	result, err := newPage[listedRule](query)
	if err != nil {
		return nil, err
	}
	scope, err := s.index().scope(query.Get("service"))
	if err != nil {
		return nil, err
	}
	only, err := number(query, "position", -1, math.MaxInt32)
	if err != nil {
		return nil, err
	}
	for _, service := range scope.services {
		for position, gate := range service.gates {
			for i := 0; i < len(gate.Rules) && (only < 0 || only == position); i++ {
				rule := &gate.Rules[i]
				result.offer(func() listedRule { return listedRule{service.ID, gate.Name, position, explain.DescribeRule(rule)} }, rule.Name, gate.Name)
			}
		}
	}
	return result, nil
}
