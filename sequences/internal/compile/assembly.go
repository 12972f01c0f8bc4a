package compile

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/message"
)

// Recipe says how to make one thing, such as a set of schemas, from the documents that several keys name.
type Recipe[T any] struct {
	// Name is what one of the documents is called in messages.
	Name string
	// Variant tells apart recipes of one Name that make different things of the same documents.
	Variant string
	// Build reports its problems to the list. After the load, any goroutine may call it.
	Build func(sources []*Source, problems *diag.List) T
}

// Assembly is a Recipe with its keys. Each combination of documents is built once, whichever mediators use it.
type Assembly[T any] struct {
	recipe Recipe[T]
	parts  []Ref[*assemblyPart]
	fixed  *assembled[T]
}

type assemblyPart struct {
	source *Source
	built  sync.Map // of the combinations that start with this document
}

type assembled[T any] struct {
	once  sync.Once
	value T
	err   error
}

// Assemble reads an attribute of each of the elements, of which there is at least one, as a key.
// If all the keys are fixed, it builds their documents now.
func Assemble[T any](c *Compiler, recipe Recipe[T], attr string, elements ...*xmlconf.Element) *Assembly[T] {
	kind := Kind[*assemblyPart]{Name: recipe.Name, Build: func(_ *Compiler, source *Source) *assemblyPart {
		return &assemblyPart{source: source}
	}}
	a := &Assembly[T]{recipe: recipe}
	var known []*assemblyPart
	for _, el := range elements {
		ref := Resolve(c, kind, el, attr)
		a.parts = append(a.parts, ref)
		if part, ok := ref.Fixed(); ok {
			known = append(known, part)
		}
	}
	if len(known) == len(elements) {
		a.fixed = a.build(known, c.Problems)
	}
	return a
}

// Fixed returns what was built at load time. It reports false if a key is computed or anything is wrong.
func (a *Assembly[T]) Fixed() (value T, ok bool) {
	if a.fixed == nil {
		return value, false
	}
	return a.fixed.value, a.fixed.err == nil
}

// Get returns what the keys stand for, for a message.
func (a *Assembly[T]) Get(m *message.Message) (value T, err error) {
	found := a.fixed
	if found == nil {
		parts := make([]*assemblyPart, len(a.parts))
		for i, ref := range a.parts {
			if parts[i], err = ref.Get(m); err != nil {
				return value, err
			}
		}
		found = a.build(parts, &diag.List{})
	}
	return found.value, found.err
}

func (a *Assembly[T]) build(parts []*assemblyPart, problems *diag.List) *assembled[T] {
	sources, names := make([]*Source, len(parts)), []string{a.recipe.Variant}
	for i, part := range parts {
		sources[i], names = part.source, append(names, part.source.Name())
	}
	entry, _ := parts[0].built.LoadOrStore(strings.Join(names, "\x00"), &assembled[T]{})
	result := entry.(*assembled[T])
	result.once.Do(func() {
		result.err = errors.New("the " + a.recipe.Name + " could not be built") // stands if Build panics
		mark := problems.Len()
		result.value, result.err = a.recipe.Build(sources, problems), nil
		if problem, failed := problems.FirstErrorAfter(mark); failed {
			result.err = fmt.Errorf("the %s cannot be used: %s", a.recipe.Name, problem)
		}
	})
	return result
}
