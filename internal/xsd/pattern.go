package xsd

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode"

	"sluice/internal/regexpart"
	"sluice/internal/xmltree"
)

const maxPatternDepth = 100

var (
	errTooLarge = errors.New("a pattern this large, or with counts this high, is not supported")
	countForm   = regexp.MustCompile(`^\{(\d+)(,(\d*))?\}`)

	nameStarts = sync.OnceValue(func() regexpart.Set { return regexpart.Where(xmltree.IsNameStart).Union(single(':')) })
	nameChars  = sync.OnceValue(func() regexpart.Set { return regexpart.Where(xmltree.IsNameChar).Union(single(':')) })
)

func single(r rune) regexpart.Set { return regexpart.Range(r, r) }

// compilePattern translates XML Schema's regular expressions, which always match the whole value.
func compilePattern(pattern string) (*regexp.Regexp, error) {
	p := patternReader{regexpart.Reader{Rest: pattern}}
	translated, err := p.branches(0)
	if err != nil {
		return nil, err
	}
	if p.Rest != "" {
		return nil, errors.New(`")" closes no group`)
	}
	re, err := regexp.Compile(`^(?:` + translated + `)$`)
	if err != nil {
		return nil, errTooLarge // the syntax is already checked
	}
	return re, nil
}

type patternReader struct{ regexpart.Reader }

func (p *patternReader) branches(depth int) (string, error) {
	var out strings.Builder
	for p.Rest != "" && p.Rest[0] != ')' {
		if depth > maxPatternDepth || out.Len() > regexpart.MaxSize {
			return "", errTooLarge
		}
		if p.Take("|") {
			out.WriteByte('|')
			continue
		}
		atom, err := p.atom(depth)
		if err == nil {
			atom, err = p.quantified(atom)
		}
		if err != nil {
			return "", err
		}
		out.WriteString(atom)
	}
	return out.String(), nil
}

func (p *patternReader) atom(depth int) (string, error) {
	switch r := p.Next(); r {
	case '(':
		inner, err := p.branches(depth + 1)
		if err == nil && !p.Take(")") {
			err = errors.New(`a group is not closed with ")"`)
		}
		return "(?:" + inner + ")", err
	case '[':
		set, err := p.class(depth)
		return set.String(), err
	case '\\':
		set, _, err := p.escape()
		return set.String(), err
	case '.':
		return `[^\n\r]`, nil
	case '?', '*', '+', ']':
		return "", fmt.Errorf("%q must be escaped here", string(r))
	default:
		return regexp.QuoteMeta(string(r)), nil
	}
}

func (p *patternReader) quantified(atom string) (string, error) {
	if p.Rest != "" && strings.IndexByte("?*+", p.Rest[0]) >= 0 {
		return atom + string(p.Next()), nil
	}
	if !strings.HasPrefix(p.Rest, "{") {
		return atom, nil
	}
	m := countForm.FindStringSubmatch(p.Rest)
	if m == nil {
		return "", errors.New(`"{" must start a count such as {2,5}`)
	}
	p.Take(m[0])
	least, _ := strconv.Atoi(m[1]) // out of range gives the largest
	most := least
	if m[2] == "," {
		most = regexpart.Unbounded
	} else if m[2] != "" {
		if most, _ = strconv.Atoi(m[3]); most < least {
			return "", fmt.Errorf("the count %s runs backwards", m[0])
		}
	}
	repeated, ok := regexpart.Repeat(atom, least, most, false)
	if !ok {
		return "", errTooLarge
	}
	return repeated, nil
}

// class reads what follows an opening bracket.
func (p *patternReader) class(depth int) (set regexpart.Set, err error) {
	if depth > maxPatternDepth {
		return set, errTooLarge
	}
	negated := p.Take("^")
	var subtracted regexpart.Set
	for first := true; first || !p.Take("]"); first = false {
		if !first && p.Take("-[") {
			if subtracted, err = p.class(depth + 1); err == nil && !strings.HasPrefix(p.Rest, "]") {
				err = errors.New("a subtraction must end its character class")
			}
		} else {
			var item regexpart.Set
			item, err = p.classItem()
			set = set.Union(item)
		}
		if err != nil {
			return set, err
		}
	}
	if negated {
		set = set.Negate()
	}
	return set.Intersect(subtracted.Negate()), nil
}

func (p *patternReader) classItem() (regexpart.Set, error) {
	set, lo, err := p.classAtom()
	if err != nil || lo < 0 || strings.HasPrefix(p.Rest, "-]") || strings.HasPrefix(p.Rest, "-[") || !p.Take("-") {
		return set, err
	}
	_, hi, err := p.classAtom()
	if err == nil && hi < lo {
		err = fmt.Errorf("the range from %q must end in a later character", lo)
	}
	return regexpart.Range(lo, hi), err
}

// classAtom returns some characters and, if that is just one, which; otherwise -1.
func (p *patternReader) classAtom() (set regexpart.Set, only rune, err error) {
	if p.Rest == "" {
		return set, -1, errors.New(`a character class is not closed with "]"`)
	}
	switch r := p.Next(); r {
	case '\\':
		return p.escape()
	case '[', ']':
		return set, -1, fmt.Errorf("%q must be escaped in a character class", string(r))
	default:
		return single(r), r, nil
	}
}

// escape is classAtom for what follows a backslash.
func (p *patternReader) escape() (set regexpart.Set, only rune, err error) {
	if p.Rest == "" {
		return set, -1, errors.New("it ends in a backslash")
	}
	r := p.Next()
	if i := strings.IndexRune(`nrt\|.?*+(){}-[]^`, r); i >= 0 {
		r = rune("\n\r\t\\|.?*+(){}-[]^"[i])
		return single(r), r, nil
	}
	switch r {
	case 's', 'S':
		set = regexpart.Ranges("\t\n\r\r  ")
	case 'd', 'D':
		set = regexpart.Tables(unicode.Nd)
	case 'w', 'W':
		set = regexpart.Tables(unicode.L, unicode.M, unicode.N, unicode.S)
	case 'i', 'I':
		set = nameStarts()
	case 'c', 'C':
		set = nameChars()
	case 'p', 'P':
		set, err = p.property()
	default:
		err = fmt.Errorf(`\%c is not an escape in XML Schema`, r)
	}
	if unicode.IsUpper(r) {
		set = set.Negate()
	}
	return set, -1, err
}

func (p *patternReader) property() (regexpart.Set, error) {
	opened := p.Take("{")
	name, rest, closed := strings.Cut(p.Rest, "}")
	if !opened || !closed {
		return regexpart.Set{}, errors.New(`\p needs a name in braces`)
	}
	p.Rest = rest
	if table, ok := unicode.Categories[name]; ok {
		return regexpart.Tables(table), nil
	}
	block, isBlock := strings.CutPrefix(name, "Is")
	set, known := regexpart.Block(block)
	if !isBlock || !known {
		return set, fmt.Errorf("%q is no Unicode category or block", name)
	}
	return set, nil
}
