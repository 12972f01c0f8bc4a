package xsd

import (
	"slices"
	"strconv"
	"strings"

	"sluice/internal/xmltree"
)

// validator holds the state of one validation.
type validator struct {
	schema *Schema
	root   *xmltree.Node

	// matchers has one for each depth, so that their buffers are reused.
	matchers []*matcher
	depth    int

	ids        map[string]bool
	references []reference
	identities
}

type reference struct {
	id string
	at *xmltree.Node
}

func (v *validator) run() *ValidationError {
	// xsi:type alone will not do for the root, or any document could pass by calling itself xs:anyType.
	decl := v.schema.elements[nameOf(v.root)]
	if decl == nil {
		return v.undeclared(v.root, "cvc-elt.1")
	}
	if err := v.element(v.root, decl); err != nil {
		return err
	}
	for _, r := range v.references {
		if !v.ids[r.id] {
			return v.fail(r.at, "cvc-id.1", "there is no ID %q", xmltree.Clip(r.id))
		}
	}
	return nil
}

func (v *validator) fail(at *xmltree.Node, rule, format string, args ...any) *ValidationError {
	return v.locate(at, violation(rule, format, args...))
}

// locate gives an error, unless that is nil, the path of a node.
func (v *validator) locate(at *xmltree.Node, err *ValidationError) *ValidationError {
	if err == nil {
		return nil
	}
	var steps []string
	for n := at; n != v.root; n = n.Parent {
		steps = append(steps, pathStep(n))
	}
	steps = append(steps, xmltree.Clip(v.root.Name()), "")
	slices.Reverse(steps)
	err.Path = strings.Join(steps, "/")
	return err
}

func pathStep(n *xmltree.Node) string {
	if n.Kind == xmltree.Attribute {
		return "@" + xmltree.Clip(n.Name())
	}
	namesakes, place := 0, 0
	for sibling := range n.Parent.Elements() {
		if sibling.Is(n.Space, n.Local) {
			namesakes++
		}
		if sibling == n {
			place = namesakes
		}
	}
	if namesakes == 1 {
		return xmltree.Clip(n.Name())
	}
	return xmltree.Clip(n.Name()) + "[" + strconv.Itoa(place) + "]"
}

func (v *validator) undeclared(n *xmltree.Node, rule string) *ValidationError {
	return v.fail(n, rule, "the schema does not declare the element %s", xmltree.Clip(nameOf(n).String()))
}

// wildElement validates what a wildcard matched, by the global declaration of its name.
func (v *validator) wildElement(n *xmltree.Node, process processing) *ValidationError {
	if process == skip {
		return nil
	}
	if decl := v.schema.elements[nameOf(n)]; decl != nil {
		return v.element(n, decl)
	}
	if process == strict && n.AttrNode(xmltree.XSINamespace, "type") == nil {
		return v.undeclared(n, "cvc-complex-type.2.4.c")
	}
	return v.element(n, &element{typ: v.schema.anyType, nillable: true})
}

func (v *validator) element(n *xmltree.Node, decl *element) *ValidationError {
	if decl.abstract {
		return v.fail(n, "cvc-elt.2", "the element is abstract: a member of its substitution group must take its place")
	}
	t, err := v.actualType(n, decl)
	if err != nil {
		return err
	}
	isNil, err := v.isNil(n, decl)
	if err != nil {
		return err
	}
	scope := v.openScope(n, decl)
	if err := v.attributes(n, t); err != nil {
		return err
	}
	switch {
	case isNil:
	case t.simple != nil:
		err = v.simpleContent(n, t, decl.preset)
	default:
		err = v.complexContent(n, t, decl.preset)
	}
	if err != nil || decl.constraints == nil {
		return err
	}
	return v.closeScope(n, decl, scope)
}

func (v *validator) actualType(n *xmltree.Node, decl *element) (*typeDef, *ValidationError) {
	t := decl.typ
	if attr := n.AttrNode(xmltree.XSINamespace, "type"); attr != nil {
		space, local, ok := n.ResolveName(xmltree.TrimSpace(attr.Value))
		if t = v.schema.types[qname{space, local}]; !ok || t == nil {
			return nil, v.fail(attr, "cvc-elt.4.2", "the schema has no type %q", xmltree.Clip(attr.Value))
		}
		if !t.derivesFrom(decl.typ, decl.block|decl.typ.block) {
			return nil, v.fail(attr, "cvc-elt.4.3", "%s is not allowed in place of %s", t, decl.typ)
		}
	}
	if t.abstract {
		return nil, v.fail(n, "cvc-type.2", "%s is abstract: xsi:type must name a type derived from it", t)
	}
	return t, nil
}

func (v *validator) isNil(n *xmltree.Node, decl *element) (bool, *ValidationError) {
	attr := n.AttrNode(xmltree.XSINamespace, "nil")
	if attr == nil {
		return false, nil
	}
	switch truth, ok := readBoolean(xmltree.TrimSpace(attr.Value)); {
	case !ok:
		return false, v.fail(attr, "cvc-datatype-valid.1.2.1", "the value %q is not a valid xs:boolean", xmltree.Clip(attr.Value))
	case !decl.nillable:
		return false, v.fail(n, "cvc-elt.3.1", "the element is not nillable")
	case truth == "false", decl.name.local == "": // without a declaration, xsi:nil means nothing
		return false, nil
	case n.FirstElement() != nil || n.Text() != "":
		return false, v.fail(n, "cvc-elt.3.2.1", "an element that is nil must be empty")
	case decl.preset != nil && decl.preset.fixed:
		return false, v.fail(n, "cvc-elt.3.2.2", "an element with a fixed value cannot be nil")
	}
	return true, nil
}

