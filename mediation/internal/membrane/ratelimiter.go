package membrane

import (
	"cmp"
	"fmt"
	"mime"
	"net/http"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"sluice/internal/diag"
	"sluice/internal/jsonpath"
	"sluice/internal/jsontree"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/internal/xpath"
	"sluice/mediation/internal/caller"
	"sluice/sequences/host"
	"sluice/throttle"
)

func (f *flowReader) readRateLimiter(el *xmlconf.Element) *host.RateSpec {
	el.Strict()
	name := el.Name()
	if f.limiters++; f.limiters > 1 {
		name += "-" + strconv.Itoa(f.limiters)
	}
	tier := &host.RateTier{Name: "default", Rate: host.Rate{Count: el.Int("requestLimit", 1000, 1), Period: time.Hour}, At: el.At()}
	if tier.Count > throttle.MaxCount {
		el.InvalidAttrf("requestLimit", "requestLimit may be at most %d", int64(throttle.MaxCount))
	}
	if el.Has("requestLimitDuration") {
		if err := tier.SetPeriod(el.Attr("requestLimitDuration")); err != nil {
			el.InvalidAttrf("requestLimitDuration", "%v", err)
		}
	}
	spec := &host.RateSpec{
		Gate:         host.Gate{Name: name, Kind: el.Name(), At: el.At(), Headers: true},
		CounterScope: f.counterScope, Algorithm: throttle.SharedWindow, Default: tier, Refuse: refuse,
	}
	if el.Choice("mode", "LAZY", "LAZY", "PRECISE") == "PRECISE" {
		spec.Algorithm = throttle.SlidingLog
	}
	forwarded := readForwardedKey(el)
	if spec.Key = cmp.Or(f.readKeyExpression(el), forwarded); forwarded != nil && spec.Key != forwarded {
		el.Problems.Warnf(el.AttrAt("trustForwardedFor"), diag.NoEffect, "trustForwardedFor has no effect beside a keyExpression")
	}
	return spec
}

func refuse(m *host.Message, rate host.Rate, wait time.Duration) error {
	seconds := strconv.FormatInt(int64((wait+time.Second-1)/time.Second), 10)
	next := m.Exchange.Runtime.Clock.Now().Add(wait + time.Second - 1).UTC().Format(time.RFC3339)
	m.BecomeProblem(host.Problem{
		Status: http.StatusTooManyRequests,
		Detail: fmt.Sprintf("The limit of %s has been reached. The next request is possible at %s, in %s s.", rate, next, seconds),
	})
	m.Headers.Add("X-RateLimit-Limit", strconv.FormatInt(rate.Count, 10))
	m.Headers.Add("X-RateLimit-Duration", isoDuration(rate.Period))
	m.Headers.Add("X-RateLimit-Reset", seconds)
	return m.Respond()
}

// isoDuration spells a duration as Java does: PT1H30M, PT0.5S.
func isoDuration(d time.Duration) string {
	text := "PT"
	if hours := d / time.Hour; hours > 0 {
		text += fmt.Sprintf("%dH", hours)
	}
	if minutes := d % time.Hour / time.Minute; minutes > 0 {
		text += fmt.Sprintf("%dM", minutes)
	}
	if rest := d % time.Minute; rest > 0 {
		text += strconv.FormatFloat(rest.Seconds(), 'f', -1, 64) + "S"
	}
	return text
}

// spelLookup is the part of SpEL that names a header, a cookie or a query parameter. A camelCase
// name after a dot is left out, since it may stand for one with dashes.
var spelLookup = regexp.MustCompile(`^(header|param|cookie)s?(?:\.([A-Za-z][a-z\d_]*)|\[\s*['"]([^'"\\]+)['"]\s*\])$`)

