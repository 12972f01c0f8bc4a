package transform

import (
	"cmp"
	"errors"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/jsontree"
)

// jsonTemplate is a JSON value with placeholders in its strings and keys, or in the place of values.
type jsonTemplate struct {
	fixed   jsontree.Value // its Kind, and the Text of a scalar without placeholders
	pieces  pieces
	isBare  bool // the pieces stand outside quotes
	keys    []pieces
	entries []*jsonTemplate
}

// bareMark starts a string that stands for unquoted text. It is a noncharacter, which XML cannot hold.
const bareMark = "\ufffe"

func newJSONTemplate(text string, find placeholders) (*jsonTemplate, *templateError) {
	tree, err := jsontree.ParseFile(quoteBareWords(text, find(text)))
	if err != nil {
		mistake := &templateError{code: diag.Invalid, message: "this is not JSON: " + err.Error()}
		if syntax, ok := errors.AsType[*jsontree.SyntaxError](err); ok {
			mistake.line, mistake.column, mistake.message = int(syntax.Line), int(syntax.Column), "this is not JSON: "+syntax.Message
		}
		return nil, mistake
	}
	return compileJSON(tree, find), nil
}

// quoteBareWords makes a template JSON, by quoting each unquoted word that holds a placeholder.
// Line breaks and tabs inside strings, which editors add when they wrap a format, are escaped.
func quoteBareWords(text string, found []placeholder) string {
	var out []byte
	wordStart, hasPlaceholder, quoted := 0, false, false
	endWord := func() {
		if hasPlaceholder {
			word := bareMark + string(out[wordStart:])
			out = jsontree.AppendQuoted(out[:wordStart], word)
		}
		hasPlaceholder = false
	}
	for i := 0; i < len(text); i++ {
		for len(found) > 0 && found[0].start < i {
			found = found[1:]
		}
		switch c := text[i]; {
		case quoted && c == '\\' && i+1 < len(text):
			out = append(out, c, text[i+1])
			i++
		case quoted && c < ' ':
			out = jsontree.AppendEscaped(out, text[i:i+1])
		case quoted:
			out, quoted = append(out, c), c != '"'
			wordStart = len(out)
		case len(found) > 0 && found[0].start == i:
			out, hasPlaceholder = append(out, text[i:found[0].end]...), true
			i = found[0].end - 1
		case strings.IndexByte("{}[]:,\" \t\r\n", c) >= 0:
			endWord()
			out, quoted = append(out, c), c == '"'
			wordStart = len(out)
		case strings.HasPrefix(text[i:], "\u00a0"):
			endWord()
			out = append(out, ' ')
			wordStart = len(out)
			i++
		default:
			out = append(out, c)
		}
	}
	endWord()
	return string(out)
}

func compileJSON(tree *jsontree.Value, find placeholders) *jsonTemplate {
	t := &jsonTemplate{fixed: jsontree.Value{Kind: tree.Kind, Text: tree.Text}}
	if tree.Kind == jsontree.String {
		text, isBare := strings.CutPrefix(tree.Text, bareMark)
		if cut := find.cut(text); !cut.isFixed() {
			t.pieces, t.isBare = cut, isBare
		}
	}
	for _, item := range tree.Items {
		t.entries = append(t.entries, compileJSON(item, find))
	}
	for _, member := range tree.Members {
		t.keys = append(t.keys, find.cut(strings.TrimPrefix(member.Key, bareMark)))
		t.entries = append(t.entries, compileJSON(member.Value, find))
	}
	return t
}

// render returns a new tree.
func (t *jsonTemplate) render(values []insertion) *jsontree.Value {
	return cmp.Or(t.renderIfAny(values), jsontree.NewNull())
}

// renderIfAny returns nil for a placeholder whose expression selected nothing, so that [$1] can be empty.
func (t *jsonTemplate) renderIfAny(values []insertion) *jsontree.Value {
	if t.isBare {
		if value, ok := t.pieces[0].of(values); ok && len(t.pieces) == 1 {
			return value.json()
		}
		return scalar(t.pieces.text(values))
	}
	tree := t.fixed
	if t.pieces != nil {
		tree.Text = t.pieces.text(values)
	}
	for i, entry := range t.entries {
		if tree.Kind == jsontree.Object {
			tree.Members = append(tree.Members, jsontree.Member{Key: t.keys[i].text(values), Value: entry.render(values)})
		} else if item := entry.renderIfAny(values); item != nil {
			tree.Items = append(tree.Items, item)
		}
	}
	return &tree
}
