package flagvalue

import (
	"strconv"
	"testing"
)

func TestParsePrefix(t *testing.T) {
	for text, want := range map[string]string{
		"10.1.2.3/8": "10.0.0.0/8", "192.0.2.7": "192.0.2.7/32", "::ffff:192.0.2.7": "192.0.2.7/32", "::1": "::1/128",
		"10.0.0.0/33": "", "proxy.example": "", "": "",
	} {
		if got, err := ParsePrefix(text); (err != nil) != (want == "") || err == nil && got.String() != want {
			t.Errorf("ParsePrefix(%q) = %v, %v; want %q", text, got, err, want)
		}
	}
}

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int64{
		"1": 1, "32MiB": 32 << 20, "32 mib": 32 << 20, "2kB": 2000,
		"0": 0, "-1": 0, "1.5MiB": 0, "MiB": 0, "7 parsecs": 0, "9223372036854775807GiB": 0,
	} {
		if got, err := ParseSize(text); got != want || (err != nil) != (want == 0) {
			t.Errorf("ParseSize(%q) = %d, %v; want %d", text, got, err, want)
		}
	}
}

func FuzzParseSize(f *testing.F) {
	f.Add("32MiB")
	f.Fuzz(func(t *testing.T, text string) {
		if size, err := ParseSize(text); err == nil {
			if again, _ := ParseSize(strconv.FormatInt(size, 10)); size < 1 || again != size {
				t.Fatalf("ParseSize(%q) = %d", text, size)
			}
		}
	})
}
