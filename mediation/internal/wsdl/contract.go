package wsdl

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sluice/internal/xmltree"
)

const maxParts = 500

// contract is a WSDL, at index 0, and the documents that it imports at any depth. It is immutable.
type contract []*part

type part struct {
	root *xmltree.Node
	// origin is the file or URL that relative locations start from.
	origin string
	// imports holds the query at which each location is published, such as "?xsd=2".
	imports map[string]string
}

// opener returns the document at a location that another names, or nil to leave the location as it is.
type opener func(from *part, location *xmltree.Node) (*part, error)

// gather follows the imports of a WSDL. Clients can then fetch these documents by number, and no others.
func gather(first *part, open opener) (contract, error) {
	parts := contract{first}
	for next := 0; next < len(parts); next++ {
		from := parts[next]
		from.imports = map[string]string{}
		for element := range from.root.Descendants() {
			location := importLocation(element)
			if location == nil {
				continue
			}
			found, err := open(from, location)
			if err != nil {
				return nil, err
			}
			if found == nil {
				continue
			}
			index := slices.IndexFunc(parts, func(p *part) bool { return p.origin == found.origin && p.root.Line() == found.root.Line() })
			if index < 0 {
				index, parts = len(parts), append(parts, &part{root: found.root, origin: found.origin})
			}
			if len(parts) > maxParts {
				return nil, fmt.Errorf("a WSDL may import %d documents at most", maxParts)
			}
			if from.imports[location.Value] = "?wsdl=" + strconv.Itoa(index); found.root.Space == schemaNamespace {
				from.imports[location.Value] = "?xsd=" + strconv.Itoa(index)
			}
		}
	}
	return parts, nil
}

// importLocation returns the attribute by which an element refers to another document, or nil.
func importLocation(element *xmltree.Node) *xmltree.Node {
	if element.Local != "import" && element.Local != "include" && element.Local != "redefine" {
		return nil
	}
	switch element.Space {
	case schemaNamespace:
		return element.AttrNode("", "schemaLocation")
	case wsdl11Namespace, wsdl20Namespace:
		return element.AttrNode("", "location")
	}
	return nil
}

func isContractPart(root *xmltree.Node) bool {
	return isWSDL(root) || root.Is(schemaNamespace, "schema")
}

func isWSDL(root *xmltree.Node) bool {
	return root.Is(wsdl11Namespace, "definitions") || root.Is(wsdl20Namespace, "description")
}

// localize returns a copy of the document that points at the gateway's address of the service.
func (p *part) localize(address string, keepAddresses bool) *xmltree.Node {
	root := p.root.CloneUsed()
	for element := range root.Descendants() {
		if location := importLocation(element); location != nil && p.imports[location.Value] != "" {
			location.Value = address + p.imports[location.Value]
		}
		switch {
		case keepAddresses:
		case element.Local == "address" && strings.HasPrefix(element.Space, wsdl11Namespace):
			element.SetAttr("location", address)
		case element.Is(wsdl20Namespace, "endpoint"):
			element.SetAttr("address", address)
		case element.Local == "Address" && element.Parent.Local == "EndpointReference" && element.Parent.Parent.Is(wsdl11Namespace, "port"):
			element.SetText(address)
		}
	}
	return root
}
