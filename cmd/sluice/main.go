// Sluice runs Synapse and WSO2 XML configurations in front of SOAP and REST services, and throttles
// them exactly. Run `sluice --help` for the commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
)

const (
	exitFailure = 1
	exitUsage   = 2
)

// errReported ends a command that has already said what went wrong.
var errReported = errors.New("already reported")

type commandLine struct {
	Demo       demoCommand       `cmd:"" help:"Serve a sample with a built-in backend. Needs no files."`
	Init       initCommand       `cmd:"" help:"Write a starter configuration with a passing case."`
	Run        runCommand        `cmd:"" help:"Serve a configuration."`
	Check      checkCommand      `cmd:"" help:"Report every problem in configurations."`
	Explain    explainCommand    `cmd:"" help:"Say which rules a caller meets, and why."`
	Test       testCommand       `cmd:"" help:"Run case files against the engine."`
	Key        keyCommand        `cmd:"" help:"Make an access token, and print its <key> element."`
	Completion completionCommand `cmd:"" help:"Print a shell completion script."`
	Version    versionCommand    `cmd:"" help:"Print the version."`

	ShowVersion kong.VersionFlag `name:"version" env:"-" hidden:""`
}

const description = `Sluice throttles and mediates SOAP and REST traffic, from Synapse and WSO2 XML configurations.

Examples:

    sluice demo                  see a request refused, with no files
    sluice init my-gateway       start a configuration of your own
    sluice check synapse.xml     find out whether your files will run
    sluice run synapse.xml       serve them on port 8280`

// console is where a command prints: results to out, and problems and logs to err.
type console struct{ out, err io.Writer }

func (c console) printf(format string, args ...any) { _, _ = fmt.Fprintf(c.out, format, args...) }
func (c console) warnf(format string, args ...any)  { _, _ = fmt.Fprintf(c.err, format, args...) }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(execute(ctx, os.Args[1:], console{os.Stdout, os.Stderr}))
}

func execute(ctx context.Context, args []string, con console) int {
	parser := kong.Must(&commandLine{},
		kong.Name("sluice"), kong.Description(description), kong.Writers(con.out, con.err),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 110}),
		kong.DefaultEnvars("SLUICE"), kong.Vars{"version": versionLine(), "samples": sampleNames()},
		kong.BindTo(ctx, (*context.Context)(nil)), kong.Bind(con),
	)
	if len(args) == 0 {
		args = []string{"help"}
	}
	if args[0] == "help" {
		args = append(args[1:], "--help")
	}
	command, err := parser.Parse(args)
	if err != nil {
		topic := "sluice"
		if usage, ok := errors.AsType[*kong.ParseError](err); ok && usage.Context != nil && usage.Context.Selected() != nil {
			topic += " " + usage.Context.Selected().Name
		}
		con.warnf("sluice: %v\nRun \"%s --help\" for usage and examples.\n", err, topic)
		return exitUsage
	}
	if err := command.Run(); err != nil {
		if !errors.Is(err, errReported) {
			con.warnf("sluice: %v\n", err)
		}
		return exitFailure
	}
	return 0
}

// count writes a number with its noun: "1 error", "2 errors".
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
