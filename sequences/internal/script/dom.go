package script

import (
	"iter"
	"maps"
	"reflect"

	"github.com/dop251/goja"

	"sluice/internal/xmltree"
	"sluice/internal/xpath"
	"sluice/sequences/internal/message"
)

type nodeMethod = method[*xmltree.Node]

// wrap returns an object with the common methods of Axiom's OMElement and of the DOM, or null.
// It is live: changing a node of the payload changes the message.
func (r *run) wrap(node *xmltree.Node) goja.Value {
	if node == nil {
		return goja.Null()
	}
	return newHostObject(r, node, r.methods.node, "an XML node has no %q here: "+e4xAdvice)
}

func (r *run) wrapAll(nodes iter.Seq[*xmltree.Node], wanted func(*xmltree.Node) bool) *goja.Object {
	var items []any
	for node := range nodes {
		if wanted(node) {
			items = append(items, r.wrap(node))
		}
	}
	return r.list(items)
}

// nodeOf returns nil for a value that wrap did not make.
func nodeOf(value goja.Value) *xmltree.Node {
	if object, ok := value.(*goja.Object); ok && object.ExportType() == reflect.TypeFor[*hostObject[*xmltree.Node]]() {
		return object.Export().(*hostObject[*xmltree.Node]).self
	}
	return nil
}

// elementOf takes a document for its root.
func elementOf(node *xmltree.Node) *xmltree.Node {
	if node.Kind == xmltree.Document && node.FirstElement() != nil {
		return node.FirstElement()
	}
	return node
}

func (r *run) parse(text string) *xmltree.Node {
	document, err := xmltree.ParseString(xmltree.TrimSpace(text), xmltree.Options{})
	if err != nil {
		r.throwf("the text is not well-formed XML: %v", err)
	}
	return document
}

// toElement takes a node or its text, and returns an element that may be put anywhere: the payload itself,
// or one that nothing else holds.
func (r *run) toElement(value goja.Value) *xmltree.Node {
	node := nodeOf(value)
	if node == nil {
		return r.parse(value.String()).FirstElement().Detach()
	}
	if node = elementOf(node); node.Kind != xmltree.Element {
		r.throwf("an XML element is needed")
	}
	if r.message.Holds(node) && node == r.body().FirstElement() {
		return node
	}
	return node.CloneUsed()
}

func nodeMethods() map[string]nodeMethod {
	methods := map[string]nodeMethod{}
	for name, read := range textReaders() {
		methods[name] = func(_ *run, node *xmltree.Node, _ arguments) any { return read(node) }
	}
	for name, step := range steps() {
		methods[name] = func(r *run, node *xmltree.Node, _ arguments) any { return r.wrap(step(node)) }
	}
	for name, change := range changes() {
		methods[name] = func(r *run, node *xmltree.Node, call arguments) any {
			inMessage := r.message.Holds(node)
			change(r, node, call)
			if inMessage {
				r.message.EnvelopeChanged()
			}
			return goja.Undefined()
		}
	}
	maps.Copy(methods, searches())
	return methods
}

func textReaders() map[string]func(*xmltree.Node) string {
	return map[string]func(*xmltree.Node) string{
		"getTextContent":  (*xmltree.Node).Text,
		"getNodeName":     (*xmltree.Node).Name,
		"getTagName":      (*xmltree.Node).Name,
		"getNodeValue":    func(n *xmltree.Node) string { return n.Value },
		"getLocalName":    func(n *xmltree.Node) string { return n.Local },
		"getNamespaceURI": func(n *xmltree.Node) string { return n.Space },
		"getPrefix":       func(n *xmltree.Node) string { return n.Prefix },
		"getText": func(n *xmltree.Node) string {
			text := []byte(n.Value)
			for child := range n.Children() {
				if child.Kind == xmltree.Text {
					text = append(text, child.Value...)
				}
			}
			return string(text)
		},
	}
}

func steps() map[string]func(*xmltree.Node) *xmltree.Node {
	parent := func(n *xmltree.Node) *xmltree.Node { return n.Parent }
	return map[string]func(*xmltree.Node) *xmltree.Node{
		"getFirstElement":    (*xmltree.Node).FirstElement,
		"getDocumentElement": (*xmltree.Node).FirstElement,
		"cloneOMElement":     (*xmltree.Node).CloneUsed,
		"getParent":          parent,
		"getParentNode":      parent,
		"getFirstChild":      func(n *xmltree.Node) *xmltree.Node { return n.FirstChild },
		"getNextSibling":     func(n *xmltree.Node) *xmltree.Node { return n.Next },
		"getBody":            func(n *xmltree.Node) *xmltree.Node { return n.Child(n.Space, "Body") },
		"getHeader":          func(n *xmltree.Node) *xmltree.Node { return n.Child(n.Space, "Header") },
	}
}

