package mediation

import "time"

// reloadHistory is what operators want to know about reloads. It is replaced whole.
type reloadHistory struct {
	Succeeded, Failed uint64
	// LoadedAt is when the configuration that is being served was read.
	LoadedAt time.Time
	// LastError is why the files on disk are not being served, or nil if they are.
	LastError error
}

// Reload reads the configuration again and switches to it at once. Counts and held slots carry over.
// If it has errors, the error is a *LoadError and the old configuration goes on serving.
func (e *Engine) Reload() error {
	e.reloading.Lock()
	defer e.reloading.Unlock()
	loaded, err := load(e.path, e.runtime, e.options)
	history := *e.reloads.Load()
	if history.LastError = err; err == nil {
		e.current.Store(loaded)
		history.Succeeded++
		history.LoadedAt = e.runtime.Clock.Now()
	} else {
		history.Failed++
	}
	e.reloads.Store(&history)
	return err
}
