// Package duration reads the ways in which throttling products spell a length of time.
package duration

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strings"
	"time"
)

// Unlimited is what "unlimited" and its synonyms yield. No other spelling reaches it.
const Unlimited time.Duration = math.MaxInt64

const (
	day       = 24 * time.Hour
	maxLength = 256
	number    = `(\d+(?:\.\d+)?)`
)

type unit struct {
	size time.Duration
	// spellings starts with the singular, which takes an s in the plural.
	spellings []string
}

var units = []unit{
	{7 * day, []string{"week"}},
	{day, []string{"day", "d"}},
	{time.Hour, []string{"hour", "h"}},
	{time.Minute, []string{"minute", "min", "mins", "m"}},
	{time.Second, []string{"second", "sec", "secs", "s"}},
	{time.Millisecond, []string{"millisecond", "millisec", "millis", "milli", "ms"}},
	{time.Microsecond, []string{"microsecond", "microsec", "micros", "micro", "us", "µs"}},
	{time.Nanosecond, []string{"nanosecond", "nanosec", "nanos", "nano", "ns"}},
}

var (
	englishTerm = regexp.MustCompile(`^` + number + ` ?(\pL+)(?: ?,)?(?: and\b)? ?`)
	clockForm   = regexp.MustCompile(`^(\d+):(\d+):(\d+):(\d+)$`)
	isoForm     = regexp.MustCompile(strings.ReplaceAll(`^p(?:Nw)?(?:Nd)?(?:t(?:Nh)?(?:Nm)?(?:Ns)?)?$`, "N", number))
	isoCalendar = regexp.MustCompile(`^p[^t]*\d[ym]`)

	errCalendar = errors.New("months and years have no fixed length; use days")
	errSpelling = errors.New(`write it like "1 minute 30 seconds", "HOURS", "PT90S" or "0:1:30:0" (H:m:s:ms)`)
)

// Parse reads a duration in any case:
//
//   - English: "23 hours 59 minutes and 59 seconds", "1h, 30m", "zero", "disabled", "unlimited"
//   - a unit alone, which is one of it: "HOURS", "MINUTE"
//   - ISO 8601 without months and years: "PT1M30S"
//   - hours, minutes, seconds and milliseconds: "0:1:30:0"
//
// The result is never negative, but may be zero or Unlimited.
func Parse(text string) (time.Duration, error) {
	if len(text) > maxLength {
		return 0, fmt.Errorf("a duration has at most %d characters", maxLength)
	}
	d, err := parse(strings.ToLower(strings.Join(strings.Fields(text), " ")))
	if err != nil {
		return 0, fmt.Errorf("%q is not a duration: %w", text, err)
	}
	return d, nil
}

func parse(text string) (time.Duration, error) {
	switch text {
	case "unlimited", "indefinite", "infinity", "undefined":
		return Unlimited, nil
	case "zero", "disabled":
		return 0, nil
	}
	if size, err := unitSize(text); err == nil || errors.Is(err, errCalendar) {
		return size, err
	}
	if m := clockForm.FindStringSubmatch(text); m != nil {
		return total(m[1:], time.Hour, time.Minute, time.Second, time.Millisecond)
	}
	if m := isoForm.FindStringSubmatch(strings.ReplaceAll(text, ",", ".")); m != nil && text != "p" && !strings.HasSuffix(text, "t") {
		return total(m[1:], 7*day, day, time.Hour, time.Minute, time.Second)
	}
	switch {
	case isoCalendar.MatchString(text):
		return 0, errCalendar
	case strings.HasPrefix(text, "-"):
		return 0, errors.New("it cannot be negative")
	case text != "" && strings.Trim(text, "0123456789") == "":
		return 0, fmt.Errorf(`it needs a unit, as in "%s ms" or "%[1]s seconds"`, text)
	}
	return english(text)
}

func english(text string) (time.Duration, error) {
	if text == "" || strings.HasSuffix(text, " and") {
		return 0, errSpelling
	}
	var amounts []string
	var sizes []time.Duration
	for text != "" {
		m := englishTerm.FindStringSubmatch(text)
		if m == nil {
			return 0, errSpelling
		}
		size, err := unitSize(m[2])
		if err != nil {
			return 0, err
		}
		amounts, sizes, text = append(amounts, m[1]), append(sizes, size), text[len(m[0]):]
	}
	return total(amounts, sizes...)
}

func unitSize(word string) (time.Duration, error) {
	for _, u := range units {
		for _, spelling := range u.spellings {
			if word == spelling || word == u.spellings[0]+"s" {
				return u.size, nil
			}
		}
	}
	if singular := strings.TrimSuffix(word, "s"); singular == "month" || singular == "year" {
		return 0, errCalendar
	}
	return 0, fmt.Errorf("%q is not a unit; use days, hours, minutes, seconds or milliseconds", word)
}

// total adds up amounts of units. An empty amount is none.
func total(amounts []string, sizes ...time.Duration) (time.Duration, error) {
	sum := new(big.Rat)
	for i, amount := range amounts {
		if n, ok := new(big.Rat).SetString(amount); ok {
			sum.Add(sum, n.Mul(n, big.NewRat(int64(sizes[i]), 1)))
		}
	}
	switch {
	case sum.Cmp(big.NewRat(int64(Unlimited), 1)) >= 0:
		return 0, errors.New("it is longer than the limit of 292 years")
	case !sum.IsInt():
		return 0, errors.New("it is finer than a nanosecond")
	}
	return time.Duration(sum.Num().Int64()), nil
}

// Format spells a duration for people: "1 minute 30 seconds". Parse reads it back, unless it is negative.
func Format(d time.Duration) string {
	switch {
	case d == Unlimited:
		return "unlimited"
	case d == 0:
		return "0 seconds"
	case d < 0:
		return d.String()
	}
	var parts []string
	for _, u := range units[1:] { // "30 days" reads better than "4 weeks 2 days"
		switch count := int64(d / u.size); {
		case count == 1:
			parts = append(parts, "1 "+u.spellings[0])
		case count > 1:
			parts = append(parts, fmt.Sprintf("%d %ss", count, u.spellings[0]))
		}
		d %= u.size
	}
	return strings.Join(parts, " ")
}
