package duration

import (
	"strings"
	"testing"
	"time"
)

func TestSpellings(t *testing.T) {
	for want, spellings := range map[time.Duration]string{
		0:                 "zero|Disabled|0 s|PT0S|0:0:0:0",
		Unlimited:         "indefinite|infinity|undefined|UNLIMITED",
		day:               "1 days|1 day|1d|DAY|P1D|24:0:0:0",
		14 * day:          "2 weeks|P2W",
		time.Hour:         "1 hours|1 hour|1 h|HOURS|pt1h",
		time.Minute:       "1 minutes|1 minute|1 min|1 m|MINUTE",
		time.Second:       "1 seconds|1 second|1 sec|1 s|SECOND|0:0:0:1000|\u00a01\u00a0Second\n",
		time.Millisecond:  "1 milliseconds|1 millisecond|1 millisec|1 millis|1 milli|1 ms|PT0.001S|PT0,001S",
		time.Microsecond:  "1 microseconds|1 microsecond|1 microsec|1 micros|1 micro|1 us",
		time.Nanosecond:   "1 nanoseconds|1 nanosecond|1 nanosec|1 nanos|1 nano|1 ns",
		90 * time.Second:  "1m30s|1.5 minutes|1 minute, 30 seconds|1 min, and 30 s|PT1M30S|0:1:30:0|00:01:030:000",
		day - time.Second: "23 hours 59 minutes and 59 seconds",
	} {
		for text := range strings.SplitSeq(spellings, "|") {
			if got, err := Parse(text); got != want || err != nil {
				t.Errorf("%q: got %v, %v, want %v", text, got, err, want)
			}
		}
	}
}

func TestErrors(t *testing.T) {
	for text, want := range map[string]string{
		"": "write it like", "P": "write it like", "P1DT": "write it like", "0:10:0": "H:m:s:ms", "1 s and": "write it like",
		"10": "needs a unit", "-1 s": "negative", "3 fortnights": `"fortnights" is not a unit`, "P1M": "months", "YEAR": "months",
		"106752 days": "292 years", "9223372036854775807 ns": "292 years", "0.5 ns": "finer", strings.Repeat("1", 300): "at most",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestFormat(t *testing.T) {
	for d, want := range map[time.Duration]string{
		0: "0 seconds", 90 * time.Second: "1 minute 30 seconds", 30*day + time.Millisecond: "30 days 1 millisecond", Unlimited: "unlimited",
	} {
		if got := Format(d); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"1 day, 2h and 3.5 s", "P1DT2H", "1:2:3:4"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if d, err := Parse(text); err == nil {
			if again, err := Parse(Format(d)); again != d || err != nil {
				t.Errorf("%v came back as %v, %v", d, again, err)
			}
		}
	})
}
