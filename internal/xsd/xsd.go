// Package xsd validates XML against XML Schema 1.0.
//
// A Schema is compiled once and may then be shared. The package reads no file and opens no connection:
// every document comes from the caller or its Resolver, and xsi:schemaLocation in a message is not followed.
package xsd

import (
	"fmt"

	"sluice/internal/diag"
	"sluice/internal/xmltree"
)

// Namespace is that of schema documents and of the built-in types.
const Namespace = "http://www.w3.org/2001/XMLSchema"

// Source is one schema document.
type Source struct {
	// Name is the file that errors name.
	Name string
	// Root is the schema element, which may lie inside another document such as a WSDL, or a document
	// whose root it is. Errors have lines if it was read with xmltree.Options.Positions.
	Root *xmltree.Node
}

// Resolver returns the document that an import or include in the Source named base has as its schemaLocation.
type Resolver func(base, location string) (Source, error)

// Schema is a compiled set of schema documents. It does not refer to their trees.
type Schema struct {
	elements   map[qname]*element
	attributes map[qname]*attribute
	types      map[qname]*typeDef
	anyType    *typeDef
}

// Error says why a schema cannot be used.
type Error struct {
	Position diag.Position
	// Code is diag.Invalid, diag.Unsupported, or diag.Unresolved when the Resolver failed.
	Code    diag.Code
	Message string
}

func (e *Error) Error() string { return e.Position.String() + ": " + e.Message }

// ValidationError is the first way in which a document breaks its schema.
type ValidationError struct {
	// Path leads to the element or attribute, as in /order/item[2]/@id.
	Path string
	// Rule is the name that the XML Schema recommendation has for the rule, as in cvc-pattern-valid.
	Rule    string
	Message string
}

func (e *ValidationError) Error() string { return e.Path + ": " + e.Message + " (" + e.Rule + ")" }

func violation(rule, format string, args ...any) *ValidationError {
	return &ValidationError{Rule: rule, Message: fmt.Sprintf(format, args...)}
}

// Compile builds one schema from the sources and all that they import and include. With a nil resolve,
// they can refer only to each other. The error is an *Error.
func Compile(sources []Source, resolve Resolver) (schema *Schema, err error) {
	// The compiler recurses deeply and stops at its first error, which it throws: see node.fail.
	defer func() {
		if thrown := recover(); thrown != nil {
			failure, ok := thrown.(*Error)
			if !ok {
				panic(thrown)
			}
			err = failure
		}
	}()
	c := newCompiler(resolve)
	c.loadAll(sources)
	return c.compile(), nil
}

// Validate checks an element, or the root of a document, against the global declaration of its name.
// It does not change the tree. The error is a *ValidationError.
func (s *Schema) Validate(root *xmltree.Node) error {
	if root != nil && root.Kind == xmltree.Document {
		root = root.FirstElement()
	}
	if root == nil || root.Kind != xmltree.Element {
		return &ValidationError{Path: "/", Rule: "cvc-elt.1", Message: "there is no element to validate"}
	}
	v := validator{schema: s, root: root}
	if err := v.run(); err != nil {
		return err
	}
	return nil
}
