package xsd

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"sluice/internal/decimal"
	"sluice/internal/diag"
	"sluice/internal/xmltree"
)

// node is an element of a schema document. Its methods throw an *Error, which Compile catches.
type node struct {
	*xmltree.Node
	doc *document
}

func (n node) fail(code diag.Code, format string, args ...any) {
	at := diag.Position{File: n.doc.name, Line: n.Line(), Column: n.Column()}
	panic(&Error{Position: at, Code: code, Message: fmt.Sprintf(format, args...)})
}

func (n node) invalid(format string, args ...any) { n.fail(diag.Invalid, format, args...) }

func (n node) unsupported(what string) { n.fail(diag.Unsupported, "%s is not supported", what) }

// children returns the child elements that have one of the names, or with no names all but annotations.
func (n node) children(names ...string) []node {
	var found []node
	for child := range n.Elements() {
		if slices.Contains(names, child.Local) || len(names) == 0 && child.Local != "annotation" {
			found = append(found, node{child, n.doc})
		}
	}
	return found
}

func (n node) child(names ...string) (node, bool) {
	if found := n.children(names...); len(found) > 0 {
		return found[0], true
	}
	return node{}, false
}

func (n node) has(attr string) bool { return n.AttrNode("", attr) != nil }

func (n node) token(attr string) string { return xmltree.CollapseSpace(n.Attr(attr)) }

// choice returns an attribute that must be one of the options. The first is its default.
func (n node) choice(attr string, options ...string) string {
	if !n.has(attr) {
		return options[0]
	}
	if !slices.Contains(options, n.token(attr)) {
		n.invalid("%s=%q must be one of %s", attr, n.Attr(attr), strings.Join(options, ", "))
	}
	return n.token(attr)
}

func (n node) flag(attr string) bool {
	text := n.choice(attr, "false", "true", "0", "1")
	return text == "true" || text == "1"
}

// count reads a whole number. One that no document could reach is as good as the largest.
func (n node) count(attr string, otherwise int) int {
	if !n.has(attr) {
		return otherwise
	}
	text := n.token(attr)
	if number, ok := decimal.Parse(text); !ok || !isInteger(text) || number.Compare(decimal.Number{}) < 0 {
		n.invalid("%s=%q must be a whole number, zero or more", attr, text)
	}
	count, _ := strconv.ParseInt(text, 10, 32) // out of range gives the largest
	return int(min(count, math.MaxInt32-1))
}

// declaredName returns the name that n declares in a namespace.
func (n node) declaredName(space string) qname {
	if !xmltree.IsNCName(n.token("name")) {
		n.invalid("name=%q is not an XML name without a colon", n.Attr("name"))
	}
	return qname{space, n.token("name")}
}

// localName returns the name of a local element or attribute. formDefault is the schema's attribute for its kind.
func (n node) localName(formDefault string) qname {
	holder, attr := n.doc.root, formDefault
	if n.has("form") {
		holder, attr = n, "form"
	}
	if holder.choice(attr, "unqualified", "qualified") == "qualified" {
		return n.declaredName(n.doc.space)
	}
	return n.declaredName("")
}

// reference resolves the name of another component.
func (n node) reference(text string) qname {
	space, local, ok := n.ResolveName(text)
	if !ok {
		n.invalid("%q is not a name, or its prefix is not declared", text)
	}
	if space == "" && n.doc.chameleon {
		space = n.doc.space
	}
	if space != n.doc.space && space != Namespace && !n.doc.imports[space] {
		n.invalid("%q is in the namespace %q, which this schema does not import", text, space)
	}
	return qname{space, local}
}

var methodNames = map[string]methods{
	"extension": byExtension, "restriction": byRestriction, "substitution": bySubstitution, "list": byList, "union": byUnion,
}

// methods reads block or final, or else the schema's default for it.
func (n node) methods(attr string, allowed methods) (set methods) {
	if !n.has(attr) && n != n.doc.root {
		return n.doc.root.methods(attr+"Default", ^methods(0)) & allowed
	}
	if n.token(attr) == "#all" {
		return allowed
	}
	for word := range strings.FieldsSeq(n.Attr(attr)) {
		if methodNames[word]&allowed == 0 {
			n.invalid("%q is not allowed in %s here", word, attr)
		}
		set |= methodNames[word]
	}
	return set
}

// form is what one kind of schema element may hold.
type form struct {
	required, optional []string
	children           *regexp.Regexp // over the children's names, each followed by a comma
	childrenText       string
}

func newForm(required, optional, children string) form {
	children = strings.TrimSpace(strings.NewReplacer(
		"ATTRIBUTES", "(attribute|attributeGroup)* anyAttribute?",
		"PARTICLE", "(group|all|choice|sequence)?",
		"FACETS", "("+strings.Join(facetNames, "|")+")*",
	).Replace(children))
	if !strings.Contains(children, "annotation") {
		children = strings.TrimSpace("annotation? " + children)
	}
	pattern := regexp.MustCompile(`\w+`).ReplaceAllString(children, "(?:$0,)")
	return form{
		required: strings.Fields(required), optional: strings.Fields("id " + optional),
		children: regexp.MustCompile("^" + strings.ReplaceAll(pattern, " ", "") + "$"), childrenText: children,
	}
}

