package xslt

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"sluice/internal/xmltree"
	"sluice/internal/xpath"
)

// counter is the part of xsl:number that counts nodes.
type counter struct {
	level       string
	count, from *pattern
	remembers   bool
}

// numbered keys the numbers already worked out, which keep the numbering of a long list linear.
type numbered struct {
	counter *counter
	node    *xmltree.Node
}

func (c *compiler) number(n *xmltree.Node) instruction {
	k := &counter{level: c.oneOf(n, "level", "single multiple any"), count: c.pattern(n, "count"), from: c.pattern(n, "from")}
	k.remembers = k.count.stable() && k.from.stable()
	value, style := c.expression(n, "value"), c.numberStyle(n)
	return func(t *transform, f xpath.Focus) {
		if value == nil {
			t.text(style(t, f).format(k.numbers(t, f.Node)), false)
			return
		}
		number := xpath.Round(value.value(t, f).Number())
		if number >= 0 && number < math.MaxInt64 {
			t.text(style(t, f).format([]int{int(number)}), false)
		} else {
			t.text(xpath.FormatNumber(number), false)
		}
	}
}

func (k *counter) counts(t *transform, n, current *xmltree.Node) bool {
	if k.count == nil {
		return n.Kind == current.Kind && n.Local == current.Local && n.Space == current.Space
	}
	return k.count.matches(t, n)
}

func (k *counter) startsAt(t *transform, n *xmltree.Node) bool {
	return k.from != nil && k.from.matches(t, n)
}

func (k *counter) numbers(t *transform, current *xmltree.Node) (numbers []int) {
	if k.level == "any" {
		return []int{k.countBack(t, current, current, func(n *xmltree.Node) *xmltree.Node {
			if k.startsAt(t, n) {
				return nil
			}
			if n.Prev == nil {
				return n.Parent
			}
			for n = n.Prev; n.LastChild != nil; {
				n = n.LastChild
			}
			return n
		})}
	}
	for n := current; n != nil && (n == current || !k.startsAt(t, n)); n = n.Parent {
		if k.counts(t, n, current) {
			numbers = append(numbers, k.countBack(t, n, current, func(n *xmltree.Node) *xmltree.Node { return n.Prev }))
			if k.level != "multiple" {
				break
			}
		}
	}
	slices.Reverse(numbers)
	return numbers
}

// countBack counts the nodes that count, from start back along previous, as far as one whose number is known.
func (k *counter) countBack(t *transform, start, current *xmltree.Node, previous func(*xmltree.Node) *xmltree.Node) int {
	total, counted := 0, make([]*xmltree.Node, 0, 8)
	for n := start; n != nil; n = previous(n) {
		t.spend(1)
		counts := k.counts(t, n, current)
		if counts || k.count != nil { // Without a pattern, a number holds only for nodes of the same name.
			if known, ok := t.numbers[numbered{k, n}]; ok {
				total = known
				break
			}
		}
		if counts {
			counted = append(counted, n)
		}
	}
	if !k.remembers {
		return total + len(counted)
	}
	if t.numbers == nil {
		t.numbers = map[numbered]int{}
	}
	for _, n := range slices.Backward(counted) {
		total++
		t.numbers[numbered{k, n}] = total
	}
	t.numbers[numbered{k, start}] = total
	return total
}

// numberStyle is a parsed format attribute, with the attributes that refine it.
type numberStyle struct {
	tokens     []string
	separators []string // The one before each token, and last what follows them all.
	alphabetic bool
	groupWith  string
	groupSize  int
}

func (c *compiler) numberStyle(n *xmltree.Node) func(*transform, xpath.Focus) *numberStyle {
	at, format, letters := c.place(n), c.valueTemplate(n, "format", "1"), c.valueTemplate(n, "letter-value", "traditional")
	separator, size := c.valueTemplate(n, "grouping-separator", ""), c.valueTemplate(n, "grouping-size", "0")
	c.valueTemplate(n, "lang", "") // The token alone picks the alphabet, but a mistake here should still show.
	return setting(func(t *transform, f xpath.Focus) *numberStyle {
		style, letters := parseNumberStyle(format.text(t, f)), letters.text(t, f)
		at.checkOneOf("letter-value", letters, "alphabetic traditional")
		style.alphabetic, style.groupWith = letters == "alphabetic", separator.text(t, f)
		var err error
		if style.groupSize, err = strconv.Atoi(xmltree.TrimSpace(size.text(t, f))); err != nil {
			at.fail("grouping-size must be a whole number")
		}
		return style
	}, format, letters, separator, size)
}

