package split

import (
	"errors"
	"fmt"
	"slices"

	"sluice/internal/diag"
	"sluice/internal/jsontree"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/internal/xpath"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/expression"
	"sluice/sequences/internal/message"
)

type iterate struct {
	splitter
	selects         *expression.Expression
	preservePayload bool
	attachPath      *expression.Expression // may be nil
	target          message.Mediator
}

// pieces are what was taken out of a message, which is left holding only what every part needs.
type pieces struct {
	count int
	// attach puts one piece into a copy of what was left.
	attach func(m *message.Message, index int) error
}

// Iterate builds <iterate>.
func Iterate(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	it := &iterate{
		splitter: readSplitter(el), selects: c.Expression(el, "expression"),
		preservePayload: el.Bool("preservePayload", false), attachPath: c.OptionalExpression(el, "attachPath"),
		target: Target(c, el.RequireChild("target")),
	}
	switch {
	case it.selects == nil || it.attachPath == nil:
	case !it.preservePayload:
		el.Problems.Warnf(el.AttrAt("attachPath"), diag.NoEffect, `attachPath has no effect without preservePayload="true"`)
	case it.selects.IsJSON() != it.attachPath.IsJSON():
		el.InvalidAttrf("attachPath", "expression and attachPath must both be XPath, or both json-eval")
	case it.attachPath.IsJSON() && !namesPlace(it.attachPath):
		el.InvalidAttrf("attachPath", "attachPath must name a place in the payload")
	}
	return it
}

// namesPlace reports whether a json-eval selects values that are in the payload.
func namesPlace(e *expression.Expression) bool {
	return e.JSONPath() != nil && !e.JSONPath().Computed()
}

func (it *iterate) Mediate(m *message.Message) (message.Verdict, error) {
	pattern, err := m.Copy()
	if err != nil {
		return message.Stop, err
	}
	cut := it.cutXML
	if it.selects.IsJSON() {
		cut = it.cutJSON
	}
	taken, err := cut(pattern)
	if err != nil {
		return message.Stop, err
	}
	fan := &fanOut{splitter: it.splitter, pattern: pattern, count: taken.count, branch: func(part *message.Message) (message.Verdict, error) {
		if err := taken.attach(part, part.Split.Index); err != nil {
			return message.Stop, err
		}
		return it.target.Mediate(part)
	}}
	return fan.start(m)
}

// selectContent returns the elements and text that an XPath selects, and the Body.
func selectContent(e *expression.Expression, m *message.Message) (nodes []*xmltree.Node, body *xmltree.Node, err error) {
	if body, err = m.Body(); err != nil {
		return nil, nil, err
	}
	result, err := e.XPath(m)
	if err != nil {
		return nil, nil, err
	}
	if result.Type() != xpath.NodeSetType && result.String() != "" {
		return nil, nil, fmt.Errorf("%s gives a single value, where elements are needed", e.Source())
	}
	for _, node := range result.Nodes() {
		if node.Kind != xmltree.Element && node.Kind != xmltree.Text || node.Contains(body) {
			return nil, nil, fmt.Errorf("%s must select elements or text inside the Body or a property", e.Source())
		}
	}
	return slices.Clone(result.Nodes()), body, nil
}

func (it *iterate) cutXML(m *message.Message) (pieces, error) {
	nodes, body, err := selectContent(it.selects, m)
	if err != nil || len(nodes) == 0 {
		return pieces{}, err
	}
	document, homes := body.Top(), make([]*xmltree.Node, len(nodes))
	for i, node := range slices.Backward(nodes) {
		if node.Top() != document {
			nodes[i] = node.CloneUsed()
			continue
		}
		// Left behind, the indentation of every piece would be copied into every part.
		if space := node.Prev; node.Kind == xmltree.Element && space != nil && space.Kind == xmltree.Text && xmltree.TrimSpace(space.Value) == "" {
			space.Remove()
		}
		homes[i] = node.Parent
		node.Detach()
	}
	if !it.preservePayload {
		body.RemoveChildren()
	}
	m.EnvelopeChanged()
	placeOf, err := it.placesOf(m, body, homes)
	return pieces{len(nodes), func(part *message.Message, index int) error {
		envelope, err := part.Envelope()
		if err == nil {
			follow(envelope, placeOf(index)).AppendChild(nodes[index])
		}
		return err
	}}, err
}

