package requestexpr

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"sluice/internal/diag"
	"sluice/sequences/internal/message"
)

// variable is a value with a fixed name, or, if it has entry, a table such as the headers.
type variable struct {
	reach Reach
	kind  kind
	get   func(m *message.Message) value
	entry func(m *message.Message, name string) value
}

func textVariable(reach Reach, get func(*message.Message) string) variable {
	return variable{reach: reach, kind: text, get: func(m *message.Message) value {
		s := get(m)
		return textIf(s, s != "")
	}}
}

func listTable(items func(*message.Message, string) []string) variable {
	return variable{reach: Anything, kind: list, entry: func(m *message.Message, name string) value { return listValue(items(m, name)) }}
}

func variables(scope Scope) map[string]variable {
	address := textVariable(Address, func(m *message.Message) string { return m.Exchange.Caller.String() })
	known := map[string]variable{
		"request.method":       textVariable(Identity, func(m *message.Message) string { return m.Exchange.Request.Method }),
		"request.uri":          textVariable(Anything, uri),
		"request.uri.scheme":   textVariable(Identity, func(m *message.Message) string { return m.Exchange.Scheme }),
		"request.uri.host":     textVariable(Identity, host),
		"request.uri.port":     {reach: Identity, kind: number, get: port},
		"request.uri.path":     textVariable(Anything, path),
		"request.uri.rawPath":  textVariable(Anything, func(m *message.Message) string { return m.Exchange.Path }),
		"request.uri.query":    textVariable(Anything, func(m *message.Message) string { return unescape(rawQuery(m)) }),
		"request.uri.rawQuery": textVariable(Anything, rawQuery),
		"request.headers":      listTable(func(m *message.Message, name string) []string { return m.Headers.Values(name) }),
		"request.cookies":      listTable(cookies),
		"request.queryParams":  listTable(func(m *message.Message, name string) []string { return parameters(rawQuery(m), name) }),
		"request.form":         listTable(form),
		"request.remoteAddr":   address,
		"request.remoteUser":   textVariable(Identity, User),
		"request.roles":        {reach: Identity, kind: list, get: func(m *message.Message) value { return listValue(roles(m)) }},
		"properties":           {reach: Anything, kind: text, entry: property},

		"contexts.client.remoteAddress": address,
	}
	if scope.LookupEnv != nil {
		known["env"] = variable{kind: text, entry: func(_ *message.Message, name string) value { return textIf(scope.LookupEnv(name)) }}
	}
	for name, fixed := range scope.Constants {
		known[name] = textVariable(Nothing, func(*message.Message) string { return fixed })
	}
	return known
}

// fixedName returns the name in a.name or a['name'].
func fixedName(property ast.Node) (string, bool) {
	name, ok := property.(*ast.StringNode)
	if !ok {
		return "", false
	}
	return strings.TrimSuffix(name.Value, nameMark), true
}

// lookup compiles a chain of members, such as request.headers['Accept'][0].
func (c *compiler) lookup(node ast.Node) (term, error) {
	var members []ast.Node
	for member, ok := node.(*ast.MemberNode); ok; member, ok = node.(*ast.MemberNode) {
		members, node = slices.Insert(members, 0, member.Property), member.Node
	}
	var result term
	var err error
	if root, ok := node.(*ast.IdentifierNode); ok {
		result, members, err = c.variable(strings.TrimSuffix(root.Value, nameMark), members)
	} else {
		result, err = c.compile(node)
	}
	for ; err == nil && len(members) > 0; members = members[1:] {
		result, err = c.member(result, members[0])
	}
	return result, err
}

// variable finds the longest known name at the start of a chain, and returns the members that follow it.
func (c *compiler) variable(root string, members []ast.Node) (term, []ast.Node, error) {
	known, names := variables(c.scope), []string{root}
	for _, member := range members {
		name, ok := fixedName(member)
		if !ok {
			break
		}
		names = append(names, name)
	}
	for count := len(names); count > 0; count-- {
		name, rest := strings.Join(names[:count], "."), members[count-1:]
		v, ok := known[name]
		if !ok || name == "request.uri" && count < len(names) {
			continue
		}
		c.reach = max(c.reach, v.reach)
		if v.entry == nil {
			return term{kind: v.kind, eval: v.get}, rest, nil
		}
		if len(rest) == 0 {
			return term{}, nil, fmt.Errorf("%s needs a name, as in %[1]s['name']", name)
		}
		entry, err := c.entry(name, v, rest[0])
		return entry, rest[1:], err
	}
	return term{}, nil, unknownName(strings.Join(names, "."), slices.Sorted(maps.Keys(known)))
}

func unknownName(name string, known []string) error {
	for _, openIG := range strings.Fields("attributes session contexts context exchange system response heap _token request.entity request.version") {
		if name == openIG || strings.HasPrefix(name, openIG+".") {
			return fmt.Errorf("%s is %w", name, errUnsupported)
		}
	}
	hint := diag.Suggest(name, known)
	if dot := strings.LastIndexByte(name, '.'); hint == "" && dot > 0 {
		hint = diag.Suggest(name[:dot], known)
	}
	return fmt.Errorf("unknown name %q%s", name, hint)
}

func (c *compiler) entry(table string, v variable, key ast.Node) (term, error) {
	name, err := c.compile(key)
	if fixed, ok := fixedName(key); ok {
		name = constant(textValue(fixed))
	}
	entry := term{kind: v.kind, eval: func(m *message.Message) value { return v.entry(m, name.eval(m).String()) }}
	if table == "request.headers" {
		entry.first = func(m *message.Message) value { return textIf(m.Headers.Lookup(name.eval(m).String())) }
	}
	return entry, err
}

// member applies [index], or one of the names that OpenIG's headers and cookies have.
func (c *compiler) member(owner term, property ast.Node) (term, error) {
	switch name, isFixed := fixedName(property); {
	case name == "values" && owner.kind == list, name == "value" && owner.kind == text:
		return owner, nil
	case name == "firstValue" && owner.kind == list:
		return item(owner, constant(numberValue(0))), nil
	case name == "length":
		return term{kind: number, eval: func(m *message.Message) value { return length(owner.eval(m), value{}) }}, nil
	case isFixed:
		return term{}, fmt.Errorf("unknown member %q%s", name, diag.Suggest(name, []string{"values", "value", "firstValue", "length"}))
	case owner.kind != list:
		return term{}, fmt.Errorf("[%s] follows something that is not a list", spell(property))
	}
	index, err := c.compile(property)
	if err != nil {
		return term{}, err
	}
	return item(owner, index), nil
}

func item(items, index term) term {
	if items.first != nil && index.isLiteral && index.eval(nil).toNumber() == 0 {
		return term{kind: text, eval: items.first}
	}
	return term{kind: text, eval: func(m *message.Message) value {
		if all, at := items.eval(m).list, index.eval(m).toNumber(); at >= 0 && at < float64(len(all)) {
			return textValue(all[int(at)])
		}
		return value{}
	}}
}
