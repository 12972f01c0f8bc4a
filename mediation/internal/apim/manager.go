// Package apim runs the <handlers> of WSO2 API Manager's APIs: authentication, throttling by tier, and CORS.
// The consumers that API Manager keeps in a database come from <subscriptions> files.
package apim

import (
	"slices"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/mediation/internal/apim/bearer"
	"sluice/sequences/host"
)

// Manager gathers the APIs and subscriptions of one load, and then binds them to each other.
type Manager struct {
	compiler  *host.Compiler
	directory *directory

	apis             []*API
	hasSubscriptions bool
	applications     []*application
	resources        []*resourceEntry
	permissions      map[string]*permission // by tier
	defined          map[[2]string]diag.Position
	keyPlaces        map[bearer.Hash]diag.Position
	// tierSets are those that throttle handlers use, by the key of their level's usual file.
	tierSets    map[string][]*tierSet
	tierChecked map[*xmlconf.Element]bool
}

// NewManager returns a manager with no APIs and no consumers.
func NewManager(compiler *host.Compiler) *Manager {
	return &Manager{
		compiler: compiler,
		directory: &directory{
			keys: map[bearer.Hash]consumer{}, clients: map[string]*application{},
			verifier: bearer.Verifier{Issuers: map[string]*bearer.Issuer{}},
		},
		permissions: map[string]*permission{}, defined: map[[2]string]diag.Position{}, keyPlaces: map[bearer.Hash]diag.Position{},
		tierSets: map[string][]*tierSet{}, tierChecked: map[*xmlconf.Element]bool{},
	}
}

// AddAPI records an API, with or without handlers. Compile puts its handlers in front of its flows.
func (m *Manager) AddAPI(api *API) { m.apis = append(m.apis, api) }

// Compile is called once everything has been added, and the local entries are defined.
func (m *Manager) Compile() {
	for _, api := range m.apis {
		api.prepare()
	}
	for _, app := range m.applications {
		for _, s := range app.subscriptions {
			for _, api := range m.selected(s.selector) {
				api.subscribe(s)
			}
		}
	}
	for _, entry := range m.resources {
		assign(entry, m.selected(entry.selector))
	}
	for _, api := range m.apis {
		m.compiler.Within(api.Service.Unit, func() { m.compileHandlers(api) })
	}
	m.checkRemainingTiers()
}

// selected returns the APIs that an element names, and reports it if there are none.
func (m *Manager) selected(s selector) []*API {
	named := slices.DeleteFunc(slices.Clone(m.apis), func(api *API) bool { return api.Name != s.api })
	if len(named) == 0 {
		named = slices.DeleteFunc(slices.Clone(m.apis), func(api *API) bool {
			return !strings.HasSuffix(api.Name, "--"+s.api) && !strings.HasSuffix(s.api, "--"+api.Name)
		})
	}
	if len(named) == 0 {
		var names []string
		for _, api := range m.apis {
			_, name := api.providerAndName()
			names = append(names, api.Name, name)
		}
		if s.api != "" {
			s.el.InvalidAttrf("api", "there is no API %q%s", s.api, diag.Suggest(s.api, names))
		}
		return nil
	}
	var found []*API
	var versions []string
	for _, api := range named {
		if versions = append(versions, api.Version); s.version == "" || s.version == api.Version {
			found = append(found, api)
		}
	}
	if len(found) == 0 {
		s.el.InvalidAttrf("version", "the API %q has no version %q, only %q", s.api, s.version, versions)
	}
	for _, api := range found {
		if api.Name != found[0].Name {
			s.el.InvalidAttrf("api", "%q may be %q or %q; give its provider too", s.api, found[0].Name, api.Name)
			return nil
		}
	}
	return found
}

// checkRemainingTiers looks up the tiers that no throttle handler did.
func (m *Manager) checkRemainingTiers() {
	check := func(el *xmlconf.Element, level, name, usualKey string) {
		if m.tierChecked[el] || name == "" {
			return
		}
		if m.tierSets[usualKey] == nil {
			m.tierSets[usualKey] = []*tierSet{m.loadTiers(usualKey, el.At())}
		}
		m.requireTier(el, level, name, m.tierSets[usualKey]...)
	}
	for _, app := range m.applications {
		check(app.el, "application", app.tier, applicationTiersKey)
		for _, s := range app.subscriptions {
			check(s.el, "subscription", s.tier, subscriptionTiersKey)
		}
	}
	for _, entry := range m.resources {
		check(entry.el, "resource", entry.tier, resourceTiersKey)
	}
	for name, p := range m.permissions {
		check(p.el, "subscription", name, subscriptionTiersKey)
	}
}
