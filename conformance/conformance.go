// Package conformance runs case files against the real engine, as `sluice test` does.
//
// A case gives a configuration, stub backends, requests and the expected answers; docs/testing.md
// describes the format. Each case has its own engine and clock, and its traffic stays on loopback.
package conformance

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"sluice/conformance/internal/casefile"
	"sluice/conformance/internal/expect"
	"sluice/sequences"
)

// Case is one case of a case file. Cases may run at the same time, and more than once.
type Case struct {
	Name string
	File string
	Line int
	spec *casefile.Case
}

// Load reads the given case files, and every *.case.yaml at any depth of the given folders.
// The error lists all the mistakes in all of them. A path that holds no case is a mistake.
func Load(paths ...string) ([]*Case, error) {
	var cases []*Case
	var problems []error
	for _, path := range paths {
		files, err := findFiles(path)
		problems = append(problems, err)
		for _, file := range files {
			found, err := loadFile(file)
			cases, problems = append(cases, found...), append(problems, err)
		}
	}
	if err := errors.Join(problems...); err != nil {
		return nil, err
	}
	return cases, nil
}

func findFiles(root string) ([]string, error) {
	info, err := os.Stat(root)
	switch {
	case err != nil:
		return nil, err
	case !info.IsDir() && filepath.Ext(root) != ".yaml" && filepath.Ext(root) != ".yml":
		return nil, fmt.Errorf("%s is not a case file; their names end in .case.yaml", root)
	case !info.IsDir():
		return []string{root}, nil
	}
	var files []string
	// The final separator makes the walk follow a root that is a symbolic link.
	err = filepath.WalkDir(root+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && (strings.HasSuffix(path, ".case.yaml") || strings.HasSuffix(path, ".case.yml")) {
			files = append(files, path)
		}
		return err
	})
	if err == nil && files == nil {
		err = fmt.Errorf("no cases in %s: it holds no file whose name ends in .case.yaml", root)
	}
	return files, err
}

func loadFile(file string) ([]*Case, error) {
	data, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	specs, diagnostics := casefile.Parse(file, data)
	var problems []error
	for _, diagnostic := range diagnostics {
		problems = append(problems, errors.New(diagnostic.Detail()))
	}
	var cases []*Case
	for _, spec := range specs {
		cases = append(cases, &Case{Name: spec.Name, File: file, Line: spec.Line, spec: spec})
	}
	return cases, errors.Join(problems...)
}

// Options adjust a run. The zero value is what `sluice test` uses.
type Options struct {
	// Mediators are the Go mediators that <class> elements may name, as in mediation.Options.
	Mediators map[string]sequences.Factory
}

// Result is the outcome of one case.
type Result struct {
	Case *Case
	// Failure is empty if the case passed. Otherwise it gives, for the first step that failed, the file and
	// line of each unmet expectation, with the expected value beside the actual one.
	Failure  string
	Log      []string // what the engine logged
	Duration time.Duration
}

// Run runs the case. It fails if ctx ends first.
func (c *Case) Run(ctx context.Context, options Options) Result {
	const patience = 30 * time.Second
	return c.run(ctx, options, patience)
}

func (c *Case) run(ctx context.Context, options Options, patience time.Duration) Result {
	started := time.Now()
	r := newRun(ctx, c, patience)
	failure := r.report(r.execute(options))
	return Result{Case: c, Failure: failure, Log: r.logged, Duration: time.Since(started)}
}

// report words the mismatches of a run, followed by what may explain them.
func (r *run) report(mismatches []expect.Mismatch) string {
	if len(mismatches) == 0 {
		return ""
	}
	var b strings.Builder
	section := func(label, text string) {
		fmt.Fprintf(&b, "  %-9s %s\n", label+":", strings.ReplaceAll(text, "\n", "\n            "))
	}
	for _, m := range mismatches {
		fmt.Fprintf(&b, "%s:%d: %s\n", r.File, m.Line, m.Subject)
		section("expected", m.Expected)
		section("actual", m.Actual)
	}
	if r.culprit != nil && r.culprit.Head != "" {
		body, _ := r.culprit.Text()
		section("answer", expect.Show(strings.TrimSpace(r.culprit.Head+"\n\n"+body)))
	}
	if r.backends != nil {
		for _, address := range r.backends.Refused() {
			section("note", fmt.Sprintf(`the connection to %s was refused, since it is not among the case's "backends"`, address))
		}
	}
	if lines := r.logged[r.logMark:]; len(lines) > 0 {
		section("log", expect.Show(strings.Join(lines, "\n")))
	}
	report := strings.TrimSuffix(b.String(), "\n")
	if r.scratch != "" {
		report = strings.ReplaceAll(report, r.scratch+string(filepath.Separator), "")
	}
	return report
}
