package xmlconf

import (
	"slices"

	"sluice/internal/diag"
	"sluice/internal/xmltree"
)

// Audit reports every attribute, child element and text, at any depth, that nothing asked for.
// Call it once the element has been read. A <description> is allowed anywhere, as element or attribute.
func (e *Element) Audit() {
	if e.skipped {
		return
	}
	e.auditAttributes()
	if e.hasContent {
		return
	}
	for node := range e.Node.Children() {
		if text := Trim(node.Value); node.Kind == xmltree.Text && text != "" {
			e.Problems.Warnf(e.At(), diag.NoEffect, "the text %.40q inside <%s> means nothing", text, e.Name())
		}
	}
	for _, child := range e.all() {
		switch {
		case child.taken:
			child.Audit()
		case child.Name() != "description":
			child.Invalidf("unknown element <%s> in <%s>%s", child.Node.Name(), e.Name(), diag.Suggest(child.Name(), e.askedChildren))
		}
	}
}

func (e *Element) auditAttributes() {
	for attribute := range e.Node.Attrs() {
		if attribute.Space == xmltree.XSINamespace || attribute.Space == xmltree.XMLNamespace ||
			attribute.Space == "" && (attribute.Local == "description" || slices.Contains(e.askedAttrs, attribute.Local)) {
			continue
		}
		at, hint := e.position(attribute), diag.Suggest(attribute.Name(), e.askedAttrs)
		if e.strict {
			e.Problems.Errorf(at, diag.Invalid, "unknown attribute %q on <%s>%s", attribute.Name(), e.Name(), hint)
		} else {
			e.Problems.Warnf(at, diag.UnknownAttribute, "unknown attribute %q on <%s> is ignored%s", attribute.Name(), e.Name(), hint)
		}
	}
}
