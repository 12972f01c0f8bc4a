package jsontree

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// MaxDepth is how deep arrays and objects may nest.
const MaxDepth = 256

// SyntaxError says where a text stops being JSON.
type SyntaxError struct {
	Position
	Message string
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("JSON line %d, column %d: %s", e.Line, e.Column, e.Message)
}

// Parse reads strict JSON in UTF-8, after an optional byte order mark. The tree does not refer to data.
// The error is a *SyntaxError.
func Parse(data []byte) (*Value, error) { return ParseString(string(data)) }

// ParseString is Parse for a string.
func ParseString(text string) (*Value, error) { return parse(text, false) }

// ParseFile reads JSON that a person wrote: it records positions, and allows // and /* */ comments and
// any Unicode space between tokens. The error is a *SyntaxError.
func ParseFile(text string) (*Value, error) { return parse(text, true) }

// parser is written by hand because gjson neither says where a text is wrong nor limits its depth.
type parser struct {
	src    string
	at     int
	isFile bool

	// Children of the open containers wait here, so that each container allocates once.
	items   []*Value
	members []Member
	slab    []Value

	counted int      // the offset up to which lines are counted
	pos     Position // the position of that offset
}

func parse(text string, isFile bool) (*Value, error) {
	p := parser{src: strings.TrimPrefix(text, "\ufeff"), isFile: isFile, pos: Position{1, 1}}
	v, err := p.value(0)
	if err != nil {
		return nil, err
	}
	if p.skipSpace(); p.at < len(p.src) {
		return nil, p.expected("nothing after the value")
	}
	return v, nil
}

func (p *parser) position() Position {
	for ; p.counted < p.at; p.counted++ {
		switch c := p.src[p.counted]; {
		case c == '\n', c == '\r' && !strings.HasPrefix(p.src[p.counted:], "\r\n"):
			p.pos = Position{p.pos.Line + 1, 1}
		case utf8.RuneStart(c):
			p.pos.Column++
		}
	}
	return p.pos
}

func (p *parser) fail(format string, args ...any) error {
	return &SyntaxError{Position: p.position(), Message: fmt.Sprintf(format, args...)}
}

func (p *parser) expected(what string) error {
	if p.at == len(p.src) {
		return p.fail("expected %s, but the text ends", what)
	}
	r, _ := utf8.DecodeRuneInString(p.src[p.at:])
	return p.fail("expected %s, found %q", what, r)
}

func (p *parser) skipSpace() {
	for p.at < len(p.src) {
		if c := p.src[p.at]; c == ' ' || c == '\n' || c == '\t' || c == '\r' {
			p.at++
		} else if !p.isFile || !p.skipFileSpace() {
			return
		}
	}
}

func (p *parser) skipFileSpace() bool {
	rest := p.src[p.at:]
	length := 0
	switch r, size := utf8.DecodeRuneInString(rest); {
	case unicode.IsSpace(r), r == '\u200b', r == '\ufeff':
		length = size
	case strings.HasPrefix(rest, "//"):
		if length = strings.IndexAny(rest, "\r\n"); length < 0 {
			length = len(rest)
		}
	case strings.HasPrefix(rest, "/*"):
		if end := strings.Index(rest[2:], "*/"); end >= 0 {
			length = end + len("/**/")
		}
	}
	p.at += length
	return length > 0
}

// take skips white space, and then c if that comes next.
func (p *parser) take(c byte) bool {
	if p.skipSpace(); p.at < len(p.src) && p.src[p.at] == c {
		p.at++
		return true
	}
	return false
}

func (p *parser) value(depth int) (v *Value, err error) {
	p.skipSpace()
	rest := p.src[p.at:]
	if rest == "" {
		return nil, p.expected("a value")
	}
	if len(p.slab) == 0 {
		p.slab = make([]Value, min(len(rest)/16+1, 64))
	}
	v, p.slab = &p.slab[0], p.slab[1:]
	if p.isFile {
		v.Pos = p.position()
	}
	switch c := rest[0]; {
	case depth == MaxDepth && (c == '{' || c == '['):
		return nil, p.fail("nested deeper than the limit of %d levels", MaxDepth)
	case c == '{':
		return v, p.object(v, depth+1)
	case c == '[':
		return v, p.array(v, depth+1)
	case c == '"':
		p.at++
		v.Kind = String
		v.Text, err = p.stringBody()
		return v, err
	case strings.HasPrefix(rest, "null"):
		p.at += len("null")
	case strings.HasPrefix(rest, "true"):
		v.Kind, v.Text = Bool, "true"
	case strings.HasPrefix(rest, "false"):
		v.Kind, v.Text = Bool, "false"
	default:
		if v.Kind, v.Text = Number, rest[:numberLength(rest)]; v.Text == "" {
			return nil, p.expected("a value")
		}
	}
	p.at += len(v.Text)
	return v, nil
}

