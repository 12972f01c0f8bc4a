package compile

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
)

// Name identifies the content: its file, and for a local entry also its place there.
func (s *Source) Name() string {
	if s.At.Line == 0 {
		return s.File
	}
	return fmt.Sprintf("%s#%d.%d", s.File, s.At.Line, s.At.Column)
}

// Verbatim is Text without trimming, with the place at which that text starts.
func (s *Source) Verbatim() (string, diag.Position, error) {
	if s.inline == nil || s.inline.FirstElement() != nil {
		text, err := s.Text()
		return text, diag.Position{File: s.File, Line: max(s.At.Line, 1), Column: 1}, err
	}
	text, at := InlineText(s.inline, s.File)
	return text, at, nil
}

// InlineText returns the text directly inside an element of a file, and where it starts.
func InlineText(element *xmltree.Node, file string) (string, diag.Position) {
	at := diag.Position{File: file, Line: element.Line(), Column: element.Column()}
	var text strings.Builder
	for child := range element.Children() {
		switch {
		case child.Kind == xmltree.Text && text.Len() == 0:
			at.Line, at.Column = child.Line(), child.Column()
			text.WriteString(child.Value)
		case child.Kind == xmltree.Text:
			text.WriteString(child.Value)
		}
	}
	return text.String(), at
}

// PlaceIn returns the place in the file of a line and column, both from 1, of a text that starts at start.
func PlaceIn(start diag.Position, line, column int) diag.Position {
	if line == 1 {
		start.Column += column - 1
	} else if line > 1 {
		start.Line, start.Column = start.Line+line-1, column
	}
	return start
}

// ResourceMap gives the keys of the documents that a stylesheet or schema refers to, by their location.
type ResourceMap map[string]string

// ReadResourceMap reads the <resource> children of a mediator.
func ReadResourceMap(el *xmlconf.Element) ResourceMap {
	keys := ResourceMap{}
	for _, resource := range el.Children("resource") {
		location, key := resource.Require("location"), resource.Require("key")
		if strings.HasPrefix(key, "{") {
			resource.Unsupportedf("the key of a <resource> cannot be computed")
		}
		keys[location] = key
	}
	return keys
}

// String is the same for equal maps, so that it can be the Variant of a Recipe.
func (r ResourceMap) String() string { return fmt.Sprintf("%q", map[string]string(r)) }

var (
	errMissingDocument = errors.New("there is no such file, local entry or registry key")
	errForeignDocument = errors.New("it lies outside the configuration; name a copy with <resource location=... key=...>")
)

// References finds the documents that stylesheets and schemas import, and nothing outside the configuration.
// It is safe for concurrent use, also after the load.
type References struct {
	compiler *Compiler
	keys     ResourceMap
	folders  []string

	mu      sync.Mutex
	sources map[string]*Source
	roots   map[string]*xmltree.Node
	sealed  bool
}

// References returns a finder for what some documents refer to.
func (c *Compiler) References(keys ResourceMap, documents []*Source) *References {
	r := &References{
		compiler: c, keys: keys, folders: []string{c.Files.Root, c.Files.Registry},
		sources: map[string]*Source{}, roots: map[string]*xmltree.Node{},
	}
	for _, document := range documents {
		r.sources[document.Name()] = document
		r.folders = append(r.folders, filepath.Dir(document.File))
	}
	return r
}

// Seal says that locations may come from messages from now on, so those that name nothing are not remembered.
func (r *References) Seal() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.sealed = true
}

// Find resolves a location in the document named base: by the resource map, as a file beside base, then as a key.
func (r *References) Find(base, location string) (*Source, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	key, mapped := r.keys[location]
	var beside []string
	if !mapped {
		if strings.Contains(location, "://") && !strings.HasPrefix(location, "file:") {
			return nil, errForeignDocument
		}
		key, beside = location, r.compiler.Files.URLPaths(location, r.fileOf(base))
		slices.Reverse(beside) // the document's own folder comes before the working directory
	}
	allowed := slices.DeleteFunc(slices.Clone(beside), func(name string) bool { return !r.holds(name) })
	if source, err := r.openFirst(allowed); source != nil || err != nil {
		return source, err
	}
	if entry := r.compiler.entries[key]; entry != nil && !entry.missing {
		r.sources[entry.Name()] = entry
		r.folders = append(slices.DeleteFunc(r.folders, func(folder string) bool { return folder == filepath.Dir(entry.File) }), filepath.Dir(entry.File))
		return entry, nil
	}
	if source, err := r.openFirst(r.compiler.Files.registryPaths(key)); source != nil || err != nil {
		return source, err
	}
	switch {
	case mapped:
		return nil, fmt.Errorf("%w as %q", errMissingDocument, key)
	case len(allowed) == 0:
		return nil, errForeignDocument
	}
	return nil, errMissingDocument
}

