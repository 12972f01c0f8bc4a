package xmltree

import (
	"io"
	"strconv"
	"strings"
	"unicode/utf8"
)

// WriteOptions adjust the writer. The zero value writes UTF-8 without an XML declaration.
type WriteOptions struct {
	// Declaration starts the output with an XML declaration that names the charset.
	Declaration bool
	// Prolog is written as it is before the node, for a DOCTYPE or a declaration of the caller's own.
	Prolog string
	// Charset is the encoding. Characters that it lacks become character references.
	Charset Charset
	// Indent, if set, is written once per level before each child of an element that holds no text.
	Indent string
}

// Append appends n as UTF-8 XML to dst. Prefixes are kept, and whatever namespaces the output needs are declared,
// also when they were declared above n. A character that XML cannot hold becomes U+FFFD.
// An attribute or declaration on its own is written as its value.
func (n *Node) Append(dst []byte) []byte {
	w := writer{out: dst}
	w.top(n)
	return w.out
}

// String returns what Append writes.
func (n *Node) String() string { return string(n.Append(nil)) }

// AppendWith is Append with options. It fails only if a name, comment or instruction does not fit the charset.
func (n *Node) AppendWith(dst []byte, opts WriteOptions) ([]byte, error) {
	w := writer{out: dst, WriteOptions: opts}
	if opts.Declaration {
		w.write(`<?xml version="1.0" encoding="`, opts.Charset.Name(), `"?>`)
		w.newline(0)
	}
	w.write(opts.Prolog)
	w.top(n)
	if opts.Charset.IsUTF8() {
		return w.out, nil
	}
	encoded, err := opts.Charset.Encode(w.out[len(dst):])
	return append(dst, encoded...), err
}

// Write writes what AppendWith appends.
func (n *Node) Write(to io.Writer, opts WriteOptions) error {
	data, err := n.AppendWith(nil, opts)
	if err == nil {
		_, err = to.Write(data)
	}
	return err
}

// AppendEscaped appends s so that it reads back unchanged both as text and in an attribute value in either kind of quotes.
func AppendEscaped(dst []byte, s string) []byte {
	if skipUntil(s, 0, classEscape) == len(s) && strings.IndexByte(s, '\'') < 0 {
		return append(dst, s...)
	}
	w := writer{out: dst}
	for {
		before, after, found := strings.Cut(s, "'")
		w.escape(before, true)
		if !found {
			return w.out
		}
		w.write("&apos;")
		s = after
	}
}

type writer struct {
	WriteOptions
	out       []byte
	scope     scope
	generated int // How many prefixes were invented.
}

func (w *writer) write(parts ...string) {
	for _, s := range parts {
		w.out = append(w.out, s...)
	}
}

func (w *writer) newline(depth int) {
	if w.Indent == "" {
		return
	}
	w.write("\n")
	const deepest = 30 // Keeps the output linear in the size of the tree.
	for range min(depth, deepest) {
		w.write(w.Indent)
	}
}

func (w *writer) top(n *Node) {
	switch n.Kind {
	case Element:
		w.element(n, 0, n.inheritedInUse())
	case Document:
		for c := n.FirstChild; c != nil; c = c.Next {
			if c.Prev != nil && c.Prev.Kind != Text && c.Kind != Text {
				w.newline(0)
			}
			w.node(c, 0)
		}
	default:
		w.node(n, 0)
	}
}

func (w *writer) node(n *Node, depth int) {
	switch {
	case n.Kind == Element:
		w.element(n, depth, nil)
	case n.Kind == Comment:
		text := legal(n.Value)
		for strings.Contains(text, "--") {
			text = strings.ReplaceAll(text, "--", "- -")
		}
		if strings.HasSuffix(text, "-") {
			text += " "
		}
		w.write("<!--", text, "-->")
	case n.Kind == ProcInst && n.Value == "":
		w.write("<?", n.Local, "?>")
	case n.Kind == ProcInst:
		w.write("<?", n.Local, " ", strings.ReplaceAll(legal(n.Value), "?>", "? >"), "?>")
	case n.Raw:
		w.write(n.Value)
	case n.CDATA:
		w.cdata(legal(n.Value))
	default:
		w.escape(n.Value, false)
	}
}

func (w *writer) name(prefix, local string) {
	if prefix != "" {
		w.out = append(append(w.out, prefix...), ':')
	}
	w.out = append(w.out, local...)
}

