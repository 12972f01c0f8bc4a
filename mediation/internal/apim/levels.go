package apim

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"

	"sluice/internal/diag"
	"sluice/mediation/internal/catalog"
	"sluice/policyxml"
	"sluice/sequences/host"
	"sluice/throttle"
)

// group holds every limit of every API. One request takes from its application's, which spans APIs, and from
// its API's, which spans applications, so no smaller group could decide in one step.
const group = "apim"

const resourceKind = "resource tier"

// allowance is a tier or a limit at one level of one API.
type allowance struct {
	// rule is an index into the gate's Rules.
	rule    int
	refusal *fault
	// passes is x-wso2-StopOnQuotaReach set to false.
	passes bool
	words  string
}

// layout collects the rules of a throttler's gate, in the order of the levels.
type layout struct {
	*throttler
	manager *Manager
	rules   []host.Rule
	// prefix starts the ID of each limit that belongs to this API alone.
	prefix string
	at     diag.Position
}

func quotaFault(code int, reason string) *fault {
	return throttleFault(http.StatusTooManyRequests, code, reason, "Message throttled out", "You have exceeded your quota")
}

func (m *Manager) compileThrottler(s *settings, api *API, authenticator *authenticator) *throttler {
	id, _ := s.text("id", "A")
	t := &throttler{
		api: api, authenticator: authenticator, runtime: m.compiler.Runtime, onRefusal: m.compiler.DefinedSequence("_throttle_out_handler_"),
		resources: map[*resourceEntry]*allowance{}, plans: map[*application]plan{}, hardLimits: map[string]*allowance{},
		unavailable: throttleFault(http.StatusServiceUnavailable, 900801, "HARD_LIMIT_EXCEEDED", "API Limit Reached", "The limits cannot be checked at the moment"),
	}
	if authenticator == nil {
		s.handler.Problems.Warnf(s.handler.At(), diag.Unresolved,
			"no %s comes before this handler, so every caller has the %s tier and no tier of an application applies", authClass, unauthenticated)
	}
	subscriptionTiers := m.tiersOf(s, "policyKey", subscriptionTiersKey, nil)
	applicationTiers := m.tiersOf(s, "policyKeyApplication", applicationTiersKey, subscriptionTiers)
	resourceTiers := m.tiersOf(s, "policyKeyResource", resourceTiersKey, subscriptionTiers)

	l := &layout{throttler: t, manager: m, prefix: api.Service.ID + "/handler", at: s.handler.At()}
	l.addCallers(subscriptionTiers.policy)
	l.addApplications(applicationTiers)
	l.addResources(resourceTiers)
	l.addSubscriptions(subscriptionTiers)
	l.addHardLimit(s, production)
	l.addHardLimit(s, sandbox)
	s.finish()
	t.gate = m.compiler.NewGates(func(*host.Service) host.Gate {
		return host.Gate{Name: id, Kind: throttleClass, At: l.at, Headers: true, Rules: l.rules, Explain: t.explain}
	}).For(api.Service.Service)
	return t
}

// tiersOf loads the file that a property names. Only the main one, that of policyKey, limits callers and concurrency.
func (m *Manager) tiersOf(s *settings, property, fallback string, main *tierSet) *tierSet {
	key, el := s.text(property, fallback)
	set := m.loadTiers(key, el.AttrAt("value"))
	m.tierSets[fallback] = append(m.tierSets[fallback], set)
	if policy := set.policy; main != nil && policy != nil && policy != main.policy &&
		(policy.MaxConcurrent > 0 || slices.ContainsFunc(policy.Rules, func(rule throttle.Rule) bool { return rule.Kind != throttle.Role })) {
		el.NoEffectf("the IP, domain and concurrency entries of %s have no effect: they apply only in the file of policyKey", key)
	}
	return set
}

func (l *layout) add(rule host.Rule, refusal *fault) *allowance {
	if rule.Limit != nil {
		rule.Limit.Group = group
	}
	l.rules = append(l.rules, rule)
	return &allowance{rule: len(l.rules) - 1, refusal: refusal, passes: rule.Lenient}
}

// addTier takes a rule with its Name, Kind and Per.
func (l *layout) addTier(rule host.Rule, set *tierSet, id string, refusal *fault) *allowance {
	t := set.tiers[rule.Name]
	if rule.Access, rule.At = t.Access, cmp.Or(t.at, l.at); t.Access == throttle.Control {
		rule.Limit = t.Limit(id + "/" + rule.Name)
	}
	rule.Lenient = t.Attributes[policyxml.StopOnQuotaReach] == "false"
	added := l.add(rule, refusal)
	added.words = t.inWords()
	return added
}

