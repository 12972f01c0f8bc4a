package decimal

import (
	"math/big"
	"testing"
)

func TestDigits(t *testing.T) {
	for text, want := range map[string][2]int64{"0": {0, 0}, "1200": {4, 0}, "-001.500": {2, 1}, ".005": {3, 3}, "15e-1": {2, 1}} {
		n, ok := Parse(text)
		if got := [2]int64{n.TotalDigits(), n.FractionDigits()}; !ok || got != want {
			t.Errorf("%s: got %v, %v, want %v", text, got, ok, want)
		}
	}
	for _, text := range []string{"", ".", "-", "+-1", "1e", "1.2.3", "0x1", " 1"} {
		if _, ok := Parse(text); ok {
			t.Errorf("%q was accepted", text)
		}
	}
}

func FuzzCompare(f *testing.F) {
	f.Add("12345678901234567890", "12345678901234567891")
	f.Add("-0.0", "+0")
	f.Add("-1.5", "-15e-1")
	f.Add("-2", "-10")
	f.Add(".09", "1.")
	f.Fuzz(func(t *testing.T, a, b string) {
		x, xOK := Parse(a)
		y, yOK := Parse(b)
		if !xOK || !yOK || max(x.TotalDigits(), y.TotalDigits()) > 100 {
			return
		}
		exactX, xOK := new(big.Rat).SetString(a)
		exactY, yOK := new(big.Rat).SetString(b)
		if !xOK || !yOK {
			t.Fatal("math/big refuses one of them")
		}
		if want := exactX.Cmp(exactY); x.Compare(y) != want || (x.String() == y.String()) != (want == 0) {
			t.Errorf("%v against %v gives %d, want %d", x, y, x.Compare(y), want)
		}
	})
}
