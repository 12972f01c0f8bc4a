package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"sluice/conformance"
)

type testCommand struct {
	Paths   []string       `arg:"" name:"path" help:"Case files, or folders to search for *.case.yaml."`
	Pattern *regexp.Regexp `name:"run" env:"-" placeholder:"PATTERN" help:"Run only the cases whose file or name matches this regular expression."`
	JUnit   string         `name:"junit" env:"-" placeholder:"FILE" help:"Also write the results as JUnit XML."`
	Verbose bool           `short:"v" env:"-" help:"Print each case, with what the engine logged."`
}

func (*testCommand) Help() string {
	return `A case sends requests through a configuration to stub backends, on a clock that it moves itself. "sluice init" writes one to start from.

Examples:

    sluice test .
    sluice test gateway.case.yaml --run 'refused' -v
    sluice test conf/ --junit report.xml`
}

func (c *testCommand) Run(ctx context.Context, con console) error {
	cases, err := conformance.Load(c.Paths...)
	if err != nil {
		con.warnf("%v\n", err)
		return errReported
	}
	found := len(cases)
	cases = slices.DeleteFunc(cases, func(one *conformance.Case) bool {
		return c.Pattern != nil && !c.Pattern.MatchString(one.File) && !c.Pattern.MatchString(one.Name)
	})
	if len(cases) == 0 {
		return fmt.Errorf("--run %q matches none of the %s", c.Pattern, count(found, "case"))
	}
	started, failed := time.Now(), 0
	var results []conformance.Result
	for _, one := range cases {
		result := one.Run(ctx, conformance.Options{})
		if ctx.Err() != nil {
			return fmt.Errorf("interrupted after %d of %s", len(results), count(len(cases), "case"))
		}
		results = append(results, result)
		if result.Failure != "" {
			failed++
		}
		c.print(result, con)
	}
	con.printf("%d passed, %d failed in %s\n", len(results)-failed, failed, time.Since(started).Round(time.Millisecond))
	if err := c.writeJUnit(results); err != nil {
		return err
	}
	if failed > 0 {
		return errReported
	}
	return nil
}

func (c *testCommand) print(result conformance.Result, con console) {
	title := fmt.Sprintf("%s:%d: %s", result.Case.File, result.Case.Line, result.Case.Name)
	if result.Failure != "" {
		con.printf("FAIL %s\n    %s\n\n", title, strings.ReplaceAll(result.Failure, "\n", "\n    "))
	} else if c.Verbose {
		con.printf("ok   %s\n", title)
		for _, line := range result.Log {
			con.printf("       %q\n", line)
		}
	}
}

func (c *testCommand) writeJUnit(results []conformance.Result) error {
	if c.JUnit == "" {
		return nil
	}
	var report bytes.Buffer
	if err := conformance.WriteJUnit(&report, results); err != nil {
		return err
	}
	return os.WriteFile(c.JUnit, report.Bytes(), 0o666)
}
