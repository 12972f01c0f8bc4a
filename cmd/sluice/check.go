package main

import (
	"encoding/json"

	"sluice/internal/diag"
	"sluice/mediation"
)

type checkCommand struct {
	Paths  []string  `arg:"" name:"path" help:"Files or folders. Each is checked as a configuration of its own."`
	Format string    `enum:"text,json" default:"text" env:"-" help:"Format of the report: text or json."`
	Load   loadFlags `embed:""`
}

func (*checkCommand) Help() string {
	return `Opens no network connection. The exit code is 0 if there are no errors, 1 if there are any, and 2 on bad usage.

Examples:

    sluice check synapse.xml
    sluice check conf/ --registry /srv/registry
    sluice check gateways/*.xml --format json`
}

func (c *checkCommand) Run(con console) error {
	var options mediation.Options
	c.Load.apply(&options)
	diagnostics := []mediation.Diagnostic{}
	for _, path := range c.Paths {
		diagnostics = append(diagnostics, mediation.Check(path, options)...)
	}
	if c.Format == "json" {
		encoder := json.NewEncoder(con.out)
		encoder.SetEscapeHTML(false)
		encoder.SetIndent("", "  ")
		if err := encoder.Encode(map[string][]mediation.Diagnostic{"diagnostics": diagnostics}); err != nil {
			return err
		}
	} else {
		for _, diagnostic := range diagnostics {
			con.printf("%s\n", diagnostic.Detail())
		}
		con.printf("%s\n", summarize(diagnostics))
	}
	if diag.HasErrors(diagnostics) {
		return errReported
	}
	return nil
}

func summarize(diagnostics []mediation.Diagnostic) string {
	if len(diagnostics) == 0 {
		return "no problems found"
	}
	bySeverity := map[diag.Severity]int{}
	for _, diagnostic := range diagnostics {
		bySeverity[diagnostic.Severity]++
	}
	return count(bySeverity[diag.Error], "error") + ", " + count(bySeverity[diag.Warning], "warning")
}
