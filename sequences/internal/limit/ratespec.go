package limit

import (
	"errors"
	"fmt"
	"time"

	"sluice/internal/diag"
	"sluice/internal/duration"
	"sluice/sequences/internal/message"
	"sluice/sequences/internal/requestexpr"
	"sluice/throttle"
)

// RateSpec is a rate limit in any dialect. <rateLimit>, OpenIG's ThrottlingFilter and Membrane's
// rateLimiter are all read into one. It does not change once it is built.
type RateSpec struct {
	// Gate gives the name, the place and the mode.
	Gate message.Gate
	// CounterScope, if set, makes all services that name it count together. Otherwise each counts apart.
	CounterScope string
	Algorithm    throttle.Algorithm

	// When is nil if the limit applies to every request.
	When *Selector
	// Key is nil to count by the user, or else by the caller's address.
	Key *Selector
	// ShowKey lets a key that may be a secret reach the store as it is.
	ShowKey bool
	// RequireKey makes a request whose key is null fail.
	RequireKey bool

	// Tiers are chosen by their Match if there is a Mapper, and otherwise by their Condition.
	Tiers  []Tier
	Mapper *Selector
	Script *RateScript
	// Default is nil if requests that have no other rate pass uncounted.
	Default *Tier
	// OneBucket gives a key one token bucket for all tiers, which is refilled when its rate changes.
	OneBucket bool
	Peak      bool
	Cleanup   time.Duration

	// Attempts and Delay queue a request whose quota returns soon. No attempts is no queue.
	Attempts int64
	Delay    time.Duration

	// Refuse, if set, answers a request that is over its rate.
	Refuse func(m *message.Message, rate Rate, wait time.Duration) error
	branches
}

// Selector computes a key or a condition from a request, in any language.
type Selector struct {
	// Source names it for people.
	Source string
	Reach  requestexpr.Reach
	// Text returns false for null.
	Text func(*message.Message) (text string, present bool, err error)
	// Holds is needed only in a condition.
	Holds func(*message.Message) (bool, error)
}

// Selecting returns the Selector of a ${...} expression, or nil for nil.
func Selecting(e *requestexpr.Expression) *Selector {
	if e == nil {
		return nil
	}
	return &Selector{
		Source: e.Source(), Reach: e.Reach(),
		Text: func(m *message.Message) (string, bool, error) {
			text, present := e.Text(m)
			return text, present, nil
		},
		Holds: func(m *message.Message) (bool, error) { return e.Holds(m), nil },
	}
}

// Tier is a rate and the requests that have it.
type Tier struct {
	Name string
	Rate
	Condition *Selector
	Match     string
	At        diag.Position
}

// Rate is a number of requests in a period.
type Rate struct {
	Count  int64
	Period time.Duration
}

func (r Rate) String() string { return fmt.Sprintf("%d per %s", r.Count, duration.Format(r.Period)) }

// SetPeriod reads the period, in any spelling.
func (r *Rate) SetPeriod(text string) error {
	period, err := duration.Parse(text)
	switch {
	case err != nil:
		return err
	case period == 0:
		return errors.New("the period of a rate must be above zero")
	case period > throttle.MaxPeriod:
		return errors.New("the period of a rate cannot be unlimited, or longer than 100 years")
	}
	r.Period = period
	return nil
}

// peak returns SnapLogic's burst limit for a rate. A period of seconds has none.
func (r Rate) peak() (Rate, bool) {
	peak := Rate{Count: 5, Period: time.Second}
	if r.Count > 60 {
		peak.Count = min(1000, (r.Count+9)/10)
	}
	if r.Period >= time.Hour {
		peak.Period = time.Minute
	}
	return peak, r.Period >= time.Minute
}
