package xmltree

import "strings"

func (r *reader) startTag() {
	start := r.i
	if r.depth == MaxDepth {
		r.fail(start, "elements are nested more than %d deep", MaxDepth)
	}
	e := r.node(Element, start)
	r.i++
	e.Prefix, e.Local = r.qName()
	tag := openTag{int32(start), int32(r.i - start - 1), int32(len(r.scope.entries))}
	if r.dtd != nil || r.i == len(r.s) || r.s[r.i] != '>' {
		r.attributes(e, start)
	}
	r.resolve(e, start)
	r.parent.push(e)
	if r.s[r.i] == '/' {
		r.i++
		r.require(">")
		r.scope.truncate(int(tag.scopeSize))
		return
	}
	r.i++
	r.open[r.depth] = tag
	r.parent = e
	r.depth++
}

func (r *reader) endTag() {
	start, tag := r.i, r.open[r.depth-1]
	name := r.s[tag.offset+1:][:tag.nameLen]
	end := start + len("</") + len(name)
	if end < len(r.s) && r.s[end] == '>' && r.s[start+2:end] == name {
		r.i = end + 1
	} else {
		r.i += len("</")
		r.qName()
		if found := r.s[start+2 : r.i]; found != name {
			line, _ := r.position(int(tag.offset))
			r.fail(start, "</%s> does not close <%s>, which starts on line %d", Clip(found), Clip(name), line)
		}
		r.space()
		r.require(">")
	}
	r.scope.truncate(int(tag.scopeSize))
	r.parent = r.parent.Parent
	r.depth--
}

// attributeList is the element being read, and the ends of its two lists.
type attributeList struct {
	element          *Node
	lastAttr, lastNS *Node
	outerScope       int
}

// attributes reads up to the > or / that ends a start tag.
func (r *reader) attributes(e *Node, tagStart int) {
	list := attributeList{element: e, outerScope: len(r.scope.entries)}
	for {
		spaced := r.space()
		if r.at(">") || r.at("/") {
			break
		}
		if !spaced || r.i == len(r.s) || r.at("<") {
			r.expected("an attribute after a space, or the end of the tag <" + Clip(e.Name()) + ">")
		}
		start := r.i
		a := r.node(Attribute, start)
		a.Prefix, a.Local = r.qName()
		r.space()
		if !r.accept("=") {
			r.expected("'=' after the attribute " + Clip(a.Name()))
		}
		r.space()
		a.Value = r.attributeValue()
		r.addAttribute(&list, a, start)
	}
	if r.dtd != nil {
		r.applyAttributeRules(&list, tagStart)
	}
	for a := e.FirstAttr; a != nil; a = a.Next {
		if a.Prefix != "" {
			r.resolve(a, tagStart)
		}
	}
	if a := repeatedAttribute(list); a != nil {
		r.failAtNode(a, tagStart, "the attribute "+Clip(a.Name())+" is given twice")
	}
}

func (r *reader) addAttribute(list *attributeList, a *Node, offset int) {
	switch {
	case a.Prefix == "xmlns":
		a.Prefix = ""
	case a.Prefix == "" && a.Local == "xmlns":
		a.Local = ""
	default:
		list.element.AppendAttr(list.lastAttr, a)
		list.lastAttr = a
		return
	}
	prefix, uri := a.Local, a.Value
	switch {
	case prefix == "xmlns" || uri == XMLNSNamespace || (prefix == "xml") != (uri == XMLNamespace):
		r.fail(offset, "the prefixes xml and xmlns, and their namespaces, cannot be rebound")
	case prefix != "" && uri == "":
		r.fail(offset, "the prefix %s cannot be bound to an empty namespace", Clip(prefix))
	case len(uri) > maxNamespaceLen:
		r.fail(offset, "a namespace name is longer than %d bytes", maxNamespaceLen)
	case r.scope.find(prefix) >= list.outerScope:
		r.fail(offset, "the attribute %s is given twice", strings.TrimSuffix("xmlns:"+Clip(prefix), ":"))
	}
	a.Kind = Namespace
	list.element.AppendAttr(list.lastNS, a)
	list.lastNS = a
	r.scope.bind(prefix, uri)
}

func repeatedAttribute(list attributeList) *Node {
	const fewAttributes = 16
	first := list.element.FirstAttr
	if first == nil || list.lastAttr.rank < fewAttributes {
		for a := first; a != nil; a = a.Next {
			if list.element.AttrNode(a.Space, a.Local) != a {
				return a
			}
		}
		return nil
	}
	seen := make(map[[2]string]bool, list.lastAttr.rank)
	for a := first; a != nil; a = a.Next {
		name := [2]string{a.Space, a.Local}
		if seen[name] {
			return a
		}
		seen[name] = true
	}
	return nil
}

// failAtNode fails at n if its position is known, else at its tag.
func (r *reader) failAtNode(n *Node, tagStart int, message string) {
	if n.line == 0 {
		r.place(n, tagStart)
	}
	panic(&SyntaxError{Line: n.Line(), Column: n.Column(), Message: message})
}

// resolve sets the namespace of an element or a prefixed attribute.
func (r *reader) resolve(n *Node, tagStart int) {
	if i := r.scope.find(n.Prefix); i >= 0 {
		n.Space = r.scope.entries[i].URI
		return
	}
	if n.Prefix == "xml" {
		n.Space = XMLNamespace
		return
	}
	n.Space = r.FallbackPrefixes[n.Prefix]
	switch {
	case n.Prefix == "":
	case n.Space == "":
		r.failAtNode(n, tagStart, "the prefix "+Clip(n.Prefix)+" of "+Clip(n.Name())+" is not declared")
	case r.OnFallback != nil:
		r.OnFallback(n.Prefix, n.Space, n.Line(), n.Column())
	}
}

func (r *reader) attributeValue() string {
	s, start := r.s, r.i
	if start == len(s) || s[start] != '"' && s[start] != '\'' {
		r.expected("a quote to start the attribute value")
	}
	i := start + 1
	for i < len(s) && byteClass[s[i]]&classAttrStop == 0 {
		i++
	}
	if i < len(s) && s[i] == s[start] {
		r.i = i + 1
		return s[start+1 : i]
	}
	r.i = start + 1
	r.normalizeValue(int(s[start]))
	if !r.accept(s[start : start+1]) {
		r.fail(start, "this attribute value is never closed")
	}
	value := string(r.joined)
	r.joined = r.joined[:0]
	return value
}

// normalizeValue adds an attribute value to r.joined, up to quote or the end of the input.
func (r *reader) normalizeValue(quote int) {
	const noQuote = -1
	for r.i < len(r.s) && int(r.s[r.i]) != quote {
		start, c := r.i, r.s[r.i]
		switch {
		case c == '<':
			r.fail(start, "< must be written as &lt; in an attribute value; or is a closing quote missing?")
		case c == '&':
			text, entity := r.reference()
			r.joined = append(r.joined, text...)
			if entity != nil {
				r.expand(entity, start, func() { r.normalizeValue(noQuote) })
			}
			continue
		case byteClass[c]&classSpace != 0:
			c = ' '
		case byteClass[c]&classAttrStop != 0:
			r.checkChar(start)
		}
		r.joined = append(r.joined, c)
		r.i++
	}
}
