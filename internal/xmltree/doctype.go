package xmltree

import "strings"

// Bounds on what a DOCTYPE may add to a document.
const (
	maxExpansion   = 1 << 20 // Bytes.
	maxEntityDepth = 16
)

type doctype struct {
	entities   map[string]*entity
	attributes map[string][]attributeRule // By element name.

	expanded    int
	depth       int
	referenceAt int // The offset in the source of the outermost reference being expanded.
}

type entity struct {
	name, text string
	external   bool
}

type attributeRule struct {
	prefix, local string
	kind          string
	fallback      string
	hasFallback   bool
}

func (r *reader) inEntity() bool { return r.dtd != nil && r.dtd.depth > 0 }

func (r *reader) charge(size, offset int) {
	if r.dtd.expanded += size + 1; r.dtd.expanded > maxExpansion {
		r.fail(offset, "the DOCTYPE expands to more than %d bytes", maxExpansion)
	}
}

// expand runs read with the text of an entity as the input.
func (r *reader) expand(e *entity, offset int, read func()) {
	if e.external {
		r.fail(offset, "&%s; is an external entity, and those are never read", Clip(e.name))
	}
	if r.dtd.depth == maxEntityDepth {
		r.fail(offset, "&%s; refers to itself, or entities are nested more than %d deep", Clip(e.name), maxEntityDepth)
	}
	r.charge(len(e.text), offset)
	if r.dtd.depth == 0 {
		r.dtd.referenceAt = offset
	}
	s, i := r.s, r.i
	r.s, r.i = e.text, 0
	r.dtd.depth++
	read()
	r.dtd.depth--
	r.s, r.i = s, i
}

func (r *reader) doctype() {
	if !r.AllowDoctype {
		r.fail(r.i, "a DOCTYPE (DTD) is not allowed")
	}
	r.dtd = &doctype{entities: map[string]*entity{}, attributes: map[string][]attributeRule{}}
	r.require("<!DOCTYPE")
	r.requireSpace()
	r.qName()
	r.space()
	r.externalID()
	r.space()
	if r.accept("[") {
		for r.space(); !r.accept("]"); r.space() {
			r.markupDeclaration()
		}
		r.space()
	}
	r.require(">")
}

func (r *reader) externalID() bool {
	if r.accept("PUBLIC") {
		r.requireSpace()
		r.literal()
	} else if !r.accept("SYSTEM") {
		return false
	}
	r.requireSpace()
	r.literal()
	return true
}

func (r *reader) markupDeclaration() {
	switch {
	case r.at("<!--"):
		r.comment()
	case r.at("<?"):
		r.instruction()
	case r.accept("<!ENTITY"):
		r.entityDeclaration()
	case r.accept("<!ATTLIST"):
		r.attributeDeclarations()
	case r.accept("<!ELEMENT"), r.accept("<!NOTATION"): // These matter only to validation.
		r.requireSpace()
		r.qName()
		r.skipDeclaration()
	case r.at("%"):
		r.fail(r.i, "references to parameter entities are not supported")
	default:
		r.expected("a declaration or ']'")
	}
}

func (r *reader) skipDeclaration() {
	for !r.accept(">") {
		switch {
		case r.i == len(r.s) || r.at("<"):
			r.expected("'>'")
		case r.at(`"`) || r.at("'"):
			r.literal()
		default:
			r.i++
		}
	}
}

func (r *reader) entityDeclaration() {
	r.requireSpace()
	parameter := r.accept("%")
	r.space()
	e := &entity{name: r.ncName()}
	r.requireSpace()
	if e.external = r.externalID(); e.external {
		r.skipDeclaration()
	} else {
		e.text = r.entityValue()
		r.space()
		r.require(">")
	}
	if !parameter && r.dtd.entities[e.name] == nil {
		r.dtd.entities[e.name] = e
	}
}

// entityValue expands character references now, and leaves entity references for the place of use.
func (r *reader) entityValue() string {
	start := r.i
	r.literal()
	end := r.i - 1
	var text strings.Builder
	for r.i = start + 1; r.i < end; {
		from := r.i
		switch {
		case r.at("&#"):
			text.WriteString(r.characterReference())
			continue
		case r.at("&"):
			r.entityName()
		case r.at("%"):
			r.fail(r.i, "references to parameter entities are not supported")
		default:
			r.i++
		}
		text.WriteString(r.s[from:r.i])
	}
	r.i = end + 1
	return text.String()
}

func (r *reader) attributeDeclarations() {
	r.requireSpace()
	start := r.i
	r.qName()
	element := r.s[start:r.i]
	for r.space(); !r.accept(">"); r.space() {
		var rule attributeRule
		rule.prefix, rule.local = r.qName()
		r.requireSpace()
		if !r.at("(") {
			rule.kind = r.ncName()
			r.requireSpace()
		}
		if r.accept("(") {
			r.until(")", r.i-1, "list of values")
			r.requireSpace()
		}
		if !r.accept("#REQUIRED") && !r.accept("#IMPLIED") {
			r.accept("#FIXED")
			r.space()
			rule.fallback, rule.hasFallback = r.attributeValue(), true
		}
		r.dtd.attributes[element] = append(r.dtd.attributes[element], rule)
	}
}

// applyAttributeRules adds declared defaults and normalises the attributes that are not CDATA.
func (r *reader) applyAttributeRules(list *attributeList, tagStart int) {
	for _, rule := range r.dtd.attributes[list.element.Name()] {
		r.charge(len(rule.fallback)+length(list.element.FirstAttr), tagStart)
		a := list.element.FirstAttr
		for a != nil && (a.Prefix != rule.prefix || a.Local != rule.local) {
			a = a.Next
		}
		if a == nil {
			declared := rule.prefix == "xmlns" && r.scope.find(rule.local) >= list.outerScope ||
				rule.prefix == "" && rule.local == "xmlns" && r.scope.find("") >= list.outerScope
			if declared || !rule.hasFallback {
				continue
			}
			a = r.node(Attribute, r.i)
			a.Prefix, a.Local, a.Value = rule.prefix, rule.local, rule.fallback
			r.addAttribute(list, a, tagStart)
		}
		if rule.kind != "CDATA" {
			a.Value, a.id = CollapseSpace(a.Value), rule.kind == "ID"
		}
	}
}
