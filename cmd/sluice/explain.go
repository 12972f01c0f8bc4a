package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"sluice/mediation"
)

type explainCommand struct {
	Path   string        `arg:"" help:"A configuration file, or a folder of them."`
	IP     callerAddress `required:"" placeholder:"ADDR" env:"-" help:"The caller's address."`
	Domain string        `placeholder:"NAME" env:"-" help:"The caller's domain name. It is not looked up: without this flag, the caller has none."`
	Token  string        `placeholder:"TOKEN" help:"The caller's bearer token, for APIs with API Manager's handlers."`
	Format string        `enum:"text,json" default:"text" env:"-" help:"Format of the answer: text or json."`

	Load           loadFlags `embed:"" group:"As for run:"`
	TrustedProxies []prefix  `placeholder:"CIDR" group:"As for run:" help:"Proxies whose X-Forwarded-* headers are believed."`
	SharedCounters bool      `group:"As for run:" help:"Count per rule, not per caller, as WSO2 does."`
}

type callerAddress struct{ netip.Addr }

func (a *callerAddress) UnmarshalText(text []byte) (err error) {
	if a.Addr, err = netip.ParseAddr(strings.Trim(string(text), "[] ")); err != nil {
		return fmt.Errorf("expected an address such as 192.0.2.7 or 2001:db8::1, found %q", text)
	}
	a.Addr = a.Unmap().WithZone("")
	return nil
}

func (*explainCommand) Help() string {
	return `For each service, prints the rule or tiers that the caller meets, where they are written and why they apply, and the limit that they add up to. It sends no request and counts nothing.

Examples:

    sluice explain synapse.xml --ip 192.0.2.7
    sluice explain conf/ --ip 192.0.2.7 --domain app.example.com
    sluice explain conf/ --ip 192.0.2.7 --token "$TOKEN" --format json`
}

func (c *explainCommand) Run(ctx context.Context, con console) error {
	options := mediation.Options{SharedCounters: c.SharedCounters}
	c.Load.apply(&options)
	engine, err := mediation.Load(c.Path, options)
	if failure, ok := errors.AsType[*mediation.LoadError](err); ok {
		reportDiagnostics(failure.Diagnostics, logFlags{}, nil, con)
		return fmt.Errorf("cannot explain %s: it has %s", c.Path, summarize(failure.Diagnostics))
	} else if err != nil {
		return err
	}
	defer func() { _ = engine.Shutdown(ctx) }() // it has served nothing
	// A warning is often the very reason that a throttle seems to do nothing.
	reportDiagnostics(engine.Warnings(), logFlags{}, nil, con)
	if slices.ContainsFunc(c.TrustedProxies, func(p prefix) bool { return p.Contains(c.IP.Addr) }) {
		con.warnf("note: %s is a trusted proxy. What it forwards is counted under the address in X-Forwarded-For, so explain that one.\n", c.IP)
	}
	explanations := engine.Explain(mediation.Caller{Addr: c.IP.Addr, Domain: c.Domain, Token: c.Token})
	if c.Format == "json" {
		encoder := json.NewEncoder(con.out)
		encoder.SetEscapeHTML(false)
		encoder.SetIndent("", "  ")
		return encoder.Encode(map[string][]mediation.Explanation{"services": explanations})
	}
	con.printf("Caller %s, %s\n", c.IP, cmp.Or(plain(c.Domain), "with no domain name"))
	if len(explanations) == 0 {
		con.printf("\nThere is no api, proxy or main sequence, so every request gets 404.\n")
	}
	for _, explanation := range explanations {
		printExplanation(explanation, con)
	}
	return nil
}

func printExplanation(service mediation.Explanation, con console) {
	title := strings.Join(slices.Compact([]string{service.Kind, cmp.Or(service.Name, service.Kind)}), " ")
	con.printf("\n%s at %s\n", plain(title), plain(cmp.Or(service.Path, "/")))
	if len(service.Throttles) == 0 {
		con.printf("  No throttle is on its path.\n")
	}
	for _, throttle := range service.Throttles {
		shadow := ""
		if throttle.Shadow {
			shadow = ", in shadow mode: it counts, and refuses nothing"
		}
		con.printf("  %s %q (%s)%s\n", throttle.Kind, throttle.Name, plain(throttle.At), shadow)
		if throttle.Inside != "" {
			con.printf("    only for requests that %s leads to it\n", plain(throttle.Inside))
		}
		for _, finding := range throttle.Findings {
			rule := finding.Rule
			if rule == nil {
				con.printf("    %s\n", plain(finding.Why))
				continue
			}
			con.printf("    %s %q: %s\n", rule.Kind, rule.Name, rule.Allowance)
			con.printf("      where    %s\n", plain(cmp.Or(rule.At, "built in")))
			con.printf("      why      %s\n", plain(finding.Why))
			switch {
			case rule.Per == "":
			case finding.Key != "":
				con.printf("      counter  one per %s; this one is %q\n", plain(rule.Per), finding.Key)
			case strings.HasPrefix(rule.Per, "all "):
				con.printf("      counter  one for %s\n", plain(rule.Per))
			default:
				con.printf("      counter  one per %s\n", plain(rule.Per))
			}
		}
	}
	con.printf("  Effective limit: %s\n", service.Effective)
	if service.Note != "" {
		con.printf("    (%s)\n", plain(service.Note))
	}
}

// plain quotes a text that could forge a line or drive the terminal.
func plain(text string) string {
	if strings.ContainsFunc(text, unicode.IsControl) {
		return strconv.Quote(text)
	}
	return text
}
