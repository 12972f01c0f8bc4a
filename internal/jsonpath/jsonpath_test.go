package jsonpath

import (
	"errors"
	"strings"
	"testing"

	"sluice/internal/javaregex"
	"sluice/internal/jsontree"
)

const yard = `{"limit":10,"a b":{"it's":null},"n":[1,2,3,6],"dock":{"boats":[
 {"id":"A","len":8.5,"tags":["red","sail"]},
 {"id":"B","len":12,"tags":[],"hull":12345678901234567890},
 {"id":"c","len":"12","owner":null}]}}`

func parse(t testing.TB, text string) *jsontree.Value {
	t.Helper()
	v, err := jsontree.ParseString(text)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func compile(t *testing.T, expression string) *Path {
	t.Helper()
	p, err := Compile(expression)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestEval(t *testing.T) {
	root := parse(t, yard)
	for expression, want := range map[string]string{
		`$.`: root.String(), `limit`: `10`, `dock.boats[0].id`: `"A"`, `$['a b']["it's"]`: `null`, `$['a b']['it\'s']`: `null`,
		`$.n.[0]`: `1`, `$.n[-1]`: `6`, `$.n[0, 2]`: `[1,3]`, `$.n[1:3]`: `[2,3]`, `$.n[:1]`: `[1]`, `$.n[-2:]`: `[3,6]`, `$.n[9:]`: `[]`,
		`$.n[4]`: ``, `$.none`: ``, `$.none[*]`: ``, `$.limit.x`: ``, `$.n[*].none`: `[]`, `$.n.*`: `[1,2,3,6]`,
		`$..id`: `["A","B","c"]`, `$..tags[0]`: `["red"]`, `$..hull`: `[12345678901234567890]`, `$..tags..*`: `["red","sail"]`,
		`$.dock.boats[0]['len','id','x']`: `{"len":8.5,"id":"A"}`, `$.dock.boats[1:]['id','owner']`: `[{"id":"B"},{"id":"c","owner":null}]`,
		`$.n[?(@ > 2)]`: `[3,6]`, `$[?(@.limit == 10)].limit`: `[10]`, `$..[?(@.hull)].id`: `["B"]`,
		`$.n.length()`: `4`, `$.dock.size()`: `1`, `$..boats.length()`: `3`, `$.dock.boats[*].tags.length()`: `[2,0]`,
		`$.n.sum()`: `12.0`, `$.n.min()`: `1.0`, `$.n.avg()`: `3.0`, `$..len.max()`: `12.0`, `$.dock.boats[*].len.sum()`: `20.5`,
		`$.sum($.n, 9999988)`: `1.0E7`, `$.stddev(1, 3)`: `1.0`, `$.dock.sum()`: ``, `$.dock.keys()`: `["boats"]`,
		`$.n.first()`: `1`, `$.n.last()`: `6`, `$.n.index(-2)`: `3`, `$.n.append(7).length()`: `5`,
		`$.concat($.dock.boats[0].id, "-", $.limit)`: `"A-10"`, `$..id.concat()`: `"ABc"`,
	} {
		got := ""
		if v, found := compile(t, expression).Eval(root); found {
			got = v.String()
		}
		if got != want {
			t.Errorf("%s = %s, want %s", expression, got, want)
		}
	}
}

func TestFilters(t *testing.T) {
	root := parse(t, yard)
	for filter, want := range map[string]string{
		`@.len == 12`: "Bc", `@.len===12.0`: "B", `@.len != 12`: "A", `@.len !== '12'`: "AB", `@.len<$.limit`: "A", `@.len >= 12`: "B",
		`@.id > 'A'`: "Bc", `@.id <= "B"`: "AB", `@.owner`: "c", `!@.owner`: "AB", `@.owner == null`: "c", `@.tags[*]`: "A",
		`@.hull == 12345678901234567891`: "", `@.hull < 12345678901234567891`: "B", `@.hull exists false`: "Ac",
		`@.id =~ /[a-b]/i`: "AB", `@.tags =~ /s.*/`: "A", `@.tags =~ /s/`: "", `@.id in ['A', 'c']`: "Ac", `@.id NIN ['A']`: "Bc",
		`'red' in @.tags`: "A", `@.tags subsetof ['red']`: "B", `@.tags anyof ['red','x']`: "A", `@.tags noneof ['red']`: "B",
		`@.tags all ['sail','red']`: "A", `@.tags contains 'red'`: "A", `@.len contains '2'`: "c", `@.tags size 2`: "A",
		`@.tags empty true`: "B", `@.tags.length() > 0`: "A", `@.tags == ["red","sail"]`: "A", `@.tags[?(@ == 'red')]`: "A",
		`@.id == 'A' || @.id == 'B' && @.len > 99`: "A", `(@.id == 'A' || @.id == 'B') && !(@.len < 9)`: "B",
		`@ == {'len':'12','id':'c','owner':null}`: "c",
	} {
		got := ""
		for _, m := range compile(t, "$.dock.boats[?("+filter+")].id").Find(root) {
			got += m.Value.Text
		}
		if got != want {
			t.Errorf("%s selects %q, want %q", filter, got, want)
		}
	}
}

func TestChanges(t *testing.T) {
	const before = `{"a":[1,2,3],"o":{"x":1,"y":2}}`
	value := parse(t, `{"y":9}`)
	changes := map[string]func(*Path, *jsontree.Value) (int, error){
		"replace": func(p *Path, root *jsontree.Value) (int, error) { return p.Replace(root, value), nil },
		"remove":  func(p *Path, root *jsontree.Value) (int, error) { return p.Remove(root), nil },
		"add":     func(p *Path, root *jsontree.Value) (int, error) { return p.Add(root, value) },
		"rename":  func(p *Path, root *jsontree.Value) (int, error) { return p.Rename(root, "y") },
	}
	for _, c := range []struct {
		change, path string
		count        int // -1 for an error
		want         string
	}{
		{"replace", `$`, 1, `{"y":9}`},
		{"replace", `$.a[1:]`, 2, `{"a":[1,{"y":9},{"y":9}],"o":{"x":1,"y":2}}`},
		{"replace", `$.a.length()`, 0, before},
		{"remove", `$.a[0,2,0]`, 2, `{"a":[2],"o":{"x":1,"y":2}}`},
		{"remove", `$..x`, 1, `{"a":[1,2,3],"o":{"y":2}}`},
		{"remove", `$`, 0, before},
		{"add", `$.*`, 2, `{"a":[1,2,3,{"y":9}],"o":{"x":1,"y":9}}`},
		{"add", `$..*`, -1, before},
		{"rename", `$.a`, 1, `{"y":[1,2,3],"o":{"x":1,"y":2}}`},
		{"rename", `$.o.x`, 1, `{"a":[1,2,3],"o":{"y":1}}`},
		{"rename", `$.a[0]`, -1, before},
		{"rename", `$.o.*`, -1, before},
	} {
		root := parse(t, before)
		count, err := changes[c.change](compile(t, c.path), root)
		if err != nil {
			count = -1
		}
		if count != c.count || root.String() != c.want {
			t.Errorf("%s %s: got %d, %v, %s", c.change, c.path, count, err, root)
		}
	}
}

func TestBadExpressions(t *testing.T) {
	for _, expression := range []string{``, `$a`, `$.a b`, `$.a[`, `$.a[]`, `$.a[b]`, `$['a`, `$.a[1:2:3]`, `$...a`, `$.a.nope()`,
		`$.a.first().b`, `$[?(@.a = 1)]`, `$[?(@.a == b)]`, `$[?(1)]`, `$[?(@.a =~ /a)]`, `$[?` + strings.Repeat("(", 999)} {
		if _, err := Compile(expression); err == nil {
			t.Errorf("%s was accepted", expression)
		}
	}
	if _, err := Compile(`$[?(@ =~ /(?=a)/)]`); !errors.Is(err, javaregex.ErrUnsupported) {
		t.Errorf("look-ahead: got %v", err)
	}
}

func FuzzCompile(f *testing.F) {
	f.Add(`$..boats[?(@.len > $.n.sum() || @.id =~ /a/i && !(@.tags anyof ['x',{"a":1}]))]['id','len']`)
	f.Add(`n[-2:].concat($.n[0,1], 'x')`)
	f.Fuzz(func(t *testing.T, expression string) {
		p, err := Compile(expression)
		if err != nil {
			return
		}
		root := parse(t, yard)
		if v, found := p.Eval(root); found {
			parse(t, v.String())
		}
		p.Remove(root)
		parse(t, root.String())
	})
}
