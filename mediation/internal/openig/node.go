package openig

import (
	"slices"
	"strconv"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/jsontree"
	"sluice/sequences/host"
)

// node is a value in a file. Like an xmlconf.Element, it remembers which keys were asked for, so that
// audit can report the rest. Its getters report what is wrong, and accept a nil node as an absent value.
type node struct {
	*jsontree.Value
	file *file
	// key names the value in messages, and keyAt is where that name was written.
	key   string
	keyAt diag.Position

	members []*node
	asked   []string
}

func (f *file) position(at jsontree.Position) diag.Position {
	return diag.Position{File: f.name, Line: int(at.Line), Column: int(at.Column)}
}

func (n *node) at() diag.Position { return n.file.position(n.Pos) }

func (n *node) errorf(code diag.Code, format string, args ...any) {
	n.file.compiler.Problems.Errorf(n.at(), code, format, args...)
}

func (n *node) invalidf(format string, args ...any) { n.errorf(diag.Invalid, format, args...) }

func (n *node) warnf(code diag.Code, format string, args ...any) {
	n.file.compiler.Problems.Warnf(n.keyAt, code, format, args...)
}

// is reports whether the value is there and of this kind.
func (n *node) is(kind jsontree.Kind) bool {
	if n != nil && n.Kind != kind {
		n.invalidf("%q must be a JSON %s, not %s", n.key, kind, n.Kind)
	}
	return n != nil && n.Kind == kind
}

// entries returns the members of an object, or the items of an array.
func (n *node) entries() []*node {
	if n == nil {
		return nil
	}
	if n.members != nil {
		return n.members
	}
	seen := map[string]bool{}
	for _, member := range n.Members {
		child := &node{Value: member.Value, file: n.file, key: member.Key, keyAt: n.file.position(member.Pos)}
		if seen[member.Key] {
			child.invalidf("%q is given twice", member.Key)
		}
		seen[member.Key], n.members = true, append(n.members, child)
	}
	for _, item := range n.Items {
		n.members = append(n.members, &node{Value: item, file: n.file, key: n.key, keyAt: n.file.position(item.Pos)})
	}
	return n.members
}

// get returns nil for a key that is missing or null.
func (n *node) get(key string) *node {
	if n == nil || n.Kind != jsontree.Object {
		return nil
	}
	n.asked = append(n.asked, key)
	for _, member := range n.entries() {
		if member.key == key && member.Kind != jsontree.Null {
			return member
		}
	}
	return nil
}

func (n *node) require(key string) *node {
	member := n.get(key)
	if member == nil && n != nil {
		n.invalidf("%q needs %q", n.key, key)
	}
	return member
}

// expression compiles a string that may have ${...} in it.
func (n *node) expression() *host.RequestExpression {
	if !n.is(jsontree.String) {
		return nil
	}
	return host.RequestText(n.file.compiler, n.at(), n.Text, n.file.scope)
}

// text returns a setting that is worked out at load, from constants and the environment.
func (n *node) text() (string, bool) {
	if n != nil && (n.Kind == jsontree.Number || n.Kind == jsontree.Bool) {
		return n.Text, true
	}
	compiled := n.expression()
	if compiled == nil {
		return "", false
	}
	if compiled.Reach() != host.ReachNothing {
		n.errorf(diag.Unsupported, "%q cannot depend on the request", n.key)
		return "", false
	}
	text, present := compiled.Text(nil)
	if !present {
		n.invalidf("%s has no value", n.Text)
	}
	return text, present
}

func (n *node) integer(least, most int64) int64 {
	text, ok := n.text()
	digits := strings.TrimSpace(text)
	if whole, fraction, _ := strings.Cut(digits, "."); strings.Trim(fraction, "0") == "" {
		digits = whole // programs that write JSON often spell 6 as 6.0
	}
	number, err := strconv.ParseInt(digits, 10, 64)
	if ok && (err != nil || number < least || number > most) {
		n.invalidf("%q is %s, but must be a whole number from %d to %d", n.key, text, least, most)
	}
	return number
}

// hasNoEffect warns of each of these keys that is there.
func (n *node) hasNoEffect(why string, keys ...string) {
	for _, key := range keys {
		if member := n.get(key); member != nil {
			member.warnf(diag.NoEffect, "%q has no effect here: %s", key, why)
		}
	}
}

// isUnsupported reports each of these keys that is there.
func (n *node) isUnsupported(why string, keys ...string) {
	for _, key := range keys {
		if member := n.get(key); member != nil {
			member.errorf(diag.Unsupported, "%q is not supported: %s", key, why)
		}
	}
}

// audit reports the keys that nothing asked for. By OpenIG's convention, "comment" and "_key" are comments.
func (n *node) audit() {
	for _, member := range n.entries() {
		if !slices.Contains(n.asked, member.key) && member.key != "comment" && !strings.HasPrefix(member.key, "_") {
			member.warnf(diag.UnknownAttribute, "unknown key %q in %q is ignored%s", member.key, n.key, diag.Suggest(member.key, n.asked))
		}
	}
}
