package xslt

import (
	"slices"
	"strings"

	"sluice/internal/xmltree"
)

// allowedAttributes lists the attributes of each element of XSLT 1.0. A * marks the required ones.
var allowedAttributes = map[string]string{
	"apply-imports":   "",
	"apply-templates": "select mode",
	"attribute":       "name* namespace",
	"attribute-set":   "name* use-attribute-sets",
	"call-template":   "name*",
	"choose":          "",
	"comment":         "",
	"copy":            "use-attribute-sets",
	"copy-of":         "select*",
	"decimal-format": "name decimal-separator grouping-separator infinity minus-sign NaN percent per-mille " +
		"zero-digit digit pattern-separator",
	"element":         "name* namespace use-attribute-sets",
	"fallback":        "",
	"for-each":        "select*",
	"if":              "test*",
	"import":          "href*",
	"include":         "href*",
	"key":             "name* match* use*",
	"message":         "terminate",
	"namespace-alias": "stylesheet-prefix* result-prefix*",
	"number":          "level count from value format lang letter-value grouping-separator grouping-size",
	"otherwise":       "",
	"output": "method version encoding omit-xml-declaration standalone doctype-public doctype-system " +
		"cdata-section-elements indent media-type",
	"param":                  "name* select",
	"preserve-space":         "elements*",
	"processing-instruction": "name*",
	"sort":                   "select lang data-type order case-order",
	"strip-space":            "elements*",
	"stylesheet":             "id extension-element-prefixes exclude-result-prefixes version*",
	"template":               "match name priority mode",
	"text":                   "disable-output-escaping",
	"transform":              "id extension-element-prefixes exclude-result-prefixes version*",
	"value-of":               "select* disable-output-escaping",
	"variable":               "name* select",
	"when":                   "test*",
	"with-param":             "name* select",
}

const (
	instructionNames = `apply-imports apply-templates attribute call-template choose comment copy copy-of element fallback
		for-each if message number processing-instruction text value-of variable`
	emptyElements = `apply-imports copy-of decimal-format import include key namespace-alias number output preserve-space
		sort strip-space value-of`
	laterElements = `analyze-string character-map document for-each-group function import-schema matching-substring namespace
		next-match non-matching-substring output-character perform-sort result-document sequence accumulator assert break
		catch evaluate fork global-context-item iterate map map-entry merge mode next-iteration on-empty on-non-empty package
		source-document try use-package where-populated`
	laterAttributes = `as byte-order-mark collation copy-namespaces default-collation default-validation escape-uri-attributes
		expand-text include-content-type inherit-namespaces input-type-annotations normalization-form ordinal required separator
		stable tunnel type undeclare-prefixes use-character-maps use-when validation xpath-default-namespace`
)

func isWordOf(list, word string) bool {
	for w := range strings.FieldsSeq(list) {
		if w == word {
			return true
		}
	}
	return false
}

func isXSL(n *xmltree.Node, local string) bool { return n.Is(Namespace, local) }

func (c *compiler) place(n *xmltree.Node) *place { return &place{c.file, n.Line(), n.Column()} }

func (c *compiler) fail(n *xmltree.Node, format string, args ...any) {
	c.place(n).fail(format, args...)
}

func (c *compiler) unsupported(n *xmltree.Node, what string) *Error {
	err := c.place(n).errorf("%s is not supported", what)
	err.Unsupported = true
	return err
}

func (c *compiler) laterFeature(n *xmltree.Node, what string) *Error {
	return c.unsupported(n, what+" belongs to XSLT 2.0 or later, and")
}

// misplaced explains an element in the XSLT namespace that cannot stand where it does.
func (c *compiler) misplaced(n *xmltree.Node) *Error {
	_, known := allowedAttributes[n.Local]
	switch {
	case n.Kind == xmltree.Text:
		return c.place(n).errorf("text is not allowed in <%s>", n.Parent.Name())
	case known || n.Space != Namespace:
		return c.place(n).errorf("<%s> is not allowed at this place in <%s>", n.Name(), n.Parent.Name())
	case isWordOf(laterElements, n.Local):
		return c.laterFeature(n, "<"+n.Name()+">")
	default:
		return c.place(n).errorf("XSLT has no element <%s>", n.Name())
	}
}

// checkElement checks the attributes of an XSLT element, and that it is empty if it must be.
func (c *compiler) checkElement(n *xmltree.Node) {
	allowed, known := allowedAttributes[n.Local]
	if !known {
		panic(c.misplaced(n))
	}
	for a := range n.Attrs() {
		switch {
		case a.Space != "" && a.Space != Namespace:
		case a.Space == "" && (isWordOf(allowed, a.Local) || isWordOf(allowed, a.Local+"*")):
		case isWordOf(laterAttributes, a.Local) || declaresLaterVersion(n) && isWordOf("select name version exclude-result-prefixes", a.Local):
			panic(c.laterFeature(a, "the attribute "+a.Name()+" of <"+n.Name()+">"))
		default:
			c.fail(a, "<%s> has no attribute %s", n.Name(), a.Name())
		}
	}
	if isWordOf(emptyElements, n.Local) && len(content(n)) > 0 {
		if declaresLaterVersion(n) && isWordOf("value-of key sort apply-imports", n.Local) {
			panic(c.laterFeature(n, "content in <"+n.Name()+">"))
		}
		c.fail(n, "<%s> must be empty", n.Name())
	}
	for word := range strings.FieldsSeq(allowed) {
		if required, ok := strings.CutSuffix(word, "*"); ok && n.AttrNode("", required) == nil {
			c.fail(n, "<%s> needs the attribute %s", n.Name(), required)
		}
	}
}

