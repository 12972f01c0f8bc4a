package validate

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"golang.org/x/text/language"
	textmessage "golang.org/x/text/message"

	"sluice/internal/diag"
	"sluice/internal/javaregex"
	"sluice/internal/jsontree"
	"sluice/sequences/internal/compile"
)

const (
	// maxNumberSize bounds digits and exponents, since numbers are compared as exact fractions.
	maxNumberSize = 1000
	// maxViolations is how many are listed in ERROR_DETAIL.
	maxViolations = 20
	// maxViolationLength keeps a huge value out of a message.
	maxViolationLength = 400
)

type jsonSchema = jsonschema.Schema

// schemaLoader gives the library the documents of a configuration, and keeps what is needed to place its errors.
type schemaLoader struct {
	references *compile.References
	root       *compile.Source
	rootURL    string
	documents  map[string]schemaDocument
	// cause is why a document or a pattern could not be used. The library does not pass it on.
	cause error
}

type schemaDocument struct {
	tree  *jsontree.Value
	start diag.Position
}

// placedError is a mistake in a document whose place is known.
type placedError struct {
	at   diag.Position
	text string
}

func (e *placedError) Error() string { return e.text }

func compileJSONSchema(source *compile.Source, references *compile.References, problems *diag.List) (*jsonSchema, error) {
	file, _ := filepath.Abs(source.File) // without a working directory, the name only has to be a URL
	address := url.URL{Scheme: "file", Path: path.Join("/", filepath.ToSlash(file))}
	l := &schemaLoader{references: references, root: source, rootURL: address.String(), documents: map[string]schemaDocument{}}
	// Synapse reads a schema without $schema as draft 4. Draft 7 comes first so that const and if are not ignored.
	schema, err := l.compile(jsonschema.Draft7)
	if err == nil {
		return schema, nil
	}
	cause := l.cause
	if schema, older := l.compile(jsonschema.Draft4); older == nil {
		return schema, nil
	}
	at, text := l.explain(err, cause)
	code := diag.Invalid
	if errors.Is(cause, javaregex.ErrUnsupported) {
		code = diag.Unsupported
	}
	references.Report(problems, at, code, text, cause)
	return nil, errors.New(text)
}

func (l *schemaLoader) compile(draft *jsonschema.Draft) (*jsonSchema, error) {
	compiler := jsonschema.NewCompiler()
	compiler.DefaultDraft(draft)
	compiler.UseLoader(l)
	isCompiling := true // afterwards the engine serves "format": "regex", for any goroutine
	defer func() { isCompiling = false }()
	compiler.UseRegexpEngine(func(pattern string) (jsonschema.Regexp, error) {
		compiled, err := javaregex.Compile(pattern)
		if err != nil {
			if isCompiling {
				l.cause = err
			}
			return nil, err
		}
		return writtenPattern{compiled, pattern}, nil
	})
	return compiler.Compile(l.rootURL)
}

// writtenPattern shows in messages as its author wrote it.
type writtenPattern struct {
	jsonschema.Regexp
	written string
}

func (p writtenPattern) String() string { return p.written }

// Load implements jsonschema.URLLoader.
func (l *schemaLoader) Load(address string) (any, error) {
	document, err := l.load(address)
	if err != nil {
		l.cause = err
	}
	return document, err
}

func (l *schemaLoader) load(address string) (any, error) {
	source := l.root
	if address != l.rootURL {
		var err error
		if source, err = l.references.Find(l.root.Name(), l.location(address)); err != nil {
			return nil, err
		}
	}
	text, start, err := source.Verbatim()
	if err != nil {
		return nil, &placedError{source.At, err.Error()}
	}
	start.File = source.Name()
	tree, err := jsontree.ParseFile(text)
	if syntax, ok := errors.AsType[*jsontree.SyntaxError](err); ok {
		return nil, &placedError{compile.PlaceIn(start, int(syntax.Line), int(syntax.Column)), "the schema is neither XML nor JSON: " + syntax.Message}
	}
	l.documents[address] = schemaDocument{tree, start}
	return native(tree, nil, false)
}

// location undoes the library's resolving of a $ref, so that it can be found in a resource map or as a key.
func (l *schemaLoader) location(address string) string {
	bases := []string{l.rootURL}
	if root := l.documents[l.rootURL].tree; root != nil {
		if id := cmp.Or(root.Get("$id"), root.Get("id")); id != nil && !l.references.Maps(address) {
			bases = append(bases, id.Text)
		}
	}
	for _, base := range bases {
		folder := base[:strings.LastIndexByte(base, '/')+1]
		if relative, ok := strings.CutPrefix(address, folder); ok && strings.Count(folder, "/") > 2 {
			if decoded, err := url.PathUnescape(relative); err == nil {
				return decoded
			}
		}
	}
	return address
}

