package javadate

import (
	"testing"
	"time"
)

func TestFormat(t *testing.T) {
	moment := time.Date(2024, time.December, 30, 0, 5, 9, 42e6, time.FixedZone("IST", 19800))
	for pattern, want := range map[string]string{
		DefaultPattern:                 "12/30/24 12:05 AM",
		"yyyy-MM-dd'T'HH:mm:ss.SSSXXX": "2024-12-30T00:05:09.042+05:30",
		"EEE, d MMM yyyy k K z Z":      "Mon, 30 Dec 2024 24 0 IST +0530",
		"EEEE MMMM 'o''clock' YYYY-ww": "Monday December o'clock 2025-01",
		"D u F W G":                    "365 1 5 5 AD",
	} {
		if got, err := Format(moment, pattern); got != want || err != nil {
			t.Errorf("%s: got %q, %v; want %q", pattern, got, err, want)
		}
	}
	for _, bad := range []string{"yyyy-b", "'open"} {
		if _, err := Format(moment, bad); err == nil {
			t.Errorf("%s was accepted", bad)
		}
	}
}

func FuzzFormat(f *testing.F) {
	f.Add("yyyy'T''x'MMMM")
	f.Fuzz(func(t *testing.T, pattern string) {
		if text, err := Format(time.Unix(0, 0), pattern); err != nil && text != "" {
			t.Fatalf("%q gave both %q and %v", pattern, text, err)
		}
	})
}