func (p *parser) array(v *Value, depth int) error {
	p.at++
	first := len(p.items)
	for !p.take(']') {
		if len(p.items) > first && !p.take(',') {
			return p.expected(`"," or "]"`)
		}
		item, err := p.value(depth)
		if err != nil {
			return err
		}
		p.items = append(p.items, item)
	}
	v.Kind, v.Items, p.items = Array, slices.Clone(p.items[first:]), p.items[:first]
	return nil
}

func (p *parser) object(v *Value, depth int) (err error) {
	p.at++
	first := len(p.members)
	for !p.take('}') {
		if len(p.members) > first && !p.take(',') {
			return p.expected(`"," or "}"`)
		}
		var member Member
		if p.skipSpace(); p.isFile {
			member.Pos = p.position()
		}
		if !p.take('"') {
			return p.expected("a key in double quotes")
		}
		if member.Key, err = p.stringBody(); err != nil {
			return err
		}
		if !p.take(':') {
			return p.expected(`":"`)
		}
		if member.Value, err = p.value(depth); err != nil {
			return err
		}
		p.members = append(p.members, member)
	}
	v.Kind, v.Members, p.members = Object, slices.Clone(p.members[first:]), p.members[:first]
	return nil
}

// stringBody reads what follows an opening quote.
func (p *parser) stringBody() (string, error) {
	var unescaped []byte
	for start := p.at; p.at < len(p.src); {
		switch c := p.src[p.at]; {
		case c == '"':
			tail := p.src[start:p.at]
			p.at++
			if unescaped == nil {
				return tail, nil
			}
			return string(append(unescaped, tail...)), nil
		case c == '\\':
			r, length := unescape(p.src[p.at:])
			if length == 0 {
				return "", p.fail(`a backslash must start an escape such as \\, \n or \u00e9`)
			}
			unescaped = utf8.AppendRune(append(unescaped, p.src[start:p.at]...), r)
			p.at += length
			start = p.at
		case c < ' ':
			return "", p.fail("%q must be escaped in a string, or a closing quote is missing", c)
		case c < utf8.RuneSelf:
			p.at++
		default:
			_, size := utf8.DecodeRuneInString(p.src[p.at:])
			if size == 1 {
				return "", p.fail("the byte 0x%X is not UTF-8", c)
			}
			p.at += size
		}
	}
	return "", p.expected("a closing quote")
}

// unescape reads the escape that starts s. Its length is 0 if there is none.
func unescape(s string) (r rune, length int) {
	if len(s) > 1 {
		if i := strings.IndexByte(`"\/bfnrt`, s[1]); i >= 0 {
			return rune("\"\\/\b\f\n\r\t"[i]), 2
		}
	}
	r, ok := codeUnit(s)
	if !ok {
		return 0, 0
	}
	if low, ok := codeUnit(s[6:]); ok && utf16.DecodeRune(r, low) != utf8.RuneError {
		return utf16.DecodeRune(r, low), 12
	}
	return r, 6
}

func codeUnit(s string) (rune, bool) {
	if len(s) < 6 || s[:2] != `\u` {
		return 0, false
	}
	n, err := strconv.ParseUint(s[2:6], 16, 16)
	return rune(n), err == nil
}

// IsNumber reports whether JSON spells a number as s.
func IsNumber(s string) bool { return s != "" && numberLength(s) == len(s) }

// numberLength returns the length of the longest number that starts s.
func numberLength(s string) int {
	has := func(at int, set string) bool { return at < len(s) && strings.IndexByte(set, s[at]) >= 0 }
	// digits returns the end of the digits that start at an offset, or otherwise if none do.
	digits := func(at, otherwise int) int {
		for ; at < len(s) && s[at] >= '0' && s[at] <= '9'; at++ {
			otherwise = at + 1
		}
		return otherwise
	}
	end := 0
	if has(0, "-") {
		end++
	}
	if has(end, "0") {
		end++
	} else if end = digits(end, 0); end == 0 {
		return 0
	}
	if has(end, ".") {
		end = digits(end+1, end)
	}
	switch {
	case !has(end, "eE"):
		return end
	case has(end+1, "+-"):
		return digits(end+2, end)
	}
	return digits(end+1, end)
}
