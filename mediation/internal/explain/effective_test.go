package explain

import (
	"testing"
	"time"

	"sluice/sequences/host"
	"sluice/throttle"
)

func TestEffectiveLimit(t *testing.T) {
	rate := func(count int64, period time.Duration) host.Finding {
		return host.Finding{Rule: &host.Rule{Limit: &throttle.Limit{Count: count, Period: period}}}
	}
	slots := func(count int64) host.Finding {
		return host.Finding{Rule: &host.Rule{Limit: &throttle.Limit{Count: count, Algorithm: throttle.Concurrency}}}
	}
	sometimes, lenient := rate(1, time.Hour), rate(0, time.Hour)
	sometimes.Sometimes, lenient.Rule.Lenient = true, true
	for _, c := range []struct {
		want     string
		findings []host.Finding
	}{
		{"no limit", []host.Finding{{}, {Rule: &host.Rule{Access: throttle.Allow}}, lenient}},
		{"1 request per 1 minute 30 seconds", []host.Finding{rate(1, 90*time.Second)}},
		{"5 requests per minute", []host.Finding{rate(20, time.Minute), rate(5, time.Second), rate(5, time.Minute), rate(300, time.Hour)}},
		{"5 requests per minute and 299 requests per hour", []host.Finding{rate(299, time.Hour), rate(5, time.Minute)}},
		{"2 requests at once and 5 requests per second", []host.Finding{slots(9), rate(5, time.Second), slots(2)}},
		{"5 requests per second; for some requests, down to 1 request per hour", []host.Finding{sometimes, rate(5, time.Second)}},
		{"1 request per day", []host.Finding{sometimes, rate(1, 24*time.Hour)}},
		{"depends on the request; for some requests, down to 1 request per hour", []host.Finding{sometimes}},
		{"depends on the request; some requests are refused", []host.Finding{sometimes, {Refused: true, Sometimes: true}}},
		{"every request is refused", []host.Finding{rate(5, time.Second), rate(0, time.Second)}},
		{"every request is refused", []host.Finding{{Rule: &host.Rule{Access: throttle.Deny}}}},
		{"every request is refused", []host.Finding{{Refused: true}}},
	} {
		var total sum
		for _, finding := range c.findings {
			total.add(finding)
		}
		if got := total.String(); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
