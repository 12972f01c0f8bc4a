package compile

import (
	"slices"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/policyxml"
	"sluice/sequences/internal/message"
)

// Source is what a key stands for: a definition, a local entry, or a file.
type Source struct {
	// File holds the content, alone or among other things.
	File string
	// At is where the content starts.
	At diag.Position

	definition *xmlconf.Element
	inline     *xmltree.Node // the element whose children are the content
	data       []byte
	missing    bool // a local entry whose file is not there
}

// ParseFile reads a file of XML as people save it. It returns nil after reporting why it cannot.
func ParseFile(file string, data []byte, problems *diag.List) *xmltree.Node {
	fallback := map[string]string{"wsp": policyxml.PolicyNamespace, "throttle": policyxml.ThrottleNamespace}
	return xmlconf.Parse(file, data, fallback, problems)
}

// XML returns the root element of the content, which is shared and must not be changed.
// It returns nil after reporting that the content is not XML.
func (s *Source) XML(problems *diag.List) *xmltree.Node {
	switch {
	case s.definition != nil:
		return s.definition.Node
	case s.inline == nil:
		return ParseFile(s.File, s.data, problems)
	case s.inline.FirstElement() != nil:
		return s.inline.FirstElement()
	}
	// Editors often save XML in a local entry as CDATA.
	document, err := xmltree.ParseString(xmlconf.Trim(s.inline.Text()), xmltree.Options{Lenient: true})
	if err != nil {
		problems.Errorf(s.At, diag.Invalid, "this entry is used as XML, but is not: %v", err)
		return nil
	}
	return document.FirstElement()
}

// Text returns the content as UTF-8 text.
func (s *Source) Text() (string, error) {
	switch {
	case s.inline == nil:
		text, err := xmltree.Decode(s.data, "")
		return string(text), err
	case s.inline.FirstElement() != nil:
		return s.inline.FirstElement().CloneUsed().String(), nil
	}
	return xmlconf.Trim(s.inline.Text()), nil
}

// Element returns the content as configuration, which must be an element of this name, and calls read on it.
func (s *Source) Element(c *Compiler, name string, read func(*xmlconf.Element)) {
	if s.definition != nil {
		read(s.definition) // its own file is audited as a whole
		return
	}
	root := s.XML(c.Problems)
	if root == nil {
		return
	}
	el := xmlconf.Wrap(root, s.File, c.Problems)
	if el.Name() != name {
		el.Invalidf("this is used as a <%s>, but is a <%s>", name, el.Name())
		return
	}
	el.Attr("name")
	read(el)
	el.Audit()
}

// value is the content as a property: XML if it is that, else text.
func (s *Source) value() message.Value {
	if s.inline != nil && s.inline.FirstElement() != nil {
		return message.Nodes(s.inline.FirstElement().CloneUsed())
	}
	text, err := s.Text()
	if err != nil {
		return message.Value{}
	}
	if s.inline == nil && strings.HasPrefix(xmlconf.Trim(text), "<") {
		if root := s.XML(&diag.List{}); root != nil {
			return message.Nodes(root)
		}
	}
	return message.StructuredText(text)
}

// OpenURL reads the file that an attribute names by file: URL or path. It returns nil after reporting why not.
func (c *Compiler) OpenURL(el *xmlconf.Element, attr string) *Source {
	address := el.Require(attr)
	paths := c.Files.URLPaths(address, el.File)
	for _, name := range paths {
		c.Files.Watch(name)
	}
	name, found := firstFile(paths)
	switch {
	case found:
		return c.open(name, el.AttrAt(attr))
	case paths == nil:
		c.Problems.Errorf(el.AttrAt(attr), diag.Unsupported, "%s cannot be read: a configuration loads from files only", address)
	case address != "":
		c.Problems.Warnf(el.AttrAt(attr), diag.Unresolved, "there is no file %s", strings.Join(slices.Compact(paths), " or "))
	}
	return nil
}

func (c *Compiler) open(name string, usedAt diag.Position) *Source {
	data, err := c.Files.Read(name)
	if err != nil {
		c.Problems.Errorf(usedAt, diag.Invalid, "%v", err)
		return nil
	}
	return &Source{File: name, At: diag.Position{File: name}, data: data}
}
