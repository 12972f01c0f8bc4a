package apim

import (
	"cmp"
	"encoding/hex"
	"slices"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/mediation/internal/apim/bearer"
)

// application is a consumer of APIs.
type application struct {
	name, clientID, tier string
	el                   *xmlconf.Element
	subscriptions        []*subscription
}

// consumer is who a token stands for.
type consumer struct {
	application *application
	*bearer.Claims
}

// selector is the api and version attributes of an element.
type selector struct {
	api, version string
	el           *xmlconf.Element
}

type subscription struct {
	selector
	application *application
	tier        string
}

// resourceEntry is a <resource> of <subscriptions>.
type resourceEntry struct {
	selector
	path    string
	methods []string // empty for all
	tier    string
	// open is auth="None".
	open bool
}

// permission says which roles may use a subscription tier.
type permission struct {
	roles []string
	allow bool
	el    *xmlconf.Element
}

func (p *permission) admits(roles []string) bool {
	return p == nil || p.allow == slices.ContainsFunc(roles, func(role string) bool { return slices.Contains(p.roles, role) })
}

// AddSubscriptions reads a <subscriptions> element. A configuration may have several.
func (m *Manager) AddSubscriptions(el *xmlconf.Element) {
	m.hasSubscriptions = true
	makeStrict(el)
	for _, child := range children(el, "issuer") {
		m.readIssuer(child)
	}
	for _, child := range children(el, "application") {
		m.readApplication(child)
	}
	for _, child := range children(el, "resource") {
		m.resources = append(m.resources, &resourceEntry{
			selector: readSelector(child), path: child.Require("path"), tier: readTier(child),
			methods: strings.Fields(strings.ReplaceAll(strings.ToUpper(child.Attr("method")), ",", " ")),
			open:    child.Choice("auth", authAny, authAny, authNone) == authNone,
		})
	}
	for _, child := range children(el, "tierPermission") {
		m.readPermission(child)
	}
}

func children(el *xmlconf.Element, name string) []*xmlconf.Element {
	found := el.Children(name)
	for _, child := range found {
		makeStrict(child)
	}
	return found
}

// makeStrict also takes stray text out of the audit's way, which would quote it: it may be a token.
func makeStrict(el *xmlconf.Element) {
	el.Strict()
	for _, node := range slices.Collect(el.Node.Children()) {
		if node.Kind == xmltree.Text && xmlconf.Trim(node.Value) != "" {
			el.Invalidf("<%s> takes no text", el.Name())
			node.Remove()
		}
	}
}

func readSelector(el *xmlconf.Element) selector {
	return selector{api: el.Require("api"), version: el.Attr("version"), el: el}
}

func readTier(el *xmlconf.Element) string { return cmp.Or(el.Attr("tier"), unlimited) }

func (m *Manager) readApplication(el *xmlconf.Element) {
	app := &application{name: el.Require("name"), clientID: el.Attr("clientId"), tier: readTier(el), el: el}
	m.defineOnce(el, "name", "the application", app.name)
	m.defineOnce(el, "clientId", "the clientId", app.clientID)
	m.applications = append(m.applications, app)
	if app.clientID != "" {
		m.directory.clients[app.clientID] = app
	}
	for _, child := range children(el, "subscription") {
		app.subscriptions = append(app.subscriptions, &subscription{selector: readSelector(child), application: app, tier: readTier(child)})
	}
	for _, child := range children(el, "key") {
		m.readKey(child, app)
	}
}

// defineOnce reports a name that an earlier element has taken.
func (m *Manager) defineOnce(el *xmlconf.Element, attr, what, name string) {
	if earlier, taken := m.defined[[2]string{what, name}]; taken && name != "" {
		el.InvalidAttrf(attr, "%s %q is already defined at %s", what, name, earlier)
		return
	}
	m.defined[[2]string{what, name}] = el.At()
}

func (m *Manager) readKey(el *xmlconf.Element, app *application) {
	roles := bearer.SplitList(el.Attr("roles"))
	claims := &bearer.Claims{
		Subject: el.Attr("user"), Roles: roles, RoleList: strings.Join(roles, ","),
		Sandbox: el.Choice("type", production, production, sandbox) == sandbox,
	}
	hash, ok := m.readHash(el)
	if !ok {
		return
	}
	if earlier, taken := m.keyPlaces[hash]; taken {
		el.Invalidf("this key is a duplicate of the one at %s", earlier)
		return
	}
	m.keyPlaces[hash], m.directory.keys[hash] = el.At(), consumer{app, claims}
}

func (m *Manager) readHash(el *xmlconf.Element) (hash bearer.Hash, ok bool) {
	isPlain, isHashed := el.Has("token"), el.Has("sha256")
	if isPlain == isHashed {
		el.Invalidf("<key> needs either token or sha256")
		return hash, false
	}
	if isPlain {
		token := m.requireValue(el, "token")
		if strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
			el.InvalidAttrf("token", "a token must be printable ASCII without spaces")
		}
		return bearer.HashOf(token), token != ""
	}
	text := m.requireValue(el, "sha256")
	digest, err := hex.DecodeString(text)
	if ok = err == nil && len(digest) == len(hash); !ok && text != "" {
		el.InvalidAttrf("sha256", "sha256 must be 64 hexadecimal digits, as `sluice key` prints them")
	}
	copy(hash[:], digest)
	return hash, ok
}

// requireValue reads an attribute that may be $SYSTEM:NAME. It returns "" only after reporting why.
func (m *Manager) requireValue(el *xmlconf.Element, attr string) string {
	written := el.Require(attr)
	name, isVariable := strings.CutPrefix(written, "$SYSTEM:")
	if !isVariable {
		return written
	}
	value, _ := m.compiler.Runtime.LookupEnv(name)
	if value = xmlconf.Trim(value); value == "" {
		el.Problems.Errorf(el.AttrAt(attr), diag.Unresolved, "the environment variable %s is not set, or is empty", name)
	}
	return value
}

func (m *Manager) readPermission(el *xmlconf.Element) {
	tier, allows, denies := el.Require("tier"), el.Has("allow"), el.Has("deny")
	if allows == denies {
		el.Invalidf("<tierPermission> needs either allow or deny")
	}
	m.defineOnce(el, "tier", "the permission of the tier", tier)
	m.permissions[tier] = &permission{roles: bearer.SplitList(el.Attr("allow") + "," + el.Attr("deny")), allow: allows, el: el}
}
