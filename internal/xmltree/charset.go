package xmltree

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Charset is a character encoding. The zero value is UTF-8.
type Charset struct {
	name  string
	codec encoding.Encoding
}

// LookupCharset finds a charset by its IANA name or a common alias, in any case. "" is UTF-8.
func LookupCharset(name string) (Charset, error) {
	if name == "" || strings.EqualFold(name, "utf-8") {
		return Charset{}, nil
	}
	label := strings.ToUpper(strings.Trim(name, " \t\"'"))
	switch strings.NewReplacer("-", "", "_", "").Replace(label) {
	case "UTF8":
		return Charset{}, nil
	case "UTF16", "UNICODE", "UCS2", "ISO10646UCS2":
		return Charset{"UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)}, nil
	case "UTF32", "UCS4", "ISO10646UCS4":
		return Charset{"UTF-32", utf32.UTF32(utf32.BigEndian, utf32.UseBOM)}, nil
	case "UTF32BE":
		return Charset{"UTF-32BE", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)}, nil
	case "UTF32LE":
		return Charset{"UTF-32LE", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)}, nil
	case "ISO88591", "LATIN1": // The HTML index would take these two for windows-1252.
		label = "ISO-8859-1"
	case "ASCII":
		label = "US-ASCII"
	}
	codec, err := ianaindex.IANA.Encoding(label)
	if err != nil || codec == nil {
		codec, err = htmlindex.Get(strings.Replace(label, "ISO8859_", "ISO-8859-", 1))
	}
	if err != nil || codec == encoding.Replacement {
		return Charset{}, fmt.Errorf("unknown charset %q", name)
	}
	if codec == unicode.UTF8 {
		return Charset{}, nil
	}
	if preferred, err := ianaindex.MIME.Name(codec); err == nil && preferred != "" {
		label = preferred
	}
	return Charset{label, codec}, nil
}

// Name is the name to put in a Content-Type header or an XML declaration.
func (c Charset) Name() string {
	if c.IsUTF8() {
		return "UTF-8"
	}
	return c.name
}

// IsUTF8 reports whether text needs no conversion.
func (c Charset) IsUTF8() bool { return c.codec == nil }

func (c Charset) isWide() bool {
	return strings.HasPrefix(c.name, "UTF-16") || strings.HasPrefix(c.name, "UTF-32")
}

// Has reports whether the charset can represent r.
func (c Charset) Has(r rune) bool {
	if r < utf8.RuneSelf || c.IsUTF8() || c.isWide() {
		return true
	}
	if table, ok := c.codec.(*charmap.Charmap); ok {
		_, ok = table.EncodeRune(r)
		return ok
	}
	_, err := c.codec.NewEncoder().String(string(r))
	return err == nil
}

// Encode converts UTF-8 text, and fails on a character that the charset lacks. For UTF-8 it returns text itself.
func (c Charset) Encode(text []byte) ([]byte, error) {
	if c.IsUTF8() {
		return text, nil
	}
	out, err := c.codec.NewEncoder().Bytes(text)
	if err == nil {
		return out, nil
	}
	for _, r := range string(text) {
		if !c.Has(r) {
			return nil, fmt.Errorf("the character %#U cannot be written in %s", r, c.name)
		}
	}
	return nil, fmt.Errorf("writing %s: %w", c.name, err)
}

// Decode converts a file or body, XML or not, to UTF-8 without a byte order mark. The encoding is the first of:
// a byte order mark, the zero bytes of UTF-16 or UTF-32, charset, the XML declaration, UTF-8.
// The result may share memory with data; to Parse it, set Options.Charset to "UTF-8". Errors are *SyntaxError.
func Decode(data []byte, charset string) ([]byte, error) {
	name, bom := sniff(data)
	data = data[bom:]
	sniffed := name != ""
	if !sniffed {
		name = charset
	}
	if name == "" {
		name = declaredCharset(data)
	}
	c, err := LookupCharset(name)
	if err != nil {
		return nil, &SyntaxError{Line: 1, Column: 1, Message: err.Error()}
	}
	// Programs often declare UTF-16, the form of their strings, and then save UTF-8.
	mislabelled := c.isWide() && !sniffed && (charset == "" || bytes.HasPrefix(data, []byte("<?xml")))
	if c.IsUTF8() && !sniffed && charset != "" && !utf8.Valid(data) && declaredCharset(data) != "" {
		return nil, &SyntaxError{Line: 1, Column: 1, Message: fmt.Sprintf(
			"the text declares the encoding %q, but came labelled as UTF-8, which it is not; correct the charset of its Content-Type", declaredCharset(data))}
	}
	if c.IsUTF8() || mislabelled {
		return data, checkUTF8(data)
	}
	text, err := c.codec.NewDecoder().Bytes(data)
	if err != nil {
		return nil, &SyntaxError{Line: 1, Column: 1, Message: fmt.Sprintf("the text is not valid %s: %v", c.name, err)}
	}
	// Decoders turn bad bytes into U+FFFD; one that was really there survives the way back.
	if i := bytes.Index(text, []byte("\uFFFD")); i >= 0 {
		if back, err := c.Encode(text); err != nil || !bytes.HasSuffix(back, data) {
			return nil, errorAt(string(text[:i]), "these bytes are not valid "+c.name)
		}
	}
	return text, nil
}

func checkUTF8(data []byte) error {
	if utf8.Valid(data) {
		return nil
	}
	i := 0
	for {
		r, size := utf8.DecodeRune(data[i:])
		if r == utf8.RuneError && size == 1 {
			return errorAt(string(data[:i]), fmt.Sprintf(
				"byte 0x%02X is not valid UTF-8; use UTF-8 or declare the real encoding, such as ISO-8859-1", data[i]))
		}
		i += size
	}
}

// sniff recognises a Unicode encoding by its first bytes, and returns the length of the byte order mark.
func sniff(data []byte) (name string, bom int) {
	head := string(data[:min(len(data), 4)])
	switch {
	case len(head) < 2:
		return "", 0
	case strings.HasPrefix(head, "\xEF\xBB\xBF"):
		return "UTF-8", 3
	case head == "\x00\x00\xFE\xFF":
		return "UTF-32BE", 4
	case head == "\xFF\xFE\x00\x00":
		return "UTF-32LE", 4
	case head[:2] == "\xFE\xFF":
		return "UTF-16BE", 2
	case head[:2] == "\xFF\xFE":
		return "UTF-16LE", 2
	case strings.HasPrefix(head, "\x00\x00\x00"):
		return "UTF-32BE", 0
	case head[1:] == "\x00\x00\x00":
		return "UTF-32LE", 0
	case head[0] == 0:
		return "UTF-16BE", 0
	case head[1] == 0:
		return "UTF-16LE", 0
	}
	return "", 0
}

// declaredCharset peeks at the XML declaration. The reader checks its syntax later.
func declaredCharset(data []byte) string {
	decl, ok := bytes.CutPrefix(bytes.TrimLeft(data, " \t\r\n"), []byte("<?xml"))
	if !ok || len(decl) == 0 || byteClass[decl[0]]&className != 0 {
		return ""
	}
	decl, _, _ = bytes.Cut(decl, []byte(">"))
	_, decl, _ = bytes.Cut(decl, []byte("encoding"))
	start := bytes.IndexAny(decl, `"'`)
	if start < 0 {
		return ""
	}
	name, _, _ := bytes.Cut(decl[start+1:], decl[start:start+1])
	if bytes.EqualFold(name, []byte("UTF-8")) {
		return ""
	}
	return string(name[:min(len(name), 64)])
}
