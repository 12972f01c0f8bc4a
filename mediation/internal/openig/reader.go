// Package openig reads OpenIG's route files and config.json. Each way through their handlers becomes a
// service, whose flow is made of the same mediators as any other.
package openig

import (
	"cmp"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/jsontree"
	"sluice/internal/xmltree"
	"sluice/mediation/internal/catalog"
	"sluice/sequences/host"
)

// Reader gathers the files of one configuration, and then compiles them together.
type Reader struct {
	compiler *host.Compiler
	catalog  *catalog.Catalog
	baseURI  string

	configs, routes []string
	// opened holds the absolute names of the files that were read, and scanning the folders that are being read.
	opened, scanning map[string]bool
	routeNames       map[string]diag.Position
}

// NewReader returns a reader that adds to a catalog. baseURI is the target of routes that have none.
func NewReader(compiler *host.Compiler, into *catalog.Catalog, baseURI string) *Reader {
	return &Reader{
		compiler: compiler, catalog: into, baseURI: baseURI,
		opened: map[string]bool{}, scanning: map[string]bool{}, routeNames: map[string]diag.Position{},
	}
}

// Offer takes a file if it is OpenIG's. alone says that the user named this file, and not its folder.
func (r *Reader) Offer(name, text string, alone bool) bool {
	start := strings.TrimLeft(text, " \t\r\n\u00a0\u200b\ufeff")
	inRoutes := filepath.Base(filepath.Dir(absolute(name))) == "routes"
	if !strings.HasPrefix(start, "{") && !strings.HasPrefix(start, "/") || inRoutes && !alone && !isJSONName(name) {
		return false // renaming a file is how a route is switched off
	}
	value, err := jsontree.ParseFile(text)
	isConfig := filepath.Base(name) == "config.json" && !inRoutes && value.Get("condition") == nil
	isBrokenRoute := err != nil && isJSONName(name) && (inRoutes || strings.Contains(text, `"handler"`))
	if !alone && !isBrokenRoute && (err != nil || !isRoute(value, inRoutes, isConfig)) {
		return false
	}
	if isConfig {
		r.configs = append(r.configs, name)
	} else {
		r.routes = append(r.routes, name)
	}
	return true
}

func isJSONName(name string) bool { return strings.EqualFold(filepath.Ext(name), ".json") }

func absolute(name string) string {
	resolved, _ := filepath.Abs(name) // it fails only without a working directory, where nothing can be read
	return resolved
}

// isRoute tells a route from the key sets, schemas and payloads that may lie beside it.
func isRoute(value *jsontree.Value, inRoutes, isConfig bool) bool {
	hasSetting := value.Get("condition") != nil || value.Get("heap") != nil || value.Get("baseURI") != nil
	handler := value.Get("handler")
	if handler == nil {
		isTypo := func(member jsontree.Member) bool { return diag.Suggest(member.Key, []string{"handler"}) != "" }
		return inRoutes && (hasSetting || slices.ContainsFunc(value.Members, isTypo)) || isConfig && value.Get("handlerObject") != nil
	}
	return inRoutes || hasSetting || handler.Get("type") != nil || handler.Text == "ClientHandler"
}

// Compile builds everything that was offered.
func (r *Reader) Compile() {
	if len(r.configs)+len(r.routes) == 0 {
		return
	}
	var ways []way
	if len(r.configs) == 0 {
		ways = r.routesOf(r.routes, nil)
	} else if config := r.open(r.configs[0], nil); config != nil {
		ways = r.waysOf(config)
		r.mentionUnused(config)
	}
	table := &router{ids: map[string]int{}}
	for _, w := range ways {
		r.mount(table, w)
	}
	r.catalog.Routers = append(r.catalog.Routers, table)
}

func (r *Reader) mentionUnused(config *file) {
	problems := r.compiler.Problems
	for _, name := range r.configs[1:] {
		problems.Errorf(diag.Position{File: name, Line: 1, Column: 1}, diag.Invalid, "there is already a config.json, at %s", config.name)
	}
	for _, name := range r.routes {
		if !r.opened[absolute(name)] && !problems.HasErrors() {
			problems.Warnf(diag.Position{File: name, Line: 1, Column: 1}, diag.NoEffect, "this route is not loaded: no Router in %s reads its folder", config.name)
		}
	}
}

// file is config.json or a route, with the heap that it declares.
type file struct {
	name     string
	compiler *host.Compiler
	root     *node
	parent   *file
	// title is the route's name.
	title string
	// base is OpenIG's base folder, which holds config/ and scripts/.
	base  string
	scope host.ExpressionScope
	heap  map[string]*object
	// filters are the names that its throttles have taken.
	filters []string
}

// readText returns a file as UTF-8, whatever it was saved in.
func readText(c *host.Compiler, name string) (string, error) {
	data, err := c.Files.Read(name)
	if err != nil {
		return "", err
	}
	text, err := xmltree.Decode(data, "")
	if err != nil {
		text, err = xmltree.Decode(data, "windows-1252") // JSON has no way to name its charset
	}
	c.Problems.AddSource(name, string(text))
	return string(text), err
}

