package apim

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"sluice/internal/diag"
	"sluice/internal/duration"
	"sluice/internal/xmlconf"
	"sluice/mediation/internal/apim/bearer"
	"sluice/sequences/host"
	"sluice/throttle"
)

// The tiers that exist whatever a tier file says, and the keys of the usual files.
const (
	unlimited       = "Unlimited"
	unauthenticated = "Unauthenticated"

	subscriptionTiersKey = "gov:/apimgt/applicationdata/tiers.xml"
	applicationTiersKey  = "gov:/apimgt/applicationdata/app-tiers.xml"
	resourceTiersKey     = "gov:/apimgt/applicationdata/res-tiers.xml"
)

// tier is a named allowance.
type tier struct {
	throttle.Rule
	// at is the zero Position for one that is built in.
	at diag.Position
}

// tierSet is the tiers of one file, or those that stand in for it.
type tierSet struct {
	tiers map[string]tier
	// origin says where they are from, to end a sentence.
	origin string
	// policy is nil for the built-in tiers.
	policy *host.Policy
	// broken says that the file has been reported, so that what it would have defined is unknown.
	broken bool
}

func perMinute(count int64) tier {
	return tier{Rule: throttle.Rule{Kind: throttle.Role, Count: count, Period: time.Minute}}
}

// defaultTiers are those that API Manager is installed with. They are nil for any but its usual files.
func defaultTiers(key string) map[string]int64 {
	return map[string]map[string]int64{
		subscriptionTiersKey: {"Bronze": 1, "Silver": 5, "Gold": 20},
		applicationTiersKey:  {"Small": 1, "Medium": 5, "Large": 20},
		resourceTiersKey:     {"Basic": 1, "Plus": 5, "Ultimate": 20, "Bronze": 1, "Silver": 5, "Gold": 20},
	}[key]
}

func (m *Manager) loadTiers(key string, at diag.Position) *tierSet {
	set := &tierSet{origin: "in " + key, tiers: map[string]tier{
		unlimited: {Rule: throttle.Rule{Kind: throttle.Role, Access: throttle.Allow}}, unauthenticated: perMinute(60),
	}}
	defaults := defaultTiers(key)
	policy, exists := host.LoadPolicy(m.compiler, key, at, defaults == nil)
	if set.policy, set.broken = policy, policy == nil && (exists || defaults == nil); policy == nil {
		set.origin = "among the default tiers, which stand in for the absent " + key
		for name, count := range defaults {
			set.tiers[name] = perMinute(count)
		}
		return set
	}
	for i, described := range slices.Backward(policy.GateRules("", "", false)) { // of two for one name, the first wins
		if rule := policy.Rules[i]; rule.Kind == throttle.Role {
			for _, name := range bearer.SplitList(rule.ID) {
				set.tiers[name] = tier{rule, described.At}
			}
		}
	}
	return set
}

// requireTier reports the tier attribute of el unless one of the sets defines it.
func (m *Manager) requireTier(el *xmlconf.Element, level, name string, sets ...*tierSet) {
	m.tierChecked[el] = true
	var names []string
	for _, set := range sets {
		if _, defined := set.tiers[name]; defined || set.broken {
			return
		}
		for known := range set.tiers {
			names = append(names, known)
		}
	}
	slices.Sort(names)
	hint := diag.Suggest(name, names)
	if hint == "" {
		hint = "; there are " + strings.Join(slices.Compact(names), ", ")
	}
	el.InvalidAttrf("tier", "there is no %s tier %q %s%s", level, name, sets[0].origin, hint)
}

// inWords describes a tier for people, such as "20 requests per minute".
func (t tier) inWords() string {
	switch t.Access {
	case throttle.Allow:
		return "unlimited"
	case throttle.Deny:
		return "no requests"
	}
	count, period := strconv.FormatInt(t.Count, 10)+" requests", duration.Format(t.Period)
	if t.Count == 1 {
		count = "1 request"
	}
	if strings.Count(period, " ") == 1 {
		period = strings.TrimPrefix(period, "1 ")
	}
	return count + " per " + period
}
