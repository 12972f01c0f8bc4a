package watch

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"time"

	"sluice/internal/clock"
)

const (
	// Interval is the time between looks. With Quiet and a load, it must stay under a second.
	Interval = 250 * time.Millisecond
	// Quiet is how long files must stay as they were read before they are believed to be complete.
	Quiet = 150 * time.Millisecond

	// patience is how many loads in a row may be overtaken by writes before that is reported.
	patience = 10
)

// Reloader keeps a value in step with the files that it is made from. It applies only a load whose files all
// still said the same after it ended, so never a mix of two releases. Set the fields before the first call.
type Reloader[T any] struct {
	// Load reads the files. It returns what it saw of them even if it fails, since mending one must be noticed.
	Load func() (T, *Set, error)
	// Apply takes the outcome of a Reload, or of a change to the paths in changed. Calls do not overlap.
	Apply  func(value T, err error, changed []string)
	Clock  clock.Clock
	Logger *slog.Logger

	mu   sync.Mutex
	seen *Set // of the last outcome
}

// First makes the first load. It does not call Apply.
func (r *Reloader[T]) First() (T, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.loadWhole()
}

// Reload loads and applies at once, whether or not anything has changed.
func (r *Reloader[T]) Reload() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	value, err := r.loadWhole()
	r.Apply(value, err, nil)
	return err
}

func (r *Reloader[T]) loadWhole() (none T, _ error) {
	var changed []string
	for range patience {
		value, seen, err := r.Load()
		r.seen = seen
		if changed = seen.Changed(); len(changed) == 0 {
			return value, err
		}
	}
	return none, fmt.Errorf("%s kept changing while it was read", Summary(changed))
}

// Watch loads and applies each change until ctx ends.
func (r *Reloader[T]) Watch(ctx context.Context) {
	for clock.Sleep(r.Clock, Interval, ctx.Done()) {
		r.mu.Lock()
		seen := r.seen
		r.mu.Unlock()
		if changed := seen.Changed(); len(changed) > 0 {
			r.follow(ctx, seen, changed)
		}
	}
}

// follow loads first and waits afterwards: that proves the files were at rest while they were read.
func (r *Reloader[T]) follow(ctx context.Context, outdated *Set, changed []string) {
	for attempt := 1; ; attempt++ {
		r.mu.Lock()
		value, seen, err := r.Load()
		r.mu.Unlock()
		if !clock.Sleep(r.Clock, Quiet, ctx.Done()) {
			return
		}
		moving := seen.Changed()
		if len(moving) == 0 {
			r.mu.Lock()
			defer r.mu.Unlock()
			if r.seen == outdated { // or else a Reload has got there first
				r.seen = seen
				r.Apply(value, err, changed)
			}
			return
		}
		if attempt == patience {
			r.Logger.Warn("files keep changing, and will be loaded when they stop", "files", Summary(moving))
		}
	}
}

// Summary names the first few of some paths, for a log.
func Summary(paths []string) string {
	const shown = 3
	if len(paths) <= shown {
		return strings.Join(paths, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(paths[:shown], ", "), len(paths)-shown)
}
