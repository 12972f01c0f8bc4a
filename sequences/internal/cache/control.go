package cache

import (
	"iter"
	"strconv"
	"strings"
	"time"

	"sluice/internal/httpwire"
)

// directives are those of Cache-Control, by their names in lower case.
type directives map[string]string

// directivesOf finds none unless the finder obeys them.
func (f *finder) directivesOf(headers httpwire.Header) directives {
	if !f.obeysCacheControl {
		return nil
	}
	found := directives{}
	for item := range listItems(headers, "Cache-Control") {
		name, value, _ := strings.Cut(item, "=")
		found[strings.ToLower(name)] = strings.Trim(value, `"`)
	}
	return found
}

func listItems(headers httpwire.Header, name string) iter.Seq[string] {
	return strings.FieldsFuncSeq(strings.Join(headers.Values(name), ","), func(r rune) bool { return r == ',' || r == ' ' || r == '\t' })
}

func (d directives) has(name string) bool {
	_, ok := d[name]
	return ok
}

// duration reads a malformed number as 0, so that it counts as stale.
func (d directives) duration(name string) time.Duration {
	seconds, _ := strconv.ParseUint(d[name], 10, 32)
	return time.Duration(seconds) * time.Second
}

// shorten returns how long a reply of some age may be kept: timeout at most.
func (d directives) shorten(timeout, age time.Duration) time.Duration {
	if d.has("no-store") || d.has("no-cache") || d.has("private") {
		return 0
	}
	for _, name := range [...]string{"s-maxage", "max-age"} {
		if d.has(name) {
			return min(timeout, d.duration(name)-age)
		}
	}
	return timeout
}

// accepts reports whether a request takes a reply of this age.
func (d directives) accepts(age time.Duration) bool {
	return !d.has("max-age") || age < d.duration("max-age")
}
