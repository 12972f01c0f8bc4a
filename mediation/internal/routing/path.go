// Package routing matches request paths to services and to the resources of an API.
package routing

import "strings"

// Target is a request target, in the form that is forwarded and in the form that is matched.
type Target struct {
	// Path is the path as it came, with only its dot segments resolved.
	Path string
	// Query is the query as it came, with its leading "?", or empty.
	Query string
	// Key is the one spelling that all equivalent paths share. See Normalize.
	Key string
}

// ParseTarget splits an origin-form request target.
func ParseTarget(target string) Target {
	t := Target{Path: target}
	if at := strings.IndexByte(target, '?'); at >= 0 {
		t.Path, t.Query = target[:at], target[at:]
	}
	if isNormal(t.Path) {
		t.Key = strings.TrimSuffix(t.Path, "/")
		return t
	}
	t.Path = resolveDots(t.Path)
	t.Key = Normalize(t.Path)
	return t
}

// Below returns the part of the target that follows prefix, which is a whole-segment prefix of Key.
func (t Target) Below(prefix string) Target {
	rest := t.Path
	for skip := strings.Count(prefix, "/"); skip > 0 && rest != ""; {
		end := strings.IndexByte(rest[1:], '/') + 1
		if end == 0 {
			end = len(rest)
		}
		if withoutParameters(rest[1:end]) != "" {
			skip--
		}
		rest = rest[end:]
	}
	return Target{Path: rest, Query: t.Query, Key: t.Key[len(prefix):]}
}

// Normalize gives the spelling of a path that is matched: escapes decoded (but for "/", ";" and "%", which
// would change its structure), and empty segments, ";parameters" and a final slash dropped. Backends read
// those spellings alike, so a limit on one must hold for all. The root is "".
func Normalize(path string) string { return normalize(path, false) }

func normalize(path string, keepParameters bool) string {
	var key strings.Builder
	for segment := range strings.SplitSeq(path, "/") {
		name := withoutParameters(segment)
		if name == "" {
			continue
		}
		if keepParameters {
			name = segment
		}
		key.WriteByte('/')
		key.WriteString(decodeSegment(name))
	}
	return key.String()
}

func isNormal(path string) bool {
	for i := range len(path) {
		switch c := path[i]; {
		case c == '%' || c == ';':
			return false
		case (c == '/' || c == '.') && i > 0 && path[i-1] == '/':
			return false
		}
	}
	return strings.HasPrefix(path, "/")
}

func resolveDots(path string) string {
	segments := strings.Split(strings.TrimPrefix(path, "/"), "/")
	kept := make([]string, 0, len(segments))
	for i, segment := range segments {
		name := decodeSegment(withoutParameters(segment))
		if name != "." && name != ".." {
			kept = append(kept, segment)
			continue
		}
		if name == ".." && len(kept) > 0 {
			kept = kept[:len(kept)-1]
		}
		if i == len(segments)-1 {
			kept = append(kept, "")
		}
	}
	return "/" + strings.Join(kept, "/")
}

func withoutParameters(segment string) string {
	name, _, _ := strings.Cut(segment, ";")
	return name
}

func decodeSegment(segment string) string {
	if !strings.Contains(segment, "%") {
		return segment
	}
	const hexDigits = "0123456789ABCDEF"
	decoded := make([]byte, 0, len(segment))
	for i := 0; i < len(segment); i++ {
		c := segment[i]
		if c == '%' && i+2 < len(segment) {
			high, low := hexValue(segment[i+1]), hexValue(segment[i+2])
			if high >= 0 && low >= 0 {
				c, i = byte(high<<4|low), i+2
			}
		}
		if escaped := c != segment[i] || c == '%'; escaped && (c == '/' || c == ';' || c == '%') {
			decoded = append(decoded, '%', hexDigits[c>>4], hexDigits[c&15])
		} else {
			decoded = append(decoded, c)
		}
	}
	return string(decoded)
}

func hexValue(c byte) int {
	switch {
	case '0' <= c && c <= '9':
		return int(c - '0')
	case 'a' <= c|0x20 && c|0x20 <= 'f':
		return int(c|0x20-'a') + 10
	}
	return -1
}