// placesOf returns the way from the envelope to the element that takes each piece.
func (it *iterate) placesOf(m *message.Message, body *xmltree.Node, homes []*xmltree.Node) (func(index int) []int, error) {
	place := body
	switch {
	case it.preservePayload && it.attachPath == nil:
		for i, home := range homes {
			if home == nil || !body.Parent.Contains(home) {
				homes[i] = body
			}
		}
		return func(index int) []int { return wayTo(homes[index]) }, nil
	case it.preservePayload:
		found, err := it.attachPath.Nodes(m)
		if err != nil {
			return nil, err
		}
		if len(found) == 0 || found[0].Kind != xmltree.Element || !body.Parent.Contains(found[0]) {
			return nil, it.nowhereToAttach()
		}
		place = found[0]
	}
	way := wayTo(place)
	return func(int) []int { return way }, nil
}

func (it *iterate) nowhereToAttach() error {
	return errors.New("the attachPath " + it.attachPath.Source() + " selects nothing that is left of the message")
}

// wayTo returns the position of a node, and of each ancestor below the envelope, among its siblings.
func wayTo(node *xmltree.Node) []int {
	var way []int
	for ; node.Parent.Kind != xmltree.Document; node = node.Parent {
		position := 0
		for sibling := node.Prev; sibling != nil; sibling = sibling.Prev {
			position++
		}
		way = append(way, position)
	}
	slices.Reverse(way)
	return way
}

func follow(node *xmltree.Node, way []int) *xmltree.Node {
	for _, position := range way {
		node = node.FirstChild
		for range position {
			node = node.Next
		}
	}
	return node
}

func (it *iterate) cutJSON(m *message.Message) (pieces, error) {
	items, err := it.selectItems(m)
	if err != nil || len(items) == 0 {
		return pieces{}, err
	}
	if !it.preservePayload || it.attachPath == nil || it.attachPath.JSONPath().IsRoot() {
		m.SetJSON(jsontree.NewNull())
		return pieces{len(items), func(part *message.Message, index int) error {
			part.SetJSON(items[index].Clone())
			return nil
		}}, nil
	}
	root, err := m.JSON()
	if err != nil {
		return pieces{}, err
	}
	if root == nil {
		return pieces{}, it.nowhereToAttach()
	}
	switch path := it.selects.JSONPath(); {
	case !namesPlace(it.selects):
	case path.Definite():
		path.Replace(root, jsontree.NewArray())
	default:
		path.Remove(root)
	}
	m.SetJSON(root)
	place := it.attachPath.JSONPath()
	if len(place.Find(root)) == 0 {
		return pieces{}, it.nowhereToAttach()
	}
	return pieces{len(items), func(part *message.Message, index int) error {
		own, err := part.JSON()
		if err == nil {
			place.Replace(own, items[index])
			part.SetJSON(own)
		}
		return err
	}}, nil
}

// selectItems returns values that are only ever read, since a scan may select one that lies within another.
// As in WSO2, something other than an array is one item if it goes back to the place that it came from.
func (it *iterate) selectItems(m *message.Message) ([]*jsontree.Value, error) {
	found, err := it.selects.JSON(m)
	switch {
	case err != nil:
		return nil, err
	case found == nil:
	case found.Kind == jsontree.Array:
		return slices.Clone(found.Items), nil
	case it.attachPath != nil && it.attachPath.Source() == it.selects.Source(),
		it.attachPath == nil && namesPlace(it.selects) && it.selects.JSONPath().IsRoot():
		return []*jsontree.Value{found.Clone()}, nil
	}
	return nil, notAnArray(it.selects)
}

func notAnArray(e *expression.Expression) error {
	return fmt.Errorf("%s does not select a JSON array", e.Source())
}