func changes() map[string]func(*run, *xmltree.Node, arguments) {
	setText := func(r *run, node *xmltree.Node, call arguments) {
		if node.Kind == xmltree.Document {
			r.throwf("a document has no text of its own")
		}
		node.SetText(textOf(call.Argument(0)))
	}
	setAttribute := func(r *run, node *xmltree.Node, call arguments) {
		name := call.Argument(0).String()
		if node.Kind != xmltree.Element || !xmltree.IsNCName(name) || name == "xmlns" || !isNothing(call.Argument(2)) {
			r.throwf("the attribute %q cannot be set here: it needs an element, and a name without a namespace", name)
		}
		node.SetAttr(name, textOf(call.Argument(1)))
	}
	addChild := func(r *run, node *xmltree.Node, call arguments) {
		child := nodeOf(call.Argument(0))
		if child == nil || child.Kind != xmltree.Element || child.Parent != nil && child.Parent.Kind == xmltree.Document {
			child = r.toElement(call.Argument(0))
		}
		depth := 0
		for above := node; above != nil; above = above.Parent {
			depth++
		}
		if node.Kind != xmltree.Element || child.Contains(node) || depth > xmltree.MaxDepth {
			r.throwf("<%s> cannot be a child of this node", child.Name())
		}
		r.detach(child)
		node.AppendChild(child)
	}
	return map[string]func(*run, *xmltree.Node, arguments){
		"setText": setText, "setTextContent": setText,
		"addAttribute": setAttribute, "setAttribute": setAttribute,
		"addChild": addChild, "appendChild": addChild,
		"detach":          func(r *run, node *xmltree.Node, _ arguments) { r.detach(node) },
		"removeAttribute": func(_ *run, node *xmltree.Node, call arguments) { node.RemoveAttr("", call.Argument(0).String()) },
		"removeChild": func(r *run, node *xmltree.Node, call arguments) {
			child := nodeOf(call.Argument(0))
			if child == nil || child.Parent != node {
				r.throwf("that is not a child of this node")
			}
			r.detach(child)
		},
	}
}

func (r *run) detach(node *xmltree.Node) {
	if node.Parent == nil {
		return
	}
	if r.message.Holds(node) {
		if node.Parent.Kind == xmltree.Document {
			r.throwf("the envelope cannot be taken out of its message")
		}
		r.message.EnvelopeChanged()
	}
	if node.Kind == xmltree.Element {
		node.Detach()
	} else {
		node.Remove()
	}
}

func searches() map[string]nodeMethod {
	every := func(node *xmltree.Node) bool { return node.Kind != xmltree.ProcInst }
	matches := func(pattern goja.Value, text string) bool { return pattern.String() == "*" || pattern.String() == text }
	built := func(*run, *xmltree.Node, arguments) any { return goja.Undefined() } // a tree here is always complete
	return map[string]nodeMethod{
		"build": built, "buildWithAttachments": built,
		"toString": func(r *run, n *xmltree.Node, _ arguments) any {
			if n.Kind > xmltree.Element {
				return n.Value
			}
			return r.markStructured(message.WithoutHints(n).String())
		},
		"getAttribute": func(_ *run, n *xmltree.Node, call arguments) any { return n.Attr(call.Argument(0).String()) },
		"hasAttribute": func(_ *run, n *xmltree.Node, call arguments) any {
			return n.AttrNode("", call.Argument(0).String()) != nil
		},
		"getAttributeValue": func(_ *run, n *xmltree.Node, call arguments) any {
			if n.Kind == xmltree.Attribute {
				return n.Value
			}
			if value, ok := n.LookupAttr(call.Argument(0).String()); ok {
				return value
			}
			return nil
		},
		"getChildNodes":    func(r *run, n *xmltree.Node, _ arguments) any { return r.wrapAll(n.Children(), every) },
		"getChildElements": func(r *run, n *xmltree.Node, _ arguments) any { return r.wrapAll(n.Elements(), every) },
		"getChildrenWithLocalName": func(r *run, n *xmltree.Node, call arguments) any {
			return r.wrapAll(n.Elements(), func(child *xmltree.Node) bool { return matches(call.Argument(0), child.Local) })
		},
		"getElementsByTagName": func(r *run, n *xmltree.Node, call arguments) any {
			return r.wrapAll(n.Descendants(), func(child *xmltree.Node) bool { return matches(call.Argument(0), child.Name()) })
		},
		"getElementsByTagNameNS": func(r *run, n *xmltree.Node, call arguments) any {
			return r.wrapAll(n.Descendants(), func(child *xmltree.Node) bool {
				return matches(call.Argument(0), child.Space) && matches(call.Argument(1), child.Local)
			})
		},
	}
}

// newXPath returns an object like Axiom's AXIOMXPath.
func (r *run) newXPath(source string) *goja.Object {
	prefixes := map[string]string{}
	evaluate := func(context goja.Value) xpath.Value {
		node := nodeOf(context)
		if node == nil {
			r.throwf("XPath needs an XML node")
		}
		compiled, err := xpath.Compile(source, xpath.Options{Namespaces: func(prefix string) (string, bool) {
			uri, ok := prefixes[prefix]
			return uri, ok
		}})
		r.must(err)
		evaluator := xpath.Evaluator{Interrupt: r.checkTime}
		value, err := evaluator.Eval(compiled, xpath.Focus{Node: node, Position: 1, Size: 1})
		r.must(err)
		return value
	}
	selectAll := func(context goja.Value) []any {
		value := evaluate(context)
		switch value.Type() {
		case xpath.NumberType:
			return []any{value.Number()}
		case xpath.BoolType:
			return []any{value.Bool()}
		case xpath.StringType:
			return []any{value.String()}
		}
		var items []any
		for _, node := range value.Nodes() {
			items = append(items, r.wrap(node))
		}
		return items
	}
	object := r.vm.NewObject()
	for name, function := range map[string]any{
		"addNamespace":     func(prefix, uri string) { prefixes[prefix] = uri },
		"selectNodes":      func(context goja.Value) any { return r.list(selectAll(context)) },
		"selectSingleNode": func(context goja.Value) any { return append(selectAll(context), nil)[0] },
		"stringValueOf":    func(context goja.Value) string { return evaluate(context).String() },
		"numberValueOf":    func(context goja.Value) float64 { return evaluate(context).Number() },
		"booleanValueOf":   func(context goja.Value) bool { return evaluate(context).Bool() },
	} {
		r.hide(object, name, function)
	}
	return object
}
