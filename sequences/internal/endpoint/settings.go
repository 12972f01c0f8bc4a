package endpoint

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"sluice/internal/diag"
	"sluice/internal/httpwire"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

func (b builder) backend(el *xmlconf.Element, own traits) Endpoint {
	target := &backend{traits: own}
	shown := "(the To address)"
	switch el.Name() {
	case "address":
		shown = b.readAddress(target, el, "uri")
	case "http":
		shown = b.readHTTP(target, el)
	case "wsdl":
		shown = b.readWSDL(target, el)
	default:
		target.locator = toAddress{takesSuffix: true}
	}
	readFormat(target, el)
	readModules(target, el)
	b.readTimeout(target, el.Child("timeout"))
	b.readAuthentication(target, el.Child("authentication"))
	readRetryConfig(target, el.Child("retryConfig"))
	target.suspension = readSuspension(el)
	b.track(target, shown, el.Node.String())
	return target
}

// track lists a backend, and gives it the health that it had before a reload, if its settings are the same.
func (b builder) track(target *backend, address, settings string) {
	if settings == "" {
		target.suspension = unconfiguredSuspension()
	}
	target.name = b.name
	target.health = message.Carried[health](b.Runtime, "endpoint\x00"+b.name+"\x00"+address+"\x00"+settings)
	if b.trial {
		return
	}
	shown, clock := redact(address), b.Runtime.Clock
	b.ListEndpoint(func() compile.EndpointState {
		return compile.EndpointState{Name: target.name, Address: shown, State: target.health.state(&target.suspension, clock.Now())}
	})
}

// readURL reports false, and leaves the backend without a way, if the attribute gives no address.
func (b builder) readURL(target *backend, el *xmlconf.Element, attr string) (string, bool) {
	written := el.Require(attr)
	address, ok := b.resolveSetting(el.AttrAt(attr), written)
	if target.locator = (nowhere{fmt.Errorf("%s is not set", written)}); !ok || written == "" {
		return written, false
	}
	scheme, _, found := strings.Cut(strings.ToLower(address), ":")
	if found && regexp.MustCompile(`^[a-z][a-z0-9+]*$`).MatchString(scheme) && scheme != "http" && scheme != "https" &&
		!regexp.MustCompile(`^[^:]*:\d+(/|$)`).MatchString(address) {
		b.Problems.Errorf(el.AttrAt(attr), diag.Unsupported, "Sluice sends over http and https, and not %s", scheme)
		return address, false
	}
	return address, true
}

func (b builder) readAddress(target *backend, el *xmlconf.Element, attr string) string {
	address, ok := b.readURL(target, el, attr)
	if !ok {
		return address
	}
	if strings.Contains(address, "${") {
		target.locator = parsePlaceholders(address)
	} else if at, err := parseLocation(address); err != nil {
		el.InvalidAttrf(attr, "%v", err)
	} else {
		target.locator = at
	}
	return address
}

func (b builder) readHTTP(target *backend, el *xmlconf.Element) string {
	if target.method = strings.ToUpper(el.Attr("method")); target.method != "" && !httpwire.ValidName(target.method) {
		el.InvalidAttrf("method", "%q is not an HTTP method", el.Attr("method"))
	}
	if version := el.Attr("version"); version != "" && !strings.HasSuffix(version, "1.1") {
		b.Problems.Errorf(el.AttrAt("version"), diag.Unsupported, "Sluice calls backends over HTTP/1.1 only")
	}
	text, ok := b.readURL(target, el, "uri-template")
	if !ok {
		return text
	}
	template, err := parseTemplate(text)
	if err == nil {
		template.takesSuffix = target.method == "" && isBaseURL(text)
		target.locator, err = checkTemplate(template, el)
	}
	if err != nil {
		el.InvalidAttrf("uri-template", "the URI template cannot be used: %v", err)
	}
	return text
}

// checkTemplate tries a template with harmless values. One without variables becomes a fixed location.
func checkTemplate(template *uriTemplate, el *xmlconf.Element) (locator, error) {
	fixed := true
	address, _, _ := template.expand(func(name string) templateValue {
		if fixed = false; !strings.HasPrefix(name, "uri.var.") && !strings.HasPrefix(name, "query.param.") {
			el.Problems.Warnf(el.AttrAt("uri-template"), diag.Repaired,
				"{%s} is read as the property of that name; Synapse knows only uri.var.* and query.param.*", name)
		}
		return templateValue{}
	})
	if !fixed {
		if start := strings.ToLower(template.parts[0].literal); start != "" && !strings.HasPrefix(start, "http") {
			return nil, errors.New("it starts neither with http:// or https:// nor with a variable")
		}
		return template, nil
	}
	at, err := parseLocation(address)
	if err != nil {
		return nil, err
	}
	at.complete = !template.takesSuffix
	return at, nil
}

// isBaseURL reports whether a template has variables in its host and port at most, as API Manager writes them.
func isBaseURL(template string) bool {
	return regexp.MustCompile(`^[^{/]*//([^{/?]|\{\w[^}]*\})*([/?][^{]*)?$`).MatchString(template)
}

