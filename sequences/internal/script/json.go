package script

import (
	"math"
	"math/big"
	"strconv"

	"github.com/dop251/goja"

	"sluice/internal/jsontree"
	"sluice/sequences/internal/message"
)

// slot is a member of an object, or an item of an array.
type slot struct {
	owner *goja.Object
	key   string
}

// spellings remembers the numbers that JavaScript would write differently, such as 1.50 and long ids.
type spellings struct {
	bySlot map[slot]spelling
	// byValue follows a long number that a script copies elsewhere. It is "" where two of them round alike.
	byValue map[float64]string
}

type spelling struct {
	value float64
	text  string
}

// exactDigits is how many digits a JavaScript number always keeps.
const exactDigits = 15

func (s *spellings) note(at slot, number spelling) {
	if s.bySlot == nil {
		s.bySlot, s.byValue = map[slot]spelling{}, map[float64]string{}
	}
	s.bySlot[at] = number
	if len(number.text) > exactDigits {
		if earlier, seen := s.byValue[number.value]; seen && earlier != number.text {
			number.text = ""
		}
		s.byValue[number.value] = number.text
	}
}

func (s *spellings) of(at slot, value float64) string {
	if original, ok := s.bySlot[at]; ok && original.value == value {
		return original.text
	}
	return s.byValue[value]
}

func (r *run) fromJSON(tree *jsontree.Value, at slot) goja.Value {
	var object *goja.Object
	add := func(key string, value *jsontree.Value) {
		// Defined, not assigned: "__proto__" is a key like any other.
		r.must(object.DefineDataProperty(key, r.fromJSON(value, slot{object, key}), goja.FLAG_TRUE, goja.FLAG_TRUE, goja.FLAG_TRUE))
	}
	switch tree.Kind {
	case jsontree.Null:
		return goja.Null()
	case jsontree.Bool:
		return r.vm.ToValue(tree.Text == "true")
	case jsontree.String:
		return r.vm.ToValue(tree.Text)
	case jsontree.Number:
		number, _ := strconv.ParseFloat(tree.Text, 64) // out of range it is infinite, as in JSON.parse
		value := r.vm.ToValue(number)
		if len(tree.Text) > exactDigits || value.String() != tree.Text {
			r.numbers.note(at, spelling{number, tree.Text})
		}
		return value
	case jsontree.Array:
		object = r.vm.NewArray()
		for i, item := range tree.Items {
			add(strconv.Itoa(i), item)
		}
	case jsontree.Object:
		object = r.vm.NewObject()
		for _, member := range tree.Members {
			add(member.Key, member.Value)
		}
	}
	return object
}

// toJSON converts as JSON.stringify does, but keeps the spelling of numbers that the script left alone.
func (r *run) toJSON(value goja.Value) *jsontree.Value {
	writer := jsonWriter{run: r, room: r.message.Exchange.Runtime.MaxBody}
	if tree := writer.convert(value, slot{}, 0); tree != nil {
		return tree
	}
	return jsontree.NewNull()
}

// jsonWriter counts what it makes, because the interpreter cannot stop it and objects may be shared many times over.
type jsonWriter struct {
	*run
	room int64
}

// convert returns nil for what JSON has no value for.
func (w *jsonWriter) convert(value goja.Value, at slot, depth int) *jsontree.Value {
	const valueCost = 2
	if w.room -= valueCost + int64(len(at.key)); w.room < 0 {
		w.throwf("the value is larger than the %d bytes of --max-body", w.message.Exchange.Runtime.MaxBody)
	}
	if node := nodeOf(value); node != nil {
		return w.text(message.WithoutHints(node).String())
	}
	if object, ok := value.(*goja.Object); ok {
		if toJSON, ok := goja.AssertFunction(object.Get("toJSON")); ok {
			var err error
			if value, err = toJSON(object, w.vm.ToValue(at.key)); err != nil {
				panic(err)
			}
		}
	}
	object, ok := value.(*goja.Object)
	if !ok {
		return w.primitive(value, at)
	}
	if depth >= jsontree.MaxDepth {
		w.throwf("the value contains itself, or nests deeper than %d", jsontree.MaxDepth)
	}
	if _, isFunction := goja.AssertFunction(object); isFunction {
		return nil
	}
	switch object.ClassName() {
	case "String":
		return w.text(object.String())
	case "Number", "Boolean":
		return w.primitive(w.vm.ToValue(object.Export()), at)
	case "Array":
		array := jsontree.NewArray()
		for i := range object.Get("length").ToInteger() {
			key := strconv.FormatInt(i, 10)
			item := w.convert(object.Get(key), slot{object, key}, depth+1)
			if w.room += int64(len(key)); item == nil { // an index is not written
				item = jsontree.NewNull()
			}
			array.Items = append(array.Items, item)
		}
		return array
	}
	tree := jsontree.NewObject()
	for _, key := range object.Keys() {
		if member := w.convert(object.Get(key), slot{object, key}, depth+1); member != nil {
			tree.Members = append(tree.Members, jsontree.Member{Key: key, Value: member})
		}
	}
	return tree
}

func (w *jsonWriter) text(text string) *jsontree.Value {
	w.room -= int64(len(text))
	return jsontree.NewString(text)
}

func (w *jsonWriter) primitive(value goja.Value, at slot) *jsontree.Value {
	if _, isSymbol := value.(*goja.Symbol); value == nil || goja.IsUndefined(value) || isSymbol {
		return nil
	}
	switch exported := value.Export().(type) {
	case string:
		return w.text(exported)
	case bool:
		return jsontree.NewBool(exported)
	case *big.Int:
		return &jsontree.Value{Kind: jsontree.Number, Text: exported.String()}
	case int64, float64:
		number := value.ToFloat()
		if text := w.numbers.of(at, number); text != "" {
			return &jsontree.Value{Kind: jsontree.Number, Text: text}
		}
		if !math.IsNaN(number) && !math.IsInf(number, 0) {
			return &jsontree.Value{Kind: jsontree.Number, Text: value.String()}
		}
	}
	return jsontree.NewNull()
}