// newForms returns the grammar of schema documents, by name, "parent/name", or "name@ref" for a reference.
func newForms() map[string]form {
	const (
		occurs       = "minOccurs maxOccurs "
		elementBody  = "(simpleType|complexType)? (unique|key|keyref)*"
		complexBody  = "(simpleContent|complexContent|PARTICLE ATTRIBUTES)"
		simpleBody   = "(restriction|list|union)"
		modelBody    = "(element|group|choice|sequence|any)*"
		identityBody = "selector field+"
	)
	forms := map[string]form{
		"schema": newForm("", "targetNamespace version elementFormDefault attributeFormDefault blockDefault finalDefault",
			"(include|import|annotation)* (simpleType|complexType|group|attributeGroup|element|attribute|annotation)*"),
		"include":                    newForm("schemaLocation", "", ""),
		"import":                     newForm("", "namespace schemaLocation", ""),
		"schema/element":             newForm("name", "type default fixed nillable abstract block final substitutionGroup", elementBody),
		"element":                    newForm("name", occurs+"type default fixed nillable block form", elementBody),
		"element@ref":                newForm("ref", occurs, ""),
		"schema/attribute":           newForm("name", "type default fixed", "simpleType?"),
		"attribute":                  newForm("name", "type default fixed use form", "simpleType?"),
		"attribute@ref":              newForm("ref", "default fixed use", ""),
		"schema/complexType":         newForm("name", "mixed abstract block final", complexBody),
		"complexType":                newForm("", "mixed", complexBody),
		"schema/simpleType":          newForm("name", "final", simpleBody),
		"simpleType":                 newForm("", "", simpleBody),
		"schema/group":               newForm("name", "", "(all|choice|sequence)"),
		"group":                      newForm("ref", occurs, ""),
		"schema/attributeGroup":      newForm("name", "", "ATTRIBUTES"),
		"attributeGroup":             newForm("ref", "", ""),
		"simpleContent":              newForm("", "", "(restriction|extension)"),
		"complexContent":             newForm("", "mixed", "(restriction|extension)"),
		"simpleContent/restriction":  newForm("base", "", "simpleType? FACETS ATTRIBUTES"),
		"simpleContent/extension":    newForm("base", "", "ATTRIBUTES"),
		"complexContent/restriction": newForm("base", "", "PARTICLE ATTRIBUTES"),
		"extension":                  newForm("base", "", "PARTICLE ATTRIBUTES"),
		"restriction":                newForm("", "base", "simpleType? FACETS"),
		"list":                       newForm("", "itemType", "simpleType?"),
		"union":                      newForm("", "memberTypes", "simpleType*"),
		"all":                        newForm("", occurs, "element*"),
		"choice":                     newForm("", occurs, modelBody),
		"sequence":                   newForm("", occurs, modelBody),
		"group/all":                  newForm("", "", "element*"),
		"group/choice":               newForm("", "", modelBody),
		"group/sequence":             newForm("", "", modelBody),
		"any":                        newForm("", occurs+"namespace processContents", ""),
		"anyAttribute":               newForm("", "namespace processContents", ""),
		"unique":                     newForm("name", "", identityBody),
		"key":                        newForm("name", "", identityBody),
		"keyref":                     newForm("name refer", "", identityBody),
		"selector":                   newForm("xpath", "", ""),
		"field":                      newForm("xpath", "", ""),
	}
	facetForm := newForm("value", "fixed", "")
	for _, name := range facetNames {
		forms[name] = facetForm
	}
	return forms
}

var (
	forms = newForms()

	elementsOfVersion11 = []string{
		"alternative", "assert", "assertion", "defaultOpenContent", "explicitTimezone", "openContent", "override",
	}
	attributesOfVersion11 = []string{
		"defaultAttributes", "defaultAttributesApply", "inheritable", "notNamespace", "notQName", "xpathDefaultNamespace",
	}
)

// checkSyntax holds n and all below it to the grammar, so that the compiler can rely on their shape.
func (n node) checkSyntax() {
	f := n.form()
	for attr := range n.Attrs() {
		switch {
		case attr.Space != "" && attr.Space != Namespace:
		case slices.Contains(attributesOfVersion11, attr.Local):
			n.unsupported("the attribute " + attr.Local + " of XML Schema 1.1")
		case attr.Space != "" || !slices.Contains(f.required, attr.Local) && !slices.Contains(f.optional, attr.Local):
			n.invalid("<%s> cannot have the attribute %s here", n.Local, attr.Name())
		}
	}
	for _, attr := range f.required {
		if !n.has(attr) {
			n.invalid("<%s> needs the attribute %s", n.Local, attr)
		}
	}
	var names strings.Builder
	for child := range n.Children() {
		if child.Kind == xmltree.Text && strings.TrimSpace(child.Value) != "" {
			n.invalid("<%s> cannot hold text", n.Local)
		}
		if child.Kind == xmltree.Element {
			if !child.Is(Namespace, "annotation") {
				node{child, n.doc}.checkSyntax()
			}
			names.WriteString(child.Local + ",")
		}
	}
	if !f.children.MatchString(names.String()) {
		n.invalid("the children of <%s> must be, in this order: %s", n.Local, f.childrenText)
	}
}

func (n node) form() form {
	switch {
	case n.Space != Namespace:
		n.invalid("<%s> is not in the XML Schema namespace", n.Name())
	case n.Local == "redefine", n.Local == "notation":
		n.unsupported("<" + n.Local + ">")
	case slices.Contains(elementsOfVersion11, n.Local):
		n.unsupported("<" + n.Local + "> of XML Schema 1.1")
	}
	if n != n.doc.root {
		if f, ok := forms[n.Parent.Local+"/"+n.Local]; ok {
			return f
		}
	}
	if f, ok := forms[n.Local+"@ref"]; ok && n.has("ref") {
		return f
	}
	f, ok := forms[n.Local]
	if !ok {
		n.invalid("XML Schema has no <%s>", n.Local)
	}
	return f
}
