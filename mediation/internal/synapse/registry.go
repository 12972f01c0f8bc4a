package synapse

import (
	"path/filepath"
	"slices"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/mediation/internal/apim"
)

// readRegistry maps each of the usual registry providers to a folder.
func (r *Reader) readRegistry(el *xmlconf.Element) {
	if r.registry != nil {
		el.Invalidf("a registry is already defined at %s", r.registry.At())
		el.Skip()
		return
	}
	r.registry = el
	provider := el.Require("provider")
	known := []string{"", "SimpleURLRegistry", "WSO2Registry", "ESBRegistry", "MicroIntegratorRegistry"}
	if !slices.Contains(known, provider[strings.LastIndexByte(provider, '.')+1:]) {
		el.Unsupportedf("Sluice has a registry of files, and cannot run the provider %s", provider)
		return
	}
	for _, parameter := range el.Children("parameter") {
		switch name, value := parameter.Require("name"), parameter.Text(); name {
		case "root":
			r.setRegistryRoot(parameter, value)
		case "cachableDuration":
			parameter.NoEffectf("cachableDuration has no effect here: a changed file is live within a second")
		default:
			parameter.NoEffectf("the registry parameter %q has no effect here", name)
		}
	}
}

func (r *Reader) setRegistryRoot(parameter *xmlconf.Element, root string) {
	files := r.compiler.Files
	if files.RegistryChosen {
		parameter.NoEffectf("this root is not used, because --registry names the folder")
		return
	}
	paths := files.URLPaths(root, parameter.File)
	if paths == nil {
		parameter.Unsupportedf("the registry must be a folder, and %s is not one", root)
		return
	}
	for _, path := range paths {
		if files.IsFolder(path) {
			files.Registry = path
			return
		}
	}
	parameter.Problems.Warnf(parameter.At(), diag.Unresolved, "there is no folder %s, so the registry is %s", paths[0], files.Registry)
}

// includeRegistryConfiguration follows Synapse: a configuration that is nothing but a <registry> continues
// in that registry's synapse.xml.
func (r *Reader) includeRegistryConfiguration() {
	if r.registry == nil || r.main != nil || len(r.services)+len(r.loose)+len(r.entries) > 0 {
		return
	}
	file := filepath.Join(r.compiler.Files.Registry, "synapse.xml")
	data, err := r.compiler.Files.Read(file)
	if err != nil {
		return // with no such file there is just nothing to serve
	}
	if root := apim.ParseFile(file, data, r.compiler.Problems); root != nil {
		r.Add(xmlconf.Wrap(root, file, r.compiler.Problems))
	}
}
