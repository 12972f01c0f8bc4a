package compile

import (
	"fmt"
	"maps"
	"slices"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/message"
)

// Kind is a sort of thing that a key can name, such as a sequence or a stylesheet. A key is looked up among
// the definitions of that name, then the local entries, then the registry, and what it finds is built once.
type Kind[T any] struct {
	// Name is used in messages, and is the element's name for a kind that has definitions.
	Name string
	// Required makes a fixed key that names nothing an error. Otherwise it is a warning, and a fault when it is reached.
	Required bool
	// Build reports its problems to the Compiler's list.
	Build func(c *Compiler, source *Source) T
}

type resourceName struct{ kind, key string }

// cell holds a built resource. It exists before its value does, so that resources can refer to each other.
type cell struct {
	value any
	err   error
	unit  *Unit
}

// Ref is a key with the means to resolve it.
type Ref[T any] struct {
	cell *cell // of a fixed key

	key      Text
	kind     Kind[T]
	compiler *Compiler
}

// Resolve reads an attribute that is a key or an {expression}. A fixed key is resolved now.
func Resolve[T any](c *Compiler, kind Kind[T], el *xmlconf.Element, attr string) Ref[T] {
	return ResolveText(c, kind, c.Dynamic(el, attr), el.AttrAt(attr))
}

// ResolveText is Resolve for a key that was read some other way.
func ResolveText[T any](c *Compiler, kind Kind[T], key Text, at diag.Position) Ref[T] {
	if key.Expression != nil {
		return Ref[T]{key: key, kind: kind, compiler: c}
	}
	found := load(c, kind, key.Fixed, at)
	if found == nil {
		found = &cell{err: fmt.Errorf("there is no %s %q", kind.Name, key.Fixed)}
		if key.Fixed != "" { // an empty one has been reported
			c.reportMissing(kind.Name, key.Fixed, kind.Required, at)
		}
	}
	return Ref[T]{cell: found}
}

// Optional builds what a fixed key names, and reports false, but no problem, if it names nothing.
func Optional[T any](c *Compiler, kind Kind[T], key string, at diag.Position) (T, bool) {
	return Ref[T]{cell: load(c, kind, key, at)}.Fixed()
}

// Get returns the resource for a message.
func (r Ref[T]) Get(m *message.Message) (T, error) {
	if r.cell != nil {
		value, _ := r.cell.value.(T)
		return value, r.cell.err
	}
	key, err := r.key.Of(m)
	if err != nil {
		var none T
		return none, err
	}
	return Lookup(r.compiler, r.kind, key)
}

// Fixed returns the resource at load time. It reports false if the key is computed, names nothing, or names
// something that is wrong or is still being built because it refers to itself.
func (r Ref[T]) Fixed() (value T, ok bool) {
	if r.cell != nil && r.cell.err == nil {
		value, ok = r.cell.value.(T)
	}
	return value, ok
}

// Lookup resolves a key that came from a message. It is for use after the load, by any goroutine but not by a Build.
func Lookup[T any](c *Compiler, kind Kind[T], key string) (value T, err error) {
	c.mu.RLock()
	found := c.cells[resourceName{kind.Name, key}]
	c.mu.RUnlock()
	if found == nil {
		found = loadLate(c, kind, key)
	}
	if found == nil {
		return value, fmt.Errorf("there is no %s %.200q", kind.Name, key)
	}
	value, _ = found.value.(T)
	return value, found.err
}

// maxLateNames bounds the spellings of keys that are remembered, since clients may choose them.
const maxLateNames = 10_000

func loadLate[T any](c *Compiler, kind Kind[T], key string) *cell {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.unit = &Unit{late: true}
	found := load(c, kind, key, diag.Position{})
	if found != nil && len(c.cells) < maxLateNames && len(key) < 1024 {
		c.cells[resourceName{kind.Name, key}] = found
	}
	return found
}

// load returns nil if the key names nothing.
func load[T any](c *Compiler, kind Kind[T], key string, at diag.Position) *cell {
	name, open := c.locate(kind.Name, key, at)
	if open == nil {
		return nil
	}
	found := c.cells[name]
	if found == nil {
		found = &cell{unit: &Unit{Name: kind.Name + "/" + key}}
		c.cells[name] = found
		mark := c.Problems.Len()
		c.Within(found.unit, func() {
			if source := open(); source != nil {
				found.value = kind.Build(c, source)
			}
		})
		if problem, failed := c.Problems.FirstErrorAfter(mark); failed {
			found.err = fmt.Errorf("the %s %q cannot be used: %s", kind.Name, key, problem)
		}
	}
	c.unit.uses = append(c.unit.uses, use{found.unit, c.unit.fork})
	return found
}

// locate finds what a key stands for, under a name that all its spellings share.
func (c *Compiler) locate(kind, key string, at diag.Position) (resourceName, func() *Source) {
	name := resourceName{kind, key}
	if el := c.definitions[name]; el != nil {
		return name, func() *Source { return &Source{File: el.File, At: el.At(), definition: el} }
	}
	if entry := c.entries[key]; entry != nil {
		if entry.missing {
			return name, nil
		}
		return name, func() *Source { return entry }
	}
	paths := c.Files.registryPaths(key)
	if c.unit.late { // clients may choose these keys, so only those that name a file are remembered
		if _, found := firstFile(paths); !found {
			return name, nil
		}
	}
	for _, path := range paths {
		c.Files.Watch(path)
	}
	file, found := firstFile(paths)
	if !found {
		return name, nil
	}
	return resourceName{kind + " file", file}, func() *Source { return c.open(file, at) }
}

func (c *Compiler) reportMissing(kind, key string, required bool, at diag.Position) {
	hint := diag.Suggest(key, slices.Concat(c.namesOf(kind), slices.Collect(maps.Keys(c.entries))))
	if entry := c.entries[key]; entry != nil {
		hint = ", because the file of the local entry at " + entry.At.String() + " is missing"
	} else if paths := c.Files.registryPaths(key); hint == "" && len(paths) == 1 {
		hint = "; it would be the file " + paths[0]
	}
	if required {
		c.Problems.Errorf(at, diag.Unresolved, "there is no %s %q%s", kind, key, hint)
	} else {
		c.Problems.Warnf(at, diag.Unresolved, "there is no %s %q%s", kind, key, hint)
	}
}
