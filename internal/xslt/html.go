package xslt

import (
	"fmt"
	"strings"

	"sluice/internal/xmltree"
)

// htmlClass says how an element or attribute of HTML 4 is written.
type htmlClass uint8

const (
	htmlBlock   htmlClass = 1 << iota // Line breaks around it change nothing.
	htmlVoid                          // It has no end tag.
	htmlRawText                       // Its text is not escaped.
	htmlFlag                          // An attribute that is written without a value.
	htmlURI                           // An attribute that holds a URI.
)

var htmlClasses = func() map[string]htmlClass {
	classes := map[string]htmlClass{}
	for class, names := range map[htmlClass]string{
		htmlBlock: `address area base blockquote body caption center col colgroup dd dir div dl dt fieldset form frame frameset
			h1 h2 h3 h4 h5 h6 head hr html isindex legend li link menu meta noframes noscript ol optgroup option p param pre
			style table tbody td tfoot th thead title tr ul`,
		htmlVoid:    "area base basefont br col embed frame hr img input isindex link meta param source track wbr",
		htmlRawText: "script style",
		htmlFlag:    "checked compact declare defer disabled ismap multiple nohref noresize noshade nowrap readonly selected",
		htmlURI:     "action href src",
	} {
		for word := range strings.FieldsSeq(names) {
			classes[word] |= class
		}
	}
	return classes
}()

func classOf(n *xmltree.Node) htmlClass {
	if n.Space != "" {
		return 0
	}
	return htmlClasses[strings.ToLower(n.Local)]
}

func isHTML(n *xmltree.Node, local string) bool {
	return n.Kind == xmltree.Element && n.Space == "" && strings.EqualFold(n.Local, local)
}

type htmlWriter struct {
	Output
	out []byte
}

func writeHTML(tree *xmltree.Node, o Output) []byte {
	w := htmlWriter{Output: o}
	if o.doctypePublic != "" || o.doctypeSystem != "" {
		w.write(o.doctype("html"))
	}
	w.children(tree)
	return w.out
}

func (w *htmlWriter) write(parts ...string) {
	for _, s := range parts {
		w.out = append(w.out, s...)
	}
}

func (w *htmlWriter) children(parent *xmltree.Node) {
	for n := range parent.Children() {
		switch {
		case n.Kind == xmltree.Element:
			if !isHTML(parent, "head") || !isHTML(n, "meta") || !strings.EqualFold(n.Attr("http-equiv"), "Content-Type") {
				w.element(n)
			}
		case n.Kind == xmltree.ProcInst:
			w.write("<?", n.Local, " ", strings.ReplaceAll(n.Value, ">", "&gt;"), ">")
		case n.Kind == xmltree.Comment:
			w.out = n.Append(w.out)
		case n.Raw || classOf(parent)&htmlRawText != 0:
			w.write(n.Value)
		default:
			w.escape(n.Value, false)
		}
	}
}

func (w *htmlWriter) element(e *xmltree.Node) {
	w.startTag(e)
	class, isHead := classOf(e), isHTML(e, "head")
	if e.FirstChild != nil || class&htmlVoid == 0 {
		breaks := w.breaksInside(e) && class&htmlBlock != 0 && (e.FirstChild != e.LastChild || isHead && e.FirstChild != nil)
		w.breakIf(breaks && (isHead || e.FirstChild.Kind != xmltree.Text))
		if isHead {
			w.write(`<meta http-equiv="Content-Type" content="`)
			w.escape(w.MediaType+"; charset="+w.Charset.Name(), true)
			w.write(`">`)
			w.breakIf(breaks && e.FirstChild.Kind != xmltree.Text)
		}
		w.children(e)
		w.breakIf(breaks && e.LastChild.Kind != xmltree.Text)
		w.write("</", e.Name(), ">")
	}
	w.breakIf(class&htmlBlock != 0 && e.Next != nil && e.Next.Kind != xmltree.Text && w.breaksInside(e.Parent))
}

func (w *htmlWriter) breaksInside(e *xmltree.Node) bool {
	return w.indent != "no" && e.Kind == xmltree.Element && !isHTML(e, "p") && !isHTML(e, "pre")
}

func (w *htmlWriter) breakIf(wanted bool) {
	if wanted {
		w.write("\n")
	}
}

func (w *htmlWriter) startTag(e *xmltree.Node) {
	w.write("<", e.Name())
	for d := e.FirstNS; d != nil; d = d.Next {
		w.attribute(strings.TrimSuffix("xmlns:"+d.Local, ":"), d.Value)
	}
	for a := range e.Attrs() {
		switch class := classOf(a); {
		case class&htmlFlag != 0 && strings.EqualFold(a.Value, a.Local):
			w.write(" ", a.Local)
		case class&htmlURI != 0:
			w.attribute(a.Local, escapeURI(a.Value))
		default:
			w.attribute(a.Name(), a.Value)
		}
	}
	w.write(">")
}

func (w *htmlWriter) attribute(name, value string) {
	w.write(" ", name, `="`)
	w.escape(value, true)
	w.write(`"`)
}

func escapeURI(uri string) string {
	var out []byte
	for _, c := range []byte(xmltree.TrimSpace(uri)) {
		if c <= ' ' || c > '~' {
			out = fmt.Appendf(out, "%%%02X", c)
		} else {
			out = append(out, c)
		}
	}
	return string(out)
}

func (w *htmlWriter) escape(s string, inAttribute bool) {
	for i, r := range s {
		switch {
		case r == '&' && (!inAttribute || !strings.HasPrefix(s[i:], "&{")):
			w.write("&amp;")
		case r == '<':
			w.write("&lt;")
		case r == '>':
			w.write("&gt;")
		case r == '"' && inAttribute:
			w.write("&quot;")
		case !w.Charset.Has(r):
			w.out = fmt.Appendf(w.out, "&#%d;", r)
		default:
			w.out = append(w.out, string(r)...)
		}
	}
}
