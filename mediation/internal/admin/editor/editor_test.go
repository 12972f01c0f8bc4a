package editor

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

func check(t testing.TB, draft Draft) Checked {
	t.Helper()
	checked, err := Check(draft)
	if err != nil {
		t.Fatal(err)
	}
	return checked
}

func xmlOf(t testing.TB, slots string, rows ...Row) string {
	t.Helper()
	checked := check(t, Draft{Form: &Form{MaxConcurrent: slots, Rows: rows}})
	if !checked.Valid {
		t.Fatal(checked.Problems)
	}
	return checked.XML
}

func control(kind, callers, count, unitTime, prohibit string) Row {
	return Row{Type: kind, Range: callers, Access: "Control", Count: count, UnitTime: unitTime, Prohibit: prohibit}
}

func TestAFormSurvivesTheRoundTrip(t *testing.T) {
	tier := control("ROLE", "R&D <Gold>", "0", "60000", "")
	tier.Attributes = map[string]string{"displayName": "Or", "x-wso2-BillingPlan": "FREE"}
	form := Form{MaxConcurrent: "10", Rows: []Row{
		control("IP", "10.1.1.1 – 10.1.1.30", "1000000000000000", "800", "10"),
		{Type: "DOMAIN", Range: "*.example.com", Access: "Deny"}, tier, control("EVERYONE", "", "5", "1000", ""),
	}}
	if back := check(t, Draft{XML: new(xmlOf(t, form.MaxConcurrent, form.Rows...))}); !reflect.DeepEqual(back.Form, &form) {
		t.Errorf("came back as %+v", back)
	}
}

func TestEachMistakeOfAFormIsInItsPlace(t *testing.T) {
	checked := check(t, Draft{Form: &Form{MaxConcurrent: "-1", Rows: []Row{
		control("IP", "10.0.0.0/8", "1.5", "0", "99999999999999999999"),
		control("IP", "10.*", "", "1", ""),
		{Type: "DOMAIN", Access: "Allow", Count: "not looked at"},
		{Type: "EVERYONE", Access: "Deny"},
		control("EVERYONE", "", "1", "1", ""),
		{Type: "ip", Range: "nobody", Access: "Allow"},
	}}})
	var got []string
	for _, p := range checked.Problems {
		got = append(got, fmt.Sprintf("%d %s %.1s", p.Row, p.Field, p.Severity))
	}
	const want = "0 maxConcurrent e, 1 count e, 1 unitTime e, 1 prohibit e, 2 range w, 2 count e, 3 range e, 4 access e, 5 type e, 6 type e, 6 range e"
	if strings.Join(got, ", ") != want || checked.Valid || checked.XML != "" {
		t.Errorf("got %s\n%+v", strings.Join(got, ", "), checked)
	}
}

func TestTheCheckerReadsNeitherEnvironmentNorFiles(t *testing.T) {
	t.Setenv("COUNT", "4242")
	file := filepath.Join(t.TempDir(), "count")
	if err := os.WriteFile(file, []byte("4242"), 0o600); err != nil {
		t.Fatal(err)
	}
	policy := xmlOf(t, "7")
	for _, text := range []string{
		strings.Replace(policy, ">7<", ">$SYSTEM:COUNT<", 1),
		`<!DOCTYPE p [<!ENTITY count SYSTEM "file://` + filepath.ToSlash(file) + `">]>` + strings.Replace(policy, ">7<", ">&count;<", 1),
	} {
		if checked := check(t, Draft{XML: &text}); checked.Valid || checked.Problems[0].Line != 3 {
			t.Errorf("%s\ngave %+v", text, checked)
		}
	}
}

func TestPastedTextIsNotDecodedTwice(t *testing.T) {
	text := `<?xml version="1.0" encoding="ISO-8859-1"?>` + xmlOf(t, "", control("ROLE", "Größe", "1", "1", ""))
	if checked := check(t, Draft{XML: &text}); !checked.Valid || checked.Form.Rows[0].Range != "Größe" {
		t.Errorf("got %+v", checked)
	}
}