func (l *layout) addCallers(policy *host.Policy) {
	if policy == nil {
		return
	}
	refusal := quotaFault(900803, "APPLICATION_LIMIT_EXCEEDED")
	if policy.MaxConcurrent > 0 {
		slots := &throttle.Limit{ID: l.prefix + "/concurrency", Algorithm: throttle.Concurrency, Count: policy.MaxConcurrent}
		l.slots = l.add(host.Rule{Name: "MaximumConcurrentAccess", Kind: "concurrency", Limit: slots, Per: "all callers", At: l.at}, refusal)
	}
	l.callers = make([]*allowance, len(policy.Rules))
	for i, rule := range policy.GateRules(l.prefix, group, l.runtime.SharedCounters) {
		if written := policy.Rules[i]; written.Kind != throttle.Role {
			rule.Lenient = written.Attributes[policyxml.StopOnQuotaReach] == "false"
			l.policy, l.callers[i] = policy, l.add(rule, refusal)
		}
	}
}

func (l *layout) addApplications(set *tierSet) {
	byTier, refusal := map[string]*allowance{}, quotaFault(900803, "APPLICATION_LIMIT_EXCEEDED")
	for _, s := range l.api.subscribers() {
		app := s.application
		if l.manager.requireTier(app.el, "application", app.tier, set); byTier[app.tier] == nil {
			rule := host.Rule{Name: app.tier, Kind: "application tier", Per: "application, across users and APIs"}
			byTier[app.tier] = l.addTier(rule, set, "apim/application", refusal)
		}
		l.plans[app] = plan{application: byTier[app.tier]}
	}
}

func (l *layout) addResources(set *tierSet) {
	refusal := quotaFault(900802, "RESOURCE_LIMIT_EXCEEDED")
	for _, entry := range l.api.listed() {
		l.manager.requireTier(entry.el, "resource", entry.tier, set)
		rule := host.Rule{Name: entry.tier, Kind: resourceKind, Per: "method, application and user of " + entry.label()}
		if entry.open || l.authenticator == nil {
			rule.Per = "all callers of " + entry.label()
		}
		l.resources[entry] = l.addTier(rule, set, l.prefix+"/resource/"+entry.label(), refusal)
	}
}

func (e *resourceEntry) label() string {
	return strings.TrimSpace(strings.Join(e.methods, ",") + " " + e.path)
}

func (l *layout) addSubscriptions(set *tierSet) {
	byTier, refusal := map[string]*allowance{}, quotaFault(900800, "API_LIMIT_EXCEEDED")
	for _, s := range l.api.subscribers() {
		if l.manager.requireTier(s.el, "subscription", s.tier, set); byTier[s.tier] == nil {
			rule := host.Rule{Name: s.tier, Kind: "subscription tier", Per: "application and user"}
			byTier[s.tier] = l.addTier(rule, set, l.prefix+"/subscription", refusal)
		}
		l.plans[s.application] = plan{application: l.plans[s.application].application, subscription: byTier[s.tier]}
	}
	if l.authenticator == nil || slices.ContainsFunc(l.api.listed(), func(entry *resourceEntry) bool { return entry.open }) {
		l.anonymous = l.addTier(host.Rule{Name: unauthenticated, Kind: "subscription tier", Per: "address"}, set, l.prefix+"/anonymous", refusal)
	}
}

func (l *layout) addHardLimit(s *settings, keyType string) {
	name := strings.ToLower(keyType)
	count := s.number(name+"MaxCount", -1, 0, throttle.MaxCount)
	unit := s.number(name+"UnitTime", 1000, 1, throttle.MaxPeriod.Milliseconds())
	if count < 0 {
		return
	}
	limit := &throttle.Limit{ID: l.prefix + "/hard/" + name, Count: count, Period: time.Duration(unit) * time.Millisecond}
	l.hardLimits[keyType] = l.add(host.Rule{Name: name, Kind: "hard limit", Limit: limit, Per: "all callers", At: l.at},
		throttleFault(http.StatusServiceUnavailable, 900801, "HARD_LIMIT_EXCEEDED", "API Limit Reached", "API not accepting requests"))
}

// describeTiers lists the subscription tiers that are in use.
func (t *throttler) describeTiers() []catalog.Tier {
	var tiers []catalog.Tier
	rows := map[string]int{}
	for _, s := range t.api.subscribers() {
		if _, begun := rows[s.tier]; !begun {
			rows[s.tier] = len(tiers)
			tiers = append(tiers, catalog.Tier{Name: s.tier, Allowance: t.plans[s.application].subscription.words})
		}
		tiers[rows[s.tier]].Applications = append(tiers[rows[s.tier]].Applications, s.application.name)
	}
	if _, listed := rows[unauthenticated]; t.anonymous != nil && !listed {
		tiers = append(tiers, catalog.Tier{Name: unauthenticated, Allowance: t.anonymous.words})
	}
	return tiers
}
