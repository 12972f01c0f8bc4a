// Package javadate formats times by the patterns of Java's SimpleDateFormat, in English.
package javadate

import (
	"fmt"
	"strings"
	"time"
)

// DefaultPattern is what SimpleDateFormat uses when it is given none.
const DefaultPattern = "M/d/yy h:mm a"

// Format writes t by a pattern such as "yyyy-MM-dd'T'HH:mm:ss.SSSXXX".
func Format(t time.Time, pattern string) (string, error) {
	var out strings.Builder
	quoted := false
	for i := 0; i < len(pattern); i++ {
		switch c := pattern[i]; {
		case strings.HasPrefix(pattern[i:], "''"):
			out.WriteByte('\'')
			i++
		case c == '\'':
			quoted = !quoted
		case quoted || c|0x20 < 'a' || c|0x20 > 'z':
			out.WriteByte(c)
		default:
			width := len(pattern[i:]) - len(strings.TrimLeft(pattern[i:], string(c)))
			text, ok := field(t, c, width)
			if !ok {
				return "", fmt.Errorf("date pattern %q: %q is not a pattern letter", pattern, c)
			}
			out.WriteString(text)
			i += width - 1
		}
	}
	if quoted {
		return "", fmt.Errorf("date pattern %q has an unclosed quote", pattern)
	}
	return out.String(), nil
}

func field(t time.Time, letter byte, width int) (string, bool) {
	if layout := namedField(letter, width); layout != "" {
		return t.Format(layout), true
	}
	// Weeks start on Sunday, and the week of 1 January is the first, as in Java's English locales.
	weekEnd := t.AddDate(0, 0, int(time.Saturday-t.Weekday()))
	number, ok := map[byte]int{
		'y': t.Year(), 'Y': weekEnd.Year(), 'M': int(t.Month()), 'L': int(t.Month()), 'd': t.Day(), 'D': t.YearDay(),
		'w': (weekEnd.YearDay() + 6) / 7, 'W': (t.Day() + 12 - int(t.Weekday())) / 7, 'F': (t.Day() + 6) / 7,
		'u': (int(t.Weekday())+6)%7 + 1, 'H': t.Hour(), 'k': (t.Hour()+23)%24 + 1, 'K': t.Hour() % 12,
		'h': (t.Hour()+11)%12 + 1, 'm': t.Minute(), 's': t.Second(), 'S': t.Nanosecond() / int(time.Millisecond),
	}[letter]
	if letter|0x20 == 'y' && width == 2 {
		number %= 100
	}
	return fmt.Sprintf("%0*d", width, number), ok
}

// namedField returns the Go layout of a field that is not a plain number.
func namedField(letter byte, width int) string {
	switch letter {
	case 'M', 'L':
		return [...]string{"", "", "Jan", "January"}[min(width, 4)-1]
	case 'E':
		return [...]string{"Mon", "Monday"}[min(width/4, 1)]
	case 'X':
		return [...]string{"Z07", "Z0700", "Z07:00"}[min(width, 3)-1]
	}
	return map[byte]string{'G': "AD", 'a': "PM", 'z': "MST", 'Z': "-0700"}[letter]
}
