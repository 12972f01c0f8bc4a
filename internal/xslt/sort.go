package xslt

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"sluice/internal/xmltree"
	"sluice/internal/xpath"
)

type sortKeys []sortKey

type sortKey struct {
	selected *expression
	order    func(*transform, xpath.Focus) sortOrder
}

type sortOrder struct {
	numeric, descending bool
	// Text is compared by code point unless lang or case-order asks for the rules of a language.
	collated, upperFirst bool
	language             language.Tag
}

func (c *compiler) sortKey(n *xmltree.Node) sortKey {
	at, selected := c.place(n), c.expression(n, "select")
	if selected == nil {
		selected = c.expressionIn(n, ".")
	}
	dataType, direction := c.valueTemplate(n, "data-type", "text"), c.valueTemplate(n, "order", "ascending")
	lang, caseOrder := c.valueTemplate(n, "lang", ""), c.valueTemplate(n, "case-order", "")
	return sortKey{selected, setting(func(t *transform, f xpath.Focus) sortOrder {
		dataType, direction, lang, caseOrder := dataType.text(t, f), direction.text(t, f), lang.text(t, f), caseOrder.text(t, f)
		at.checkOneOf("data-type", dataType, "text number")
		at.checkOneOf("order", direction, "ascending descending")
		at.checkOneOf("case-order", cmp.Or(caseOrder, "lower-first"), "upper-first lower-first")
		tag, err := language.Parse(cmp.Or(lang, "en"))
		if err != nil {
			at.fail("lang must be a language code, not %q", lang)
		}
		return sortOrder{
			numeric: dataType == "number", descending: direction == "descending",
			collated: lang != "" || caseOrder != "", upperFirst: caseOrder == "upper-first", language: tag,
		}
	}, dataType, direction, lang, caseOrder)}
}

// sorted returns the nodes in a new order, in which equal ones keep theirs.
func (keys sortKeys) sorted(t *transform, f xpath.Focus, nodes []*xmltree.Node) []*xmltree.Node {
	comparisons := make([]func(i, j int) int, len(keys))
	for k, key := range keys {
		comparisons[k] = key.comparison(t, f, nodes)
	}
	positions := make([]int, len(nodes))
	for i := range positions {
		positions[i] = i
	}
	slices.SortFunc(positions, func(i, j int) int {
		for _, compare := range comparisons {
			if order := compare(i, j); order != 0 {
				return order
			}
		}
		return i - j
	})
	result := make([]*xmltree.Node, len(nodes))
	for i, from := range positions {
		result[i] = nodes[from]
	}
	return result
}

// comparison computes the key of every node, and returns a function that compares two of them by position.
func (key sortKey) comparison(t *transform, f xpath.Focus, nodes []*xmltree.Node) func(i, j int) int {
	order, texts := key.order(t, f), make([]string, len(nodes))
	for i, n := range nodes {
		texts[i] = key.selected.text(t, xpath.Focus{Node: n, Position: i + 1, Size: len(nodes)})
	}
	switch {
	case order.numeric:
		numbers := make([]float64, len(texts))
		for i, text := range texts {
			numbers[i] = xpath.ParseNumber(text)
		}
		return byValue(numbers, order.descending) // NaN comes first.
	case order.collated:
		collator := collate.New(order.language)
		var buffer collate.Buffer
		for i, text := range texts {
			if order.upperFirst { // Collation puts lower case first.
				text = strings.Map(swapCase, text)
			}
			texts[i] = string(collator.KeyFromString(&buffer, text))
			buffer.Reset()
		}
	}
	return byValue(texts, order.descending)
}

func byValue[T cmp.Ordered](values []T, descending bool) func(i, j int) int {
	if descending {
		return func(i, j int) int { return cmp.Compare(values[j], values[i]) }
	}
	return func(i, j int) int { return cmp.Compare(values[i], values[j]) }
}

func swapCase(r rune) rune {
	if unicode.IsUpper(r) {
		return unicode.ToLower(r)
	}
	return unicode.ToUpper(r)
}
