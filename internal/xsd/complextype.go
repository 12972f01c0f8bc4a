package xsd

import "strings"

func (c *compiler) fillComplexType(t *typeDef, n node) {
	t.complex, t.abstract, t.mixed = true, n.flag("abstract"), n.flag("mixed")
	t.block, t.final = n.methods("block", byExtension|byRestriction), n.methods("final", byExtension|byRestriction)
	t.base = c.builtin("anyType")
	body := n
	wrapper, isDerived := n.child("simpleContent", "complexContent")
	if isDerived {
		body = wrapper.children()[0]
		t.base, t.method = c.namedType(body, body.token("base")), methodNames[body.Local]
		if t.base.final&t.method != 0 {
			body.invalid("%s is final: it allows no %s", t.base, body.Local)
		}
		if wrapper.has("mixed") {
			t.mixed = wrapper.flag("mixed")
		}
	}
	if isDerived && wrapper.Local == "simpleContent" {
		t.simple, t.mixed = c.simpleContent(t, body), false
	} else {
		c.fillComplexContent(t, body)
	}
	t.attributeSet = *c.attributeSet(body)
	if t.method == byExtension {
		extendAttributes(t, body)
	} else {
		restrictAttributes(t, body)
	}
}

func (c *compiler) simpleContent(t *typeDef, body node) *simpleType {
	text := t.base.simple
	if t.method == byRestriction {
		if !t.base.complex {
			body.invalid("%s is a simple type: extend it, or restrict it in a <simpleType>", t.base)
		}
		if inline, ok := body.child("simpleType"); ok && (text != nil || t.base.mixed) {
			text = c.typeDefinition(inline).simple
		}
	}
	if text == nil {
		body.invalid("%s does not have simple content", t.base)
	}
	return restrict(text, body)
}

func (c *compiler) fillComplexContent(t *typeDef, body node) {
	if child, ok := body.child("group", "all", "choice", "sequence"); ok {
		if t.content = c.particle(child); t.content.isNothing() {
			t.content = nil
		}
	}
	base := t.base
	switch {
	case !base.complex, base.simple != nil && (t.method == byRestriction || t.content != nil):
		body.invalid("%s holds text only, so it cannot be the base of complex content", base)
	case t.method == byExtension:
		extendContent(t, body)
	case t.mixed && !base.mixed:
		body.invalid("a restriction cannot be mixed, since %s is not", base)
	}
	c.finishing = append(c.finishing, func() {
		t.model = c.model(t.content, body)
		if t.method == byRestriction {
			checkRestrictedContent(t, body)
		}
	})
}

func extendContent(t *typeDef, body node) {
	switch base := t.base; {
	case t.content == nil && !t.mixed:
		t.content, t.mixed, t.simple = base.content, base.mixed, base.simple
	case base.content == nil && !base.mixed:
	case t.mixed != base.mixed:
		body.invalid("an extension and its base %s must both be mixed, or neither", base)
	case t.content == nil:
		t.content = base.content
	case base.content == nil:
	case t.content.kind == allGroup || base.content.kind == allGroup:
		body.invalid("an extension cannot join <all> to other content")
	default:
		t.content = newGroup(sequenceGroup, base.content, t.content).occurring(1, 1)
	}
}

// checkRestrictedContent refuses an element that the base has no place for. It does not compare order or counts.
func checkRestrictedContent(t *typeDef, body node) {
	for _, leaf := range t.model.leaves {
		if e := leaf.term().element; e != nil && (t.base.model == nil || len(t.base.model.candidates(e.name)) == 0) {
			body.invalid("a restriction cannot add the element %s, which %s does not allow", e.name, t.base)
		}
	}
}

func (c *compiler) attribute(n node, name qname) *attribute {
	if name.local == "xmlns" {
		n.invalid("xmlns cannot be declared as an attribute")
	}
	a := &attribute{name: name, typ: c.builtin("anySimpleType")}
	if t := c.typeOf(n, "type"); t != nil {
		a.typ = needSimple(n, t)
	}
	a.preset = readPreset(n, a.typ)
	return a
}

