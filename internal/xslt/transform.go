package xslt

import (
	"context"
	"fmt"
	"slices"
	"time"

	"sluice/internal/xmltree"
	"sluice/internal/xpath"
)

// transform is the state of one transformation. Its methods give up by panicking with an *Error.
type transform struct {
	Input
	sheet  *Stylesheet
	source *xmltree.Node
	ev     xpath.Evaluator
	out    builder

	current   *xmltree.Node // What current() returns.
	rule      *rule         // What xsl:apply-imports starts from.
	at        *place        // The template being run, for errors that have no better place.
	variables []xpath.Value // A stack of frames.
	frame     int
	arguments []argument      // A stack of the parameters being passed.
	lists     []*xmltree.Node // A stack of the node lists being processed.

	globals   []globalValue
	keys      map[keyScope]map[string][]*xmltree.Node
	documents map[string]*xmltree.Node // By name.
	resolved  map[reference]*xmltree.Node
	ids       map[nodeIdentity]string
	numbers   map[numbered]int
	wroteRaw  bool

	ctx       context.Context
	started   time.Time
	depth     int
	work      int
	allowance int // Bytes of output that are left.
	extended  bool
	longest   int // The longest string that a variable has held.
}

// instruction is a compiled part of a template.
type instruction func(*transform, xpath.Focus)

type template struct {
	declaration
	at     *place
	params []parameter // They take the first slots.
	slots  int
	body   instruction
}

// parameter is an xsl:param with its default, or an xsl:with-param.
type parameter struct {
	name  name
	value func(*transform, xpath.Focus) xpath.Value
}

type argument struct {
	name  name
	value xpath.Value
}

type rule struct {
	*template
	mode     *mode
	pattern  *xpath.Pattern
	strength strength
}

// mode holds template rules. Each of its lists has the winning rule first.
type mode struct {
	rules  []*rule
	byName map[string][]*rule             // For a local name that some pattern mentions.
	byKind [xmltree.Namespace + 1][]*rule // For the rest.
}

func (m *mode) index() {
	slices.Reverse(m.rules) // Of equally strong rules, the last written wins.
	slices.SortStableFunc(m.rules, func(a, b *rule) int { return b.strength.compare(a.strength) })
	m.byName = map[string][]*rule{}
	for _, r := range m.rules {
		if local := r.pattern.Local(); local != "" {
			m.byName[local] = nil
		}
	}
	for _, r := range m.rules {
		if local := r.pattern.Local(); local != "" {
			m.byName[local] = append(m.byName[local], r)
			continue
		}
		for local, list := range m.byName {
			m.byName[local] = append(list, r)
		}
		for kind := range m.byKind {
			if r.pattern.MayMatch(xmltree.Kind(kind)) {
				m.byKind[kind] = append(m.byKind[kind], r)
			}
		}
	}
}

func (m *mode) candidates(n *xmltree.Node) []*rule {
	if n.Local != "" {
		if rules, ok := m.byName[n.Local]; ok {
			return rules
		}
	}
	return m.byKind[n.Kind]
}

// apply runs the best rule for the context node.
func (t *transform) apply(m *mode, f xpath.Focus, args []argument) {
	t.applyAmong(m, nil, f, args)
}

// applyAmong is apply, limited to the rules that the module of importer imports if that is not nil.
func (t *transform) applyAmong(m *mode, importer *rule, f xpath.Focus, args []argument) {
	for _, r := range m.candidates(f.Node) {
		if importer != nil && (r.precedence >= importer.precedence || r.precedence < importer.firstImport) {
			continue
		}
		if t.matches(r.pattern, f.Node, r.at) {
			outer := t.rule
			t.rule = r
			t.call(r.template, f, args)
			t.rule = outer
			return
		}
	}
	switch f.Node.Kind {
	case xmltree.Document, xmltree.Element:
		t.descend()
		t.applyToChildren(m, f.Node, args)
		t.depth--
	case xmltree.Text, xmltree.Attribute:
		t.text(f.Node.Value, false)
	}
}

