package xslt

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/txtar"

	"sluice/internal/testtool"
	"sluice/internal/xmltree"
	"sluice/internal/xpath"
)

// In each archive under testdata, NAME.xsl is a stylesheet, or just the top-level elements of one. It is applied to
// NAME.xml, or else source.xml, with the parameter given='value'. NAME.out is what xsltproc wrote.
var update = flag.Bool("update", false, "rewrite the .out files with xsltproc")

type files map[string]string

func wrap(stylesheet string) string {
	if strings.Contains(stylesheet, "xmlns:xsl=") {
		return stylesheet
	}
	return `<xsl:stylesheet version="1.0" xmlns:xsl="` + Namespace + `">` + stylesheet + `</xsl:stylesheet>`
}

func (fs files) resolve(href, base string) (Source, error) {
	name := path.Join(path.Dir(base), href)
	text, ok := fs[name]
	if !ok {
		return Source{}, os.ErrNotExist
	}
	if path.Ext(name) == ".xsl" {
		text = wrap(text)
	}
	doc, err := xmltree.ParseString(text, xmltree.Options{Positions: true, AllowDoctype: true})
	return Source{name, doc}, err
}

func (fs files) compile(name string) (*Stylesheet, error) {
	source, err := fs.resolve(name, "")
	if err != nil {
		return nil, err
	}
	return Compile(source, fs.resolve)
}

func (fs files) sourceOf(name string) string {
	if _, ok := fs[name+".xml"]; ok {
		return name + ".xml"
	}
	return "source.xml"
}

func eachArchive(t *testing.T, test func(t *testing.T, file string, fs files, cases []string)) {
	paths, _ := filepath.Glob("testdata/*.txtar")
	if len(paths) == 0 {
		t.Fatal("no cases")
	}
	for _, file := range paths {
		archive, err := txtar.ParseFile(file)
		if err != nil {
			t.Fatal(err)
		}
		fs, cases := files{}, []string{}
		for _, f := range archive.Files {
			fs[f.Name] = string(f.Data)
			if name, ok := strings.CutSuffix(f.Name, ".xsl"); ok {
				cases = append(cases, name)
			}
		}
		t.Run(filepath.Base(file), func(t *testing.T) { test(t, file, fs, cases) })
	}
}

// significant removes what a processor is free to choose: naming UTF-8, a final line break, and the order in a start tag.
func significant(output string) string {
	output = strings.Replace(output, `<?xml version="1.0"?>`, `<?xml version="1.0" encoding="UTF-8"?>`, 1)
	output = strings.TrimRight(output, "\n")
	if !strings.Contains(output, "xmlns") {
		return output
	}
	tags := strings.SplitAfter(output, ">")
	for i, tag := range tags {
		if strings.Contains(tag, " xmlns") {
			start := strings.TrimRight(tag, "/>")
			words := strings.Split(start, " ")
			slices.Sort(words[1:])
			tags[i] = strings.Join(words, " ") + tag[len(start):]
		}
	}
	return strings.Join(tags, "")
}

func TestRecordedOutputIsThatOfXsltproc(t *testing.T) {
	xsltproc := testtool.Need(t, "xsltproc")
	eachArchive(t, func(t *testing.T, file string, fs files, cases []string) {
		archive, _ := txtar.ParseFile(file)
		archive.Files = slices.DeleteFunc(archive.Files, func(f txtar.File) bool { return path.Ext(f.Name) == ".out" })
		dir := t.TempDir()
		for name, text := range fs {
			if path.Ext(name) == ".xsl" {
				text = wrap(text)
			}
			name = filepath.Join(dir, name)
			must(t, os.MkdirAll(filepath.Dir(name), 0o700))
			must(t, os.WriteFile(name, []byte(text), 0o600))
		}
		for _, name := range cases {
			cmd := exec.Command(xsltproc, "--nonet", "--stringparam", "given", "value", name+".xsl", fs.sourceOf(name))
			cmd.Dir = dir
			out, err := cmd.Output()
			if err != nil {
				t.Errorf("%s: %v", name, err)
			}
			at := slices.IndexFunc(archive.Files, func(f txtar.File) bool { return f.Name == name+".xsl" })
			archive.Files = slices.Insert(archive.Files, at+1, txtar.File{Name: name + ".out", Data: out})
			if !*update && significant(string(out)) != significant(fs[name+".out"]) {
				t.Errorf("%s: xsltproc now writes\n%s", name, out)
			}
		}
		if *update {
			must(t, os.WriteFile(file, txtar.Format(archive), 0o600))
		}
	})
}

func TestRecordedOutput(t *testing.T) {
	eachArchive(t, func(t *testing.T, _ string, fs files, cases []string) {
		for _, name := range cases {
			got, err := fs.run(t, name, Input{Params: map[string]xpath.Value{"given": xpath.String("value")}})
			if want, recorded := fs[name+".out"]; err != nil || !recorded || significant(got) != significant(want) {
				t.Errorf("%s: %v\n got: %s\nwant: %s", name, err, got, want)
			}
		}
	})
}

func (fs files) run(t *testing.T, name string, in Input) (string, error) {
	sheet, err := fs.compile(name + ".xsl")
	if err != nil {
		return "", fmt.Errorf("compiling: %w", err)
	}
	source, err := fs.resolve(fs.sourceOf(name), "")
	must(t, err)
	before := source.Node.String()
	result, err := sheet.Transform(t.Context(), source.Node, in)
	if source.Node.String() != before {
		t.Errorf("%s changed its source", name)
	}
	if err != nil {
		return "", err
	}
	out, err := result.Append(nil)
	return string(out), err
}

func must(t testing.TB, err error) {
	if err != nil {
		t.Helper()
		t.Fatal(err)
	}
}
