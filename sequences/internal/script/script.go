// Package script holds the script mediator, which runs JavaScript on a message.
package script

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dop251/goja"

	"sluice/internal/diag"
	"sluice/internal/sandbox"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/expression"
	"sluice/sequences/internal/message"
)

type mediator struct {
	entries  expression.Entries
	methods  methodTables
	inline   *program
	keyed    *compile.Assembly[*program]
	function string // of a keyed script
}

// Script builds <script>.
func Script(c *compile.Compiler, el *xmlconf.Element) message.Mediator {
	language := el.Require("language")
	if language != "" && !slices.Contains([]string{"js", "javascript", "nashornjs", "rhinojs", "graaljs"}, strings.ToLower(language)) {
		el.Unsupportedf("scripts in %s are not supported, only JavaScript", language)
		return nil
	}
	if el.Has("target") {
		el.Unsupportedf("the target of a script, from Micro Integrator 4.4, is not supported; call mc.setPayloadJSON or mc.setProperty")
		return nil
	}
	s, includes := &mediator{entries: c, methods: methodTables{contextMethods(), nodeMethods()}}, el.Children("include")
	if el.Attr("key") == "" {
		if el.Attr("function") != "" {
			el.InvalidAttrf("function", "a function can be named only for a script that has a key")
		}
		for _, include := range includes {
			include.NoEffectf("an <include> is used only by a script that has a key")
			include.Skip()
		}
		text, at := compile.InlineText(el.Content(), el.File)
		s.inline = compileProgram([]part{{text, at}}, c.Problems)
		return s
	}
	s.function = cmp.Or(el.Attr("function"), "mediate")
	s.keyed = compile.Assemble(c, compile.Recipe[*program]{Name: "script", Build: compileSources}, "key", append(includes, el)...)
	if p, ok := s.keyed.Fixed(); ok && !slices.Contains(p.declared, s.function) {
		c.Problems.Warnf(el.AttrAt("function"), diag.Unresolved, "the script has no function %q%s", s.function, diag.Suggest(s.function, p.declared))
	}
	return s
}

func compileSources(sources []*compile.Source, problems *diag.List) *program {
	parts := make([]part, len(sources))
	for i, source := range sources {
		var err error
		if parts[i].text, parts[i].start, err = source.Verbatim(); err != nil {
			problems.Errorf(source.At, diag.Invalid, "%v", err)
			return nil
		}
		if source.At.Line == 0 {
			problems.AddSource(source.File, parts[i].text)
		}
	}
	return compileProgram(parts, problems)
}

func (s *mediator) Mediate(m *message.Message) (message.Verdict, error) {
	p := s.inline
	if s.keyed != nil {
		var err error
		if p, err = s.keyed.Get(m); err != nil {
			return message.Stop, err
		}
	}
	verdict, r := message.Continue, &run{message: m, entries: s.entries, methods: &s.methods}
	err := p.code.Run(m.Exchange.Runtime.BodyMemory, func(vm *goja.Runtime) error { return r.bind(vm, p.text) }, func(vm *goja.Runtime, result goja.Value) (err error) {
		if s.keyed != nil {
			result, err = s.call(vm, r.context)
		}
		if err == nil && result != nil && result.StrictEquals(vm.ToValue(false)) {
			verdict = message.Stop
		}
		return err
	})
	if failure, ok := errors.AsType[*sandbox.Error](err); ok {
		if fault, ok := errors.AsType[*message.Fault](err); ok {
			return message.Stop, fault // the message is to blame, not the script
		}
		err = fmt.Errorf("the script failed at %s: %s", p.place(failure.Line, failure.Column), failure.Message)
	}
	return verdict, err
}

func (s *mediator) call(vm *goja.Runtime, context goja.Value) (goja.Value, error) {
	function, ok := goja.AssertFunction(vm.Get(s.function))
	if !ok {
		return nil, fmt.Errorf("the script has no function %q", s.function)
	}
	return function(goja.Undefined(), context)
}