func isInstanceAttribute(attr *xmltree.Node) bool {
	return attr.Space == xmltree.XSINamespace &&
		slices.Contains([]string{"type", "nil", "schemaLocation", "noNamespaceSchemaLocation"}, attr.Local)
}

func (v *validator) attributes(n *xmltree.Node, t *typeDef) *ValidationError {
	for attr := n.FirstAttr; attr != nil; attr = attr.Next {
		if isInstanceAttribute(attr) {
			continue
		}
		if err := v.attribute(attr, t); err != nil {
			return err
		}
	}
	for _, use := range t.attributes {
		switch {
		case !use.required && use.preset == nil, n.AttrNode(use.name.space, use.name.local) != nil:
		case use.required:
			return v.fail(n, "cvc-complex-type.4", "the attribute %s is required", use.name)
		default:
			if err := v.note(n, use.name, use.preset.value); err != nil {
				return err
			}
		}
	}
	return nil
}

func (v *validator) attribute(attr *xmltree.Node, t *typeDef) *ValidationError {
	name := nameOf(attr)
	use := t.byName[name]
	if use == nil {
		if t.wildcard == nil || !t.wildcard.allows(name.space) {
			return v.fail(attr, "cvc-complex-type.3.2.2", "the attribute is not allowed here")
		}
		use = v.schema.attributes[name]
		if use == nil && t.wildcard.process == strict {
			return v.fail(attr, "cvc-complex-type.3.2.2", "the schema does not declare the attribute")
		}
		if use == nil || t.wildcard.process == skip {
			return nil
		}
	}
	value, err := use.typ.simple.parse(attr.Value, attr.Parent)
	if err == nil {
		err = use.preset.check(value, "cvc-attribute.4")
	}
	if err != nil {
		return v.locate(attr, err)
	}
	return v.note(attr.Parent, name, value)
}

// check holds a value to a fixed one. p may be nil.
func (p *preset) check(v value, rule string) *ValidationError {
	if p != nil && p.fixed && v.key() != p.value.key() {
		return violation(rule, "the value %q must be %q", xmltree.Clip(v.text), p.text)
	}
	return nil
}

func (v *validator) simpleContent(n *xmltree.Node, t *typeDef, preset *preset) *ValidationError {
	if child := n.FirstElement(); child != nil {
		return v.fail(child, "cvc-type.3.1.2", "no element is allowed here: %s holds text only", xmltree.Clip(n.Name()))
	}
	text := n.Text()
	if text == "" && preset != nil {
		if preset.value.primitive != nil && preset.value.primitive.name == "QName" {
			return v.note(n, qname{}, preset.value) // its prefix is the schema's, not the document's
		}
		text = preset.text
	}
	value, err := t.simple.parse(text, n)
	if err == nil {
		err = preset.check(value, "cvc-elt.5.2.2")
	}
	if err != nil {
		return v.locate(n, err)
	}
	return v.note(n, qname{}, value)
}

func (v *validator) complexContent(n *xmltree.Node, t *typeDef, preset *preset) *ValidationError {
	if preset != nil && preset.fixed && (n.FirstElement() != nil || n.Text() != "" && n.Text() != preset.text) {
		return v.fail(n, "cvc-elt.5.2.2", "the content must be the text %q", preset.text)
	}
	if v.depth == len(v.matchers) {
		v.matchers = append(v.matchers, &matcher{})
	}
	m := v.matchers[v.depth]
	m.reset(t.model)
	v.depth++
	for child := n.FirstChild; child != nil; child = child.Next {
		switch {
		case child.Kind == xmltree.Element:
			if err := v.child(child, m); err != nil {
				return err
			}
		case child.Kind != xmltree.Text, t.mixed, child.Value == "":
		case t.content == nil:
			return v.fail(n, "cvc-complex-type.2.1", "the element must be empty, even of white space")
		case xmltree.TrimSpace(child.Value) != "":
			return v.fail(n, "cvc-complex-type.2.3", "the text %q is not allowed among elements", xmltree.Clip(xmltree.TrimSpace(child.Value)))
		}
	}
	v.depth--
	return v.locate(n, m.end())
}

func (v *validator) child(n *xmltree.Node, m *matcher) *ValidationError {
	match, err := m.next(nameOf(n))
	switch {
	case err != nil:
		return v.locate(n, err)
	case match.element != nil:
		return v.element(n, match.element)
	}
	return v.wildElement(n, match.leaf.term().wildcard.process)
}

// note takes account of a valid value: that of an attribute of n, or with no name that of n itself.
func (v *validator) note(n *xmltree.Node, attr qname, value value) *ValidationError {
	v.record(n, attr, value)
	switch value.role {
	case isID:
		if v.ids[value.text] {
			return v.fail(n, "cvc-id.2", "the ID %q is used twice", xmltree.Clip(value.text))
		}
		if v.ids == nil {
			v.ids = map[string]bool{}
		}
		v.ids[value.text] = true
	case isReference:
		v.references = append(v.references, reference{value.text, n})
	}
	for _, id := range value.references {
		v.references = append(v.references, reference{id, n})
	}
	return nil
}
