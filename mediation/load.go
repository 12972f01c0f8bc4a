package mediation

import (
	"cmp"
	"log/slog"
	"net"
	"os"
	"strings"

	"sluice/internal/clock"
	"sluice/internal/diag"
	"sluice/internal/telemetry"
	"sluice/mediation/internal/caller"
	"sluice/mediation/internal/catalog"
	"sluice/mediation/internal/loader"
	"sluice/sequences/host"
)

// Diagnostic is one problem in a configuration. Its fields are Severity ("error" or "warning"), Code, File,
// Line, Column and Message. String gives it on one line, and Detail adds the source line.
type Diagnostic = diag.Diagnostic

// LoadError is the error of a configuration that cannot be served.
type LoadError struct {
	// Diagnostics are all its problems, warnings included, by file and position.
	Diagnostics []Diagnostic
}

// Error returns the errors, one a line.
func (e *LoadError) Error() string {
	var lines []string
	for _, d := range e.Diagnostics {
		if d.Severity == diag.Error {
			lines = append(lines, d.String())
		}
	}
	return strings.Join(lines, "\n")
}

// Check returns every problem in the file or folder at path. It opens no network connection.
func Check(path string, options Options) []Diagnostic {
	_, diagnostics := loader.Load(path, newRuntime(options), loaderOptions(options))
	return diagnostics
}

func load(path string, runtime *host.Runtime, options Options) (*catalog.Catalog, error) {
	loaded, diagnostics := loader.Load(path, runtime, loaderOptions(options))
	if diag.HasErrors(diagnostics) {
		return loaded, &LoadError{Diagnostics: diagnostics}
	}
	return loaded, nil
}

func loaderOptions(options Options) loader.Options {
	return loader.Options{Registry: options.Registry, WorkDir: options.WorkDir, BaseURI: options.BaseURI, Classes: options.Mediators}
}

// newRuntime fills in the defaults. It starts nothing, so the store and the client are still to be set.
func newRuntime(options Options) *host.Runtime {
	runtime := &host.Runtime{
		Clock: cmp.Or[clock.Clock](options.Clock, clock.System{}), Logger: cmp.Or(options.Logger, slog.Default()),
		Telemetry: &telemetry.Registry{}, LookupEnv: options.LookupEnv, MaxBody: options.MaxBody,
		AllowTo: options.AllowTo, SharedCounters: options.SharedCounters, Trace: options.Trace, AccessLog: options.AccessLog,
	}
	if runtime.LookupEnv == nil {
		runtime.LookupEnv = os.LookupEnv
	}
	if runtime.MaxBody <= 0 {
		runtime.MaxBody = DefaultMaxBody
	}
	runtime.MaxBuffered = cmp.Or(options.MaxBuffered, defaultMaxBuffered)
	runtime.DomainOf = caller.NewDomains(cmp.Or[caller.Resolver](options.Resolver, net.DefaultResolver), runtime.Clock).Of
	return runtime
}
