package template

import (
	"fmt"
	"net/http"
	"slices"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

// codeMissingParameter is the ERROR_CODE that WSO2 gives a mandatory parameter without a value.
const codeMissingParameter = 500101

type call struct {
	target    compile.Ref[*Template]
	arguments map[string]argument
}

// Call builds <call-template>.
func Call(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	mediator := &call{target: compile.Resolve(c, Named(), el, "target"), arguments: map[string]argument{}}
	target, known := mediator.target.Fixed()
	for _, given := range el.Children("with-param") {
		name := given.Require("name")
		switch {
		case name == "":
		case mediator.arguments[name] != nil:
			given.NoEffectf("%q is given twice, and only this last value is used", name)
		case known && !slices.Contains(target.names(), name):
			given.NoEffectf("the template %q has no parameter %q%s", target.name, name, diag.Suggest(name, target.names()))
		}
		mediator.arguments[name] = readArgument(c, given)
	}
	if known {
		if err := mediator.checkMandatory(target); err != nil {
			el.Problems.Warnf(el.At(), diag.Unresolved, "%v", err)
		}
	}
	if el.Attr("onError") != "" {
		return withHandler(c, el, mediator)
	}
	return mediator
}

func (c *call) checkMandatory(target *Template) error {
	for _, p := range target.parameters {
		if p.mandatory && c.arguments[p.name] == nil {
			return &message.Fault{
				Code: codeMissingParameter, Status: http.StatusInternalServerError,
				Message: fmt.Sprintf("the template %q needs a value for its parameter %q", target.name, p.name),
			}
		}
	}
	return nil
}

func (c *call) Mediate(m *message.Message) (message.Verdict, error) {
	target, err := c.target.Get(m)
	if err == nil {
		err = c.checkMandatory(target)
	}
	if err != nil {
		return message.Stop, err
	}
	values := make(map[string]message.Value, len(target.parameters))
	for _, p := range target.parameters {
		values[p.name] = p.fallback
		if evaluate := c.arguments[p.name]; evaluate != nil {
			if values[p.name], err = evaluate(m); err != nil {
				return message.Stop, err
			}
		}
	}
	outer := m.Parameters
	m.Parameters = values
	verdict, err := target.body.Mediate(m)
	m.Parameters = outer
	return verdict, err
}
