package limit

import (
	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
	"sluice/throttle"
)

// readGate reads the attributes that every throttling mediator has.
func readGate(el *xmlconf.Element, id string) message.Gate {
	return message.Gate{
		Name: id, Kind: el.Name(), At: el.At(),
		Shadow: el.Choice("mode", "enforce", "enforce", "shadow") == "shadow", Headers: el.Bool("headers", true),
	}
}

// branches are onAccept and onReject. Either may be nil.
type branches struct{ onAccept, onReject message.Mediator }

func compileBranches(c *compile.Compiler, el *xmlconf.Element) branches {
	b := branches{onAccept: c.RequiredBranch(el, "onAccept"), onReject: c.RequiredBranch(el, "onReject")}
	if b.onAccept != nil && !c.BranchAnswers(el, "onAccept") {
		checkOnAccept(c, el)
	}
	if b.onReject != nil {
		checkOnReject(c, el)
	}
	return b
}

// checkOnAccept looks at an onAccept that does not answer by itself.
func checkOnAccept(c *compile.Compiler, el *xmlconf.Element) {
	switch inline := el.Node.Child(el.Node.Space, "onAccept"); {
	case inline.Child(el.Node.Space, "drop") != nil:
		el.Problems.Warnf(branchAt(el, "onAccept"), diag.NoAnswer,
			"onAccept neither sends nor responds before its <drop>: accepted requests get an empty 202")
	case !c.AnswerFollows(el):
		el.Problems.Warnf(branchAt(el, "onAccept"), diag.NoAnswer,
			"onAccept neither sends nor responds, and nor does what follows it: accepted requests get an empty 202")
	}
}

func checkOnReject(c *compile.Compiler, el *xmlconf.Element) {
	if !c.BranchAnswers(el, "onReject") {
		el.Problems.Warnf(branchAt(el, "onReject"), diag.NoAnswer,
			"onReject neither sends nor responds: a refused request gets an empty 202 if it is dropped, and otherwise goes on past the throttle")
	}
}

func branchAt(el *xmlconf.Element, name string) diag.Position {
	if inline := el.Children(name); len(inline) > 0 {
		return inline[0].At()
	}
	return el.AttrAt(name)
}

func (b branches) follow(m *message.Message, passed bool, decision throttle.Decision) (message.Verdict, error) {
	switch {
	case passed && b.onAccept == nil:
		return message.Continue, nil
	case passed:
		return b.onAccept.Mediate(m)
	case b.onReject != nil:
		return b.onReject.Mediate(m)
	}
	m.AnswerProblem(message.Refusal(decision))
	return message.Stop, nil
}