func (w *writer) element(e *Node, depth int, inherited []Binding) {
	outer, prefix := len(w.scope.entries), e.Prefix
	if e.Space == "" {
		prefix = ""
	}
	w.out = append(w.out, '<')
	w.name(prefix, e.Local)
	for d := e.FirstNS; d != nil; d = d.Next {
		if d.Local != prefix || d.Value == e.Space {
			w.declare(d.Local, d.Value)
		}
	}
	w.declare(prefix, e.Space)
	for _, b := range inherited {
		if b.Prefix != prefix {
			w.declare(b.Prefix, b.URI)
		}
	}
	for a := e.FirstAttr; a != nil; a = a.Next {
		attrPrefix := w.attributePrefix(a)
		w.out = append(w.out, ' ')
		w.name(attrPrefix, a.Local)
		w.value(a.Value)
	}
	if e.FirstChild == nil {
		w.out = append(w.out, "/>"...)
	} else {
		w.out = append(w.out, '>')
		w.children(e, depth)
		w.out = append(w.out, "</"...)
		w.name(prefix, e.Local)
		w.out = append(w.out, '>')
	}
	w.scope.truncate(outer)
}

func (w *writer) children(e *Node, depth int) {
	indent := w.Indent
	for c := e.FirstChild; c != nil && w.Indent != ""; c = c.Next {
		if c.Kind == Text {
			w.Indent = ""
		}
	}
	for c := e.FirstChild; c != nil; c = c.Next {
		w.newline(depth + 1)
		w.node(c, depth+1)
	}
	w.newline(depth)
	w.Indent = indent
}

// declare writes a declaration unless it is already in force or XML forbids it.
func (w *writer) declare(prefix, uri string) {
	if w.scope.lookup(prefix) == uri || prefix == "xml" || prefix != "" && uri == "" {
		return
	}
	w.scope.bind(prefix, uri)
	w.write(" xmlns")
	if prefix != "" {
		w.write(":", prefix)
	}
	w.value(uri)
}

// attributePrefix returns a prefix that is bound to the namespace of a: its own, unless that stands for another here.
func (w *writer) attributePrefix(a *Node) string {
	switch {
	case a.Space == "":
		return ""
	case a.Space == XMLNamespace:
		return "xml"
	case a.Prefix != "" && w.scope.lookup(a.Prefix) == a.Space:
		return a.Prefix
	}
	prefix := a.Prefix
	for prefix == "" || prefix == "xml" || prefix == "xmlns" || w.scope.find(prefix) >= 0 {
		w.generated++
		prefix = "ns" + strconv.Itoa(w.generated)
	}
	w.declare(prefix, a.Space)
	return prefix
}

func (w *writer) value(s string) {
	w.out = append(w.out, `="`...)
	w.escape(s, true)
	w.out = append(w.out, '"')
}

func (w *writer) escape(s string, inAttribute bool) {
	done := 0
	for i := 0; i < len(s); {
		if byteClass[s[i]]&classEscape == 0 {
			i++
			continue
		}
		r, size := utf8.DecodeRuneInString(s[i:])
		if escaped := w.escapeRune(r, inAttribute); escaped != "" {
			w.out = append(append(w.out, s[done:i]...), escaped...)
			done = i + size
		}
		i += size
	}
	w.out = append(w.out, s[done:]...)
}

// escapeRune returns what to write in place of r, or "" if r can stand.
func (w *writer) escapeRune(r rune, inAttribute bool) string {
	switch r {
	case '<':
		return "&lt;"
	case '>':
		return "&gt;"
	case '&':
		return "&amp;"
	case '\r':
		return "&#13;"
	case '"', '\n', '\t':
		if !inAttribute {
			return ""
		}
		if r == '"' {
			return "&quot;"
		}
		return reference(r)
	}
	if !IsChar(r) {
		r = utf8.RuneError
	}
	if !w.Charset.Has(r) {
		return reference(r)
	}
	if r == utf8.RuneError {
		return "\uFFFD"
	}
	return ""
}

func reference(r rune) string { return "&#" + strconv.Itoa(int(r)) + ";" }

// cdata writes text as CDATA, leaving the section for whatever it cannot hold.
func (w *writer) cdata(text string) {
	for text != "" {
		end := strings.IndexFunc(text, func(r rune) bool { return r == '\r' || !w.Charset.Has(r) })
		if end < 0 {
			end = len(text)
		}
		if end > 0 {
			w.write("<![CDATA[", strings.ReplaceAll(text[:end], "]]>", "]]]]><![CDATA[>"), "]]>")
		}
		_, size := utf8.DecodeRuneInString(text[end:])
		w.escape(text[end:end+size], false)
		text = text[end+size:]
	}
}

// legal replaces what XML cannot hold, for places that have no escapes.
func legal(s string) string {
	return strings.Map(func(r rune) rune {
		if !IsChar(r) {
			return utf8.RuneError
		}
		return r
	}, s)
}
