package xslt

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"sluice/internal/xmltree"
	"sluice/internal/xpath"
)

// maxModules stops stylesheets that import each other in a way that multiplies.
const maxModules = 1000

// compiler turns stylesheet modules into a Stylesheet. Its methods give up by panicking with an *Error.
type compiler struct {
	sheet *Stylesheet

	declarations []declaration // In rising import precedence, then in the order written.
	loading      []string
	loaded       int
	precedence   int

	templates     map[name]*template
	globals       map[name]int
	attributeSets map[name]*attributeSet
	aliases       map[string]xmltree.Binding

	file   string // Of the declaration being compiled.
	locals []name // The variables in scope; a variable's position is its slot in the frame.
	slots  int    // The most that were in scope at once.
}

// declaration is a top-level element.
type declaration struct {
	node *xmltree.Node
	file string
	// The precedences from firstImport up to just below precedence are those of the modules that its own imports.
	precedence, firstImport int
}

func newCompiler(resolve Resolver) *compiler {
	return &compiler{
		sheet: &Stylesheet{
			resolve: resolve, modules: map[string]*xmltree.Node{},
			modes: map[name]*mode{{}: {}}, keys: map[name][]keyDefinition{}, formats: map[name]decimalFormat{},
		},
		templates: map[name]*template{}, globals: map[name]int{},
		attributeSets: map[name]*attributeSet{}, aliases: map[string]xmltree.Binding{},
	}
}

func (c *compiler) stylesheet(source Source) *Stylesheet {
	c.sheet.origin = place{file: source.Name}
	c.importModule(source)
	// Names come first, since anything may refer to what is declared later.
	for _, pass := range []func(declaration){c.declare, c.define} {
		for _, d := range c.declarations {
			c.file = d.file
			pass(d)
		}
	}
	for _, set := range c.attributeSets {
		set.checkCycles()
	}
	for _, m := range c.sheet.modes {
		m.index()
	}
	slices.SortStableFunc(c.sheet.spaceRules, func(a, b spaceRule) int { return a.strength.compare(b.strength) })
	return c.sheet
}

func (c *compiler) importModule(source Source) {
	firstImport := c.precedence
	own := c.readModule(source)
	for _, d := range own {
		d.precedence, d.firstImport = c.precedence, firstImport
		c.declarations = append(c.declarations, d)
	}
	c.precedence++
}

// readModule imports what a module imports, and returns its own declarations with those that it includes.
func (c *compiler) readModule(source Source) (own []declaration) {
	c.file = source.Name
	c.loading = append(c.loading, source.Name)
	defer func() { c.loading = c.loading[:len(c.loading)-1] }()
	root := source.Node
	if root != nil && root.Kind == xmltree.Document {
		root = root.FirstElement()
	}
	if root == nil {
		(&place{file: source.Name}).fail("the stylesheet is empty")
		return nil
	}
	c.sheet.modules[source.Name] = source.Node
	if !isXSL(root, "stylesheet") && !isXSL(root, "transform") {
		if root.AttrNode(Namespace, "version") == nil {
			c.fail(root, "<%s> is not a stylesheet: expected xsl:stylesheet in the namespace %s", root.Name(), Namespace)
		}
		return []declaration{{node: simplified(root), file: source.Name}}
	}
	c.checkElement(root)
	for _, n := range content(root) {
		c.file = source.Name
		switch {
		case isXSL(n, "import"): // Saxon accepts one after other declarations, so stylesheets in use have them there.
			c.importModule(c.fetch(n))
		case isXSL(n, "include"):
			own = append(own, c.readModule(c.fetch(n))...)
		case n.Space == Namespace:
			c.checkElement(n)
			own = append(own, declaration{node: n, file: source.Name})
		case n.Space == "":
			panic(c.misplaced(n))
		}
	}
	return own
}

// simplified returns the template that a literal result element as a stylesheet stands for.
func simplified(root *xmltree.Node) *xmltree.Node {
	rule := xmltree.NewElement(Namespace, "xsl:template")
	rule.SetAttr("match", "/")
	rule.AppendChild(root.Clone())
	return rule
}

func (c *compiler) fetch(n *xmltree.Node) Source {
	c.checkElement(n)
	href := n.Attr("href")
	source, err := c.sheet.resolve(href, c.file)
	if err != nil {
		c.fail(n, "cannot %s %q: %w", n.Local, href, err)
	}
	if slices.Contains(c.loading, source.Name) {
		c.fail(n, "%s imports or includes itself", source.Name)
	}
	if c.loaded++; c.loaded > maxModules {
		c.fail(n, "more than %d stylesheets are imported or included", maxModules)
	}
	return source
}

func (c *compiler) declare(d declaration) {
	switch n := d.node; n.Local {
	case "template":
		if id := c.nameAttr(n, "name"); id != (name{}) {
			if old := c.templates[id]; old != nil && old.precedence == d.precedence {
				c.fail(n, "there is already a template named %s", n.Attr("name"))
			}
			c.templates[id] = &template{declaration: d}
		}
	case "variable", "param":
		id := c.nameAttr(n, "name")
		if old, ok := c.globals[id]; ok && c.sheet.globals[old].precedence == d.precedence {
			c.fail(n, "there is already a top-level variable or parameter named %s", n.Attr("name"))
		}
		c.globals[id] = len(c.sheet.globals)
		c.sheet.globals = append(c.sheet.globals, &global{declaration: d, name: id.String(), at: c.place(n)})
	case "attribute-set":
		c.attributeSets[c.nameAttr(n, "name")] = &attributeSet{at: c.place(n)}
	case "key":
		c.sheet.keys[c.nameAttr(n, "name")] = nil
	case "namespace-alias":
		from, to := n.AttrNode("", "stylesheet-prefix"), n.AttrNode("", "result-prefix")
		c.aliases[c.namespaceOf(from, from.Value).URI] = c.namespaceOf(to, to.Value)
	case "decimal-format":
		c.decimalFormat(d)
	case "strip-space", "preserve-space":
		c.spaceRules(d)
	case "output":
		c.output(n)
	default:
		panic(c.misplaced(n))
	}
}

