// Package loader reads a file or a folder into a catalog. Checking, running, testing and reloading all use it.
package loader

import (
	"bytes"
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/mediation/internal/apim"
	"sluice/mediation/internal/catalog"
	"sluice/mediation/internal/membrane"
	"sluice/mediation/internal/openig"
	"sluice/mediation/internal/synapse"
	"sluice/sequences"
	"sluice/sequences/host"
)

// Options are the settings that affect a load.
type Options struct {
	Registry, WorkDir string
	BaseURI           string
	Classes           map[string]sequences.Factory
}

type load struct {
	problems *diag.List
	compiler *host.Compiler
	synapse  *synapse.Reader
	openIG   *openig.Reader
	membrane *membrane.Reader
	// alone says that the user named this one file, so it must be a configuration.
	alone      bool
	recognised int
}

// Load reads the configuration at path. The catalog may serve only if no diagnostic is an error,
// but its Files are always right. Load opens no network connection.
func Load(path string, runtime *host.Runtime, options Options) (*catalog.Catalog, []diag.Diagnostic) {
	files := &host.Files{Root: path, WorkDir: options.WorkDir, RegistryChosen: options.Registry != ""}
	l := &load{problems: &diag.List{}, alone: !files.IsFolder(path)}
	if l.alone {
		files.Root = filepath.Dir(path)
	}
	files.Registry = cmp.Or(options.Registry, defaultRegistry(files, !l.alone))
	if files.RegistryChosen && !files.IsFolder(files.Registry) {
		l.problems.Errorf(diag.Position{File: files.Registry}, diag.Invalid, "the registry is not a folder")
	}
	result := catalog.New(runtime, files)
	l.compiler = host.NewCompiler(runtime, files, l.problems, options.Classes)
	result.Endpoints = l.compiler.EndpointStates
	l.synapse = synapse.NewReader(l.compiler, result)
	l.openIG = openig.NewReader(l.compiler, result, options.BaseURI)
	l.membrane = membrane.NewReader(l.compiler, result)

	names := []string{path}
	if !l.alone {
		names = listFiles(path, files, l.problems)
	}
	for _, name := range names {
		l.readFile(name)
	}
	l.synapse.Compile()
	l.openIG.Compile()
	if l.recognised == 0 && !l.problems.HasErrors() {
		l.problems.Errorf(diag.Position{File: path}, diag.Invalid, "there is no configuration here")
	}
	if !l.problems.HasErrors() {
		for _, service := range result.Services {
			checkCounters(service, l.problems)
		}
	}
	diagnostics := l.problems.All()
	result.Warnings = slices.DeleteFunc(slices.Clone(diagnostics), func(d diag.Diagnostic) bool { return d.Severity != diag.Warning })
	return result, diagnostics
}

// readFile recognises a file by its content. Its name only decides whether a broken one is an error.
func (l *load) readFile(name string) {
	mustBeXML := l.alone || hasExtension(name, ".xml")
	data, err := l.compiler.Files.Read(name)
	if err != nil {
		l.problems.Errorf(diag.Position{File: name}, diag.Invalid, "the file cannot be read: %v", withoutPath(err))
		return
	}
	text, err := xmltree.Decode(data, "")
	if err != nil {
		text = data
	}
	if l.openIG.Offer(name, string(text), l.alone) {
		l.recognised++
		return
	}
	isMarkup := strings.HasPrefix(xmlconf.Trim(string(text[:min(len(text), 4096)])), "<")
	if mustBeXML || isMarkup && (bytes.Contains(text, []byte(host.Namespace)) || bytes.Contains(text, []byte("<subscriptions")) ||
		host.ParseFile(name, data, &diag.List{}) != nil) {
		l.readXML(name, data)
	}
}

func (l *load) readXML(name string, data []byte) {
	node := apim.ParseFile(name, data, l.problems)
	if node == nil {
		return
	}
	root := xmlconf.Wrap(node, name, l.problems)
	switch {
	case membrane.Recognises(node):
		l.membrane.Add(root)
	case l.synapse.Recognises(node):
		l.synapse.Add(root)
	case l.alone && node.Local == "Policy":
		host.CheckPolicy(l.compiler, node, name)
	case slices.Contains(synapse.RootNames(), node.Local) && strings.Contains(strings.ToLower(node.Space), "synapse"):
		root.Invalidf("<%s> is in the namespace %q, but Synapse's is %q", node.Local, node.Space, host.Namespace)
	case l.alone:
		root.Invalidf("<%s> is not the root of a configuration%s", node.Name(), diag.Suggest(node.Local, synapse.RootNames()))
	default:
		mentionStranger(root)
		return
	}
	l.recognised++
}

// mentionStranger passes over vocabularies such as WSDL and SOAP, which have every reason to lie beside a
// configuration, and warns only of a file that may have been meant as one.
func mentionStranger(root *xmlconf.Element) {
	hint := diag.Suggest(root.Name(), synapse.RootNames())
	if root.Node.Space == "" && hint != "" || root.Name() == "proxy" || root.Name() == "api" {
		root.NoEffectf("this file is not loaded, because <%s> in the namespace %q is not the root of a configuration%s",
			root.Name(), root.Node.Space, hint)
	}
}
