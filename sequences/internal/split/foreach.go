package split

import (
	"sluice/internal/jsontree"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/expression"
	"sluice/sequences/internal/message"
)

type forEach struct {
	// prefix starts the names of the loop's properties.
	prefix           string
	selects          *expression.Expression
	sequence         message.Mediator
	survivesFailures bool
}

// ForEach builds <foreach>.
func ForEach(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	if el.Attr("collection") != "" {
		el.Unsupportedf("the <foreach> of Micro Integrator 4.4, with a collection, is not supported; use an expression, or <iterate>")
		return nil
	}
	f := &forEach{selects: c.Expression(el, "expression"), survivesFailures: el.Bool("continueLoopOnFailure", false)}
	if id := el.Attr("id"); id != "" {
		f.prefix = id + "_"
	}
	if f.selects != nil && f.selects.IsJSON() && !namesPlace(f.selects) {
		el.InvalidAttrf("expression", "the expression must name a place in the payload, where the results go")
	}
	if f.sequence = c.Branch(el, "sequence"); f.sequence == nil {
		el.Invalidf("<foreach> needs a sequence")
	}
	if inline, ok := f.sequence.(*message.Sequence); ok {
		for _, step := range inline.Steps {
			if step.Name == "send" || step.Name == "call" || step.Name == "callout" {
				el.Invalidf("a <foreach> only transforms, and cannot hold the <%s> on line %d; use <iterate>", step.Name, step.At.Line)
			}
		}
	}
	return f
}

// loop is one run of a foreach.
type loop struct {
	*forEach
	m     *message.Message
	turns int
	// broken is set once the sequence has stopped, and responded if that was to answer the client.
	broken, responded bool
}

func (f *forEach) Mediate(m *message.Message) (message.Verdict, error) {
	envelope, err := m.Envelope()
	if err == nil {
		err = m.SetProperty(message.ScopeDefault, f.prefix+"FOREACH_ORIGINAL_MESSAGE", message.Nodes(envelope.Clone()))
	}
	l := &loop{forEach: f, m: m}
	if err == nil {
		err = l.setCounter()
	}
	switch {
	case err != nil:
	case f.selects.IsJSON():
		err = l.overJSON()
	default:
		err = l.overXML()
	}
	return message.Verdict(err == nil && !l.responded), err
}

func (l *loop) setCounter() error {
	return l.m.SetProperty(message.ScopeDefault, l.prefix+"FOREACH_COUNTER", integer(l.turns))
}

// turn runs the sequence on the piece that is now the payload.
func (l *loop) turn() error {
	wasResponse, wasAnswered := l.m.Response, l.m.Exchange.Answered()
	verdict, err := l.m.RunApart(l.sequence)
	if err != nil && !l.survivesFailures {
		return err
	}
	if err != nil {
		l.m.Exchange.Logger().Warn("foreach goes on after a failure", "error", err.Error(), "turn", l.turns)
	}
	l.responded = verdict == message.Stop && l.m.Response && (!wasResponse || !wasAnswered && l.m.Exchange.Answered())
	l.broken = l.responded || verdict == message.Stop && !l.survivesFailures
	l.turns++
	return l.setCounter()
}

func (l *loop) overXML() error {
	m := l.m
	nodes, body, err := selectContent(l.selects, m)
	if err != nil || len(nodes) == 0 {
		return err
	}
	restore, document, version := m.SetAside(), body.Top(), m.Format()
	for _, node := range nodes {
		envelope := message.NewEnvelope(version)
		envelope.FirstChild.AppendChild(node.CloneUsed())
		if err := m.SetEnvelope(envelope); err != nil {
			return err
		}
		if err := l.turn(); err != nil || l.responded {
			return err
		}
		result, err := m.Body()
		if err != nil {
			return err
		}
		// What lies in a property, or within an element that has been replaced, has no place to go back to.
		if node.Top() == document {
			putBack(result, node)
		}
		if restore(); l.broken {
			break
		}
	}
	m.EnvelopeChanged()
	return nil
}

// putBack moves the content of a Body to the place of a node.
func putBack(body, place *xmltree.Node) {
	for child := range body.Children() {
		if child.Kind == xmltree.Element || place.Kind == xmltree.Text {
			place.InsertBefore(child.Detach())
		}
	}
	place.Remove()
}

func (l *loop) overJSON() error {
	m := l.m
	root, err := m.JSON()
	if err != nil {
		return err
	}
	items, err := l.itemsOf(root)
	if err != nil || len(items) == 0 {
		return err
	}
	restore := m.SetAside()
	for _, item := range items {
		m.SetJSON(item.Clone())
		if err := l.turn(); err != nil || l.responded {
			return err
		}
		result, err := m.JSON()
		if err != nil {
			return err
		}
		if result == nil {
			result = jsontree.NewNull()
		}
		*item = *result
		if restore(); l.broken {
			break
		}
	}
	m.SetJSON(root)
	return nil
}

// itemsOf returns the items of the array that a definite path names, or the matches of any other path.
func (l *loop) itemsOf(root *jsontree.Value) ([]*jsontree.Value, error) {
	if root != nil {
		if found, ok := l.selects.JSONPath().Eval(root); ok && found.Kind == jsontree.Array {
			return found.Items, nil
		}
	}
	return nil, notAnArray(l.selects)
}
