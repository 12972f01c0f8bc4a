package expect

import (
	"fmt"

	"sluice/internal/jsonpath"
	"sluice/internal/jsontree"
	"sluice/internal/xmltree"
	"sluice/internal/xpath"
)

// Selector returns the values that an expression finds in a body.
type Selector func(body string) ([]string, error)

// XPath compiles an expression that selects the text of each node, or a single computed value.
func XPath(source string, namespaces map[string]string) (Selector, error) {
	expression, err := xpath.Compile(source, xpath.Options{Namespaces: func(prefix string) (string, bool) {
		uri, declared := namespaces[prefix]
		return uri, declared
	}})
	return func(body string) ([]string, error) {
		document, err := xmltree.ParseString(body, xmltree.Options{})
		if err != nil {
			return nil, fmt.Errorf("not XML: %w", err)
		}
		value, err := expression.Eval(document, nil)
		return value.Items(), err
	}, err
}

// JSONPath compiles a path that selects each match: a string as its content, and anything else as JSON.
func JSONPath(source string) (Selector, error) {
	path, err := jsonpath.Compile(source)
	return func(body string) ([]string, error) {
		root, err := jsontree.ParseString(body)
		if err != nil {
			return nil, fmt.Errorf("not JSON: %w", err)
		}
		var values []string
		if result, found := path.Eval(root); found && path.Computed() {
			values = append(values, result.Plain())
		}
		for _, match := range path.Find(root) {
			values = append(values, match.Value.Plain())
		}
		return values, nil
	}, err
}