// FindXML is Find for XML. It returns the document's Name and its root, which is shared.
func (r *References) FindXML(base, location string) (string, *xmltree.Node, error) {
	source, err := r.Find(base, location)
	if err != nil {
		return "", nil, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	name := source.Name()
	if r.roots[name] == nil {
		var problems diag.List
		if r.roots[name] = source.XML(&problems); r.roots[name] == nil {
			problem, _ := problems.FirstErrorAfter(0)
			return "", nil, &malformedError{problem}
		}
	}
	return name, r.roots[name], nil
}

type malformedError struct{ problem diag.Diagnostic }

func (e *malformedError) Error() string {
	return e.problem.Position.String() + ": " + e.problem.Message
}

// Report adds a problem at a place whose File is the Name of a document. If cause came from Find or FindXML,
// it decides the code: a missing document is only a warning, as a missing key is.
func (r *References) Report(problems *diag.List, at diag.Position, code diag.Code, text string, cause error) {
	r.mu.Lock()
	source := r.sources[at.File]
	r.mu.Unlock()
	if source != nil {
		if at.File = source.File; at.Line == 0 {
			at = source.At
		}
		if content, err := source.Text(); err == nil && source.inline == nil {
			problems.AddSource(source.File, content)
		}
	}
	if malformed, ok := errors.AsType[*malformedError](cause); ok {
		problems.Add(malformed.problem)
		return
	}
	switch {
	case errors.Is(cause, errMissingDocument):
		problems.Warnf(at, diag.Unresolved, "%s", text)
	case errors.Is(cause, errForeignDocument):
		problems.Errorf(at, diag.Unsupported, "%s", text)
	default:
		problems.Errorf(at, code, "%s", text)
	}
}

func (r *References) fileOf(name string) string {
	if source := r.sources[name]; source != nil {
		return source.File
	}
	return name
}

// holds reports whether a file lies in a folder of the configuration.
func (r *References) holds(name string) bool {
	file, err := filepath.Abs(name)
	return err == nil && slices.ContainsFunc(r.folders, func(folder string) bool {
		root, err := filepath.Abs(folder)
		if err != nil || folder == "" {
			return false
		}
		relative, err := filepath.Rel(root, file)
		return err == nil && filepath.IsLocal(relative)
	})
}

// openFirst returns nil if none of the files exists.
func (r *References) openFirst(names []string) (*Source, error) {
	for _, name := range names {
		name = filepath.Clean(name) // one entry for a file, however a message spells it
		if source := r.sources[name]; source != nil {
			return source, nil
		}
		if !r.sealed {
			r.compiler.Files.Watch(name)
		}
		if _, exists := firstFile([]string{name}); exists {
			data, err := r.compiler.Files.Read(name)
			if err != nil {
				return nil, err
			}
			r.sources[name] = &Source{File: name, At: diag.Position{File: name}, data: data}
			return r.sources[name], nil
		}
	}
	return nil, nil
}

// ProcessorSettings reads what tunes the Java processor behind a mediator: the attribute that turns its cache
// off, and its <feature> and <attribute> children. Those named in inert change no result.
func ProcessorSettings(el *xmlconf.Element, cacheAttr string, inert ...string) {
	if !el.Bool(cacheAttr, true) {
		el.Problems.Warnf(el.AttrAt(cacheAttr), diag.NoEffect, "%s has no effect here: a file is compiled again when it changes", cacheAttr)
	}
	for _, setting := range el.Children("feature", "attribute") {
		name, value := setting.Require("name"), setting.Attr("value")
		if setting.Name() == "feature" {
			setting.Bool("value", false)
		}
		switch secure := name == "http://javax.xml.XMLConstants/feature/secure-processing"; {
		case name == "" || secure && strings.EqualFold(value, "true"): // processing always has limits
		case secure || slices.Contains(inert, name) || strings.HasPrefix(name, "http://javax.xml.XMLConstants/property/accessExternal"):
			setting.NoEffectf("the %s %s has no effect here", setting.Name(), name)
		default:
			setting.Unsupportedf("the %s %s is not supported", setting.Name(), name)
		}
	}
}

// Maps reports whether the resource map has a location.
func (r *References) Maps(location string) bool { return r.keys[location] != "" }
