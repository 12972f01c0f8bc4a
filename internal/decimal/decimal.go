// Package decimal compares decimal numbers exactly, in time that is linear in their length whatever
// their exponent. math/big would expand 1e999999999.
package decimal

import (
	"cmp"
	"strconv"
	"strings"
)

// Number is a decimal number. Equal numbers are equal with ==. The zero value is 0.
type Number struct {
	sign   int
	digits string // without leading and trailing zeros
	point  int64  // the number is 0.digits times ten to this power
}

// Parse reads an optional sign, digits with an optional point, and an optional exponent.
func Parse(text string) (Number, bool) {
	n := Number{sign: 1}
	if at := strings.IndexAny(text, "eE"); at >= 0 {
		var err error
		if n.point, err = strconv.ParseInt(text[at+1:], 10, 62); err != nil {
			return Number{}, false
		}
		text = text[:at]
	}
	if rest, negative := strings.CutPrefix(text, "-"); negative {
		n.sign, text = -1, rest
	} else {
		text = strings.TrimPrefix(text, "+")
	}
	whole, fraction, _ := strings.Cut(text, ".")
	digits := whole + fraction
	if digits == "" || strings.ContainsFunc(digits, func(r rune) bool { return r < '0' || r > '9' }) {
		return Number{}, false
	}
	if digits = strings.TrimLeft(digits, "0"); digits == "" {
		return Number{}, true
	}
	n.point += int64(len(digits) - len(fraction))
	n.digits = strings.TrimRight(digits, "0")
	return n, true
}

// Compare returns -1, 0 or 1 as n is less than, equal to or greater than other.
func (n Number) Compare(other Number) int {
	if n.sign != other.sign {
		return cmp.Compare(n.sign, other.sign)
	}
	return n.sign * cmp.Or(cmp.Compare(n.point, other.point), strings.Compare(n.digits, other.digits))
}

// FractionDigits returns the fewest digits after the point that spell n.
func (n Number) FractionDigits() int64 { return max(0, int64(len(n.digits))-n.point) }

// TotalDigits returns the fewest digits that spell n, not counting a lone zero before the point.
func (n Number) TotalDigits() int64 { return max(0, n.point) + n.FractionDigits() }

// String returns a spelling that only equal numbers share.
func (n Number) String() string {
	sign := ""
	if n.sign < 0 {
		sign = "-"
	}
	return sign + "0." + n.digits + "e" + strconv.FormatInt(n.point, 10)
}
