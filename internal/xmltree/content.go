package xmltree

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// content reads to the end of the root element if toRootEnd, else to the end of the fragment or entity.
func (r *reader) content(toRootEnd bool) {
	floor := r.depth
	if toRootEnd {
		floor = 0
	}
	plain := r.dtd == nil && !r.Positions && r.FallbackPrefixes == nil
	for r.i < len(r.s) {
		if plain && r.text == nil {
			if r.plainContent(floor); r.i == len(r.s) {
				break
			}
		}
		if r.s[r.i] != '<' {
			r.characters()
			continue
		}
		var next byte
		if r.i+1 < len(r.s) {
			next = r.s[r.i+1]
		}
		if next == '!' && r.at("<![CDATA[") {
			r.cdata()
			continue
		}
		r.endText()
		switch next {
		case '/':
			if r.depth == floor {
				r.fail(r.i, "this end tag has no start tag")
			}
			r.endTag()
			if toRootEnd && r.depth == 0 {
				return
			}
		case '!':
			r.parent.push(r.comment())
		case '?':
			r.parent.push(r.instruction())
		default:
			r.startTag()
		}
	}
	if r.depth > floor {
		r.fail(int(r.open[r.depth-1].offset), "<%s> is never closed", Clip(r.parent.Name()))
	}
}

// characters reads a run of text, or one reference.
func (r *reader) characters() {
	s, start := r.s, r.i
	if s[start] == '&' {
		if text, entity := r.reference(); entity == nil {
			r.addText(text, start)
		} else {
			r.expand(entity, start, func() { r.content(false) })
		}
		return
	}
	i := start
	for ; i < len(s); i++ {
		c := s[i]
		if byteClass[c]&classTextStop == 0 {
			continue
		}
		if c == '<' || c == '&' {
			break
		}
		if strings.HasPrefix(s[i:], "]]>") {
			r.fail(i, "]]> is not allowed in text; write ]]&gt;")
		}
		r.checkChar(i)
	}
	r.i = i
	r.addText(s[start:i], start)
}

func (r *reader) cdata() {
	start := r.i
	r.i += len("<![CDATA[")
	if text := r.until("]]>", start, "CDATA section"); text != "" {
		r.addText(text, start)
		r.text.CDATA = true
	}
}

func (r *reader) addText(text string, offset int) {
	if r.text == nil {
		r.text = r.node(Text, offset)
		r.text.Value = text
		r.parent.push(r.text)
		return
	}
	if len(r.joined) == 0 {
		r.joined = append(r.joined, r.text.Value...)
	}
	r.joined = append(r.joined, text...)
}

func (r *reader) endText() {
	if len(r.joined) > 0 {
		r.text.Value, r.joined = string(r.joined), r.joined[:0]
	}
	r.text = nil
}

// reference reads from & to ; and returns either the character or the declared entity that it names.
func (r *reader) reference() (string, *entity) {
	start := r.i
	if r.at("&#") {
		return r.characterReference(), nil
	}
	name := r.entityName()
	switch name {
	case "lt":
		return "<", nil
	case "gt":
		return ">", nil
	case "amp":
		return "&", nil
	case "quot":
		return `"`, nil
	case "apos":
		return "'", nil
	}
	if r.dtd == nil || r.dtd.entities[name] == nil {
		r.fail(start, "the entity &%s; is not defined", Clip(name))
	}
	return "", r.dtd.entities[name]
}

func (r *reader) entityName() string {
	start := r.i
	r.i += 1 + NCNameLen(r.s[start+1:])
	if r.i == start+1 || !r.accept(";") {
		r.fail(start, "& must be written as &amp; unless it starts a reference")
	}
	return r.s[start+1 : r.i-1]
}

func (r *reader) characterReference() string {
	start, base := r.i, 10
	r.i += len("&#")
	if r.accept("x") {
		base = 16
	}
	digits, _, closed := strings.Cut(r.s[r.i:], ";")
	code, err := strconv.ParseUint(digits, base, 31)
	if !closed || err != nil {
		r.fail(start, "a character reference looks like &#160; or &#xA0;")
	}
	if !IsChar(rune(code)) {
		r.fail(start, "the character %U is not allowed in XML", code)
	}
	r.i += len(digits) + 1
	return string(rune(code))
}

func (r *reader) comment() *Node {
	start := r.i
	if r.at("<!DOCTYPE") {
		r.fail(start, "a DOCTYPE is not allowed here")
	}
	if !r.accept("<!--") {
		r.fail(start, "<! must start a comment or a CDATA section")
	}
	n := r.node(Comment, start)
	n.Value = r.until("--", start, "comment")
	if !r.accept(">") {
		r.fail(r.i-2, "-- is not allowed inside a comment")
	}
	return n
}

func (r *reader) instruction() *Node {
	start := r.i
	n := r.node(ProcInst, start)
	r.i += len("<?")
	n.Local = r.ncName()
	if strings.EqualFold(n.Local, "xml") {
		r.fail(start, "an XML declaration is allowed only at the very start, as <?xml version=\"1.0\"?>")
	}
	if !r.accept("?>") {
		r.requireSpace()
		n.Value = r.until("?>", start, "processing instruction")
	}
	return n
}

func (r *reader) ncName() string {
	s, start := r.s, r.i
	i := start
	for i < len(s) && byteClass[s[i]]&className != 0 {
		i++
	}
	if i < len(s) && s[i] >= utf8.RuneSelf {
		i = r.unicodeNameEnd(start)
	} else if i > start && byteClass[s[start]]&classNameStart == 0 {
		i = start
	}
	if i == start {
		r.expected("a name")
	}
	r.i = i
	return s[start:i]
}

func (r *reader) unicodeNameEnd(start int) int {
	name := r.s[start : start+NCNameLen(r.s[start:])]
	if r.Lenient {
		if i := strings.IndexFunc(name, isPastedSpace); i >= 0 {
			return start + i
		}
	}
	return start + len(name)
}

func (r *reader) qName() (prefix, local string) {
	local = r.ncName()
	if r.i < len(r.s) && r.s[r.i] == ':' {
		r.i++
		return local, r.ncName()
	}
	return "", local
}
