package throttle

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"unicode"
)

const noRule = -1

// Matcher finds the rule for a caller. It is immutable, and its speed hardly depends on the number
// of rules. Results are indexes into the rules it was built from.
type Matcher struct {
	domains   map[string]int
	wildcards map[string]int // by suffix, such as ".example.com"
	roles     map[string]int
	v4, v6    addrTable
	fallback  int
}

// NewMatcher compiles rules, and reports every one that is invalid. Of two rules that name the same
// callers, or equally many addresses, the first wins.
func NewMatcher(rules []Rule) (*Matcher, error) {
	m := &Matcher{domains: map[string]int{}, wildcards: map[string]int{}, roles: map[string]int{}, fallback: noRule}
	var problems []error
	var v4, v6 []rangeRule
	fallbacks := map[Kind]int{}
	for i, rule := range rules {
		if err := rule.Validate(); err != nil {
			problems = append(problems, fmt.Errorf("rule %d: %w", i+1, err))
			continue
		}
		switch {
		case rule.isOther() || rule.Kind == Everyone:
			keepFirst(fallbacks, rule.Kind, i)
		case rule.Kind == Role:
			for _, name := range rule.roleNames() {
				keepFirst(m.roles, name, i)
			}
		case rule.Kind == Domain:
			name, _ := parseDomain(rule.ID)
			if suffix, wild := strings.CutPrefix(name, "*"); wild {
				keepFirst(m.wildcards, suffix, i)
			} else {
				keepFirst(m.domains, name, i)
			}
		default:
			span, _ := parseAddrRange(rule.ID)
			if entry := (rangeRule{toUint128(span.first), toUint128(span.last), i}); span.first.Is4() {
				v4 = append(v4, entry)
			} else {
				v6 = append(v6, entry)
			}
		}
	}
	if len(problems) > 0 {
		return nil, errors.Join(problems...)
	}
	for _, kind := range []Kind{Everyone, IP, Domain} { // from weakest to strongest
		if i, ok := fallbacks[kind]; ok {
			m.fallback = i
		}
	}
	m.v4, m.v6 = newAddrTable(v4), newAddrTable(v6)
	return m, nil
}

func keepFirst[K comparable](rules map[K]int, key K, index int) {
	if _, taken := rules[key]; !taken {
		rules[key] = index
	}
}

// NeedsDomain reports whether any rule names a domain. If none does, Match ignores its domain, and
// there is no need to look one up.
func (m *Matcher) NeedsDomain() bool { return len(m.domains)+len(m.wildcards) > 0 }

// Match returns the rule for a caller, whose domain is "" if it has none. The order is: exact domain,
// longest wildcard domain, narrowest IP rule, domain Other, IP Other, Everyone.
func (m *Matcher) Match(addr netip.Addr, domain string) (rule int, ok bool) {
	if domain != "" && m.NeedsDomain() {
		if rule, ok = m.matchDomain(domain); ok {
			return rule, true
		}
	}
	rule = noRule
	if addr = addr.Unmap(); addr.Is4() {
		rule = m.v4.find(toUint128(addr))
	} else if addr.IsValid() {
		rule = m.v6.find(toUint128(addr))
	}
	if rule == noRule {
		rule = m.fallback
	}
	return rule, rule != noRule
}

func (m *Matcher) matchDomain(name string) (int, bool) {
	name = strings.ToLower(strings.TrimSuffix(name, "."))
	if rule, ok := m.domains[name]; ok {
		return rule, true
	}
	for i := max(1, len(name)-longestDomain); i < len(name); i++ {
		if name[i] == '.' {
			if rule, ok := m.wildcards[name[i:]]; ok {
				return rule, true
			}
		}
	}
	return noRule, false
}

// Role returns the Role rule for a name, whose letter case matters.
func (m *Matcher) Role(name string) (rule int, ok bool) {
	if rule, ok = m.roles[name]; !ok {
		return noRule, false
	}
	return rule, true
}

const longestDomain = 253

// parseDomain returns a name or "*.name" in lower case, without a final dot.
func parseDomain(text string) (string, error) {
	name := strings.ToLower(strings.TrimSuffix(strings.TrimSpace(text), "."))
	if len(name) > longestDomain {
		return "", fmt.Errorf("a domain name has at most %d characters, and this one has %d", longestDomain, len(name))
	}
	foreign := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '-' && r != '_' }
	for label := range strings.SplitSeq(strings.TrimPrefix(name, "*."), ".") {
		if label == "" || strings.ContainsFunc(label, foreign) {
			return "", fmt.Errorf("%q is not a domain name, a wildcard such as *.example.com, or %q", text, Other)
		}
	}
	return name, nil
}
