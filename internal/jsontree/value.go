// Package jsontree holds JSON as a tree that can be changed and that loses nothing: members keep their
// order and numbers keep their digits.
package jsontree

import (
	"slices"
	"strconv"
)

// Kind is the type of a value.
type Kind uint8

// The kinds.
const (
	Null Kind = iota
	Bool
	Number
	String
	Array
	Object
)

// String returns the kind's name in JSON's own terms.
func (k Kind) String() string {
	return [...]string{"null", "boolean", "number", "string", "array", "object"}[k]
}

// Position is a place in the source. Line and Column count from 1, in characters; zero means unknown.
type Position struct{ Line, Column int32 }

// Value is one JSON value. The zero value is null. A tree may be read by many goroutines or changed by one.
type Value struct {
	Kind Kind
	// Pos is where the value starts. Only ParseFile sets it.
	Pos Position
	// Text is a string's content, a number as it was written, or "true" or "false".
	Text string
	// Items are the values of an array.
	Items []*Value
	// Members are those of an object, in order. A key that the source repeats is there twice.
	Members []Member
}

// Member is one key of an object, with its value.
type Member struct {
	Key   string
	Value *Value
	// Pos is where the key starts. Only ParseFile sets it.
	Pos Position
}

// NewNull returns null.
func NewNull() *Value { return &Value{} }

// NewBool returns true or false.
func NewBool(b bool) *Value { return &Value{Kind: Bool, Text: strconv.FormatBool(b)} }

// NewString returns a string.
func NewString(s string) *Value { return &Value{Kind: String, Text: s} }

// NewInt returns a whole number.
func NewInt(n int) *Value { return &Value{Kind: Number, Text: strconv.Itoa(n)} }

// NewNumber returns a number with exactly these digits, or false if JSON does not spell a number so.
func NewNumber(text string) (*Value, bool) {
	if !IsNumber(text) {
		return nil, false
	}
	return &Value{Kind: Number, Text: text}, true
}

// NewArray returns an array of the items.
func NewArray(items ...*Value) *Value { return &Value{Kind: Array, Items: items} }

// NewObject returns an object of the members.
func NewObject(members ...Member) *Value { return &Value{Kind: Object, Members: members} }

// Get returns the value of a key; the last, if it is repeated. It returns nil if v is nil, is no object
// or lacks the key, so calls can be chained.
func (v *Value) Get(key string) *Value {
	if i := v.index(key); i >= 0 {
		return v.Members[i].Value
	}
	return nil
}

func (v *Value) index(key string) int {
	if v != nil {
		for i := len(v.Members) - 1; i >= 0; i-- {
			if v.Members[i].Key == key {
				return i
			}
		}
	}
	return -1
}

// Set gives a key of an object its value. A new key goes last.
func (v *Value) Set(key string, value *Value) {
	if i := v.index(key); i >= 0 {
		v.Members[i].Value = value
		return
	}
	v.Members = append(v.Members, Member{Key: key, Value: value})
}

// Merge is Set for each member of another object, in linear time. The two then share those values.
func (v *Value) Merge(other *Value) {
	places := make(map[string]int, len(v.Members))
	for i, member := range v.Members {
		places[member.Key] = i
	}
	for _, member := range other.Members {
		if i, present := places[member.Key]; present {
			v.Members[i].Value = member.Value
		} else {
			places[member.Key], v.Members = len(v.Members), append(v.Members, member)
		}
	}
}

// Delete removes a key from an object.
func (v *Value) Delete(key string) {
	v.Members = slices.DeleteFunc(v.Members, func(m Member) bool { return m.Key == key })
}

// Clone returns a copy that shares nothing changeable with v.
func (v *Value) Clone() *Value {
	if v == nil {
		return nil
	}
	clone := *v
	clone.Items, clone.Members = slices.Clone(v.Items), slices.Clone(v.Members)
	for i, item := range clone.Items {
		clone.Items[i] = item.Clone()
	}
	for i, member := range clone.Members {
		clone.Members[i].Value = member.Value.Clone()
	}
	return &clone
}

// Plain returns a string's content without quotes, and the JSON of any other value.
func (v *Value) Plain() string {
	if v != nil && v.Kind == String {
		return v.Text
	}
	return v.String()
}
