package apim

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/sequences/host"
)

const (
	corsClass     = "CORSRequestHandler"
	authClass     = "APIAuthenticationHandler"
	throttleClass = "APIThrottleHandler"
)

// compileHandlers builds the chain of an API, and puts it in front of each resource.
func (m *Manager) compileHandlers(api *API) {
	c := &chain{api: api}
	if api.Handlers != nil {
		seen := map[string]bool{}
		for _, el := range api.Handlers.Children("handler") {
			m.compileHandler(c, el, seen)
		}
	}
	c.checkListings()
	api.describe(c)
	if c.cors != nil {
		c.cors.install(api)
	}
	if len(c.steps) > 0 {
		c.install()
	}
}

func (m *Manager) compileHandler(c *chain, el *xmlconf.Element, seen map[string]bool) {
	class := el.Require("class")
	name := host.APIManagerClass(class)
	switch {
	case class == "":
		el.Skip()
	case host.IsUsagePublisher(class):
		el.NoEffectf("%s has no effect here: Sluice publishes no usage data, and has /metrics and --access-log instead", name)
		el.Skip()
	case name == "APIManagerExtensionHandler":
		el.NoEffectf("%s has no effect here: call any extension sequences from the resources, with <sequence key=\"...\"/>", name)
		el.Skip()
	case seen[name]:
		el.Invalidf("this API already lists %s", name)
		el.Skip()
	case name == corsClass:
		c.cors, seen[name] = m.compileCORS(m.readSettings(el)), true
	case name == authClass:
		c.authenticator, seen[name] = m.compileAuthenticator(m.readSettings(el), c.api), true
		c.steps = append(c.steps, step{name, el.At()})
	case name == throttleClass:
		c.throttler, seen[name] = m.compileThrottler(m.readSettings(el), c.api, c.authenticator), true
		c.steps = append(c.steps, step{name, el.At()})
	default:
		el.Unsupportedf("Sluice runs no Java classes, and of API Manager's handlers it has %s, %s and %s, but not %s",
			corsClass, authClass, throttleClass, class)
	}
}

// checkListings reports what <subscriptions> asks of an API that lacks the handler for it.
func (c *chain) checkListings() {
	lacks := func(el *xmlconf.Element, class, consequence string) {
		el.NoEffectf("%s has no %s, so %s", c.api.Service.Name, class, consequence)
	}
	for _, s := range c.api.subscribers() {
		if c.authenticator == nil {
			lacks(s.el, authClass, "anybody can call it, and this subscription has no effect")
		} else if c.throttler == nil && (s.tier != unlimited || s.application.tier != unlimited) {
			lacks(s.el, throttleClass, "no tier applies to this subscription")
		}
	}
	for _, entry := range c.api.listed() {
		if c.authenticator == nil && !entry.open && entry.el.Has("auth") {
			entry.el.InvalidAttrf("auth", "%s has no %s to ask for a token", c.api.Service.Name, authClass)
		}
		if c.throttler == nil && entry.tier != unlimited {
			entry.el.InvalidAttrf("tier", "%s has no %s to apply this tier", c.api.Service.Name, throttleClass)
		}
	}
}

// settings are the <property> elements of a handler. Like an Element, they know which were asked for.
type settings struct {
	manager *Manager
	handler *xmlconf.Element
	unread  map[string]*xmlconf.Element // by name in lower case: API Manager's versions differ in theirs
	asked   []string
}

func (m *Manager) readSettings(handler *xmlconf.Element) *settings {
	handler.Strict()
	s := &settings{manager: m, handler: handler, unread: map[string]*xmlconf.Element{}}
	for _, el := range handler.Children("property") {
		el.Strict()
		name := el.Require("name")
		if earlier := s.unread[strings.ToLower(name)]; earlier != nil {
			el.InvalidAttrf("name", "the property %q is already set at %s", name, earlier.At())
		}
		if !el.Has("value") {
			el.Invalidf("the property %q needs a value", name)
		}
		s.unread[strings.ToLower(name)] = el
	}
	return s
}

// text returns a property with its element, or the fallback with the handler's if it is absent or empty.
func (s *settings) text(name, fallback string) (string, *xmlconf.Element) {
	s.asked = append(s.asked, name)
	el := s.unread[strings.ToLower(name)]
	delete(s.unread, strings.ToLower(name))
	if el == nil || el.Attr("value") == "" {
		return fallback, s.handler
	}
	return s.manager.requireValue(el, "value"), el
}

func (s *settings) number(name string, fallback, least, most int64) int64 {
	text, el := s.text(name, "")
	number, err := strconv.ParseInt(text, 10, 64)
	if text == "" {
		return fallback
	}
	if err != nil || number < least || number > most {
		el.InvalidAttrf("value", "%s is %q, but must be a whole number from %d to %d", name, el.Attr("value"), least, most)
		return fallback
	}
	return number
}

func (s *settings) flag(name string, fallback bool) bool {
	text, el := s.text(name, strconv.FormatBool(fallback))
	if text = strings.ToLower(text); text != "true" && text != "false" {
		el.InvalidAttrf("value", "%s is %q, but must be true or false", name, el.Attr("value"))
	}
	return text == "true"
}

// finish reports the properties that nothing asked for. An empty one asks for nothing, so it may stay.
func (s *settings) finish() {
	for _, key := range slices.Sorted(maps.Keys(s.unread)) {
		el := s.unread[key]
		switch name, hint := el.Attr("name"), diag.Suggest(el.Attr("name"), s.asked); {
		case name == "":
		case hint != "":
			el.InvalidAttrf("name", "unknown property %q%s", name, hint)
		case el.Attr("value") == "" || el.Attr("value") == "{}":
			el.NoEffectf("the property %q has no effect here", name)
		default:
			el.Unsupportedf("this handler has no property %q here; it takes %s", name, strings.Join(s.asked, ", "))
		}
	}
}
