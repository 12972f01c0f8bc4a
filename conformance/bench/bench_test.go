package main

import (
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"sluice/internal/httpwire"
)

func TestRatiosArePairedByRoundWithTheBetterPeer(t *testing.T) {
	costs := func(micros ...float64) (samples []sample) {
		for _, cost := range micros {
			samples = append(samples, sample{cpuMicros: cost, perSecond: 1e6 / cost, p99Millis: 2, residentMB: 41, startMillis: 49})
		}
		return samples
	}
	rows, err := pickRows([]string{"pass-1k", "route-1k", "idle", "start", "redis"})
	if err != nil {
		t.Fatal(err)
	}
	measured := results{
		samples: map[trial][]sample{
			rows[0].subject:      costs(10, 30, 40),
			rows[0].baselines[0]: costs(50, 50, 50),
			rows[0].baselines[1]: costs(10, 20, 40), // the ratio of the medians would be 1.5
			rows[1].subject:      costs(15, 45, 40),
			rows[2].subject:      costs(1, 1, 1),
		},
		failures: map[trial]error{rows[4].subject: errors.New("no store")},
	}
	var out strings.Builder
	measured.report(&out, rows)
	for _, want := range []string{
		"| 30.0 µs | haproxy, 20.0 µs | 1.00 (1.00 to 1.50) | at most 1.10 | met | 1.00 |",
		"| own pass-through, 30.0 µs | 1.50 (1.00 to 1.50) | at most 1.40 | **missed** | 0.67 |",
		"| 41.0 MB | | | under 40.0 MB | **missed** |",
		"| 49 ms | | | under 50 ms | met |",
		"| Pass-through with Redis | | | | | **failed**",
		"| nginx, pass-through, 1 KB | 50.0 µs | 20000 |",
	} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in\n%s", want, &out)
		}
	}
}

func TestWrongAnswersFailATrial(t *testing.T) {
	for name, c := range map[string]struct {
		work  work
		tally tally
		right bool
	}{
		"forwarded":            {passing, tally{answers: 1000, forwarded: 1064}, true},
		"no answers":           {passing, tally{}, false},
		"an error status":      {passing, tally{answers: 1000, forwarded: 1000, errorStatuses: 1}, false},
		"a socket error":       {passing, tally{answers: 1000, forwarded: 1000, socketErrors: 1}, false},
		"answered, not routed": {routing, tally{answers: 1000, forwarded: 999}, false},
		"sent twice":           {passing, tally{answers: 1000, forwarded: 2000}, false},
		"refused":              {refusing, tally{answers: 1000, errorStatuses: 999, forwarded: 1}, true},
		"not refused":          {refusing, tally{answers: 1000, errorStatuses: 990}, false},
		"refused but sent":     {refusing, tally{answers: 1000, errorStatuses: 1000, forwarded: 10}, false},
	} {
		if err := c.tally.check(trial{work: c.work}); (err == nil) != c.right {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestBackendAcceptsOnlyTheBodyOfItsTrial(t *testing.T) {
	for w, want := range map[work]int{passing: 200, transforming: 500} {
		b, err := startBackend(trial{work: w, size: kb})
		if err != nil {
			t.Fatal(err)
		}
		status := func(body []byte) int {
			return b.Serve(&httpwire.Request{Body: httpwire.Body{Bytes: body}}).Response().Status
		}
		if whole, cut := status(b.request), status(b.request[1:]); whole != want || cut != 500 {
			t.Errorf("%s: %d for the request as sent and %d for a part of it", w, whole, cut)
		}
		b.close()
	}
}

func TestRequestsHaveTheirSizeAndEndWithTheRoutedOrder(t *testing.T) {
	for _, size := range []int{kb, 10 * kb} {
		var envelope struct {
			Symbols []string `xml:"Body>placeOrders>order>symbol"`
		}
		body := soapOrders("placeOrders", size)
		err := xml.Unmarshal(body, &envelope)
		if n := len(envelope.Symbols); err != nil || len(body) != size || n < size/120 || slices.Index(envelope.Symbols, "LAST") != n-1 {
			t.Errorf("%d bytes for %d, with %q: %v", len(body), size, envelope.Symbols, err)
		}
	}
}

func TestFlags(t *testing.T) {
	opts, err := parseFlags([]string{"-rows", "route-1k, redis"}, io.Discard)
	if trials := trialsOf(opts.rows); err != nil || len(trials) != 3 {
		t.Errorf("two rows with one baseline give the trials %v: %v", trials, err)
	}
	for _, args := range [][]string{{"-rows", "nothing"}, {"-rounds", "0"}, {"-seconds", "0"}, {"extra"}} {
		if _, err := parseFlags(args, io.Discard); err == nil {
			t.Errorf("%q was accepted", args)
		}
	}
}

func TestReadingProc(t *testing.T) {
	used, err := parseCPUTime([]byte("7 (a) b) S 1 7 7 0 -1 4194304 90 0 0 0 120 35 9 9 20 0 1 0"))
	if used != 1550*time.Millisecond || err != nil {
		t.Errorf("CPU time %v, %v", used, err)
	}
	if first, last, err := twoCores("2-3,8"); first != 2 || last != 8 || err != nil {
		t.Errorf("cores %d and %d, %v", first, last, err)
	}
	if _, _, err := twoCores("0"); err == nil {
		t.Error("one core was accepted")
	}
}
