package jsonpath

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"sluice/internal/jsontree"
)

// function returns nil if it has no answer for its input.
type function struct {
	apply func(input *jsontree.Value, arguments []*jsontree.Value) *jsontree.Value
	// counts is set for length, and aggregates for the functions that reduce numbers to one.
	counts, aggregates bool
}

type call struct {
	function
	arguments []operand
}

var functions = map[string]function{
	"length": {apply: length, counts: true},
	"size":   {apply: length, counts: true},
	"min":    aggregate(slices.Min[[]float64]),
	"max":    aggregate(slices.Max[[]float64]),
	"sum":    aggregate(sum),
	"avg":    aggregate(mean),
	"stddev": aggregate(standardDeviation),
	"keys":   {apply: keys},
	"concat": {apply: concat},
	"append": {apply: appendItems},
	"first":  {apply: func(v *jsontree.Value, _ []*jsontree.Value) *jsontree.Value { return item(v, 0) }},
	"last":   {apply: func(v *jsontree.Value, _ []*jsontree.Value) *jsontree.Value { return item(v, -1) }},
	"index":  {apply: index},
}

// compute applies a path's functions to its matches: to each in turn, unless the path asks for a summary.
func (e *evaluation) compute(p *Path, matches []*jsontree.Value, current *jsontree.Value) *jsontree.Value {
	first := p.calls[0]
	switch {
	case p.summarisesScan() && first.counts:
		children := jsontree.NewArray()
		for _, v := range matches {
			for i := range childCount(v) {
				children.Items = append(children.Items, child(v, i).Value)
			}
		}
		return e.callAll(p.calls, children, current)
	case p.Definite() && !p.summarisesScan():
		if len(matches) == 0 {
			return nil
		}
		return e.callAll(p.calls, matches[0], current)
	case p.summarisesScan(), first.aggregates && !slices.ContainsFunc(matches, isArray):
		return e.callAll(p.calls, jsontree.NewArray(matches...), current)
	}
	results := jsontree.NewArray()
	for _, v := range matches {
		if v = e.callAll(p.calls, v, current); v != nil {
			results.Items = append(results.Items, v)
		}
	}
	return results
}

func (e *evaluation) callAll(calls []call, v, current *jsontree.Value) *jsontree.Value {
	for _, c := range calls {
		arguments := make([]*jsontree.Value, len(c.arguments))
		for i, argument := range c.arguments {
			if arguments[i] = e.operand(argument, current); arguments[i] == nil {
				return nil
			}
		}
		if v = c.apply(v, arguments); v == nil {
			return nil
		}
	}
	return v
}

func isArray(v *jsontree.Value) bool { return is(v, jsontree.Array) }

func is(v *jsontree.Value, kind jsontree.Kind) bool { return v != nil && v.Kind == kind }

// spread returns the items of an input array, and then the arguments with any arrays opened.
func spread(input *jsontree.Value, arguments []*jsontree.Value) []*jsontree.Value {
	values := slices.Clone(input.Items)
	for _, argument := range arguments {
		if isArray(argument) {
			values = append(values, argument.Items...)
		} else {
			values = append(values, argument)
		}
	}
	return values
}

func length(v *jsontree.Value, arguments []*jsontree.Value) *jsontree.Value {
	if len(arguments) > 0 {
		v = arguments[0]
	}
	if v.Kind != jsontree.Array && v.Kind != jsontree.Object {
		return jsontree.NewNull()
	}
	return jsontree.NewInt(childCount(v))
}

func keys(v *jsontree.Value, _ []*jsontree.Value) *jsontree.Value {
	if v.Kind != jsontree.Object {
		return jsontree.NewNull()
	}
	names := jsontree.NewArray()
	for _, member := range v.Members {
		names.Items = append(names.Items, jsontree.NewString(member.Key))
	}
	return names
}

func concat(v *jsontree.Value, arguments []*jsontree.Value) *jsontree.Value {
	var text strings.Builder
	for i, part := range spread(v, arguments) {
		if i >= len(v.Items) || part.Kind == jsontree.String {
			text.WriteString(part.Plain())
		}
	}
	return jsontree.NewString(text.String())
}

func appendItems(v *jsontree.Value, arguments []*jsontree.Value) *jsontree.Value {
	if !isArray(v) {
		return v
	}
	return jsontree.NewArray(slices.Concat(v.Items, arguments)...)
}

func index(v *jsontree.Value, arguments []*jsontree.Value) *jsontree.Value {
	if len(arguments) == 1 {
		if i, err := strconv.Atoi(arguments[0].Text); err == nil {
			return item(v, i)
		}
	}
	return nil
}

func item(array *jsontree.Value, i int) *jsontree.Value {
	if i = fromEnd(i, array); i < 0 || i >= len(array.Items) {
		return nil
	}
	return array.Items[i]
}

func aggregate(reduce func([]float64) float64) function {
	return function{aggregates: true, apply: func(v *jsontree.Value, arguments []*jsontree.Value) *jsontree.Value {
		var numbers []float64
		for _, candidate := range spread(v, arguments) {
			if candidate.Kind == jsontree.Number {
				f, _ := strconv.ParseFloat(candidate.Text, 64) // out of range is an infinity, and so no answer
				numbers = append(numbers, f)
			}
		}
		if len(numbers) == 0 {
			return nil
		}
		result, _ := jsontree.NewNumber(javaDouble(reduce(numbers)))
		return result
	}}
}

func sum(numbers []float64) (total float64) {
	for _, n := range numbers {
		total += n
	}
	return total
}

func mean(numbers []float64) float64 { return sum(numbers) / float64(len(numbers)) }

func standardDeviation(numbers []float64) float64 {
	centre, squares := mean(numbers), 0.0
	for _, n := range numbers {
		squares += (n - centre) * (n - centre)
	}
	return math.Sqrt(squares / float64(len(numbers)))
}

// javaDouble spells f as Java does, since configurations compare results as text: 6.0, 1.0E7.
func javaDouble(f float64) string {
	format := byte('f')
	if size := math.Abs(f); size >= 1e7 || size < 1e-3 && size > 0 {
		format = 'E'
	}
	digits, exponent, scientific := strings.Cut(strconv.FormatFloat(f, format, -1, 64), "E")
	if !strings.Contains(digits, ".") {
		digits += ".0"
	}
	if power, err := strconv.Atoi(exponent); scientific && err == nil {
		return digits + "E" + strconv.Itoa(power)
	}
	return digits
}