func (c *compiler) attributeUse(n node) *attribute {
	var use attribute
	if n.has("ref") {
		use = *c.attributes.lookup(n, "ref")
		if own := readPreset(n, use.typ); own != nil {
			if !own.keeps(use.preset) {
				n.invalid("%s is fixed at %q", use.name, use.preset.text)
			}
			use.preset = own
		}
	} else {
		use = *c.attribute(n, n.localName("attributeFormDefault"))
	}
	need := n.choice("use", "optional", "required", "prohibited")
	if need != "optional" && n.has("default") {
		n.invalid("an attribute with a default must be optional")
	}
	use.required = need == "required"
	return &use
}

// keeps reports whether p respects an inherited fixed value. Either may be nil.
func (p *preset) keeps(inherited *preset) bool {
	return inherited == nil || !inherited.fixed || p != nil && p.fixed && p.value.key() == inherited.value.key()
}

func (c *compiler) attributeSet(n node) *attributeSet {
	set := &attributeSet{}
	if own, ok := n.child("anyAttribute"); ok {
		set.wildcard = readWildcard(own)
	}
	for _, child := range n.children("attribute", "attributeGroup") {
		if child.Local == "attribute" {
			if use := c.attributeUse(child); child.token("use") != "prohibited" {
				set.addAll(child, use)
			}
			continue
		}
		group := c.attributeGroups.lookup(child, "ref")
		set.addAll(child, group.attributes...)
		set.joinWildcard(group.wildcard, both)
	}
	return set
}

func (s *attributeSet) addAll(at node, uses ...*attribute) {
	for _, use := range uses {
		if earlier := s.byName[use.name]; earlier == nil {
			s.add(use)
		} else if earlier != use {
			at.invalid("the attribute %s is declared twice", use.name)
		}
	}
}

func (s *attributeSet) joinWildcard(other *wildcard, rule func(a, b bool) bool) {
	if s.wildcard == nil {
		s.wildcard = other
	} else if other != nil {
		s.wildcard = s.wildcard.combine(other, rule)
	}
}

func extendAttributes(t *typeDef, body node) {
	t.addAll(body, t.base.attributes...)
	t.joinWildcard(t.base.wildcard, either)
}

func restrictAttributes(t *typeDef, body node) {
	base := t.base
	for _, use := range t.attributes {
		inherited := base.byName[use.name]
		switch {
		case inherited == nil && (base.wildcard == nil || !base.wildcard.allows(use.name.space)):
			body.invalid("a restriction cannot add the attribute %s, which %s does not allow", use.name, base)
		case inherited == nil:
		case inherited.required && !use.required, !use.typ.derivesFrom(inherited.typ, 0), !use.preset.keeps(inherited.preset):
			body.invalid("the attribute %s allows more than it does in %s", use.name, base)
		}
	}
	if t.wildcard != nil && (base.wildcard == nil || !t.wildcard.combine(base.wildcard, onlyFirst).isEmpty()) {
		body.invalid("<anyAttribute> allows more than %s does", base)
	}
	prohibited := prohibitedAttributes(body)
	for _, inherited := range base.attributes {
		if prohibited[inherited.name] && inherited.required {
			body.invalid("the attribute %s is required by %s", inherited.name, base)
		}
		if t.byName[inherited.name] == nil && !prohibited[inherited.name] {
			t.add(inherited)
		}
	}
}

func prohibitedAttributes(body node) map[qname]bool {
	names := map[qname]bool{}
	for _, n := range body.children("attribute") {
		switch {
		case n.token("use") != "prohibited":
		case n.has("ref"):
			names[n.reference(n.token("ref"))] = true
		default:
			names[n.localName("attributeFormDefault")] = true
		}
	}
	return names
}

func readWildcard(n node) *wildcard {
	w := &wildcard{spaces: map[string]bool{}}
	w.process = map[string]processing{"strict": strict, "lax": lax, "skip": skip}[n.choice("processContents", "strict", "lax", "skip")]
	switch list := n.token("namespace"); {
	case list == "##any", !n.has("namespace"):
		w.negated = true
	case list == "##other":
		w.negated, w.spaces[""], w.spaces[n.doc.space] = true, true, true
	default:
		for space := range strings.FieldsSeq(list) {
			switch {
			case space == "##targetNamespace":
				space = n.doc.space
			case space == "##local":
				space = ""
			case strings.HasPrefix(space, "##"):
				n.invalid("%s cannot be in a list of namespaces", space)
			}
			w.spaces[space] = true
		}
	}
	return w
}
