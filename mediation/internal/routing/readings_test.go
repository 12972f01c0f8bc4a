package routing

import (
	"strings"
	"testing"
)

func TestAPlainPathHasOneReadingAndCostsNothing(t *testing.T) {
	target := ParseTarget("/orders/7/invoice.pdf?a=%20")
	allocations := testing.AllocsPerRun(10, func() {
		if readings, err := target.OtherReadings(); readings != nil || err != nil {
			t.Errorf("got %v, %v", readings, err)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func FuzzOtherReadings(f *testing.F) {
	for _, seed := range []string{"/a%2Fb", `/a\b.%20`, "/a/..%2f", "/%252e%00", "/a;b%3Bc#d"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, path string) {
		readings, _ := ParseTarget("/" + path).OtherReadings()
		if len(readings) > maxReadings {
			t.Errorf("%d readings", len(readings))
		}
		for _, reading := range readings {
			if strings.Contains(reading.Folded().Key+"/", "/../") {
				t.Errorf("%q can climb out of its API", reading.Key)
			}
		}
	})
}