func TestSimulations(t *testing.T) {
	lenient := control("ROLE", "Gold", "1", "60000", "")
	lenient.Attributes = map[string]string{"x-wso2-StopOnQuotaReach": "false"}
	for name, c := range map[string]struct {
		scenario Scenario
		want     string
	}{
		"a prohibit period that is shorter than the rest of the window": {
			Scenario{XML: xmlOf(t, "", control("IP", "other", "50", "50000", "5000")), Requests: 1, PerMs: 700, DurationMs: 42_000},
			"[{ 0 34300 50} {rate 35000 35000 1} {prohibited 35700 39900 7} { 40600 41300 2}]",
		},
		"exactly the allowed rate": {
			Scenario{XML: xmlOf(t, "", control("IP", "other", "3", "1000", "")), Requests: 3, PerMs: 1000, DurationMs: 3_600_000},
			"[{ 0 3599666 10800}]",
		},
		"slots": {
			Scenario{XML: xmlOf(t, "2"), Requests: 1, PerMs: 1000, DurationMs: 5000, AnswerMs: 3000},
			"[{ 0 1000 2} {concurrency 2000 2000 1} { 3000 4000 2}]",
		},
		"a denied domain": {
			Scenario{XML: xmlOf(t, "", Row{Type: "DOMAIN", Range: "*.example.com", Access: "Deny"}), Domain: "A.Example.com", Requests: 1, PerMs: 1, DurationMs: 2},
			"[{denied 0 1 2}]",
		},
		"a tier": {
			Scenario{XML: xmlOf(t, "", control("ROLE", "Gold", "1", "60000", "")), Role: "Gold", Requests: 1, PerMs: 1, DurationMs: 2},
			"[{ 0 0 1} {rate 1 1 1}]",
		},
		"a tier that lets requests pass": {Scenario{XML: xmlOf(t, "", lenient), Role: "Gold", Requests: 1, PerMs: 1, DurationMs: 2}, "[{ 0 1 2}]"},
	} {
		c.scenario.IP = "192.0.2.1"
		if timeline, err := Simulate(c.scenario); err != nil || fmt.Sprint(timeline.Runs) != c.want {
			t.Errorf("%s: %v, error %v", name, timeline.Runs, err)
		}
	}
}

func TestASimulationIsBounded(t *testing.T) {
	flicker := Scenario{XML: xmlOf(t, "", control("IP", "other", "1", "2", "")), IP: "::1", Requests: 1, PerMs: 1, DurationMs: maxRequests}
	timeline, err := Simulate(flicker)
	if err != nil || timeline.Accepted != maxRequests/2 || len(timeline.Buckets) > maxBuckets || len(timeline.Runs) != maxRuns || !timeline.MoreRuns {
		t.Fatalf("%d accepted, %d buckets, %d runs, error %v", timeline.Accepted, len(timeline.Buckets), len(timeline.Runs), err)
	}
	if last := timeline.Runs[maxRuns-1]; last.Requests != 1 {
		t.Errorf("the last run took in later ones: %+v", last)
	}
	for want, spoil := range map[string]func(*Scenario){
		"at most 100000": func(s *Scenario) { s.DurationMs++ }, "the rate": func(s *Scenario) { s.PerMs = 0 },
		"the duration": func(s *Scenario) { s.DurationMs = 1 << 62 }, "answer time": func(s *Scenario) { s.AnswerMs = -1 },
		"IP address": func(s *Scenario) { s.IP = "" }, "no tier": func(s *Scenario) { s.Role = "Gold" }, "has errors": func(s *Scenario) { s.XML = "<" },
	} {
		scenario := flicker
		spoil(&scenario)
		if _, err := Simulate(scenario); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// FuzzForm checks that whatever the form accepts is XML that the checker accepts.
func FuzzForm(f *testing.F) {
	f.Add("IP", "10.1.*", "5", "1000", "")
	f.Add("ROLE", "a,<b>", "+0", " 1", "7")
	f.Fuzz(func(t *testing.T, kind, callers, count, unitTime, prohibit string) {
		checked := check(t, Draft{Form: &Form{Rows: []Row{control(kind, callers, count, unitTime, prohibit)}}})
		if checked.Valid && !check(t, Draft{XML: &checked.XML}).Valid {
			t.Errorf("the checker refuses\n%s", checked.XML)
		}
	})
}
