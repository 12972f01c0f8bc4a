package compile

import (
	"slices"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
)

// outline answers questions about the shape of a flow from its XML, following fixed keys.
type outline struct {
	compiler *Compiler
	visited  map[resourceName]bool
	// wanted picks the elements that are looked for.
	wanted func(*xmltree.Node) bool
	// unknown is the answer for a sequence that cannot be read now.
	unknown bool
	// without names an element that is passed over, with all that it holds.
	without string
}

func (o *outline) contains(node *xmltree.Node) bool {
	if o.without != "" && node.Local == o.without {
		return false
	}
	if o.wanted(node) {
		return true
	}
	switch node.Local {
	case "policy", "format", "endpoint", "property", "source":
		return false // these hold no mediators
	case "call-template":
		return o.follows("template", node.Attr("target"))
	}
	keys := []string{node.Attr("sequence"), node.Attr("onAccept"), node.Attr("onReject")}
	if node.Local == "sequence" {
		keys = append(keys, node.Attr("key"))
	}
	return slices.ContainsFunc(keys, func(key string) bool { return o.follows("sequence", key) }) ||
		slices.ContainsFunc(slices.Collect(node.Elements()), o.contains)
}

func (o *outline) follows(kind, key string) bool {
	if key = xmlconf.Trim(key); key == "" {
		return false
	}
	name, open := o.compiler.locate(kind, key, diag.Position{})
	if open == nil || strings.HasPrefix(key, "{") {
		return o.unknown
	}
	if o.visited[name] {
		return false
	}
	o.visited[name] = true
	if source := open(); source != nil {
		if root := source.XML(&diag.List{}); root != nil { // compiling it reports what is wrong with it
			return o.contains(root)
		}
	}
	return o.unknown
}

func (c *Compiler) answers() *outline {
	return &outline{compiler: c, visited: map[resourceName]bool{}, unknown: true, wanted: func(node *xmltree.Node) bool {
		switch node.Local {
		case "send", "respond", "loopback", "class", "script":
			return true
		case "target":
			return node.Attr("endpoint") != "" || node.Child(node.Space, "endpoint") != nil
		case "makefault":
			return node.Attr("response") == "true"
		case "property":
			return node.Attr("name") == "RESPONSE"
		}
		return false
	}}
}

// BranchAnswers reports whether some path through the Branch of this name sends or responds.
func (c *Compiler) BranchAnswers(el *xmlconf.Element, name string) bool {
	return c.answers().branch(el, name)
}

func (o *outline) branch(el *xmlconf.Element, name string) bool {
	if key := el.Attr(name); key != "" {
		return o.follows("sequence", key)
	}
	inline := el.Node.Child(el.Node.Space, name)
	return inline != nil && o.contains(inline)
}

// ReachesOutFlow reports whether the inSequence of a flow has a way into its outSequence.
// A reply that has a receiving sequence goes there instead.
func (c *Compiler) ReachesOutFlow(el *xmlconf.Element) bool {
	search := c.answers()
	search.wanted = func(node *xmltree.Node) bool {
		return node.Local == "loopback" || node.Local == "send" && node.Attr("receive") == "" && !sendsBack(node) ||
			node.Local == "target" && (node.Attr("endpoint") != "" || node.Child(node.Space, "endpoint") != nil)
	}
	return search.branch(el, "inSequence")
}

// sendsBack reports whether a <send> has no endpoint, and follows a mediator that turns the message back.
func sendsBack(send *xmltree.Node) bool {
	for before := range send.Parent.Elements() {
		switch {
		case before == send || send.FirstElement() != nil:
			return false
		case before.Local == "property" && before.Attr("name") == "RESPONSE" && before.Attr("value") == "true",
			before.Local == "header" && before.Attr("name") == "To" && before.Attr("action") == "remove":
			return true
		}
	}
	return false
}

// AnswerFollows reports whether something may send or respond after el has let a message through.
func (c *Compiler) AnswerFollows(el *xmlconf.Element) bool {
	search := c.answers()
	for node := el.Node; node.Parent != nil; node = node.Parent {
		switch {
		case node.Local == "sequence" && node.Attr("name") == "main" || node.Local == "definitions":
			return false
		case node.Local == "inSequence":
			return search.wanted(node.Parent)
		case node.Local == "sequence" && node.Attr("name") != "" || node.Local == "template":
			return true // whatever calls it may
		}
		for next := node.NextElement(); next != nil; next = next.NextElement() {
			if isAlternative := slices.Contains([]string{"out", "else", "case", "default", "onReject"}, next.Local); !isAlternative && search.contains(next) {
				return true
			}
		}
		if node.Parent.Kind == xmltree.Document {
			return node.Local == "sequence"
		}
	}
	return false
}

// CheckMain warns if a main sequence lets its requests, or the replies that meet its <out>, run out unanswered.
// A <drop> shows that this is meant.
func (c *Compiler) CheckMain(mediators []*xmltree.Node, at diag.Position) {
	has := func(without string, wanted func(*xmltree.Node) bool) bool {
		search := &outline{compiler: c, visited: map[resourceName]bool{}, unknown: true, without: without, wanted: wanted}
		return slices.ContainsFunc(mediators, search.contains)
	}
	answers := c.answers().wanted
	ends := func(node *xmltree.Node) bool { return node.Local == "drop" || answers(node) }
	callsBackend := func(node *xmltree.Node) bool { return node.Local == "send" && node.FirstElement() != nil }
	isOut := func(node *xmltree.Node) bool { return node.Local == "out" }
	// An onAccept has a warning of its own.
	if !has("out", func(node *xmltree.Node) bool {
		return ends(node) || node.Local == "onAccept" && node.FirstElement() != nil
	}) {
		c.Problems.Warnf(at, diag.NoAnswer, "nothing in the main sequence sends or responds, so every request gets an empty 202")
	} else if has("out", callsBackend) && has("in", isOut) && !has("in", ends) {
		c.Problems.Warnf(at, diag.NoAnswer, "the <out> of the main sequence neither sends nor responds, so the client gets an empty 202 in place of the reply")
	}
}

// HandlesReplies reports whether a main sequence is written to see replies too: it tells the directions
// apart, or has a <send/> for whatever reaches it. Any other would send each reply to the backend again.
func (c *Compiler) HandlesReplies(mediators []*xmltree.Node) bool {
	search := &outline{compiler: c, visited: map[resourceName]bool{}, wanted: func(node *xmltree.Node) bool {
		isBareSend := node.Local == "send" && node.FirstElement() == nil
		return node.Local == "in" || node.Local == "out" ||
			isBareSend && (slices.Contains(mediators, node) || node.Parent.Local == "sequence" && node.Parent.Attr("name") == "main")
	}}
	return slices.ContainsFunc(mediators, search.contains)
}
