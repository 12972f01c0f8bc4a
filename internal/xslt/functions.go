package xslt

import (
	"errors"
	"fmt"
	"strconv"

	"sluice/internal/xmltree"
	"sluice/internal/xpath"
)

const exsltCommon = "http://exslt.org/common"

// callSite is the attribute in which a function is called. Names and references in arguments are relative to it.
type callSite struct {
	*compiler
	attr    *xmltree.Node
	library xpath.Options
}

type implementation func(t *transform, context *xmltree.Node, args []xpath.Value) (xpath.Value, error)

// function describes one that XSLT adds to XPath.
type function struct {
	least, most int
	returns     xpath.Type
	usesContext bool
	run         implementation
	// prepare, if set, makes run from the arguments as written.
	prepare func(args []*xpath.Expr) (implementation, error)
}

func (s callSite) function(id xpath.Name) (function, bool) {
	switch (name{id.Space, id.Local}) {
	case name{exsltCommon, "node-set"}, name{"http://xml.apache.org/xalan", "nodeset"}, name{"urn:schemas-microsoft-com:xslt", "node-set"}:
		return function{least: 1, most: 1, returns: xpath.NodeSetType, run: nodeSet}, true
	}
	fn := function{least: 1, most: 1}
	switch id.Local {
	case "current":
		fn = function{returns: xpath.NodeSetType, run: current}
	case "key":
		fn = function{least: 2, most: 2, returns: xpath.NodeSetType, usesContext: true, prepare: s.key}
	case "document":
		fn.most, fn.returns, fn.run = 2, xpath.NodeSetType, document(s.file)
	case "format-number":
		fn = function{least: 2, most: 3, returns: xpath.StringType, prepare: s.formatNumber}
	case "generate-id":
		fn = function{most: 1, returns: xpath.StringType, usesContext: true, run: generateID}
	case "unparsed-entity-uri": // External entities are never kept.
		fn.run = ofName(func(string) xpath.Value { return xpath.String("") })
	case "system-property":
		fn.run = ofName(s.systemProperty)
	case "element-available":
		fn.run = ofName(s.elementAvailable)
	case "function-available":
		fn.run = ofName(s.functionAvailable)
	default:
		return fn, false
	}
	return fn, s.library.IsStandard(id)
}

func (s callSite) resolve(id xpath.Name, args []*xpath.Expr) (xpath.Function, error) {
	fn, ok := s.function(id)
	if !ok {
		return s.extension(id)
	}
	if len(args) < fn.least || len(args) > fn.most {
		return xpath.Function{}, fmt.Errorf("%s() cannot take %d arguments", id, len(args))
	}
	var err error
	if fn.prepare != nil {
		fn.run, err = fn.prepare(args)
	}
	return xpath.Function{
		Returns: fn.returns, UsesContext: fn.usesContext, Stable: id.Local != "current",
		Call: func(host any, context *xmltree.Node, args []xpath.Value) (xpath.Value, error) {
			return fn.run(host.(*transform), context, args)
		},
	}, err
}

// extension deals with a function that is not XSLT's own. If it is missing, that is an error
// now, or when it is called if the stylesheet asks first.
func (s callSite) extension(id xpath.Name) (xpath.Function, error) {
	missing := fmt.Errorf("the function %s() is %w", id, notSupported{})
	switch {
	case s.library.HasBuiltin(id):
	case isGuarded(s.attr):
		return xpath.Function{Call: func(any, *xmltree.Node, []xpath.Value) (xpath.Value, error) { return xpath.Value{}, missing }}, nil
	case id.Space != "" && !s.library.IsStandard(id):
		return xpath.Function{}, missing
	}
	return xpath.Function{}, nil
}

type notSupported struct{}

func (notSupported) Error() string { return "not supported" }

func (notSupported) Unwrap() error { return errors.ErrUnsupported }

func ofName(fn func(string) xpath.Value) implementation {
	return func(_ *transform, _ *xmltree.Node, args []xpath.Value) (xpath.Value, error) {
		return fn(args[0].String()), nil
	}
}