// inheritedAttrs returns an attribute such as version from n and the elements around it, innermost first.
// It has no namespace on xsl:stylesheet, and the XSLT namespace on a literal result element.
func inheritedAttrs(n *xmltree.Node, local string) (found []*xmltree.Node) {
	for ; n != nil; n = n.Parent {
		a := n.AttrNode(Namespace, local)
		if isXSL(n, "stylesheet") || isXSL(n, "transform") {
			a = n.AttrNode("", local)
		}
		if a != nil {
			found = append(found, a)
		}
	}
	return found
}

func declaresLaterVersion(n *xmltree.Node) bool {
	versions := inheritedAttrs(n, "version")
	return len(versions) > 0 && xmltree.TrimSpace(versions[0].Value) != "1.0"
}

// listedNamespaces returns the namespaces that a list of prefixes, such as exclude-result-prefixes, names around n.
func (c *compiler) listedNamespaces(n *xmltree.Node, list string) (uris []string) {
	for _, a := range inheritedAttrs(n, list) {
		for prefix := range strings.FieldsSeq(a.Value) {
			if prefix != "#all" {
				uris = append(uris, c.namespaceOf(a, prefix).URI)
				continue
			}
			for _, b := range a.Parent.Namespaces() {
				uris = append(uris, b.URI)
			}
		}
	}
	return uris
}

func (c *compiler) namespaceOf(a *xmltree.Node, prefix string) xmltree.Binding {
	if prefix == "#default" {
		prefix = ""
	}
	uri, ok := a.LookupNamespace(prefix)
	if !ok {
		c.fail(a, "the prefix %s in %s is not declared", prefix, a.Name())
	}
	return xmltree.Binding{Prefix: prefix, URI: uri}
}

// content returns the children that count in a stylesheet: elements, and text that is not mere white space.
func content(n *xmltree.Node) []*xmltree.Node {
	var nodes []*xmltree.Node
	for child := range n.Children() {
		last := len(nodes) - 1
		switch {
		case child.Kind == xmltree.Text && last >= 0 && nodes[last].Kind == xmltree.Text: // A comment split it.
			joined := *nodes[last]
			joined.Value += child.Value
			nodes[last] = &joined
		case child.Kind == xmltree.Text || child.Kind == xmltree.Element:
			nodes = append(nodes, child)
		}
	}
	holdsText := n.Space != Namespace ||
		!isWordOf(emptyElements+" stylesheet transform choose apply-templates call-template attribute-set", n.Local)
	keepSpace := isXSL(n, "text") || holdsText && preservesSpace(n)
	return slices.DeleteFunc(nodes, func(child *xmltree.Node) bool {
		if !isBlank(child) {
			return false
		}
		next := child.NextElement()
		return !keepSpace || isXSL(next, "param") || isXSL(next, "sort")
	})
}

func isBlank(n *xmltree.Node) bool { return n.Kind == xmltree.Text && xmltree.TrimSpace(n.Value) == "" }

func preservesSpace(n *xmltree.Node) bool {
	for ; n != nil; n = n.Parent {
		if a := n.AttrNode(xmltree.XMLNamespace, "space"); a != nil {
			return a.Value == "preserve"
		}
	}
	return false
}

// leading splits off the XSLT elements of one name at the start of nodes.
func (c *compiler) leading(nodes []*xmltree.Node, local string) (matching, rest []*xmltree.Node) {
	i := 0
	for ; i < len(nodes) && isXSL(nodes[i], local); i++ {
		c.checkElement(nodes[i])
	}
	return nodes[:i], nodes[i:]
}

// expandName resolves a name at a node of the stylesheet. A name without a prefix is in no namespace.
func expandName(at *xmltree.Node, text string) (name, bool) {
	space, local, ok := at.ResolveName(text)
	if !strings.Contains(text, ":") {
		space = ""
	}
	return name{space, local}, ok
}

func (c *compiler) nameIn(a *xmltree.Node, text string) name {
	expanded, ok := expandName(a, text)
	if !ok && a.Local == "mode" && strings.ContainsAny(xmltree.TrimSpace(text), "# ") {
		panic(c.laterFeature(a, `mode="`+text+`"`))
	}
	if !ok {
		c.fail(a, "%q in %s is not a name, or its prefix is not declared", text, a.Name())
	}
	return expanded
}

// nameAttr returns the name that an attribute holds, or the zero name if it is absent.
func (c *compiler) nameAttr(n *xmltree.Node, local string) name {
	if a := n.AttrNode("", local); a != nil {
		return c.nameIn(a, a.Value)
	}
	return name{}
}

// oneOf returns the value of an attribute that has a fixed set of values, or "" if it is absent.
func (c *compiler) oneOf(n *xmltree.Node, local, values string) string {
	a := n.AttrNode("", local)
	if a == nil {
		return ""
	}
	value := xmltree.TrimSpace(a.Value)
	c.place(a).checkOneOf(local, value, values)
	return value
}

func (p *place) checkOneOf(attribute, value, values string) {
	if !isWordOf(values, value) {
		p.fail("%s must be %s, not %q", attribute, strings.ReplaceAll(values, " ", " or "), value)
	}
}

func (c *compiler) flag(n *xmltree.Node, local string) bool {
	return c.oneOf(n, local, "yes no") == "yes"
}
