package expect

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Document is an expected XML or JSON body, in canonical form. A nil *Document accepts anything.
// The standard library reads both sides, so a fault in the engine's own parsers cannot hide itself.
type Document struct {
	Line      int
	Canonical string
}

func (d *Document) check(subject, body string, canonical func(string) (string, error)) []Mismatch {
	if d == nil {
		return nil
	}
	actual, err := canonical(body)
	if err != nil {
		return []Mismatch{{d.Line, subject, Show(d.Canonical), err.Error() + "\n" + Show(body)}}
	}
	if actual == d.Canonical {
		return nil
	}
	return []Mismatch{{d.Line, subject, Show(d.Canonical), Show(actual)}}
}

// CanonicalJSON lays a JSON text out with sorted keys. Numbers keep their digits.
func CanonicalJSON(text string) (string, error) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	var value any
	if err := decoder.Decode(&value); err != nil {
		return "", fmt.Errorf("not JSON: %w", err)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return "", errors.New("not JSON: text follows the value")
	}
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	err := encoder.Encode(value)
	return strings.TrimSpace(out.String()), err
}

// CanonicalXML lays a document out as an outline, without what carries no meaning: prefixes, the order of
// attributes, comments, and text that is only white space.
func CanonicalXML(text string) (string, error) {
	decoder := xml.NewDecoder(strings.NewReader(strings.TrimPrefix(text, "\ufeff")))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	var lines []string
	var pending string
	depth, roots := 0, 0
	add := func(line string) { lines = append(lines, strings.Repeat("  ", depth)+line) }
	flush := func() {
		if strings.TrimSpace(pending) != "" {
			add(fmt.Sprintf("%q", pending))
		}
		pending = ""
	}
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return "", fmt.Errorf("not XML: %w", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			flush()
			add(outlineTag(token))
			if depth++; depth == 1 {
				roots++
			}
		case xml.EndElement:
			flush()
			depth--
		case xml.CharData:
			pending += string(token)
		}
	}
	flush()
	if roots != 1 {
		return "", fmt.Errorf("not XML: %d root elements", roots)
	}
	return strings.Join(lines, "\n"), nil
}

func outlineTag(element xml.StartElement) string {
	var attributes []string
	for _, attribute := range element.Attr {
		if attribute.Name.Space != "xmlns" && attribute.Name != (xml.Name{Local: "xmlns"}) {
			attributes = append(attributes, fmt.Sprintf(" %s=%q", expandedName(attribute.Name), attribute.Value))
		}
	}
	slices.Sort(attributes)
	return "<" + expandedName(element.Name) + strings.Join(attributes, "") + ">"
}

func expandedName(name xml.Name) string {
	if name.Space == "" {
		return name.Local
	}
	return "{" + name.Space + "}" + name.Local
}
