package xsd

import (
	"cmp"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"

	"sluice/internal/xmltree"
)

const (
	maxYearDigits  = 10
	maxZoneSeconds = 14 * 60 * 60
)

// moment is a date or time. One without a zone is counted as if it were in UTC.
type moment struct {
	seconds  int64
	fraction string // digits, without trailing zeros
	zoned    bool
}

func timePrimitives() []*primitive {
	all := []*primitive{{name: "duration", parse: parseSpan, key: spanKey, compare: compareSpans}}
	for name, layout := range map[string]string{
		"dateTime": "Y-M-DTh:m:s", "date": "Y-M-D", "time": "h:m:s",
		"gYearMonth": "Y-M", "gYear": "Y", "gMonthDay": "--M-D", "gMonth": "--M", "gDay": "---D",
	} {
		all = append(all, &primitive{
			name: name, key: momentKey, compare: compareMoments,
			parse: func(v value, _ *xmltree.Node) (_ value, ok bool) {
				v.moment, ok = parseMoment(v.text, layout)
				return v, ok
			},
		})
	}
	return all
}

// timeScanner reads the parts of a moment. After a mismatch it yields nonsense and failed is set.
type timeScanner struct {
	rest   string
	failed bool
}

func (s *timeScanner) take(prefix string) (found bool) {
	s.rest, found = strings.CutPrefix(s.rest, prefix)
	return found
}

func (s *timeScanner) require(holds bool) { s.failed = s.failed || !holds }

func (s *timeScanner) digits() string {
	end := 0
	for end < len(s.rest) && s.rest[end] >= '0' && s.rest[end] <= '9' {
		end++
	}
	digits := s.rest[:end]
	s.rest = s.rest[end:]
	s.require(end > 0)
	return digits
}

func (s *timeScanner) twoDigits(least, most int) int {
	digits := s.digits()
	n, _ := strconv.Atoi(digits)
	s.require(len(digits) == 2 && n >= least && n <= most)
	return n
}

func (s *timeScanner) year() int {
	negative := s.take("-")
	digits := s.digits()
	year, _ := strconv.Atoi(digits)
	s.require(year != 0 && len(digits) <= maxYearDigits && (len(digits) == 4 || len(digits) > 4 && digits[0] != '0'))
	if negative {
		return -year
	}
	return year
}

// zone returns the seconds east of UTC.
func (s *timeScanner) zone() (offset int, zoned bool) {
	sign := 1
	if s.take("-") {
		sign = -1
	} else if !s.take("+") {
		return 0, s.take("Z")
	}
	offset = s.twoDigits(0, 14) * 3600
	s.require(s.take(":"))
	offset += s.twoDigits(0, 59) * 60
	s.require(offset <= maxZoneSeconds)
	return sign * offset, true
}

func parseMoment(text, layout string) (m moment, ok bool) {
	s := timeScanner{rest: text}
	year, month, day := 2000, 1, 1 // a leap year and a long month, for the types that lack them
	var hour, minute, second int
	for i, part := range layout {
		switch part {
		case 'Y':
			year = s.year()
		case 'M':
			month = s.twoDigits(1, 12)
		case 'D':
			day = s.twoDigits(1, 31)
		case 'h':
			hour = s.twoDigits(0, 24)
		case 'm':
			minute = s.twoDigits(0, 59)
		case 's':
			if second = s.twoDigits(0, 59); s.take(".") {
				m.fraction = strings.TrimRight(s.digits(), "0")
			}
		default:
			s.require(s.take(layout[i : i+1]))
		}
	}
	if hour == 24 {
		s.require(minute == 0 && second == 0 && m.fraction == "")
		if layout[0] == 'h' {
			hour = 0 // there is no next day to move to
		}
	}
	offset, zoned := s.zone()
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	m.seconds, m.zoned = date.Unix()+int64(hour*3600+minute*60+second-offset), zoned
	return m, !s.failed && s.rest == "" && date.Day() == day
}

func momentKey(v value) string {
	return strconv.FormatInt(v.moment.seconds, 10) + "." + v.moment.fraction + strconv.FormatBool(v.moment.zoned)
}

// compareMoments orders a moment without a zone against one with only if every zone would agree.
func compareMoments(x, y value) (int, bool) {
	a, b := x.moment, y.moment
	shifted := func(by int64) int {
		return cmp.Or(cmp.Compare(a.seconds+by, b.seconds), strings.Compare(a.fraction, b.fraction))
	}
	return shifted(0), a.zoned == b.zoned || shifted(-maxZoneSeconds) == shifted(maxZoneSeconds)
}

// span is a duration. Months have no fixed length, so they are kept apart.
type span struct {
	months  int64
	seconds *big.Rat
}

var spanForm = regexp.MustCompile(`^-?P(?:0*(\d{1,10})Y)?(?:0*(\d{1,10})M)?(?:(\d{1,40})D)?` +
	`(?:T(?:(\d{1,40})H)?(?:(\d{1,40})M)?(?:(\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})S)?)?$`)

func parseSpan(v value, _ *xmltree.Node) (value, bool) {
	parts := spanForm.FindStringSubmatch(v.text)
	if parts == nil || strings.HasSuffix(v.text, "P") || strings.HasSuffix(v.text, "T") {
		return v, false
	}
	years, _ := strconv.ParseInt(parts[1], 10, 64) // 0 if absent
	months, _ := strconv.ParseInt(parts[2], 10, 64)
	v.span = &span{months: years*12 + months, seconds: new(big.Rat)}
	for i, unit := range []int64{86400, 3600, 60, 1} {
		if amount, ok := new(big.Rat).SetString(parts[3+i]); ok {
			v.span.seconds.Add(v.span.seconds, amount.Mul(amount, big.NewRat(unit, 1)))
		}
	}
	if v.text[0] == '-' {
		v.span.months = -v.span.months
		v.span.seconds.Neg(v.span.seconds)
	}
	return v, true
}

func spanKey(v value) string {
	return strconv.FormatInt(v.span.months, 10) + " " + v.span.seconds.String()
}

// compareSpans adds both to the four dates that the recommendation chose for their extreme months.
func compareSpans(a, b value) (order int, ordered bool) {
	for i, start := range [][2]int64{{1696, 9}, {1697, 2}, {1903, 3}, {1903, 7}} {
		end := func(s *span) *big.Rat {
			date := time.Date(int(start[0]+s.months/12), time.Month(start[1]+s.months%12), 1, 0, 0, 0, 0, time.UTC)
			return new(big.Rat).Add(big.NewRat(date.Unix(), 1), s.seconds)
		}
		here := end(a.span).Cmp(end(b.span))
		if i > 0 && here != order {
			return 0, false
		}
		order = here
	}
	return order, true
}
