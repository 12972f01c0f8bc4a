package throttle

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Policy says how callers are treated. It is plain data: give its rules to NewMatcher to use it.
type Policy struct {
	// MaxConcurrent bounds the requests in progress, of all callers together. Zero means no bound.
	MaxConcurrent int64
	Rules         []Rule
}

// Kind says what a Rule knows its callers by.
type Kind uint8

// The kinds of rule.
const (
	// IP rules have as ID an address, a range "a - b", a wildcard "10.1.1.*", a CIDR prefix, or Other.
	IP Kind = iota
	// Domain rules have as ID a name, a wildcard "*.example.com" for any depth below, or Other.
	Domain
	// Role rules are tiers. They have as ID a name, or several with commas between, and match no
	// caller by themselves.
	Role
	// Everyone rules have no ID. They match whoever is left, and all those callers share one counter.
	Everyone
)

// String returns "IP", "DOMAIN", "ROLE" or "EVERYONE".
func (k Kind) String() string { return nameOf(k, "IP", "DOMAIN", "ROLE", "EVERYONE") }

// Other is the ID of an IP or Domain rule for the callers that no other rule names.
const Other = "other"

// Access is what a Rule does with its callers.
type Access uint8

// The kinds of access.
const (
	Control Access = iota // admit up to a limit
	Allow                 // admit without counting
	Deny                  // refuse
)

// String returns "Control", "Allow" or "Deny".
func (a Access) String() string { return nameOf(a, "Control", "Allow", "Deny") }

// Rule is one entry of a Policy.
type Rule struct {
	Kind   Kind
	ID     string
	Access Access

	// Count, Period and Prohibit are those of a FixedWindow Limit, and apply to Control.
	Count    int64
	Period   time.Duration
	Prohibit time.Duration

	// Attributes describe a tier, such as its billing plan. This package gives them no meaning.
	Attributes map[string]string
}

// Limit returns the limit that a Control rule stands for, under the given ID.
func (r Rule) Limit(id string) *Limit {
	return &Limit{ID: id, Algorithm: FixedWindow, Count: r.Count, Period: r.Period, Prohibit: r.Prohibit}
}

// Validate reports why the rule cannot be used, or nil.
func (r Rule) Validate() error {
	if _, err := r.Callers(); err != nil {
		return err
	}
	switch r.Access {
	case Control:
		return r.Limit("").Validate()
	case Allow, Deny:
		return nil
	}
	return fmt.Errorf("unknown access %d", r.Access)
}

// Callers returns the rule's ID in canonical form, so that two rules of one kind name the same
// callers exactly when the results are equal. It fails if the ID is not valid for the kind.
func (r Rule) Callers() (string, error) {
	switch {
	case r.isOther():
		return Other, nil
	case r.Kind == IP:
		span, err := parseAddrRange(r.ID)
		return span.String(), err
	case r.Kind == Domain:
		return parseDomain(r.ID)
	case r.Kind == Role && slices.Contains(r.roleNames(), ""):
		return "", errors.New("a role needs a name")
	case r.Kind == Everyone && r.ID != "":
		return "", fmt.Errorf("a rule for everyone has no ID, but this one has %q", r.ID)
	case r.Kind > Everyone:
		return "", fmt.Errorf("unknown kind of rule %d", r.Kind)
	}
	return r.ID, nil
}

func (r Rule) isOther() bool {
	return (r.Kind == IP || r.Kind == Domain) && strings.EqualFold(strings.TrimSpace(r.ID), Other)
}

func (r Rule) roleNames() []string {
	names := strings.Split(r.ID, ",")
	for i, name := range names {
		names[i] = strings.TrimSpace(name)
	}
	return names
}