func (t *transform) applyToChildren(m *mode, parent *xmltree.Node, args []argument) {
	var f xpath.Focus
	for child := parent.FirstChild; child != nil; child = child.Next {
		f.Size++
	}
	t.spend(f.Size)
	for f.Node = parent.FirstChild; f.Node != nil; f.Node = f.Node.Next {
		f.Position++
		t.apply(m, f, args)
	}
}

func (t *transform) call(tp *template, f xpath.Focus, args []argument) {
	outerPlace := t.at
	t.at = tp.at
	outerFrame := t.enter(tp.slots)
	for slot, p := range tp.params {
		if i := slices.IndexFunc(args, func(a argument) bool { return a.name == p.name }); i >= 0 {
			t.bind(slot, args[i].value)
		} else {
			t.bind(slot, p.value(t, f))
		}
	}
	tp.body(t, f)
	t.leave(outerFrame)
	t.at = outerPlace
}

// enter opens a frame of local variables, and returns what leave needs.
func (t *transform) enter(slots int) (outerFrame int) {
	t.descend()
	outerFrame, t.frame = t.frame, len(t.variables)
	t.variables = slices.Grow(t.variables, slots)[:t.frame+slots]
	return outerFrame
}

func (t *transform) leave(outerFrame int) {
	t.variables, t.frame = t.variables[:t.frame], outerFrame
	t.depth--
}

// bind sets a local variable. A string that outgrows all before it counts as output, which stops
// a recursion that piles up ever longer strings and spares one that takes a long string apart.
func (t *transform) bind(slot int, v xpath.Value) {
	if v.Type() == xpath.StringType && len(v.String()) > t.longest {
		t.longest = len(v.String())
		t.charge(t.longest)
	}
	t.variables[t.frame+slot] = v
}

func (t *transform) descend() {
	if t.depth++; t.depth > MaxDepth {
		t.at.fail("%w: templates are nested more than %d deep; the recursion may never end", ErrLimit, MaxDepth)
	}
	t.spend(1)
}

// spend counts work, and looks at the time now and then.
func (t *transform) spend(work int) {
	const checkEvery = 1 << 12
	if t.work += work; t.work > checkEvery {
		t.work = 0
		t.at.check(t.checkTime())
	}
}

func (t *transform) checkTime() error {
	if time.Since(t.started) > t.Timeout {
		return fmt.Errorf("%w: the transformation took longer than %s", ErrLimit, t.Timeout)
	}
	return t.ctx.Err()
}

// nodeCost is about the memory of one node.
const nodeCost = 144

// charge counts memory that the output takes.
func (t *transform) charge(size int) {
	if t.allowance -= size; t.allowance < 0 {
		t.extendAllowance()
	}
}

// extendAllowance adds the share that depends on the source, which is worth measuring only for a large output.
func (t *transform) extendAllowance() {
	if t.MaxOutput == 0 && !t.extended {
		t.extended = true
		for n := t.source; n != nil; n = n.Following(nil) {
			t.allowance += outputPerInput * (nodeCost + len(n.Value))
			for a := range n.Attrs() {
				t.allowance += outputPerInput * (nodeCost + len(a.Value))
			}
		}
	}
	if t.allowance < 0 {
		t.at.fail("%w: the output and the variables take too much memory", ErrLimit)
	}
}

// global is a top-level variable or parameter.
type global struct {
	declaration
	name  string
	at    *place
	slots int
	value func(*transform, xpath.Focus) xpath.Value
}

type globalValue struct {
	value         xpath.Value
	started, done bool
}

// global returns the value of a top-level variable, which is computed at its first use.
func (t *transform) global(i int) xpath.Value {
	g, state := t.sheet.globals[i], &t.globals[i]
	if state.done {
		return state.value
	}
	if state.started {
		g.at.fail("the value of $%s depends on itself", g.name)
	}
	state.started = true
	if given, ok := t.Params[g.name]; ok && g.node.Local == "param" {
		state.value = given
	} else {
		current, rule, outerFrame := t.current, t.rule, t.enter(g.slots)
		t.rule = nil
		state.value = g.value(t, xpath.Focus{Node: t.source, Position: 1, Size: 1})
		t.leave(outerFrame)
		t.current, t.rule = current, rule
	}
	state.done = true
	return state.value
}
