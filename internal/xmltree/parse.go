package xmltree

import (
	"fmt"
	"math"
	"strings"
	"unicode"
	"unicode/utf8"
)

// MaxDepth is how deeply the reader lets elements nest.
const MaxDepth = 256

// maxNamespaceLen bounds the cost of comparing names, since one declaration serves any number of them.
const maxNamespaceLen = 4096

// Options adjust the reader. The zero value is strict, and right for messages.
type Options struct {
	// Arena supplies the nodes. If nil, they are left to the garbage collector.
	Arena *Arena
	// Charset, as from a Content-Type header, overrides the XML declaration. See Decode.
	Charset string
	// Positions records the Line and Column of every node.
	Positions bool
	// AllowDoctype accepts a DOCTYPE with internal entities and attribute defaults. Nothing external is ever read.
	AllowDoctype bool
	// Lenient reads a file as people save it: Unicode spaces inside tags and around the root are white space,
	// and white space may come before the XML declaration.
	Lenient bool
	// FallbackPrefixes binds prefixes that the document uses without declaring them.
	// The key "" is the default namespace where none is declared.
	FallbackPrefixes map[string]string
	// OnFallback, if set, is told of each name that took its prefix from FallbackPrefixes.
	OnFallback func(prefix, uri string, line, column int)
}

// SyntaxError says where and why input is not well-formed. Line and Column count from 1, Column in characters.
type SyntaxError struct {
	Line, Column int
	Message      string
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Message)
}

// errorAt returns an error placed just after the text before.
func errorAt(before, message string) *SyntaxError {
	var c cursor
	before = normalizeNewlines(before)
	line, column := c.seek(before, len(before))
	return &SyntaxError{Line: line, Column: column, Message: message}
}

// Parse reads a document and returns its Document node; FirstElement of that is the root.
// The tree does not refer to data. Errors are *SyntaxError.
func Parse(data []byte, opts Options) (*Node, error) {
	text, err := Decode(data, opts.Charset)
	if err != nil {
		return nil, err
	}
	return read(string(text), opts, false)
}

// ParseString is Parse for text that is already UTF-8, whatever its XML declaration says.
func ParseString(text string, opts Options) (*Node, error) { return parseText(text, opts, false) }

// ParseFragment reads any mix of elements and text, in UTF-8, and returns a Document node that holds it.
func ParseFragment(text string, opts Options) (*Node, error) { return parseText(text, opts, true) }

func parseText(text string, opts Options, fragment bool) (*Node, error) {
	if !utf8.ValidString(text) {
		return nil, checkUTF8([]byte(text))
	}
	return read(strings.TrimPrefix(text, "\uFEFF"), opts, fragment)
}

func normalizeNewlines(s string) string {
	if strings.IndexByte(s, '\r') < 0 {
		return s
	}
	return strings.ReplaceAll(strings.ReplaceAll(s, "\r\n", "\n"), "\r", "\n")
}

// reader holds the state of one parse. Its methods report errors through fail.
type reader struct {
	Options
	source string // The whole document.
	s      string // What is being read: source, or the text of an entity.
	i      int
	cursor cursor

	parent *Node
	depth  int
	scope  scope
	open   [MaxDepth]openTag

	text   *Node  // The text node that further text would join.
	joined []byte // Its value, once it has more than one piece.

	dtd *doctype
}

type openTag struct {
	offset, nameLen, scopeSize int32
}

func read(text string, opts Options, fragment bool) (doc *Node, err error) {
	if len(text) >= math.MaxInt32 {
		return nil, errorAt("", "the document is 2 GiB or larger")
	}
	text = normalizeNewlines(text)
	r := reader{Options: opts, source: text, s: text}
	if r.Arena == nil {
		r.Arena = new(Arena)
		r.Arena.expect(2*strings.Count(text, "<") + 2)
	}
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case *SyntaxError:
			doc, err = nil, cause
		default:
			panic(cause)
		}
	}()
	r.parent = r.Arena.New(Document)
	r.declaration()
	if fragment {
		r.content(false)
		r.endText()
	} else {
		r.document()
	}
	return r.parent, nil
}

// fail abandons the parse; read turns the panic into its error.
func (r *reader) fail(offset int, format string, args ...any) {
	line, column := r.position(offset)
	panic(&SyntaxError{Line: line, Column: column, Message: fmt.Sprintf(format, args...)})
}

// expected fails at the current place, and says what stands there.
func (r *reader) expected(what string) {
	if r.i >= len(r.s) {
		r.fail(len(r.s), "expected %s, but the input ends", what)
	}
	found, _ := utf8.DecodeRuneInString(r.s[r.i:])
	if found >= utf8.RuneSelf {
		r.fail(r.i, "expected %s, found %#U", what, found)
	}
	r.fail(r.i, "expected %s, found %q", what, found)
}

// position places an offset. What an entity holds is placed at the reference to it.
func (r *reader) position(offset int) (line, column int) {
	if r.inEntity() {
		offset = r.dtd.referenceAt
	}
	return r.cursor.seek(r.source, offset)
}

// cursor turns offsets into positions, in linear time overall while they grow.
type cursor struct{ offset, lines, columns int }