func (s callSite) systemProperty(property string) xpath.Value {
	switch id, _ := expandName(s.attr, property); id {
	case name{Namespace, "version"}:
		return xpath.String("1.0")
	case name{Namespace, "vendor"}:
		return xpath.String("Sluice")
	default:
		return xpath.String("")
	}
}

func (s callSite) elementAvailable(element string) xpath.Value {
	space, local, _ := s.attr.ResolveName(element)
	return xpath.Bool(space == Namespace && isWordOf(instructionNames, local))
}

func (s callSite) functionAvailable(written string) xpath.Value {
	expanded, _ := expandName(s.attr, written)
	prefix, _ := xmltree.SplitName(written)
	id := xpath.Name{Prefix: prefix, Space: expanded.space, Local: expanded.local}
	_, own := s.function(id)
	return xpath.Bool(own || s.library.HasBuiltin(id))
}

func current(t *transform, _ *xmltree.Node, _ []xpath.Value) (xpath.Value, error) {
	return xpath.Node(t.current), nil
}

// nodeSet has little to do, since a result tree fragment is already held as a node-set.
func nodeSet(_ *transform, _ *xmltree.Node, args []xpath.Value) (xpath.Value, error) {
	if args[0].Type() == xpath.NodeSetType {
		return args[0], nil
	}
	return xpath.Strings(args[0].Items()), nil
}

// nodeIdentity tells nodes apart. Namespace nodes are made on demand, so they go by element and prefix.
type nodeIdentity struct {
	node      *xmltree.Node
	namespace string
}

func generateID(t *transform, n *xmltree.Node, args []xpath.Value) (xpath.Value, error) {
	if len(args) > 0 {
		if args[0].Type() != xpath.NodeSetType {
			return xpath.Value{}, fmt.Errorf("generate-id() needs nodes, not a %s", args[0].Type())
		}
		if len(args[0].Nodes()) == 0 {
			return xpath.String(""), nil
		}
		n = args[0].Nodes()[0]
	}
	identity := nodeIdentity{node: n}
	if n.Kind == xmltree.Namespace {
		identity = nodeIdentity{n.Parent, "xmlns:" + n.Local}
	}
	if t.ids == nil {
		t.ids = map[nodeIdentity]string{}
	}
	id, ok := t.ids[identity]
	if !ok {
		id = "id" + strconv.Itoa(len(t.ids)+1)
		t.ids[identity] = id
	}
	return xpath.String(id), nil
}

func (s callSite) formatNumber(written []*xpath.Expr) (implementation, error) {
	parse := func(texts []string) (*picture, error) {
		var id name
		if len(texts) > 1 {
			id, _ = expandName(s.attr, texts[1])
		}
		format, declared := s.sheet.formats[id]
		if !declared && len(texts) > 1 {
			return nil, fmt.Errorf("there is no decimal format named %s", texts[1])
		}
		if !declared {
			format = defaultDecimalFormat()
		}
		return format.parse(texts[0])
	}
	pictureFor, err := fromStrings(written[1:], parse)
	return func(_ *transform, _ *xmltree.Node, args []xpath.Value) (xpath.Value, error) {
		p, err := pictureFor(args[1:])
		if err != nil {
			return xpath.Value{}, err
		}
		return xpath.String(p.format(args[0].Number())), nil
	}, err
}

// fromStrings derives something from the string values of arguments: once, now, if they are all literals.
func fromStrings[T any](written []*xpath.Expr, derive func([]string) (T, error)) (func([]xpath.Value) (T, error), error) {
	var literals []string
	for _, e := range written {
		if text, ok := e.Literal(); ok {
			literals = append(literals, text)
		}
	}
	if len(literals) == len(written) {
		fixed, err := derive(literals)
		return func([]xpath.Value) (T, error) { return fixed, nil }, err
	}
	return func(args []xpath.Value) (T, error) {
		texts := make([]string, len(args))
		for i, arg := range args {
			texts[i] = arg.String()
		}
		return derive(texts)
	}, nil
}