func (l *schemaLoader) explain(err, cause error) (diag.Position, string) {
	if placed, ok := errors.AsType[*placedError](cause); ok {
		return placed.at, placed.text
	}
	if missing, ok := errors.AsType[*jsonschema.LoadURLError](err); ok {
		return l.root.At, fmt.Sprintf("the schema %q cannot be read: %v", l.location(missing.URL), missing.Err)
	}
	if invalid, ok := errors.AsType[*jsonschema.SchemaValidationError](err); ok {
		address, _, _ := strings.Cut(invalid.URL, "#")
		if broken, ok := errors.AsType[*jsonschema.ValidationError](invalid.Err); ok && l.documents[address].tree != nil {
			first, document := leaves(broken)[0], l.documents[address]
			at := follow(document.tree, first.InstanceLocation).Pos
			return compile.PlaceIn(document.start, int(at.Line), int(at.Column)), "this is not a valid JSON Schema: " + describe(first)
		}
	}
	return l.root.At, "this is not a valid JSON Schema: " + err.Error()
}

// follow returns the value at a place, or the nearest one above it.
func follow(value *jsontree.Value, place []string) *jsontree.Value {
	for _, step := range place {
		if index, err := strconv.Atoi(step); err == nil && index >= 0 && index < len(value.Items) {
			value = value.Items[index]
		} else {
			value = cmp.Or(value.Get(step), value)
		}
	}
	return value
}

// native converts a tree to what the library reads. In a message, a repeated key is a violation: the schema
// would see one of its values, and a backend may take the other.
func native(value *jsontree.Value, place []string, isMessage bool) (any, error) {
	switch value.Kind {
	case jsontree.Bool:
		return value.Text == "true", nil
	case jsontree.String:
		return value.Text, nil
	case jsontree.Number:
		_, exponent, _ := strings.Cut(strings.ToLower(value.Text), "e")
		if size, _ := strconv.ParseFloat(exponent, 64); len(value.Text) > maxNumberSize || size > maxNumberSize || size < -maxNumberSize {
			return nil, violationf("%s: the number has more than %d digits", pathOf(place), maxNumberSize)
		}
		return json.Number(value.Text), nil
	case jsontree.Array:
		items := make([]any, len(value.Items))
		for i, item := range value.Items {
			var err error
			if items[i], err = native(item, append(place, strconv.Itoa(i)), isMessage); err != nil {
				return nil, err
			}
		}
		return items, nil
	case jsontree.Object:
		members := make(map[string]any, len(value.Members))
		for _, member := range value.Members {
			if _, repeated := members[member.Key]; repeated && isMessage {
				return nil, violationf("%s: the key %.100q is there twice", pathOf(place), member.Key)
			}
			var err error
			if members[member.Key], err = native(member.Value, append(place, member.Key), isMessage); err != nil {
				return nil, err
			}
		}
		return members, nil
	}
	return nil, nil
}

func (s *schemaSet) checkJSON(value *jsontree.Value) error {
	instance, err := native(value, make([]string, 0, 16), true)
	for _, schema := range s.json {
		if err == nil {
			err = schema.Validate(instance)
		}
	}
	broken, ok := errors.AsType[*jsonschema.ValidationError](err)
	if !ok {
		return err
	}
	var lines []string
	for _, leaf := range leaves(broken) {
		if lines = append(lines, describe(leaf)); len(lines) == maxViolations {
			break
		}
	}
	return &violation{summary: lines[0], detail: strings.Join(lines, "\n")}
}

// leaves returns the innermost violations, in an order that does not depend on the library's maps.
func leaves(broken *jsonschema.ValidationError) []*jsonschema.ValidationError {
	var found []*jsonschema.ValidationError
	var visit func(*jsonschema.ValidationError)
	visit = func(e *jsonschema.ValidationError) {
		if len(e.Causes) == 0 {
			found = append(found, e)
		}
		for _, cause := range e.Causes {
			visit(cause)
		}
	}
	visit(broken)
	slices.SortStableFunc(found, func(a, b *jsonschema.ValidationError) int {
		return slices.CompareFunc(a.InstanceLocation, b.InstanceLocation, func(x, y string) int {
			if isIndex(x) && isIndex(y) {
				return cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y))
			}
			return cmp.Compare(x, y)
		})
	})
	return found
}

// describe names the place, what is wrong there, and the keyword that says so.
func describe(broken *jsonschema.ValidationError) string {
	text := fmt.Sprintf("%.*s", maxViolationLength, broken.ErrorKind.LocalizedString(textmessage.NewPrinter(language.English)))
	if keywords := broken.ErrorKind.KeywordPath(); len(keywords) > 0 && !strings.HasPrefix(text, keywords[0]) {
		text += " (" + keywords[0] + ")"
	}
	return pathOf(broken.InstanceLocation) + ": " + text
}

// pathOf spells a place as json-eval does.
func pathOf(place []string) string {
	var text strings.Builder
	text.WriteByte('$')
	for _, step := range place {
		if isIndex(step) {
			fmt.Fprintf(&text, "[%s]", step)
		} else {
			fmt.Fprintf(&text, ".%.100s", step)
		}
	}
	return text.String()
}

func isIndex(step string) bool {
	return step != "" && len(step) < 10 && strings.Trim(step, "0123456789") == ""
}
