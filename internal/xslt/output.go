package xslt

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sluice/internal/xmltree"
)

// The output methods.
const (
	MethodXML  = "xml"
	MethodHTML = "html"
	MethodText = "text"
)

// Output is how a result is to be written, as xsl:output says.
type Output struct {
	Method          string
	MediaType       string // In a Result it is never empty: text/xml, text/html or text/plain by default.
	Charset         xmltree.Charset
	OmitDeclaration bool

	indent, standalone           string // yes, no or empty.
	doctypePublic, doctypeSystem string
	cdata                        []name
}

// output merges an xsl:output element over the earlier ones.
func (c *compiler) output(n *xmltree.Node) {
	o := &c.sheet.output
	if method := n.Attr("method"); method == "xhtml" || method == "json" || strings.Contains(method, ":") {
		panic(c.unsupported(n, "the output method "+method))
	}
	o.Method = cmp.Or(c.oneOf(n, "method", "xml html text"), o.Method)
	if version := n.Attr("version"); version == "1.1" && cmp.Or(o.Method, MethodXML) == MethodXML {
		panic(c.unsupported(n, "output as XML 1.1"))
	}
	o.indent = cmp.Or(c.oneOf(n, "indent", "yes no"), o.indent)
	o.standalone = cmp.Or(c.oneOf(n, "standalone", "yes no omit"), o.standalone)
	o.MediaType = cmp.Or(n.Attr("media-type"), o.MediaType)
	o.doctypePublic = cmp.Or(n.Attr("doctype-public"), o.doctypePublic)
	o.doctypeSystem = cmp.Or(n.Attr("doctype-system"), o.doctypeSystem)
	if omit := c.oneOf(n, "omit-xml-declaration", "yes no"); omit != "" {
		o.OmitDeclaration = omit == "yes"
	}
	if a := n.AttrNode("", "encoding"); a != nil {
		var err error
		o.Charset, err = xmltree.LookupCharset(a.Value)
		c.place(a).check(err)
	}
	for word := range strings.FieldsSeq(n.Attr("cdata-section-elements")) {
		space, local, ok := n.ResolveName(word)
		if !ok {
			c.fail(n, "%q in cdata-section-elements is not a name, or its prefix is not declared", word)
		}
		o.cdata = append(o.cdata, name{space, local})
	}
}

// Result is the outcome of a transformation. It shares no node with the source.
type Result struct {
	// Output has its Method and MediaType filled in. Change Charset or OmitDeclaration to write the result differently.
	Output Output

	tree   *xmltree.Node
	hasRaw bool
}

func newResult(tree *xmltree.Node, o Output, hasRaw bool) *Result {
	if o.Method == "" {
		o.Method = defaultMethod(tree)
	}
	if o.MediaType == "" {
		o.MediaType = "text/plain"
		if o.Method != MethodText {
			o.MediaType = "text/" + o.Method
		}
	}
	for n := tree; n != nil && len(o.cdata) > 0; n = n.Following(nil) {
		n.CDATA = n.Kind == xmltree.Text && slices.Contains(o.cdata, name{n.Parent.Space, n.Parent.Local})
	}
	return &Result{o, tree, hasRaw}
}

func defaultMethod(tree *xmltree.Node) string {
	for n := range tree.Children() {
		if n.Kind == xmltree.Element && n.Space == "" && strings.EqualFold(n.Local, "html") {
			return MethodHTML
		}
		if n.Kind == xmltree.Element || n.Kind == xmltree.Text && !isBlank(n) {
			break
		}
	}
	return MethodXML
}

// Tree returns the result as a document node, which may hold text or several elements, and which the caller may change.
// It is not indented. Markup written with disable-output-escaping is read into nodes; if it is malformed, that is the error.
func (r *Result) Tree() (*xmltree.Node, error) {
	if !r.hasRaw || r.Output.Method == MethodText {
		return r.tree, nil
	}
	tree, err := xmltree.ParseFragment(r.tree.String(), xmltree.Options{})
	if err != nil {
		return nil, fmt.Errorf("with disable-output-escaping, the result is not well-formed: %w", err)
	}
	return tree, nil
}

// Append appends the result, written as its Output says. It fails if the charset lacks a character that cannot be escaped.
func (r *Result) Append(dst []byte) ([]byte, error) {
	o := r.Output
	if r.tree.FirstChild == nil {
		return dst, nil
	}
	var text []byte
	switch o.Method {
	case MethodText:
		text = []byte(r.tree.Text())
	case MethodHTML:
		text = writeHTML(r.tree, o)
	default:
		opts := xmltree.WriteOptions{Charset: o.Charset, Prolog: o.declaration()}
		if root := r.tree.FirstElement(); root != nil && o.doctypeSystem != "" {
			opts.Prolog += o.doctype(root.Name())
		}
		if o.indent == "yes" {
			opts.Indent = "  "
		}
		return r.tree.AppendWith(dst, opts)
	}
	text, err := o.Charset.Encode(text)
	return append(dst, text...), err
}

func (o Output) declaration() string {
	if o.OmitDeclaration {
		return ""
	}
	standalone := ""
	if o.standalone == "yes" || o.standalone == "no" {
		standalone = ` standalone="` + o.standalone + `"`
	}
	return `<?xml version="1.0" encoding="` + o.Charset.Name() + `"` + standalone + "?>\n"
}

func (o Output) doctype(root string) string {
	quoted := func(s string) string {
		switch {
		case s == "":
			return ""
		case strings.Contains(s, `"`):
			return " '" + s + "'"
		default:
			return ` "` + s + `"`
		}
	}
	keyword := " SYSTEM"
	if o.doctypePublic != "" {
		keyword = " PUBLIC"
	}
	return "<!DOCTYPE " + root + keyword + quoted(o.doctypePublic) + quoted(o.doctypeSystem) + ">\n"
}
