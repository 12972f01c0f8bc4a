package split

import (
	"fmt"
	"slices"

	"sluice/internal/diag"
	"sluice/internal/jsontree"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/expression"
	"sluice/sequences/internal/message"
)

// merger is the attributes of <onComplete>: what to take from each message, and how to put that together.
type merger struct {
	// selects is nil for the first element of the Body.
	selects *expression.Expression
	// enclosing names the property whose element goes around the result.
	enclosing string
	// asMembers merges JSON objects into one, where otherwise they are the items of an array.
	asMembers bool
}

// contribution is what one message gives to an aggregate. It shares nothing with that message.
type contribution struct {
	// place is the index of the message in the split, followed by those in any splits within that.
	place    []int
	elements []*xmltree.Node
	json     *jsontree.Value
}

func (c contribution) isNested() bool { return len(c.place) > 1 }

func (c contribution) size() int64 {
	return int64(len(message.Nodes(c.elements...).String()) + len(c.json.Append(nil)))
}

func readMerger(c *compile.Compiler, el *xmlconf.Element) merger {
	m := merger{
		selects: c.OptionalExpression(el, "expression"), enclosing: el.Attr("enclosingElementProperty"),
		asMembers: el.Choice("aggregateElementType", "root", "root", "child") == "child",
	}
	if m.asMembers && !m.isJSON() {
		el.Problems.Warnf(el.AttrAt("aggregateElementType"), diag.NoEffect, "aggregateElementType applies only to a json-eval expression")
	}
	return m
}

func (r *merger) isJSON() bool { return r.selects != nil && r.selects.IsJSON() }

func (r *merger) contributionOf(m *message.Message) (contribution, error) {
	if r.isJSON() {
		value, err := r.selects.JSON(m)
		if value == nil {
			return contribution{json: jsontree.NewNull()}, err
		}
		return contribution{json: value.Clone()}, nil
	}
	body, err := m.Body()
	if err != nil {
		return contribution{}, err
	}
	nodes := []*xmltree.Node{body.FirstElement()}
	if r.selects != nil {
		if nodes, err = r.selects.Nodes(m); err != nil {
			return contribution{}, err
		}
	}
	var c contribution
	for _, node := range nodes {
		if node == body.Parent {
			return c, fmt.Errorf("%s selects the envelope, which cannot go inside another", r.selects.Source())
		}
		if node != nil && node.Kind == xmltree.Element {
			c.elements = append(c.elements, node.CloneUsed())
		}
	}
	return c, nil
}

// merge replaces the payload of m.
func (r *merger) merge(m *message.Message, parts []contribution) error {
	var enclosing *xmltree.Node
	if r.enclosing != "" {
		nodes := m.Property(message.ScopeDefault, r.enclosing).Nodes
		if len(nodes) == 0 || nodes[0].Kind != xmltree.Element {
			return fmt.Errorf("the enclosingElementProperty %q holds no XML element", r.enclosing)
		}
		enclosing = nodes[0].CloneUsed()
	}
	if r.isJSON() {
		return r.mergeJSON(m, parts, enclosing)
	}
	return r.mergeXML(m, parts, enclosing)
}

func (r *merger) mergeXML(m *message.Message, parts []contribution, enclosing *xmltree.Node) error {
	if at := slices.IndexFunc(parts, func(c contribution) bool { return c.elements == nil }); at >= 0 {
		if len(parts) == 1 {
			return nil // such as a lone SOAP fault, which passes as it is
		}
		return fmt.Errorf("message %d of %d has no element to aggregate", at+1, len(parts))
	}
	parent, err := m.Body()
	if err != nil {
		return err
	}
	parent.RemoveChildren()
	if enclosing != nil {
		parent = parent.AppendChild(enclosing)
	}
	for _, part := range parts {
		for _, element := range part.elements {
			parent.AppendChild(element)
		}
	}
	m.EnvelopeChanged()
	return nil
}

func (r *merger) mergeJSON(m *message.Message, parts []contribution, enclosing *xmltree.Node) error {
	values := make([]*jsontree.Value, len(parts))
	for i, part := range parts {
		if values[i] = part.json; r.asMembers && part.json.Kind != jsontree.Object {
			return fmt.Errorf(`aggregateElementType="child" merges objects, but message %d of %d gives %s`, i+1, len(parts), part.json.Kind)
		}
	}
	merged := jsontree.NewArray(values...)
	if r.asMembers {
		merged = combine(values)
	}
	if enclosing != nil {
		merged = jsontree.NewObject(jsontree.Member{Key: enclosing.Local, Value: merged})
	}
	m.SetJSON(merged)
	return nil
}

// combine merges objects key by key. Any other values that meet form one array, into which arrays are spread.
func combine(values []*jsontree.Value) *jsontree.Value {
	if len(values) == 1 {
		return values[0]
	}
	if slices.ContainsFunc(values, func(v *jsontree.Value) bool { return v.Kind != jsontree.Object }) {
		array := jsontree.NewArray()
		for _, value := range values {
			if value.Kind == jsontree.Array {
				array.Items = append(array.Items, value.Items...)
			} else {
				array.Items = append(array.Items, value)
			}
		}
		return array
	}
	object, byKey := jsontree.NewObject(), map[string][]*jsontree.Value{}
	for _, value := range values {
		for _, member := range value.Members {
			if byKey[member.Key] == nil {
				object.Members = append(object.Members, jsontree.Member{Key: member.Key})
			}
			byKey[member.Key] = append(byKey[member.Key], member.Value)
		}
	}
	for i, member := range object.Members {
		object.Members[i].Value = combine(byKey[member.Key])
	}
	return object
}
