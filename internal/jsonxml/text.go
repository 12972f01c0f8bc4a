package jsonxml

import (
	"sluice/internal/jsontree"
	"sluice/internal/xmltree"
)

// KeepAsText adds hints to a tree, so that FromXML gives a string for each text that keep accepts.
// An empty element has the text "".
func KeepAsText(root *xmltree.Node, keep func(text string) bool) {
	for child := range root.Elements() {
		KeepAsText(child, keep)
	}
	text := ownText(root)
	isLeaf := root.FirstElement() == nil && root.FirstAttr == nil && !hinted(root, jsontree.Object) &&
		root.Local != objectName && root.Local != arrayName
	if (isLeaf || xmltree.TrimSpace(text) != "") && keep(text) {
		builder{hints: true}.hint(root, typeHint, jsontree.String.String())
	}
}
