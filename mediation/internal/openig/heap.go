package openig

import (
	"maps"
	"slices"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/jsontree"
	"sluice/sequences/host"
)

// role is what an object can be used as.
type role string

const (
	asHandler role = "handler"
	asFilter  role = "filter"
	asPolicy  role = "throttling policy"
)

var roles = map[string]role{
	"Router": asHandler, "Chain": asHandler, "ClientHandler": asHandler, "StaticResponseHandler": asHandler,
	"ThrottlingFilter":       asFilter,
	"MappedThrottlingPolicy": asPolicy, "ScriptableThrottlingPolicy": asPolicy, "DefaultRateThrottlingPolicy": asPolicy,
}

// bystanders are the types that can be left out without changing what happens to a request.
const bystanders = "CaptureDecorator TimerDecorator AuditDecorator AuditService ConsoleLogSink FileLogSink NullLogSink Slf4jLogSink " +
	"TemporaryStorage ScheduledExecutorService JwtSession"

// object is a declaration, inline or in a heap.
type object struct {
	declaration *node
	name, kind  string
	config      *node
	baseURI     *node

	used, compiling bool
	// ways and spec keep what it compiled to, since all who refer to it share it.
	ways []way
	spec *host.RateSpec
}

// declare returns nil after reporting a declaration that cannot be read.
func declare(n *node) *object {
	if !n.is(jsontree.Object) {
		return nil
	}
	kind := n.require("type")
	if !kind.is(jsontree.String) {
		return nil
	}
	class := strings.TrimSuffix(strings.TrimSuffix(strings.TrimSpace(kind.Text), "Heaplet"), "$")
	o := &object{declaration: n, kind: strings.TrimPrefix(class, openIGPackage(class)), config: n.get("config"), baseURI: readDecorators(n)}
	if o.kind == "RouterHandler" {
		o.kind = "Router"
	}
	if !o.config.is(jsontree.Object) {
		o.config = &node{Value: &jsontree.Value{Kind: jsontree.Object, Pos: n.Pos}, file: n.file, keyAt: n.keyAt}
	}
	o.config = &node{Value: o.config.Value, file: n.file, key: o.kind, keyAt: o.config.keyAt}
	if name := n.get("name"); name.is(jsontree.String) {
		o.name = name.Text
	}
	n.audit()
	return o
}

// openIGPackage returns the package of one of OpenIG's own classes. A class of the user's may do anything.
func openIGPackage(class string) string {
	if !strings.HasPrefix(class, "org.forgerock.") {
		return ""
	}
	return class[:strings.LastIndexByte(class, '.')+1]
}

// readDecorators returns the baseURI, which is the one decorator that changes a request.
func readDecorators(n *node) *node {
	n.hasNoEffect("use --trace and --access-log", "capture", "timer", "audit")
	return n.get("baseURI")
}

func (f *file) readHeap() {
	heap := f.root.get("heap")
	if legacy := heap.get("objects"); legacy != nil {
		heap.audit()
		heap = legacy
	}
	if !heap.is(jsontree.Array) {
		return
	}
	for _, item := range heap.entries() {
		switch o := declare(item); {
		case o == nil:
		case o.name == "":
			item.invalidf(`an object in the heap needs a "name"`)
		case f.heap[o.name] != nil:
			item.invalidf("the heap already has an object named %q", o.name)
		default:
			f.heap[o.name] = o
		}
	}
}

// resolve returns the object that a value names or declares, or nil after reporting why it cannot be used so.
func resolve(n *node, wanted role) *object {
	if n == nil {
		return nil
	}
	var o *object
	if n.Kind == jsontree.String {
		o = lookUp(n)
	} else {
		o = declare(n)
	}
	if o == nil {
		return nil
	}
	o.used = true
	switch actual, known := roles[o.kind]; {
	case !known:
		o.reportUnknown()
	case actual != wanted:
		n.invalidf("%s is a %s, but a %s is needed here", o.kind, actual, wanted)
	case o.compiling:
		n.invalidf("%q leads back to itself", o.name)
	default:
		return o
	}
	return nil
}

func lookUp(reference *node) *object {
	names := []string{"ClientHandler"}
	for f := reference.file; f != nil; f = f.parent {
		if o := f.heap[reference.Text]; o != nil {
			return o
		}
		names = append(names, slices.Sorted(maps.Keys(f.heap))...)
	}
	if reference.Text == "ClientHandler" {
		return &object{declaration: reference, kind: "ClientHandler"}
	}
	reference.errorf(diag.Unresolved, "no object in the heap is named %q%s", reference.Text, diag.Suggest(reference.Text, names))
	return nil
}

func (o *object) reportUnknown() {
	o.declaration.get("type").errorf(diag.Unsupported, "Sluice does not have OpenIG's %s%s", o.kind, diag.Suggest(o.kind, slices.Sorted(maps.Keys(roles))))
}

// checkHeap compiles the objects that nothing refers to, so that their mistakes are found too.
func (r *Reader) checkHeap(f *file) {
	for _, name := range slices.Sorted(maps.Keys(f.heap)) {
		o := f.heap[name]
		if o.used {
			continue
		}
		reference := &node{Value: &jsontree.Value{Kind: jsontree.String, Text: name, Pos: o.declaration.Pos}, file: f, key: name}
		switch {
		case roles[o.kind] == asHandler:
			r.handler(reference)
		case roles[o.kind] == asFilter:
			filter(reference)
		case roles[o.kind] == asPolicy:
			readPolicy(reference, &host.RateSpec{})
		case slices.Contains(strings.Fields(bystanders), o.kind):
			o.declaration.warnf(diag.NoEffect, "the %s %q has no effect here", o.kind, name)
		default:
			o.reportUnknown()
		}
	}
}
