// Package basic holds the mediators that nearly every configuration uses: those that steer a message
// through its sequences, and those that log it and set its properties, headers and faults.
package basic

import (
	"regexp"

	"sluice/internal/javaregex"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/expression"
	"sluice/sequences/internal/message"
)

// In builds <in>, whose mediators see requests only.
func In(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	sequence := c.Sequence(el)
	return message.MediatorFunc(func(m *message.Message) (message.Verdict, error) {
		if m.Response {
			return message.Continue, nil
		}
		return sequence.Mediate(m)
	})
}

// Out builds <out>, whose mediators see responses only.
func Out(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	sequence := c.Sequence(el)
	return message.MediatorFunc(func(m *message.Message) (message.Verdict, error) {
		if !m.Response {
			return message.Continue, nil
		}
		m.EnterOut()
		return sequence.Mediate(m)
	})
}

// Sequence builds a <sequence> inside another: a reference by key, or a group of mediators.
func Sequence(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	if !el.Has("key") {
		if el.Has("name") {
			el.NoEffectf("a <sequence> inside another runs in place, and its name defines nothing; to call a sequence, use key")
		}
		return c.SequenceWithHandler(el)
	}
	if el.Has("onError") {
		el.InvalidAttrf("onError", "a <sequence> with a key takes no onError; put it on the sequence that it names")
	}
	return c.NamedSequence(el, "key")
}

// Drop builds <drop>.
func Drop(*compile.Compiler, *xmlconf.Element) message.Mediator {
	return message.MediatorFunc(func(*message.Message) (message.Verdict, error) { return message.Stop, nil })
}

// Loopback builds <loopback>, which moves a request to the out flow.
func Loopback(*compile.Compiler, *xmlconf.Element) message.Mediator {
	return message.MediatorFunc(func(m *message.Message) (message.Verdict, error) {
		if m.InOutFlow() {
			return message.Continue, nil
		}
		m.Response = true
		m.RunOutFlow()
		return message.Stop, nil
	})
}

// Filter builds <filter>.
func Filter(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	holds := condition(c, el)
	thenElement, elseElement := el.Child("then"), el.Child("else")
	var then message.Mediator
	if thenElement != nil {
		then = inlineOrNamed(c, thenElement)
	} else {
		then = c.Sequence(el)
	}
	otherwise := inlineOrNamed(c, elseElement)
	return message.MediatorFunc(func(m *message.Message) (message.Verdict, error) {
		switch met, err := holds(m); {
		case err != nil:
			return message.Stop, err
		case met:
			return then.Mediate(m)
		}
		return otherwise.Mediate(m)
	})
}

func condition(c *compile.Compiler, el *xmlconf.Element) func(*message.Message) (bool, error) {
	if el.Has("xpath") {
		return c.Expression(el, "xpath").Bool
	}
	if !el.Has("source") && !el.Has("regex") {
		el.Invalidf("<filter> needs an xpath, or a source and a regex")
		return nil
	}
	source := c.Expression(el, "source")
	if all, excluded, ok := javaregex.CompileExclusion(el.Attr("regex")); ok {
		return func(m *message.Message) (bool, error) {
			subject, err := source.Subject(m)
			return err == nil && subject.Matches(all) && !subject.Matches(excluded), err
		}
	}
	pattern := c.Regexp(el, "regex")
	return func(m *message.Message) (bool, error) {
		subject, err := source.Subject(m)
		return err == nil && subject.Matches(pattern), err
	}
}

func inlineOrNamed(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	if el != nil && el.Has("sequence") {
		return c.NamedSequence(el, "sequence")
	}
	return c.Sequence(el)
}

type switchMediator struct {
	source    *expression.Expression
	cases     []switchCase
	otherwise *message.Sequence
}

type switchCase struct {
	pattern  *regexp.Regexp
	sequence *message.Sequence
}

// Switch builds <switch>.
func Switch(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	s := &switchMediator{source: c.Expression(el, "source")}
	for _, branch := range el.Children("case") {
		s.cases = append(s.cases, switchCase{c.Regexp(branch, "regex"), c.Sequence(branch)})
	}
	s.otherwise = c.Sequence(el.Child("default"))
	return s
}

func (s *switchMediator) Mediate(m *message.Message) (message.Verdict, error) {
	subject, err := s.source.Subject(m)
	if err != nil {
		return message.Stop, err
	}
	for _, branch := range s.cases {
		if subject.Matches(branch.pattern) {
			return branch.sequence.Mediate(m)
		}
	}
	return s.otherwise.Mediate(m)
}
