// Bench measures the sluice binary beside nginx and HAProxy, and prints a Markdown report.
//
//	go run ./conformance/bench
//	go run ./conformance/bench -rows pass-1k,refusal -rounds 3 -seconds 1
//
// It needs Linux with two free cores, and wrk, nginx, haproxy, redis-server, xsltproc and taskset. The proxy under test
// has one core; wrk, the backend and Redis share the other. Every round runs each trial once, and a ratio is the median over
// the rounds of the ratio within a round, which cancels the machine's drift.
//
// The exit status is 1 if a trial could not run or gave wrong answers. A missed target is only reported.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
)

type options struct {
	rows            []row
	rounds, seconds int
	binary          string
}

func main() {
	opts, err := parseFlags(os.Args[1:], os.Stderr)
	if errors.Is(err, flag.ErrHelp) {
		return
	}
	if err != nil {
		os.Exit(2)
	}
	signal.Ignore(syscall.SIGPIPE) // a closed output must not skip stopping the servers
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err = run(ctx, opts, os.Stdout, os.Stderr)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// parseFlags reports its errors to usage as well.
func parseFlags(args []string, usage io.Writer) (options, error) {
	opts := options{rows: allRows()}
	flags := flag.NewFlagSet("bench", flag.ContinueOnError)
	flags.SetOutput(usage)
	flags.IntVar(&opts.rounds, "rounds", 15, "rounds to interleave")
	flags.IntVar(&opts.seconds, "seconds", 1, "seconds of load for each trial in a round")
	flags.StringVar(&opts.binary, "sluice", "", "measure this `binary` instead of building ./cmd/sluice")
	flags.Func("rows", "comma-separated `names` of the rows to measure (default all): "+rowNames(), func(list string) (err error) {
		opts.rows, err = pickRows(strings.Split(list, ","))
		return err
	})
	err := flags.Parse(args)
	if err == nil && (opts.rounds < 1 || opts.seconds < 1 || flags.NArg() > 0) {
		err = errors.New("-rounds and -seconds must be at least 1, and there are no other arguments")
		fmt.Fprintln(usage, err)
	}
	return opts, err
}

func run(ctx context.Context, opts options, out, progress io.Writer) error {
	trials := trialsOf(opts.rows)
	lab, err := newLab(ctx, opts.binary, trials)
	if err != nil {
		return err
	}
	defer lab.close()

	results := results{samples: map[trial][]sample{}, failures: map[trial]error{}}
	for round := range opts.rounds {
		fmt.Fprintf(progress, "round %d of %d\n", round+1, opts.rounds)
		for _, t := range inTurn(trials, round) {
			if results.failures[t] != nil {
				continue
			}
			measured, err := lab.measure(ctx, t, opts.seconds)
			if ctx.Err() != nil {
				return errors.New("interrupted")
			}
			if err != nil {
				fmt.Fprintf(progress, "%v: %v\n", t, err)
				results.failures[t] = err
				continue
			}
			results.samples[t] = append(results.samples[t], measured)
		}
	}
	fmt.Fprintf(out, "%s\nMedians of %d rounds of %d s.\n\n", lab.describe(ctx), opts.rounds, opts.seconds)
	results.report(out, opts.rows)
	if len(results.failures) > 0 {
		return fmt.Errorf("%d of %d trials failed", len(results.failures), len(trials))
	}
	return nil
}