func readFormat(target *backend, el *xmlconf.Element) {
	target.format = format(el.Choice("format", "", string(soap11), string(soap12), string(pox), string(get), string(rest)))
	target.charset = el.Attr("encoding")
	if _, err := xmltree.LookupCharset(target.charset); err != nil {
		el.InvalidAttrf("encoding", "%v", err)
	}
	if optimize := el.Choice("optimize", "", "mtom", "swa"); optimize != "" {
		el.Problems.Errorf(el.AttrAt("optimize"), diag.Unsupported,
			"optimize=%q is not supported: attachments pass through, but a message is not converted to or from them", optimize)
	}
}

func readModules(target *backend, el *xmlconf.Element) {
	for _, module := range el.Children("enableSec", "enableRM") {
		module.Unsupportedf("<%s> is not supported: Sluice has no Axis2 modules", module.Name())
	}
	addressing := el.Child("enableAddressing")
	if addressing == nil {
		return
	}
	target.addressing = message.AddressingNamespace
	if addressing.Choice("version", "final", "final", "submission") == "submission" {
		target.addressing = message.AddressingSubmissionNamespace
	}
	if addressing.Bool("separateListener", false) {
		addressing.Unsupportedf("separateListener is not supported: a reply must come on the connection of its request")
	}
}

func (b builder) readTimeout(target *backend, el *xmlconf.Element) {
	if el == nil {
		return
	}
	if duration := el.Child("duration"); duration != nil && strings.HasPrefix(duration.Text(), "{") {
		target.computedTimeout = b.dynamicText(duration).Expression
	}
	if target.computedTimeout == nil {
		target.timeout = milliseconds(el, "duration", 0)
	}
	for _, action := range el.Children("responseAction", "action") {
		switch strings.ToLower(action.Text()) {
		case "fault", "":
		case "discard":
			target.discardsTimeout = true
		case "never", "none":
			action.NoEffectf("an endpoint always has a deadline: when the duration has passed, the call is a fault")
		default:
			action.Invalidf("the action of a timeout is fault or discard, and not %q", action.Text())
		}
	}
}

// milliseconds reads a duration, which WSO2's editor writes as -1 when it is not set.
func milliseconds(el *xmlconf.Element, name string, fallback time.Duration) time.Duration {
	if count := el.ChildInt(name, -1, -1); count >= 0 {
		return xmlconf.Scale(count, time.Millisecond)
	}
	return fallback
}

func (b builder) readAuthentication(target *backend, el *xmlconf.Element) {
	if el == nil {
		return
	}
	if oauth := el.Child("oauth"); oauth != nil {
		oauth.Unsupportedf("an endpoint cannot fetch OAuth tokens; <call> the token service and set the Authorization header")
		return
	}
	basic := el.RequireChild("basicAuth")
	if basic == nil {
		return
	}
	if user, password := basic.RequireChild("username"), basic.RequireChild("password"); user != nil && password != nil {
		target.credentials = &credentials{b.dynamicText(user), b.dynamicText(password)}
	}
}

func readRetryConfig(target *backend, el *xmlconf.Element) {
	if el != nil {
		target.retryOnlyOn, target.retryNotOn = errorCodes(el, "enabledErrorCodes"), errorCodes(el, "disabledErrorCodes")
	}
}

func errorCodes(parent *xmlconf.Element, name string) (codes []int) {
	el := parent.Child(name)
	if el == nil {
		return nil
	}
	for _, text := range strings.Fields(strings.ReplaceAll(el.Text(), ",", " ")) {
		code, err := strconv.Atoi(text)
		if err != nil {
			el.Invalidf("%q is not an error code", text)
		}
		codes = append(codes, code)
	}
	return codes
}

// readSuspension does not count as settings the values that WSO2's editor writes into every endpoint.
func readSuspension(el *xmlconf.Element) suspension {
	s := unconfiguredSuspension()
	s.initial = -1
	if seconds := el.ChildInt("suspendDurationOnFailure", -1, -1); seconds >= 0 {
		s.initial = xmlconf.Scale(seconds, time.Second)
	}
	if mark := el.Child("markForSuspension"); mark != nil {
		s.markOn, s.retries = errorCodes(mark, "errorCodes"), mark.ChildInt("retriesBeforeSuspension", 0, -1)
		s.retryDelay = milliseconds(mark, "retryDelay", 0)
	}
	if suspend := el.Child("suspendOnFailure"); suspend != nil {
		s.suspendOn, s.factor = errorCodes(suspend, "errorCodes"), progressionFactor(suspend.Child("progressionFactor"))
		s.initial, s.maximum = milliseconds(suspend, "initialDuration", s.initial), milliseconds(suspend, "maximumDuration", s.maximum)
	}
	s.configured = s.initial >= 0 || s.retries > 0 || s.factor != 1 || s.maximum != unconfiguredSuspension().maximum ||
		slices.ContainsFunc(slices.Concat(s.markOn, s.suspendOn), func(code int) bool { return code > 0 })
	if s.initial < 0 {
		s.initial = defaultSuspension
	}
	return s
}

func progressionFactor(el *xmlconf.Element) float64 {
	if el == nil || el.Text() == "" || el.Text() == "-1" {
		return 1
	}
	factor, err := strconv.ParseFloat(el.Text(), 64)
	if err != nil || !(factor >= 0) {
		el.Invalidf("progressionFactor is %q, but must be a number, 0 or more", el.Text())
	}
	return factor
}