func (c *compiler) define(d declaration) {
	switch n := d.node; n.Local {
	case "template":
		c.template(d)
	case "variable", "param":
		i := slices.IndexFunc(c.sheet.globals, func(g *global) bool { return g.declaration == d })
		g := c.sheet.globals[i]
		g.slots = c.inFrame(func() { g.value = c.value(n) })
	case "attribute-set":
		c.attributeSet(n)
	case "key":
		id := c.nameAttr(n, "name")
		c.sheet.keys[id] = append(c.sheet.keys[id], keyDefinition{c.pattern(n, "match"), c.expression(n, "use")})
	}
}

// inFrame compiles something that has its own local variables, and returns how many slots they need.
func (c *compiler) inFrame(compile func()) int {
	c.locals, c.slots = nil, 0
	compile()
	c.locals = nil
	return c.slots
}

func (c *compiler) template(d declaration) {
	n := d.node
	tp := c.templates[c.nameAttr(n, "name")]
	if tp == nil || tp.declaration != d {
		tp = &template{declaration: d}
	}
	tp.at = c.place(n)
	match := c.pattern(n, "match")
	switch {
	case match != nil:
		c.addRules(tp, match)
	case n.AttrNode("", "name") == nil || n.AttrNode("", "mode") != nil:
		c.fail(n, "<%s> needs the attribute match, or else a name and no mode", n.Name())
	}
	tp.slots = c.inFrame(func() {
		params, rest := c.leading(content(n), "param")
		for _, p := range params {
			tp.params = c.addParameter(tp.params, p)
			c.bindLocal(p)
		}
		tp.body = c.sequence(rest)
	})
}

func (c *compiler) addRules(tp *template, match *pattern) {
	m := c.mode(tp.node)
	for _, alternative := range match.alternatives {
		priority := alternative.Priority()
		if a := tp.node.AttrNode("", "priority"); a != nil {
			if priority = xpath.ParseNumber(a.Value); math.IsNaN(priority) {
				c.fail(a, "priority must be a number, not %q", a.Value)
			}
		}
		m.rules = append(m.rules, &rule{tp, m, alternative, strength{tp.precedence, priority}})
	}
}

func (c *compiler) mode(n *xmltree.Node) *mode {
	id := c.nameAttr(n, "mode")
	if c.sheet.modes[id] == nil {
		c.sheet.modes[id] = &mode{}
	}
	return c.sheet.modes[id]
}

// strength decides between rules that match the same node.
type strength struct {
	precedence int
	priority   float64
}

func (s strength) compare(other strength) int {
	return cmp.Or(cmp.Compare(s.precedence, other.precedence), cmp.Compare(s.priority, other.priority))
}

// spaceRule is one name test of xsl:strip-space or xsl:preserve-space.
type spaceRule struct {
	name     name // The local part may be *.
	anySpace bool
	strip    bool
	strength strength
}

func (c *compiler) spaceRules(d declaration) {
	a := d.node.AttrNode("", "elements")
	for test := range strings.FieldsSeq(a.Value) {
		r := spaceRule{strip: d.node.Local == "strip-space", strength: strength{precedence: d.precedence}}
		if prefix, ok := strings.CutSuffix(test, ":*"); ok {
			r.name, r.strength.priority = name{c.namespaceOf(a, prefix).URI, "*"}, -0.25
		} else if test == "*" {
			r.name.local, r.anySpace, r.strength.priority = "*", true, -0.5
		} else {
			r.name = c.nameIn(a, test)
		}
		c.sheet.spaceRules = append(c.sheet.spaceRules, r)
	}
}

func (s *Stylesheet) strips(e *xmltree.Node) bool {
	for _, r := range slices.Backward(s.spaceRules) {
		if (r.anySpace || r.name.space == e.Space) && (r.name.local == "*" || r.name.local == e.Local) {
			return r.strip && !preservesSpace(e)
		}
	}
	return false
}

// prepare returns n as a document without the white space that the stylesheet strips, copying it only if it must.
func (s *Stylesheet) prepare(n *xmltree.Node, arena *xmltree.Arena) *xmltree.Node {
	if n == nil {
		return xmltree.NewDocument()
	}
	if n.Parent.FirstElement() == n && n.Parent.Kind == xmltree.Document && n.NextElement() == nil {
		n = n.Parent
	}
	switch {
	case n.Kind == xmltree.Attribute || n.Kind == xmltree.Namespace:
		n = xmltree.NewDocument(xmltree.NewText(n.Value))
	case n.Kind != xmltree.Document:
		n = xmltree.NewDocument(arena.CloneUsed(n))
	case len(s.spaceRules) > 0:
		n = n.Clone()
	}
	for c := n.FirstChild; c != nil && len(s.spaceRules) > 0; {
		next := c.Following(n)
		if isBlank(c) && s.strips(c.Parent) {
			c.Remove()
		}
		c = next
	}
	return n
}
