package mediation

import (
	"errors"
	"log/slog"
	"time"

	"sluice/internal/diag"
	"sluice/internal/watch"
	"sluice/mediation/internal/catalog"
)

// reloadHistory is what operators want to know about reloads. It is replaced whole.
type reloadHistory struct {
	Succeeded, Failed uint64
	// LoadedAt is when the configuration that is being served was read.
	LoadedAt time.Time
	// LastError is why the files on disk are not being served, or nil if they are.
	LastError error
	// replaced is closed when another configuration takes over.
	replaced chan struct{}
}

// loadFirst reads the configuration that the engine starts with.
func (e *Engine) loadFirst() error {
	e.reloader = &watch.Reloader[*catalog.Catalog]{
		Load: func() (*catalog.Catalog, *watch.Set, error) {
			loaded, err := load(e.path, e.runtime, e.options)
			return loaded, &loaded.Files.Seen, err
		},
		Apply: e.apply, Clock: e.runtime.Clock, Logger: e.runtime.Logger,
	}
	loaded, err := e.reloader.First()
	e.current.Store(loaded)
	e.reloads.Store(&reloadHistory{LoadedAt: e.runtime.Clock.Now(), replaced: make(chan struct{})})
	return err
}

// Reload reads the configuration again and switches to it at once. Counts and held slots carry over, and
// requests in flight finish as they began. If it has errors, the error is a *LoadError and the old
// configuration goes on serving. Either outcome is logged, with the errors or the warnings that are new.
func (e *Engine) Reload() error { return e.reloader.Reload() }

// Reloaded returns a channel that is closed when the configuration now being served has been replaced.
// Get it before calling Services, and no change of theirs is missed.
func (e *Engine) Reloaded() <-chan struct{} { return e.reloads.Load().replaced }

func (e *Engine) apply(loaded *catalog.Catalog, err error, changed []string) {
	logger := e.runtime.Logger
	if changed != nil {
		logger = logger.With("changed", watch.Summary(changed))
	}
	history := *e.reloads.Load()
	if history.LastError = err; err != nil {
		history.Failed++
		e.reloads.Store(&history)
		e.logFailure(logger, err)
		return
	}
	old, replaced := e.current.Swap(loaded), history.replaced
	history.Succeeded++
	history.LoadedAt, history.replaced = e.runtime.Clock.Now(), make(chan struct{})
	e.reloads.Store(&history)
	close(replaced)
	for _, d := range newWarnings(old.Warnings, loaded.Warnings) {
		e.runtime.Logger.Warn(d.Message, placeOf(d)...)
	}
	logger.Info("configuration reloaded", "services", len(loaded.Services))
}

func (e *Engine) logFailure(logger *slog.Logger, err error) {
	const kept = "reload failed, so the old configuration goes on serving"
	failure, ok := errors.AsType[*LoadError](err)
	if !ok {
		logger.Error(kept, "error", err)
		return
	}
	count := 0
	for _, d := range failure.Diagnostics {
		if d.Severity == diag.Error {
			e.runtime.Logger.Error(d.Message, placeOf(d)...)
			count++
		}
	}
	logger.Error(kept, "errors", count)
}

func placeOf(d Diagnostic) []any {
	return []any{"code", d.Code, "file", d.File, "line", d.Line, "column", d.Column}
}

// newWarnings leaves out those that have only moved within their file.
func newWarnings(before, after []Diagnostic) (added []Diagnostic) {
	type identity struct{ file, message string }
	known := map[identity]int{}
	for _, d := range before {
		known[identity{d.File, d.Message}]++
	}
	for _, d := range after {
		id := identity{d.File, d.Message}
		if known[id]--; known[id] < 0 {
			added = append(added, d)
		}
	}
	return added
}