func (c *cursor) seek(s string, offset int) (line, column int) {
	if offset < c.offset {
		*c = cursor{}
	}
	passed := s[c.offset:offset]
	if last := strings.LastIndexByte(passed, '\n'); last >= 0 {
		c.lines, c.columns = c.lines+strings.Count(passed, "\n"), 0
		passed = passed[last+1:]
	}
	c.offset, c.columns = offset, c.columns+utf8.RuneCountInString(passed)
	return c.lines + 1, c.columns + 1
}

func (r *reader) node(kind Kind, offset int) *Node {
	n := r.Arena.New(kind)
	if r.Positions || r.OnFallback != nil {
		r.place(n, offset)
	}
	return n
}

func (r *reader) place(n *Node, offset int) {
	line, column := r.position(offset)
	n.line, n.column = int32(line), int32(column)
}

func (r *reader) at(prefix string) bool { return strings.HasPrefix(r.s[r.i:], prefix) }

func (r *reader) accept(prefix string) bool {
	if !r.at(prefix) {
		return false
	}
	r.i += len(prefix)
	return true
}

func (r *reader) require(token string) {
	if !r.accept(token) {
		r.expected("'" + token + "'")
	}
}

// space skips white space in markup, and reports whether there was any.
func (r *reader) space() bool {
	start := r.i
	for r.i < len(r.s) {
		c := r.s[r.i]
		if byteClass[c]&classSpace != 0 {
			r.i++
			continue
		}
		if c < utf8.RuneSelf || !r.Lenient {
			break
		}
		ch, size := utf8.DecodeRuneInString(r.s[r.i:])
		if !isPastedSpace(ch) {
			break
		}
		r.i += size
	}
	return r.i > start
}

// isPastedSpace reports whether r is one of the blanks that come with text copied from pages and documents.
func isPastedSpace(r rune) bool {
	return unicode.IsSpace(r) || r == '\uFEFF' || r == '\u200B' || r == '\u2060'
}

func (r *reader) requireSpace() {
	if !r.space() {
		r.expected("white space")
	}
}

// declaration reads the XML declaration, if there is one.
func (r *reader) declaration() {
	if r.Lenient {
		r.space()
	}
	if !r.accept("<?xml") || !r.space() {
		r.i = 0
		return
	}
	r.require("version")
	start := r.i
	if minor, ok := strings.CutPrefix(r.pseudoAttribute(), "1."); !ok || minor == "" || strings.Trim(minor, "0123456789") != "" {
		r.fail(start, "the XML version must be 1.0")
	}
	spaced := r.space()
	if spaced && r.accept("encoding") {
		start = r.i
		if name := r.pseudoAttribute(); !IsNCName(name) {
			r.fail(start, "%q is not the name of an encoding", Clip(name))
		}
		spaced = r.space()
	}
	if spaced && r.accept("standalone") {
		start = r.i
		if value := r.pseudoAttribute(); value != "yes" && value != "no" {
			r.fail(start, "standalone must be yes or no")
		}
		r.space()
	}
	r.require("?>")
}

func (r *reader) pseudoAttribute() string {
	r.space()
	r.require("=")
	r.space()
	return r.literal()
}

// literal reads quoted text as it stands.
func (r *reader) literal() string {
	start := r.i
	if !r.accept(`"`) && !r.accept("'") {
		r.expected("a quote")
	}
	return r.until(r.s[start:r.i], start, "quoted value")
}

// until returns the text before the next end, and moves past that.
func (r *reader) until(end string, start int, what string) string {
	text, _, found := strings.Cut(r.s[r.i:], end)
	if !found {
		r.fail(start, "this %s is never closed by %s", what, end)
	}
	for i := range len(text) {
		if byteClass[text[i]]&classTextStop != 0 {
			r.checkChar(r.i + i)
		}
	}
	r.i += len(text) + len(end)
	return text
}

func (r *reader) checkChar(offset int) {
	if ch, _ := utf8.DecodeRuneInString(r.s[offset:]); !IsChar(ch) {
		r.fail(offset, "the character %U is not allowed in XML", ch)
	}
}

func (r *reader) document() {
	r.misc()
	if r.at("<!DOCTYPE") {
		r.doctype()
		r.misc()
	}
	if r.i == len(r.s) {
		r.fail(r.i, "the document has no root element")
	}
	if !r.at("<") {
		r.expected("'<' to start the root element")
	}
	r.startTag()
	if r.depth > 0 {
		r.content(true)
	}
	r.misc()
	switch {
	case r.at("</"):
		r.fail(r.i, "this end tag has no start tag")
	case r.at("<"):
		r.fail(r.i, "a document has one root element, and <%s> has already ended", Clip(r.parent.FirstElement().Name()))
	case r.i < len(r.s):
		r.fail(r.i, "text is not allowed after the root element")
	}
}

// misc reads what may surround the root.
func (r *reader) misc() {
	for {
		r.space()
		switch {
		case r.at("<!--"):
			r.parent.push(r.comment())
		case r.at("<?"):
			r.parent.push(r.instruction())
		default:
			return
		}
	}
}

// Clip shortens a name or value from a document, for quoting in an error.
func Clip(s string) string {
	const most = 100
	if len(s) <= most {
		return s
	}
	return strings.ToValidUTF8(s[:most], "") + "..."
}
