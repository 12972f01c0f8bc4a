// Package cache holds <cache>: a finder, which answers a request that it has seen before, and a collector,
// which gives it the replies.
package cache

import (
	"container/list"
	"math"
	"slices"
	"strings"
	"time"

	"sluice/internal/diag"
	"sluice/internal/httpwire"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

const (
	defaultTimeoutSeconds = 5000
	defaultMaxSize        = 1000
)

// Cache builds <cache>.
func Cache(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	id := el.Attr("id")
	if el.Choice("scope", "per-host", "per-host", "per-mediator", "distributed") == "distributed" {
		el.Problems.Warnf(el.AttrAt("scope"), diag.NoEffect, "each Sluice process has a cache of its own")
	}
	if el.Bool("collector", false) {
		reportFinderSettings(el)
		return collector{id}
	}
	f := &finder{
		id: id, timeout: xmlconf.Scale(el.Int("timeout", defaultTimeoutSeconds, 0), time.Second),
		maxMessageSize: bound(el.Int("maxMessageSize", 0, -1), math.MaxInt64),
		store:          store{maxEntries: readMaxSize(el), byKey: map[key]*list.Element{}},
	}
	if f.timeout == 0 {
		el.Problems.Warnf(el.AttrAt("timeout"), diag.NoEffect, "with a timeout of 0, nothing is cached")
	}
	checkHashGenerator(el, el.AttrAt("hashGenerator"), el.Attr("hashGenerator"))
	if protocol := el.Child("protocol"); protocol != nil {
		f.readProtocol(c, protocol)
	}
	if onHit := el.Child("onCacheHit"); onHit != nil && onHit.Attr("sequence") != "" {
		f.onHit = c.NamedSequence(onHit, "sequence")
	} else {
		f.onHit = c.SequenceWithHandler(onHit)
	}
	return f
}

// bound reads a limit for which 0 and -1 mean that none is given.
func bound(given, otherwise int64) int64 {
	if given <= 0 {
		return otherwise
	}
	return given
}

func reportFinderSettings(el *xmlconf.Element) {
	for _, name := range []string{"timeout", "maxMessageSize", "hashGenerator"} {
		if el.Has(name) {
			el.Problems.Warnf(el.AttrAt(name), diag.NoEffect, "%s has no effect on a collector: the finder's applies", name)
		}
	}
	for _, child := range el.Children("implementation", "protocol", "onCacheHit") {
		child.NoEffectf("<%s> has no effect on a collector: the finder's applies", child.Name())
		child.Skip()
	}
}

func readMaxSize(el *xmlconf.Element) int {
	size := int64(defaultMaxSize)
	for _, implementation := range el.Children("implementation") {
		given := implementation.Int("maxSize", 0, -1)
		if implementation.Choice("type", "memory", "memory", "disk") == "disk" {
			implementation.NoEffectf("replies are cached in memory only")
		} else {
			size = min(bound(given, size), math.MaxInt32)
		}
	}
	return int(size)
}

// checkHashGenerator accepts the generators that Synapse and WSO2 ship. One hash, no weaker than any, stands for all.
func checkHashGenerator(el *xmlconf.Element, at diag.Position, class string) {
	name := strings.ToLower(class[strings.LastIndex(class, ".")+1:])
	shipped := (strings.HasPrefix(class, "org.wso2.") || strings.HasPrefix(class, "org.apache.synapse.")) &&
		slices.Contains([]string{"domhashgenerator", "requesthashgenerator", "httprequesthashgenerator"}, name)
	if class != "" && !shipped {
		el.Problems.Errorf(at, diag.Unsupported, "the hash generator %s is a Java class; use headersToExcludeInHash or headersToIncludeInHash", class)
	}
}

func (f *finder) readProtocol(c *compile.Compiler, el *xmlconf.Element) {
	el.Choice("type", "HTTP", "HTTP")
	if f.methods = readNames(el, "methods"); f.methods.has("*") {
		f.methods = nil
	}
	f.hasher = hasher{excluded: readNames(el, "headersToExcludeInHash"), included: readNames(el, "headersToIncludeInHash")}
	if codes := el.Child("responseCodes"); codes != nil && codes.Text() != "" {
		f.statuses = c.RegexpText(codes.At(), codes.Text())
	}
	f.obeysCacheControl, f.addsAge = readFlag(el, "enableCacheControl"), readFlag(el, "includeAgeHeader")
	if generator := el.Child("hashGenerator"); generator != nil {
		checkHashGenerator(el, generator.At(), generator.Text())
	}
}

// names are those of methods or headers, which match in any letter case.
type names []string

func (n names) has(name string) bool {
	return slices.ContainsFunc(n, func(other string) bool { return strings.EqualFold(name, other) })
}

func readNames(parent *xmlconf.Element, name string) names {
	el := parent.Child(name)
	if el == nil {
		return nil
	}
	var found names
	for item := range strings.SplitSeq(el.Text(), ",") {
		if item = xmlconf.Trim(item); item == "" {
			continue
		}
		if !httpwire.ValidName(item) {
			el.Invalidf("%q is not a name; separate names with commas", item)
		}
		found = append(found, item)
	}
	return found
}

func readFlag(parent *xmlconf.Element, name string) bool {
	el := parent.Child(name)
	if el == nil {
		return false
	}
	text := strings.ToLower(el.Text())
	if text != "" && text != "true" && text != "false" {
		el.Invalidf("<%s> is %q, but must be true or false", name, el.Text())
	}
	return text == "true"
}
