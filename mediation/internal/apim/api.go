package apim

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/mediation/internal/catalog"
	"sluice/mediation/internal/routing"
	"sluice/sequences/host"
)

// The auth types of a resource.
const (
	authAny  = "Any"
	authNone = "None"
)

// API is an <api> as its handlers see it.
type API struct {
	Service                *catalog.Service
	Name, Version, Context string
	// Handlers is nil if it has no <handlers>.
	Handlers  *xmlconf.Element
	Resources []*Resource
	// Refusals are the flows that answer in place of a resource. They get CORS headers and nothing else.
	Refusals []*host.Flow

	subscriptions map[*application]*subscription
	// bySpecificity has the resources in the order in which a backend is likely to tell them apart.
	bySpecificity []*Resource
	// uniform says that all requests are on the same terms, so that their spelling cannot matter.
	uniform   bool
	hasQuery  bool
	preflight *host.Flow
}

// Resource is a <resource> of an API.
type Resource struct {
	Pattern routing.Pattern
	// Methods is empty if it takes any.
	Methods []string
	Flow    *host.Flow

	folded routing.Pattern
	// entries are by method, and "" stands for all that are not there.
	entries map[string]*resourceEntry
}

func (a *API) providerAndName() (provider, name string) {
	if provider, name, found := strings.Cut(a.Name, "--"); found {
		return provider, name
	}
	return "", a.Name
}

func (a *API) prepare() {
	a.subscriptions, a.uniform = map[*application]*subscription{}, true
	for _, r := range a.Resources {
		r.entries, r.folded = map[string]*resourceEntry{}, r.Pattern.Folded()
		a.hasQuery = a.hasQuery || r.Pattern.HasQuery()
	}
	a.bySpecificity = slices.Clone(a.Resources)
	slices.SortStableFunc(a.bySpecificity, func(x, y *Resource) int { return y.Pattern.Specificity() - x.Pattern.Specificity() })
}

// subscribe prefers the subscription that names the API's version.
func (a *API) subscribe(s *subscription) {
	earlier := a.subscriptions[s.application]
	switch {
	case earlier != nil && earlier.version == s.version:
		s.el.Invalidf("this application already subscribes to %s at %s", a.Service.Name, earlier.el.At())
	case earlier == nil || s.version != "":
		a.subscriptions[s.application] = s
	}
}

// subscribers lists the subscriptions in a fixed order.
func (a *API) subscribers() []*subscription {
	return slices.SortedFunc(maps.Values(a.subscriptions), func(x, y *subscription) int { return cmp.Compare(x.application.name, y.application.name) })
}

// assign gives an entry to the resources that it names. One that names none would drop a tier unnoticed.
func assign(entry *resourceEntry, apis []*API) {
	var paths []string
	var atPath []*Resource
	for _, api := range apis {
		for _, r := range api.Resources {
			if paths = append(paths, r.path()); r.hasPath(entry.path) {
				atPath, api.uniform = append(atPath, r), false
			}
		}
	}
	if len(atPath) == 0 {
		if len(apis) > 0 && entry.path != "" {
			slices.Sort(paths)
			hint := cmp.Or(diag.Suggest(entry.path, paths), "; it has "+strings.Join(slices.Compact(paths), ", "))
			entry.el.InvalidAttrf("path", "the API %q has no resource %q%s", entry.api, entry.path, hint)
		}
		return
	}
	methods := entry.methods
	if len(methods) == 0 {
		methods = []string{""}
	}
	for _, method := range methods {
		taken := false
		for _, r := range atPath {
			if method == "" || r.takes(method) && counterMethod(method) != otherMethod {
				r.list(method, entry)
				taken = true
			}
		}
		if !taken {
			entry.el.InvalidAttrf("method", "the resource %q of the API %q does not take %s", entry.path, entry.api, method)
		}
	}
}

// list prefers the entry that names the API's version.
func (r *Resource) list(method string, entry *resourceEntry) {
	earlier := r.entries[method]
	switch {
	case earlier != nil && earlier != entry && earlier.version == entry.version:
		entry.el.Invalidf("this resource is already listed at %s", earlier.el.At())
	case earlier == nil || entry.version != "":
		r.entries[method] = entry
	}
}

func (r *Resource) path() string { return cmp.Or(r.Pattern.String(), "/*") }

// hasPath takes a template with or without its query part.
func (r *Resource) hasPath(path string) bool {
	own := r.path()
	withoutQuery, _, _ := strings.Cut(strings.Replace(own, "{?", "?", 1), "?")
	path = routing.Normalize(path)
	return path == routing.Normalize(own) || path == routing.Normalize(withoutQuery)
}

func (r *Resource) takes(method string) bool {
	return len(r.Methods) == 0 || slices.Contains(r.Methods, method)
}

// entry returns nil if the resource is not listed for the method. A backend answers HEAD as it does GET.
func (r *Resource) entry(method string) *resourceEntry {
	entry := r.entries[method]
	if entry == nil && method == http.MethodHead {
		entry = r.entries[http.MethodGet]
	}
	if entry == nil {
		entry = r.entries[""]
	}
	return entry
}

// listed returns the entries of the API's resources, each once.
func (a *API) listed() []*resourceEntry {
	var entries []*resourceEntry
	for _, r := range a.Resources {
		for _, method := range slices.Sorted(maps.Keys(r.entries)) {
			if !slices.Contains(entries, r.entries[method]) {
				entries = append(entries, r.entries[method])
			}
		}
	}
	return entries
}

// describe fills in the catalog. A resource whose methods are on different terms becomes several.
func (a *API) describe(c *chain) {
	for _, r := range a.Resources {
		methods := r.Methods
		if len(methods) == 0 {
			methods = slices.Sorted(maps.Keys(r.entries))
			if r.entries[""] == nil {
				methods = append(methods, "")
			}
		}
		rows := map[*resourceEntry]int{}
		for _, method := range methods {
			entry := r.entry(method)
			if _, begun := rows[entry]; !begun {
				rows[entry] = len(a.Service.Resources)
				a.Service.Resources = append(a.Service.Resources, c.describe(r, entry))
			}
			if row := &a.Service.Resources[rows[entry]]; method != "" {
				row.Methods = append(row.Methods, method)
			}
		}
	}
	if c.throttler != nil {
		a.Service.Tiers = c.throttler.describeTiers()
	}
}
