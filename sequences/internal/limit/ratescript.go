package limit

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dop251/goja"

	"sluice/internal/diag"
	"sluice/internal/jsontree"
	"sluice/internal/sandbox"
	"sluice/sequences/internal/message"
	"sluice/sequences/internal/requestexpr"
	"sluice/throttle"
)

// ScriptSource is the text of a script that returns a rate.
type ScriptSource struct {
	Text string
	// Groovy confines it to what Groovy and JavaScript read alike.
	Groovy bool
	Scope  requestexpr.Scope
	// Args, if set, is an object whose members become globals.
	Args *jsontree.Value
	// At is where the script is declared, and Locate finds a place in its text. Line 0 is no particular place.
	At     diag.Position
	Locate func(line, column int) diag.Position
}

// RateScript is a compiled ScriptSource.
type RateScript struct {
	program *sandbox.Program
	globals *requestexpr.Globals
	args    *jsontree.Value
	at      diag.Position
	locate  func(line, column int) diag.Position
	// tiers are the rates that the text spells out. The script may compute others.
	tiers []Tier
}

// Compile returns nil after reporting why the script cannot run.
func (source ScriptSource) Compile(problems *diag.List) *RateScript {
	s := &RateScript{globals: requestexpr.NewGlobals(source.Scope), args: source.Args, at: source.At, locate: source.Locate}
	if s.args == nil {
		s.args = jsontree.NewObject()
	}
	tokens := tokenize(source.Text)
	report := func(offset int, code diag.Code, text string) {
		problems.Errorf(s.position(source.Text, offset), code, "%s", text)
	}
	const onlyCommon = ": Sluice runs only Groovy that is also JavaScript"
	if source.Groovy {
		if at, what := s.foreignGroovy(tokens); what != "" {
			report(at, diag.Unsupported, what+" is not supported"+onlyCommon)
			return nil
		}
	}
	var err error
	s.program, err = sandbox.CompileBody("script", source.Text)
	if syntax, ok := errors.AsType[*sandbox.Error](err); ok {
		if at := s.locate(syntax.Line, syntax.Column); source.Groovy {
			problems.Errorf(at, diag.Unsupported, "the script cannot be read (%s)"+onlyCommon, syntax.Message)
		} else {
			problems.Errorf(at, diag.Invalid, "the script cannot be read: %s", syntax.Message)
		}
		return nil
	}
	if line, column, found := implicitReturn(s.program); found {
		code := diag.Invalid
		if source.Groovy {
			code = diag.Unsupported
		}
		problems.Errorf(s.locate(line, column), code, "an implicit return is not supported: end the script with return")
	}
	s.findRates(source.Text, tokens, report)
	return s
}

func (s *RateScript) position(text string, offset int) diag.Position {
	before := text[:offset]
	return s.locate(strings.Count(before, "\n")+1, len([]rune(before[strings.LastIndexByte(before, '\n')+1:]))+1)
}

// findRates checks each ThrottlingRate(6, '10 seconds') now, and lists it for people to see.
func (s *RateScript) findRates(text string, tokens []token, report func(int, diag.Code, string)) {
	for i := 0; i+5 < len(tokens); i++ {
		call := tokens[i : i+6]
		count, err := strconv.ParseFloat(call[2].text, 64)
		if call[0].text != "ThrottlingRate" || call[1].text != "(" || err != nil || call[3].text != "," || !call[4].isString() || call[5].text != ")" {
			continue
		}
		rate, err := newRate(count, strings.Trim(call[4].text, `'"`))
		if err != nil {
			report(call[0].offset, diag.Invalid, err.Error())
		} else if !slices.ContainsFunc(s.tiers, func(t Tier) bool { return t.Rate == rate }) {
			s.tiers = append(s.tiers, Tier{Name: rate.String(), Rate: rate, At: s.position(text, call[0].offset)})
		}
	}
}

func newRate(count float64, period string) (Rate, error) {
	if count < 1 || count > throttle.MaxCount || count != math.Trunc(count) {
		return Rate{}, fmt.Errorf("the number of requests must be a whole number, 1 or more, and not %v", count)
	}
	rate := Rate{Count: int64(count)}
	err := rate.SetPeriod(period)
	return rate, err
}

// run returns false if the script gives no rate.
func (s *RateScript) run(m *message.Message) (rate Rate, given bool, err error) {
	err = s.program.Run(m.Exchange.Runtime.BodyMemory, func(vm *goja.Runtime) error { return s.bind(vm, m) }, func(_ *goja.Runtime, result goja.Value) error {
		if goja.IsNull(result) || goja.IsUndefined(result) {
			return nil
		}
		object, ok := result.(*goja.Object)
		if !ok || object.Get("numberOfRequests") == nil || object.Get("duration") == nil {
			return errors.New("it must return new ThrottlingRate(count, duration), or null")
		}
		var err error
		rate, err = newRate(object.Get("numberOfRequests").ToFloat(), object.Get("duration").String())
		given = true
		return err
	})
	if failure, ok := errors.AsType[*sandbox.Error](err); ok {
		return Rate{}, false, fmt.Errorf("the rate script failed at %s: %s", s.locate(failure.Line, failure.Column), failure.Message)
	} else if err != nil {
		return Rate{}, false, fmt.Errorf("the rate script at %s failed: %w", s.at, err)
	}
	return rate, given, nil
}

func (s *RateScript) bind(vm *goja.Runtime, m *message.Message) error {
	err := errors.Join(s.globals.Bind(vm, m), vm.Set("ThrottlingRate", func(call goja.ConstructorCall) *goja.Object {
		// A new object accepts any member.
		_ = call.This.Set("numberOfRequests", call.Argument(0))
		_ = call.This.Set("duration", call.Argument(1))
		return nil
	}))
	for _, arg := range s.args.Members {
		err = errors.Join(err, vm.Set(arg.Key, scriptValue(vm, arg.Value)))
	}
	return err
}

// scriptValue copies, so that no run sees what another did to its arguments.
func scriptValue(vm *goja.Runtime, v *jsontree.Value) goja.Value {
	switch v.Kind {
	case jsontree.String:
		return vm.ToValue(v.Text)
	case jsontree.Number:
		return vm.ToValue(v.Text).ToNumber()
	case jsontree.Bool:
		return vm.ToValue(v.Text == "true")
	case jsontree.Array:
		items := make([]any, len(v.Items))
		for i, item := range v.Items {
			items[i] = scriptValue(vm, item)
		}
		return vm.NewArray(items...)
	case jsontree.Object:
		object := vm.CreateObject(nil) // a client's "constructor" must find nothing in a table of rates
		for _, member := range v.Members {
			_ = object.Set(member.Key, scriptValue(vm, member.Value)) // a new object accepts any member
		}
		return object
	default:
		return goja.Null()
	}
}
