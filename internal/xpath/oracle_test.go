package xpath

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"sluice/internal/testtool"
	"sluice/internal/xmltree"
)

// generator makes documents and expressions. Every element and attribute can be told by its n or its value.
type generator struct {
	*rand.Rand
	count int
}

func (g *generator) pick(choices string) string {
	list := strings.Split(choices, ";")
	return list[g.IntN(len(list))]
}

func (g *generator) element(depth int) string {
	g.count++
	name := g.pick("a;a;b;c")
	text := fmt.Sprintf(`<%s n="%d"%s>`, name, g.count, g.pick(`;; k="1"; k="x"; k="2" l=""`))
	for range g.IntN(3) + depth {
		if depth > 0 && g.IntN(3) > 0 {
			text += g.element(depth - 1)
		} else {
			text += g.pick("1;2;x; y ;<!--3-->;<?p 4?>")
		}
	}
	return text + "</" + name + ">"
}

func (g *generator) step(depth int) string {
	on := axisNames[g.IntN(len(axisNames))] + "::"
	if on == "namespace::" || on == "attribute::" || g.IntN(3) == 0 {
		on = ""
	}
	return on + g.pick("a;a;b;c;*;*;*;node();node();text();comment()") + g.predicates(depth)
}

func (g *generator) predicates(depth int) (text string) {
	for depth > 0 && g.IntN(5) < 2 {
		text += "[" + g.pick("1;2;last();last()-1;position()>1;position() mod 2=1;@k;"+g.scalar(depth-1)+";"+g.nodes(depth-1)) + "]"
	}
	return text
}

func (g *generator) nodes(depth int) string {
	text := g.pick(";;//;//;.//;/*/") + g.step(depth)
	for range g.IntN(3) {
		text += g.pick("/;/;//") + g.step(depth)
	}
	// Attributes only end a path: from one, libxml2's following axis skips the children of its element.
	text += g.pick(";;;;/@*;/@k;//@n;/@k/..")
	if depth > 0 && g.IntN(4) == 0 {
		return "(" + text + g.pick(";|"+g.nodes(depth-1)) + ")" + g.predicates(depth)
	}
	return text
}

func (g *generator) scalar(depth int) string {
	if depth == 0 {
		return g.pick("0;1;2;-1;2.5;'x';'1';'';true();false();@n;@k;.;name()")
	}
	form := g.pick("A=A;A!=A;A<A;A<=A;A>A;A>=A;N=N;N!=N;N<N;N>=N;A and A;A or A;not(A);count(N);count(N)+count(N)*2;count(N) mod 3;" +
		"-count(N);floor(count(N) div 3);round(count(N) div 2);sum(N)>9;name(N);local-name(N);contains(S,S);starts-with(S,S);" +
		"string-length(S);substring(S,count(N),2);substring-before(S,S);substring-after(S,S);normalize-space(S);" +
		"translate(S,'12x','ab');concat(S,S)")
	return "(" + regexp.MustCompile("[ANS]").ReplaceAllStringFunc(form, func(hole string) string {
		switch {
		case hole == "S": // Short enough never to read as a number that libxml2 writes with an exponent.
			return "substring(" + g.nodes(depth-1) + ",1,6)"
		case hole == "N" || g.IntN(2) == 0:
			return g.nodes(depth - 1)
		default:
			return g.scalar(depth - 1)
		}
	}) + ")"
}

func TestAgreesWithXmllint(t *testing.T) {
	xmllint := testtool.Need(t, "xmllint")
	for seed := range uint64(20) {
		g := generator{Rand: rand.New(rand.NewPCG(seed, 7))}
		text := g.element(3)
		file, doc := filepath.Join(t.TempDir(), "doc.xml"), mustParse(t, text)
		if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		var sources []string
		for range 40 {
			set := "(" + g.nodes(2) + ")"
			sources = append(sources, g.scalar(2), "count"+set, "sum("+set+"/@n)", "boolean"+set, "string"+set,
				set+"[2]/@n", "name("+set+"[last()])")
		}
		out, err := exec.Command(xmllint, "--xpath", "concat("+strings.Join(sources, ",'|',")+")", file).Output()
		answers := strings.Split(strings.TrimSuffix(string(out), "\n"), "|")
		if err != nil || len(answers) != len(sources) {
			t.Fatalf("seed %d: xmllint gave %d answers, %v", seed, len(answers), err)
		}
		for i, source := range sources {
			if got, err := mustCompile(t, source, Options{}).EvalString(doc, nil); err != nil || got != answers[i] {
				t.Errorf("seed %d: %s = %q, %v; xmllint says %q", seed, source, got, err, answers[i])
			}
		}
	}
}

// A node matches a pattern if the pattern, as an expression, selects it from some node.
func TestPatternsMatchWhatTheySelect(t *testing.T) {
	g := generator{Rand: rand.New(rand.NewPCG(1, 1))}
	doc := mustParse(t, g.element(3))
	all, _ := mustCompile(t, "/|//node()|//@*", Options{}).Select(doc, nil)
	for range 500 {
		source := g.pick(";;/;//")
		for range g.IntN(4) {
			source += g.pick("a;b;*;node()") + g.predicates(1) + g.pick("/;//")
		}
		source += g.pick("a;*;node();text();@k;@*;@node()") + g.predicates(1)
		patterns, err := CompilePattern(source, Options{})
		if err != nil {
			t.Fatalf("%s: %v", source, err)
		}
		selected, e := map[*xmltree.Node]bool{}, mustCompile(t, source, Options{})
		for _, context := range all {
			nodes, _ := e.Select(context, nil)
			for _, n := range nodes {
				selected[n] = true
			}
		}
		var ev Evaluator
		for _, n := range all {
			if got, err := ev.Matches(patterns[0], n); got != selected[n] || got && !patterns[0].MayMatch(n.Kind) {
				t.Fatalf("%s on %s: %v, %v", source, n, got, err)
			}
		}
	}
}
