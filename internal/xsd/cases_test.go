package xsd

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"sluice/internal/diag"
	"sluice/internal/testtool"
	"sluice/internal/xmltree"
)

var update = flag.Bool("update", false, "write xmllint's verdicts into testdata/xmllint")

// A case file has one entry a line, as a word and some XML. Lines that start with # are comments.
//
//	schema XML, wrong XML    starts a case with a schema that is correct, or is not
//	NAME.xsd XML             a document that it imports or includes
//	valid XML, invalid XML   a document to validate; \t and \n stand for those characters
//
// A schema that is not a whole <schema> element is put in one whose target namespace is urn:t.
// The root of each document gets urn:t as its default namespace unless it declares one, and the usual prefixes.
// The verdicts in testdata/xmllint are written by xmllint. Those in testdata/recommendation are the cases
// in which it departs from the W3C recommendation.
type testCase struct {
	schema    entry
	files     map[string]string
	documents []entry
}

type entry struct {
	line          int
	verdict, text string
}

const prefixes = ` xmlns:t="urn:t" xmlns:o="urn:o" xmlns:xs="` + Namespace + `" xmlns:xsi="` + xmltree.XSINamespace + `"`

var rootName = regexp.MustCompile(`^<[\w:]+`)

func wholeSchema(text string) string {
	if !strings.HasPrefix(text, "<schema") {
		text = `<schema targetNamespace="urn:t" elementFormDefault="qualified">` + text + `</schema>`
	}
	return `<schema xmlns="` + Namespace + `"` + prefixes + text[len("<schema"):]
}

func wholeDocument(text string) string {
	declarations := prefixes
	if startTag, _, _ := strings.Cut(text, ">"); !strings.Contains(startTag, "xmlns=") {
		declarations += ` xmlns="urn:t"`
	}
	return rootName.ReplaceAllString(strings.NewReplacer(`\t`, "\t", `\n`, "\n").Replace(text), "$0"+declarations)
}

func readCases(t testing.TB, path string) (lines []string, cases []*testCase) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	lines = strings.Split(strings.ReplaceAll(string(data), "\r\n", "\n"), "\n")
	for i, line := range lines {
		switch word, text, _ := strings.Cut(line, " "); word {
		case "", "#":
		case "schema", "wrong":
			cases = append(cases, &testCase{schema: entry{i, word, text}, files: map[string]string{"main.xsd": wholeSchema(text)}})
		case "valid", "invalid":
			last := cases[len(cases)-1]
			last.documents = append(last.documents, entry{i, word, text})
		default:
			cases[len(cases)-1].files[word] = wholeSchema(text)
		}
	}
	return lines, cases
}

func caseFiles(t testing.TB, folder string) []string {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join("testdata", folder, "*.txt"))
	if len(paths) == 0 {
		t.Fatal("there are no cases")
	}
	return paths
}

func parse(t testing.TB, text string) *xmltree.Node {
	t.Helper()
	document, err := xmltree.ParseString(text, xmltree.Options{Positions: true})
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return document
}

// compileFiles compiles main.xsd.
func compileFiles(t testing.TB, files map[string]string) (*Schema, error) {
	t.Helper()
	resolve := func(_, name string) (Source, error) {
		if files[name] == "" {
			return Source{}, os.ErrNotExist
		}
		return Source{Name: name, Root: parse(t, files[name])}, nil
	}
	main, _ := resolve("", "main.xsd")
	return Compile([]Source{main}, resolve)
}

func TestCases(t *testing.T) {
	for _, path := range caseFiles(t, "*") {
		_, cases := readCases(t, path)
		for _, c := range cases {
			schema, err := compileFiles(t, c.files)
			failure, failed := errors.AsType[*Error](err)
			if failed != (c.schema.verdict == "wrong") || failed && (failure.Position.Line == 0 || failure.Code == diag.Unsupported) {
				t.Errorf("%s:%d: %s %s: got %v", path, c.schema.line+1, c.schema.verdict, c.schema.text, err)
				continue
			}
			for _, d := range c.documents {
				if err := schema.Validate(parse(t, wholeDocument(d.text))); (err == nil) != (d.verdict == "valid") {
					t.Errorf("%s:%d: %s %s: got %v", path, d.line+1, d.verdict, d.text, err)
				}
			}
		}
	}
}

func TestVerdictsAreThoseOfXmllint(t *testing.T) {
	xmllint := testtool.Need(t, "xmllint")
	for _, path := range caseFiles(t, "xmllint") {
		lines, cases := readCases(t, path)
		for _, c := range cases {
			verdicts := askXmllint(t, xmllint, c)
			for i, e := range append([]entry{c.schema}, c.documents...) {
				if lines[e.line] = verdicts[i] + " " + e.text; verdicts[i] != e.verdict && !*update {
					t.Errorf("%s:%d: xmllint says %s", path, e.line+1, verdicts[i])
				}
			}
		}
		if *update {
			writeFile(t, path, strings.Join(lines, "\n"))
		}
	}
}

// askXmllint returns its verdict on the schema, and then on each document.
func askXmllint(t *testing.T, xmllint string, c *testCase) []string {
	t.Helper()
	folder := t.TempDir()
	for name, text := range c.files {
		writeFile(t, filepath.Join(folder, name), text)
	}
	// With no document to read, xmllint would only print its usage.
	command := exec.Command(xmllint, "--nonet", "--noout", "--schema", "main.xsd", "main.xsd")
	for i, d := range c.documents {
		name := fmt.Sprintf("d%d.xml", i)
		writeFile(t, filepath.Join(folder, name), wholeDocument(d.text))
		command.Args = append(command.Args, name)
	}
	command.Dir = folder
	output, err := command.CombinedOutput()
	says := func(format string, args ...any) bool {
		return strings.Contains(string(output), fmt.Sprintf(format, args...))
	}
	verdicts := []string{"schema"}
	if says("failed to compile") {
		verdicts[0] = "wrong"
	}
	for i := range c.documents {
		switch {
		case says("d%d.xml validates", i):
			verdicts = append(verdicts, "valid")
		case says("d%d.xml fails to validate", i):
			verdicts = append(verdicts, "invalid")
		default:
			t.Fatalf("no verdict on line %d: %v\n%s", c.documents[i].line+1, err, output)
		}
	}
	return verdicts
}

func writeFile(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}