// readKeyExpression returns nil if there is none. As in Membrane, requests for which it fails share a counter.
func (f *flowReader) readKeyExpression(el *xmlconf.Element) *host.Selector {
	source, language := el.Attr("keyExpression"), el.Choice("language", "", "spel", "groovy", "jsonpath", "xpath")
	if source == "" {
		return nil
	}
	if language == "" {
		language = cmp.Or(map[byte]string{'$': "jsonpath", '/': "xpath"}[source[0]], "spel")
	}
	var find func(*host.Message) string
	var err error
	switch lookup := spelLookup.FindStringSubmatch(source); {
	case language == "jsonpath":
		find, err = jsonKey(source)
	case language == "xpath":
		find, err = xmlKey(source, el.Node)
	case language == "spel" && lookup != nil:
		table := map[string]string{"header": "headers", "param": "queryParams", "cookie": "cookies"}[lookup[1]]
		name := lookup[2] + lookup[3]
		return host.Selecting(host.RequestText(f.compiler, el.AttrAt("keyExpression"), "${request."+table+"['"+name+"'][0]}", host.ExpressionScope{}))
	default:
		el.Problems.Errorf(el.AttrAt("keyExpression"), diag.Unsupported,
			"a keyExpression must be JSONPath, XPath, or one of headers['name'], params['name'] and cookie['name']")
	}
	if err != nil {
		el.InvalidAttrf("keyExpression", "the expression %q cannot be used: %v", source, err)
	}
	return &host.Selector{Source: source, Reach: host.ReachAnything, Text: func(m *host.Message) (string, bool, error) {
		if err := m.Buffer(); err != nil {
			return "", false, err
		}
		return find(m), true, nil
	}}
}

// jsonKey and xmlKey read the body whatever its Content-Type says, or a client could leave its counter by
// sending the wrong one.
func jsonKey(source string) (func(*host.Message) string, error) {
	path, err := jsonpath.Compile(source)
	return func(m *host.Message) string {
		body, _ := m.Bytes() // what cannot be unpacked is empty, and has no key
		root, err := jsontree.Parse(body)
		if err != nil {
			return ""
		}
		if result, found := path.Eval(root); found {
			return result.Plain()
		}
		return ""
	}, err
}

func xmlKey(source string, element *xmltree.Node) (func(*host.Message) string, error) {
	path, err := xpath.Compile(source, xpath.Options{Namespaces: element.LookupNamespace})
	return func(m *host.Message) string {
		body, _ := m.Bytes()
		_, parameters, _ := mime.ParseMediaType(m.Headers.Get("Content-Type"))
		document, err := xmltree.Parse(body, xmltree.Options{Charset: parameters["charset"]})
		if err != nil {
			return ""
		}
		result, err := path.Eval(document, nil)
		if err != nil {
			return ""
		}
		return result.String()
	}, err
}

// forwarding finds the client in X-Forwarded-For by Membrane's rules.
type forwarding struct {
	// proxies must be the last items, in order. Without them, count items are passed over.
	proxies []netip.Addr
	count   int
	// isBare says that neither is set, and then only a header of one item is believed.
	isBare bool
}

// readForwardedKey returns nil unless trustForwardedFor is set.
func readForwardedKey(el *xmlconf.Element) *host.Selector {
	f := forwarding{count: int(min(el.Int("trustedProxyCount", -1, -1), 1<<20))}
	for _, item := range strings.FieldsFunc(el.Attr("trustedProxyList"), func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
		addr, err := netip.ParseAddr(item)
		if err != nil {
			el.InvalidAttrf("trustedProxyList", "%q is not an IP address", item)
		}
		f.proxies = append(f.proxies, caller.Canonical(addr))
	}
	if f.isBare = len(f.proxies) == 0 && f.count < 0; f.isBare || len(f.proxies) > 0 {
		f.count = len(f.proxies)
	}
	if !el.Bool("trustForwardedFor", false) {
		if !f.isBare {
			el.NoEffectf(`trusted proxies have no effect without trustForwardedFor="true"`)
		}
		return nil
	}
	return &host.Selector{Source: "client in X-Forwarded-For", Reach: host.ReachIdentity, Text: func(m *host.Message) (string, bool, error) {
		return cmp.Or(f.client(m.Headers.Values("X-Forwarded-For")), m.Exchange.Caller).String(), true, nil
	}}
}

// client returns the zero address if the header is not as expected.
func (f forwarding) client(lines []string) netip.Addr {
	var hops []netip.Addr
	for item := range strings.SplitSeq(strings.Join(lines, ","), ",") {
		addr, _ := netip.ParseAddr(strings.TrimSpace(item))
		hops = append(hops, caller.Canonical(addr))
	}
	at := len(hops) - f.count - 1
	if at < 0 || f.isBare && at > 0 || len(f.proxies) > 0 && !slices.Equal(hops[at+1:], f.proxies) {
		return netip.Addr{}
	}
	return hops[at]
}