// open returns nil after reporting why a file cannot be read.
func (r *Reader) open(name string, parent *file) *file {
	r.opened[absolute(name)] = true
	f := &file{name: name, compiler: r.compiler, parent: parent, heap: map[string]*object{}}
	text, err := readText(r.compiler, name)
	if err != nil {
		r.compiler.Problems.Errorf(diag.Position{File: name}, diag.Invalid, "the file cannot be read: %v", err)
		return nil
	}
	value, err := jsontree.ParseFile(text)
	if syntax, ok := errors.AsType[*jsontree.SyntaxError](err); ok {
		r.compiler.Problems.Errorf(f.position(syntax.Position), diag.Invalid, "malformed JSON: %s", syntax.Message)
		return nil
	}
	f.root = &node{Value: value, file: f, key: filepath.Base(name), keyAt: f.position(value.Pos)}
	if !f.root.is(jsontree.Object) {
		return nil
	}
	f.readScope()
	f.title = strings.TrimSuffix(filepath.Base(name), filepath.Ext(name))
	if title, ok := f.root.get("name").text(); ok {
		f.title = cmp.Or(title, f.title)
	}
	f.readHeap()
	return f
}

func (f *file) readScope() {
	if f.parent != nil {
		f.base, f.scope = f.parent.base, f.parent.scope
		f.scope.Constants = maps.Clone(f.scope.Constants)
	} else {
		config := leave(filepath.Dir(f.name), "routes")
		f.base = leave(config, "config")
		f.scope = host.ExpressionScope{LookupEnv: f.compiler.Runtime.LookupEnv, Constants: map[string]string{
			"openig.base": absolute(f.base), "openig.baseDirectory": absolute(f.base), "openig.configDirectory": absolute(config),
		}}
	}
	if properties := f.root.get("properties"); properties.is(jsontree.Object) {
		f.defineProperties("", properties)
	}
}

// leave returns the folder above, if folder has this name.
func leave(folder, name string) string {
	if filepath.Base(absolute(folder)) == name {
		return filepath.Join(folder, "..")
	}
	return folder
}

func (f *file) defineProperties(prefix string, properties *node) {
	for _, property := range properties.entries() {
		if property.key == "$location" || property.Kind == jsontree.Array {
			property.errorf(diag.Unsupported, "a property must be text, a number, a boolean or an object of these, written in place")
		} else if property.Kind == jsontree.Object {
			f.defineProperties(prefix+property.key+".", property)
		} else if text, ok := property.text(); ok {
			f.scope.Constants[prefix+property.key] = text
		}
	}
}

// scan returns the ways through the routes in a Router's folder.
func (r *Reader) scan(folder string, declaration *node) []way {
	isOwnFolder := absolute(folder) == absolute(filepath.Dir(declaration.file.name)) && filepath.Base(declaration.file.name) != "config.json"
	if isOwnFolder || r.scanning[absolute(folder)] {
		declaration.invalidf("this Router reads %s, which leads back to itself", folder)
		return nil
	}
	r.scanning[absolute(folder)] = true
	defer delete(r.scanning, absolute(folder))

	listing, err := r.compiler.Files.Seen.Note(folder, "routes", func() (string, error) { return listRoutes(folder) })
	if err != nil {
		declaration.warnf(diag.Unresolved, "this Router has no routes: %v", err)
	}
	var names []string
	for base := range strings.SplitSeq(listing, "/") {
		name := filepath.Join(folder, base)
		if base == "" || absolute(name) == absolute(declaration.file.name) {
			continue
		}
		text, _ := readText(r.compiler, name) // opening it reports what is wrong
		if value, err := jsontree.ParseFile(text); err != nil || isRoute(value, true, false) {
			names = append(names, name)
		}
	}
	return r.routesOf(names, declaration.file)
}

// listRoutes returns the names that OpenIG would read in a folder, with a "/" between them.
func listRoutes(folder string) (string, error) {
	entries, err := os.ReadDir(folder)
	var names []string
	for _, entry := range entries {
		if name := entry.Name(); !entry.IsDir() && isJSONName(name) && !strings.HasPrefix(name, ".") {
			names = append(names, name)
		}
	}
	return strings.Join(names, "/"), err
}

// routesOf returns the ways through routes, in the order of their names.
func (r *Reader) routesOf(names []string, parent *file) []way {
	var routes []*file
	for _, name := range names {
		if route := r.open(name, parent); route != nil {
			routes = append(routes, route)
		}
	}
	slices.SortStableFunc(routes, func(a, b *file) int { return cmp.Compare(a.title, b.title) })
	var ways []way
	for _, route := range routes {
		if earlier, taken := r.routeNames[route.title]; taken && earlier != route.root.at() {
			route.root.invalidf("the route %s is already defined at %s", strconv.Quote(route.title), earlier)
		}
		r.routeNames[route.title] = route.root.at()
		ways = append(ways, r.waysOf(route)...)
	}
	return ways
}

// waysOf compiles a file's handler, and checks all that the file declares.
func (r *Reader) waysOf(f *file) []way {
	outer := way{route: f}
	if condition := f.root.get("condition"); condition.is(jsontree.String) {
		if compiled := host.RequestCondition(r.compiler, condition.at(), condition.Text, f.scope); compiled != nil {
			outer.conditions = append(outer.conditions, compiled)
		}
	}
	outer.baseURI = readDecorators(f.root)
	if global := f.root.get("globalDecorators"); global.is(jsontree.Object) {
		global.isUnsupported(`put it beside "handler"`, "baseURI")
		readDecorators(global)
		global.audit()
	}
	f.root.hasNoEffect("/metrics is always on", "monitor")
	f.root.hasNoEffect("use --access-log", "auditService", "logSink")
	f.root.hasNoEffect("no object here needs it", "session", "temporaryStorage")
	handler := f.root.get("handlerObject") // its name up to OpenIG 3.0
	if handler == nil {
		handler = f.root.require("handler")
	}
	ways := outer.before(r.handler(handler))
	r.checkHeap(f)
	f.root.audit()
	return ways
}
