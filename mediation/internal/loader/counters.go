package loader

import (
	"sluice/internal/diag"
	"sluice/internal/duration"
	"sluice/mediation/internal/catalog"
	"sluice/sequences/host"
	"sluice/throttle"
)

// checkCounters reports rate limits of a service that keep one counter over different periods. Whichever has the
// shorter one starts the count afresh for both.
func checkCounters(service *catalog.Service, problems *diag.List) {
	type counter struct {
		id        string
		algorithm throttle.Algorithm
	}
	type user struct {
		gate  *host.Gate
		limit *throttle.Limit
	}
	first := map[counter]user{}
	for _, gate := range service.Gates() {
		for _, rule := range gate.Rules {
			if rule.Limit == nil || gate.Kind != "rateLimit" { // a <throttle> compares its policies itself
				continue
			}
			key := counter{rule.Limit.ID, rule.Limit.Algorithm}
			if earlier, taken := first[key]; !taken {
				first[key] = user{gate, rule.Limit}
			} else if earlier.gate != gate && earlier.limit.Period != rule.Limit.Period {
				problems.Warnf(gate.At, diag.NoEffect,
					"the id %q is also used at %s, so one counter serves both %s and %s, and neither limit holds; give each its own id",
					gate.Name, earlier.gate.At, duration.Format(earlier.limit.Period), duration.Format(rule.Limit.Period))
				break
			}
		}
	}
}
