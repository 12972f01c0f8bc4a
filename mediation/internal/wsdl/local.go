package wsdl

import (
	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/sequences/host"
)

// localSource reads a contract from the configuration and its files, at load time.
type localSource struct {
	compiler *host.Compiler
	// resources are the documents that <resource location="..." key="..."/> supplies.
	resources map[string]*part
}

func readResources(c *host.Compiler, el *xmlconf.Element) *localSource {
	local := &localSource{compiler: c, resources: map[string]*part{}}
	for _, resource := range el.Children("resource") {
		location := resource.Require("location")
		if root, file := host.Document(c, resource, "key"); root != nil {
			local.resources[location] = &part{root: root, origin: file}
		}
	}
	return local
}

// read returns nil after reporting why there is no contract.
func (l *localSource) read(el *xmlconf.Element) contract {
	first := &part{origin: el.File}
	switch inline := el.Children(); {
	case el.Attr("uri") != "":
		if source := l.compiler.OpenURL(el, "uri"); source != nil {
			first.root, first.origin = source.XML(el.Problems), source.File
		}
	case el.Attr("key") != "":
		first.root, first.origin = host.Document(l.compiler, el, "key")
	case el.Attr("endpoint") != "":
		el.Unsupportedf("a WSDL cannot be taken from an endpoint; give its address as uri")
	case len(inline) == 1:
		first.root = inline[0].Node
		inline[0].Skip()
	default:
		el.Invalidf("<publishWSDL> needs a uri, a key or one WSDL inside it")
	}
	if first.root == nil {
		return nil
	}
	if !isWSDL(first.root) {
		el.Invalidf("this publishes a <%s>, which is not a WSDL", first.root.Name())
		return nil
	}
	parts, err := gather(first, l.open)
	if err != nil {
		el.Invalidf("%v", err)
	}
	return parts
}

func (l *localSource) open(from *part, location *xmltree.Node) (*part, error) {
	if supplied := l.resources[location.Value]; supplied != nil || isRemote(location.Value) {
		return supplied, nil
	}
	problems := l.compiler.Problems
	at := diag.Position{File: from.origin, Line: location.Line(), Column: location.Column()}
	if paths := l.compiler.Files.URLPaths(location.Value, from.origin); len(paths) > 0 {
		file := paths[len(paths)-1] // beside the document that names it
		if data, err := l.compiler.Files.Read(file); err == nil {
			if root := host.ParseFile(file, data, problems); root != nil && isContractPart(root) {
				return &part{root: root, origin: file}, nil
			}
		}
	}
	problems.Warnf(at, diag.Unresolved, "there is no schema or WSDL at %s, so clients will not find it either", location.Value)
	return nil, nil
}