func parseNumberStyle(format string) *numberStyle {
	isToken := func(r rune) bool { return unicode.IsLetter(r) || unicode.IsNumber(r) }
	style := &numberStyle{}
	for {
		rest := strings.TrimLeftFunc(format, func(r rune) bool { return !isToken(r) })
		style.separators = append(style.separators, format[:len(format)-len(rest)])
		if rest == "" {
			break
		}
		format = strings.TrimLeftFunc(rest, isToken)
		style.tokens = append(style.tokens, rest[:len(rest)-len(format)])
	}
	if style.tokens == nil {
		style.tokens, style.separators = []string{"1"}, append(style.separators, "")
	}
	return style
}

func (s *numberStyle) format(numbers []int) string {
	text := s.separators[0]
	for i, n := range numbers {
		token := min(i, len(s.tokens)-1)
		if token > 0 {
			text += s.separators[token]
		} else if i > 0 {
			text += "."
		}
		text += s.formatOne(n, s.tokens[token])
	}
	return text + s.separators[len(s.tokens)]
}

// alphabets are the lettered sequences, each named by its first letter in either case.
var alphabets = [...]string{"abcdefghijklmnopqrstuvwxyz", "αβγδεζηθικλμνξοπρστυφχψω", "абвгдежзиклмнопрстуфхцчшщыэюя"}

func (s *numberStyle) formatOne(n int, token string) string {
	lower := strings.ToLower(token)
	inCase := func(text string) string {
		if token != lower {
			return strings.ToUpper(text)
		}
		return text
	}
	if lower == "i" && s.alphabetic {
		return inCase(lettered(n+int('i'-'a'), alphabets[0]))
	}
	if lower == "i" && n > 0 && n <= 5000 {
		return inCase(roman(n))
	}
	for _, alphabet := range alphabets {
		if n > 0 && utf8.RuneCountInString(lower) == 1 && strings.HasPrefix(alphabet, lower) {
			return inCase(lettered(n, alphabet))
		}
	}
	zero, width := '0', 1
	if last, _ := utf8.DecodeLastRuneInString(token); unicode.IsDigit(last) {
		zero, width = zeroOf(last), utf8.RuneCountInString(token)
	}
	digits := strconv.Itoa(n)
	return groupDigits(strings.Repeat("0", max(width-len(digits), 0))+digits, zero, s.groupWith, s.groupSize)
}

// zeroOf returns the zero of a digit's script. Unicode keeps digits in runs of ten, which may adjoin.
func zeroOf(digit rune) rune {
	first := digit
	for unicode.IsDigit(first - 1) {
		first--
	}
	return digit - (digit-first)%10
}

// groupDigits writes ASCII digits in the script of zero, with a separator between groups counted from the right.
func groupDigits(digits string, zero rune, separator string, size int) string {
	if zero == '0' && (size <= 0 || len(digits) <= size) {
		return digits
	}
	var b strings.Builder
	for i, digit := range digits {
		if i > 0 && size > 0 && (len(digits)-i)%size == 0 {
			b.WriteString(separator)
		}
		b.WriteRune(zero + digit - '0')
	}
	return b.String()
}

func lettered(n int, alphabet string) (text string) {
	letters := []rune(alphabet)
	for ; n > 0; n = (n - 1) / len(letters) {
		text = string(letters[(n-1)%len(letters)]) + text
	}
	return text
}

func roman(n int) (text string) {
	symbols := [...]string{"m", "cm", "d", "cd", "c", "xc", "l", "xl", "x", "ix", "v", "iv", "i"}
	for i, value := range [...]int{1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1} {
		text += strings.Repeat(symbols[i], n/value)
		n %= value
	}
	return text
}
