// Package jsonpath evaluates the Jayway dialect of JSONPath, which Synapse's json-eval uses, and changes
// a document at the places that a path selects.
package jsonpath

import (
	"fmt"
	"slices"
	"strings"

	"sluice/internal/jsontree"
)

// Path is a compiled expression. It is safe for concurrent use.
type Path struct {
	source   string
	relative bool // it starts at @, the value that a filter is testing
	steps    []step
	calls    []call // the functions that end it
}

// Compile reads an expression. The leading "$." may be left out, and a trailing dot is ignored.
// An error from a filter's regular expression wraps that of javaregex.
func Compile(expression string) (*Path, error) {
	p := parser{src: strings.TrimSuffix(strings.TrimSpace(expression), ".")}
	path, err := p.whole()
	if err != nil {
		return nil, fmt.Errorf("JSONPath %q: %w", expression, err)
	}
	path.source = expression
	return path, nil
}

// String returns the expression as it was written.
func (p *Path) String() string { return p.source }

// IsRoot reports whether the path is the whole document.
func (p *Path) IsRoot() bool { return len(p.steps) == 0 && len(p.calls) == 0 }

// Computed reports whether the path ends in a function, and so names no place that could be changed.
func (p *Path) Computed() bool { return len(p.calls) > 0 }

// Definite reports whether the path selects one value at most: it has no wildcard, scan, slice, filter
// or list of indexes.
func (p *Path) Definite() bool {
	if p.summarisesScan() {
		return true
	}
	for i, s := range p.steps {
		if !s.definite() && (i < len(p.steps)-1 || !p.mergesKeys()) {
			return false
		}
	}
	return true
}

// mergesKeys reports whether the path ends in ['a','b'], which yields one object with those keys.
func (p *Path) mergesKeys() bool {
	return len(p.steps) > 0 && len(p.steps[len(p.steps)-1].keys) > 1
}

// summarisesScan reports whether the path is like $..price.sum(), whose function takes all matches at once.
func (p *Path) summarisesScan() bool { return p.Computed() && len(p.steps) > 0 && p.steps[0].scan }

// Eval returns the value of a definite path, or an array of the matches of any other. It reports false if
// the document lacks the definite part of the path. The result shares values with root.
func (p *Path) Eval(root *jsontree.Value) (*jsontree.Value, bool) {
	e := evaluation{root: root}
	v := e.value(p, root)
	return v, v != nil
}

// Match is a value that a path selects, with its place.
type Match struct {
	Value *jsontree.Value
	// Parent is the array or object that holds Value, or nil for the root.
	Parent *jsontree.Value
	// Index is the place of Value among the parent's Items or Members.
	Index int
}

// Find returns the places that the path selects. A Computed path has none.
func (p *Path) Find(root *jsontree.Value) []Match {
	if p.Computed() {
		return nil
	}
	e := evaluation{root: root}
	matches, _ := e.walk(p.steps, root)
	return matches
}

// Replace overwrites each match, the root included, with a copy of v. It returns the number of matches.
func (p *Path) Replace(root, v *jsontree.Value) int {
	matches := p.Find(root)
	v = v.Clone() // v may lie inside a match
	for _, m := range matches {
		*m.Value = *v.Clone()
	}
	return len(matches)
}

// Remove takes each match out of its parent, and returns how many it removed. The root cannot be removed.
func (p *Path) Remove(root *jsontree.Value) int {
	parents := map[*jsontree.Value]bool{}
	for _, m := range p.Find(root) {
		if m.Parent == nil {
			continue
		}
		parents[m.Parent] = true
		if m.Parent.Kind == jsontree.Array {
			m.Parent.Items[m.Index] = nil
		} else {
			m.Parent.Members[m.Index].Value = nil
		}
	}
	removed := 0
	for parent := range parents {
		before := childCount(parent)
		parent.Items = slices.DeleteFunc(parent.Items, func(v *jsontree.Value) bool { return v == nil })
		// An earlier member with the same key must not come to light.
		gone := map[string]bool{}
		for _, m := range parent.Members {
			gone[m.Key] = m.Value == nil || gone[m.Key]
		}
		parent.Members = slices.DeleteFunc(parent.Members, func(m jsontree.Member) bool { return gone[m.Key] })
		removed += before - childCount(parent)
	}
	return removed
}

// Add appends a copy of v to each matched array, and sets the members of an object v in each matched
// object. It returns the number of matches. If one of them can take neither, nothing changes.
func (p *Path) Add(root, v *jsontree.Value) (int, error) {
	matches := p.Find(root)
	for _, m := range matches {
		if kind := m.Value.Kind; kind != jsontree.Array && (kind != jsontree.Object || v.Kind != jsontree.Object) {
			return 0, fmt.Errorf("cannot add a JSON %s to the %s at %s", v.Kind, kind, p)
		}
	}
	v = v.Clone()
	for _, m := range matches {
		if m.Value.Kind == jsontree.Array {
			m.Value.Items = append(m.Value.Items, v.Clone())
		} else {
			m.Value.Merge(v.Clone())
		}
	}
	return len(matches), nil
}

// Rename gives each matched member a new key, in its old place. Another member with that key is dropped.
// It returns the number of matches. If one of them is no member of an object, nothing changes.
func (p *Path) Rename(root *jsontree.Value, key string) (int, error) {
	matches := p.Find(root)
	renamed := map[*jsontree.Value]int{}
	for _, m := range matches {
		if m.Parent == nil || m.Parent.Kind != jsontree.Object {
			return 0, fmt.Errorf("the value at %s has no key to rename", p)
		}
		if _, twice := renamed[m.Parent]; twice {
			return 0, fmt.Errorf("%s selects several keys of one object, which cannot all be named %q", p, key)
		}
		renamed[m.Parent] = m.Index
	}
	for parent, index := range renamed {
		parent.Members[index].Key = key
		kept := parent.Members[index].Value
		parent.Members = slices.DeleteFunc(parent.Members, func(m jsontree.Member) bool { return m.Key == key && m.Value != kept })
	}
	return len(matches), nil
}
