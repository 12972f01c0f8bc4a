package xsd

import (
	"crypto/sha256"
	"errors"

	"sluice/internal/diag"
	"sluice/internal/xmltree"
)

const maxDocuments = 2000

// xmlAttributes stands in for the schema of the xml: prefix, which people import from the web.
const xmlAttributes = `<schema xmlns="` + Namespace + `" targetNamespace="` + xmltree.XMLNamespace + `">
<attribute name="base" type="anyURI"/>
<attribute name="id" type="ID"/>
<attribute name="lang"><simpleType><union memberTypes="language">
 <simpleType><restriction base="string"><length value="0"/></restriction></simpleType>
</union></simpleType></attribute>
<attribute name="space"><simpleType><restriction base="token"><pattern value="default|preserve"/></restriction></simpleType></attribute>
<attributeGroup name="specialAttrs">
 <attribute ref="xml:base"/><attribute ref="xml:id"/><attribute ref="xml:lang"/><attribute ref="xml:space"/>
</attributeGroup>
</schema>`

type document struct {
	name  string
	root  node
	space string
	// chameleon is set when the document has no namespace of its own, and took that of its includer.
	chameleon bool
	imports   map[string]bool
}

// documentKey knows a document by its content, since one file may be reached under several names.
type documentKey struct {
	space  string
	digest [sha256.Size]byte
}

func newDocument(source Source) *document {
	root := source.Root
	if root != nil && root.Kind == xmltree.Document {
		root = root.FirstElement()
	}
	if root == nil {
		root = xmltree.NewElement("", "")
	}
	doc := &document{name: source.Name, imports: map[string]bool{}}
	doc.root = node{root, doc}
	if !root.Is(Namespace, "schema") {
		doc.root.invalid("this is no XML Schema: the root must be <schema> in the namespace %s", Namespace)
	}
	doc.space = doc.root.token("targetNamespace")
	return doc
}

func (c *compiler) loadAll(sources []Source) {
	var docs []*document
	for _, source := range sources {
		doc := newDocument(source)
		docs, c.given[doc.space] = append(docs, doc), true
	}
	for _, doc := range docs {
		c.load(doc)
	}
}

// load registers the global components of a document and of those it refers to.
func (c *compiler) load(doc *document) {
	key := documentKey{doc.space, sha256.Sum256(doc.root.Append(nil))}
	if c.loaded[key] {
		return
	}
	if c.loaded[key] = true; len(c.loaded) > maxDocuments {
		doc.root.unsupported("a schema of so many documents")
	}
	doc.root.checkSyntax()
	doc.root.choice("elementFormDefault", "unqualified", "qualified")
	doc.root.choice("attributeFormDefault", "unqualified", "qualified")
	for _, n := range doc.root.children() {
		switch n.Local {
		case "include":
			c.include(n)
		case "import":
			c.importNamespace(n)
		case "element":
			c.elements.declare(n)
		case "attribute":
			c.attributes.declare(n)
		case "group":
			c.groups.declare(n)
		case "attributeGroup":
			c.attributeGroups.declare(n)
		default:
			c.types.declare(n)
		}
	}
}

func (c *compiler) fetch(n node) *document {
	location := n.token("schemaLocation")
	source, err := Source{}, errors.New("no other documents are available")
	if c.resolve != nil {
		source, err = c.resolve(n.doc.name, location)
	}
	if err != nil {
		n.fail(diag.Unresolved, "cannot %s %q: %v", n.Local, location, err)
	}
	return newDocument(source)
}

func (c *compiler) include(n node) {
	doc := c.fetch(n)
	if doc.space != n.doc.space {
		if doc.space != "" {
			n.invalid("%s has the target namespace %q, so it must be imported, not included", doc.name, doc.space)
		}
		doc.space, doc.chameleon = n.doc.space, true
	}
	c.load(doc)
}

func (c *compiler) importNamespace(n node) {
	space := n.token("namespace")
	if space == n.doc.space {
		n.invalid("a schema cannot import its own namespace; use <include>")
	}
	n.doc.imports[space] = true
	switch {
	case c.given[space], space == Namespace:
	case space == xmltree.XMLNamespace:
		root, err := xmltree.ParseString(xmlAttributes, xmltree.Options{})
		if err != nil {
			n.invalid("the built-in schema of xml: is broken: %v", err)
		}
		c.load(newDocument(Source{Name: space, Root: root}))
	case n.has("schemaLocation"):
		doc := c.fetch(n)
		if doc.space != space {
			n.invalid("%s has the target namespace %q, not %q", doc.name, doc.space, space)
		}
		c.load(doc)
	}
}
