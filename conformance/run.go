package conformance

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"sluice/conformance/internal/expect"
	"sluice/conformance/internal/httpmsg"
	"sluice/conformance/internal/stub"
	"sluice/internal/clock"
	"sluice/internal/diag"
	"sluice/mediation"
)

// run is the state of one running case. Only the goroutine of Case.Run uses it, unless a field says otherwise.
type run struct {
	*Case
	ctx context.Context
	// patience is the real time after which something awaited is reported as not happening.
	// A case that passes never waits for it.
	patience time.Duration
	changes  chan struct{}
	running  sync.WaitGroup

	scratch  string // the temporary folder, if the case has one
	clock    *watchedClock
	log      *journal
	backends *stub.Network
	engine   *mediation.Engine
	doors    map[int]*door // by Membrane port; 0 is the main listener
	kept     map[string]*client
	holds    map[string]*hold

	logMark int              // where the current step's log begins
	logged  []string         // the log, without the errors that tearing the case down causes
	culprit *httpmsg.Message // the response that failed its checks
}

func newRun(ctx context.Context, c *Case, patience time.Duration) *run {
	r := &run{
		Case: c, ctx: ctx, patience: patience, changes: make(chan struct{}, 1),
		doors: map[int]*door{}, kept: map[string]*client{}, holds: map[string]*hold{},
	}
	r.clock = &watchedClock{Fake: clock.NewFake(c.spec.Start), changed: r.changed, pending: map[*time.Time]bool{}}
	r.log = &journal{changed: r.changed}
	return r
}

// changed wakes waitUntil. Any goroutine may call it.
func (r *run) changed() {
	select {
	case r.changes <- struct{}{}:
	default:
	}
}

// waitUntil reports whether the condition came to hold.
func (r *run) waitUntil(condition func() bool) bool {
	ctx, cancel := context.WithTimeout(r.ctx, r.patience)
	defer cancel()
	for !condition() {
		select {
		case <-r.changes:
		case <-ctx.Done():
			return false
		}
	}
	return true
}

func mismatch(line int, subject, expected, actual string) []expect.Mismatch {
	return []expect.Mismatch{{Line: line, Subject: subject, Expected: expected, Actual: actual}}
}

// execute returns the mismatches of the first stage that has any.
func (r *run) execute(options Options) (mismatches []expect.Mismatch) {
	var cancel context.CancelFunc
	r.ctx, cancel = context.WithCancel(r.ctx)
	defer func() {
		r.logged = r.log.since(0)
		cancel()
		if err := r.close(); err != nil && mismatches == nil {
			mismatches = mismatch(r.Line, "shutdown after the last step", "to finish", err.Error())
		}
	}()
	folder, err := r.prepareFolder()
	if err == nil {
		r.backends, err = stub.Start(r.spec.Backends, r.changed)
	}
	if err != nil {
		return mismatch(r.Line, "setting up", "to succeed", err.Error())
	}
	if mismatches = r.load(folder, options); mismatches != nil {
		return mismatches
	}
	for _, step := range r.spec.Steps {
		if mismatches = r.step(step); mismatches != nil {
			return mismatches
		}
	}
	return nil
}

func (r *run) load(folder string, options Options) []expect.Mismatch {
	inFolder := func(path string) string {
		if path == "" || filepath.IsAbs(path) {
			return path
		}
		return filepath.Join(folder, path)
	}
	set := r.spec.Options
	var err error
	r.engine, err = mediation.Load(inFolder(r.spec.Config), mediation.Options{
		Registry: inFolder(set.Registry), WorkDir: folder, BaseURI: set.BaseURI, MaxBody: set.MaxBody,
		TrustedProxies: set.TrustedProxies, AllowTo: set.AllowTo, SharedCounters: set.SharedCounters,
		Trace: set.Trace, AccessLog: set.AccessLog, Mediators: options.Mediators,
		Clock: r.clock, Resolver: resolver{&r.spec.Setup}, Logger: slog.New(journalHandler{journal: r.log}),
		Dial: r.backends.Dial, BackendTLS: r.backends.ClientTLS(),
		LookupEnv: func(name string) (string, bool) {
			value, set := r.spec.Env[name]
			return value, set
		},
	})
	diagnostics, mismatches := checkLoad(r.Line, r.spec.Errors, err)
	if err == nil {
		diagnostics = r.engine.Warnings()
	}
	if r.spec.Warnings != nil {
		mismatches = append(mismatches, r.spec.Warnings.Check(diag.Warning, diagnostics)...)
	}
	return mismatches
}

// checkLoad holds the outcome of a load to the expected errors, or to success if there are none.
func checkLoad(line int, expected *expect.Diagnostics, err error) ([]diag.Diagnostic, []expect.Mismatch) {
	var diagnostics []diag.Diagnostic
	if failure, ok := errors.AsType[*mediation.LoadError](err); ok {
		diagnostics = failure.Diagnostics
	} else if err != nil {
		return nil, mismatch(line, "loading the configuration", "to succeed", err.Error())
	}
	if expected != nil {
		return diagnostics, expected.Check(diag.Error, diagnostics)
	}
	if err == nil {
		return nil, nil
	}
	var details []string
	for _, diagnostic := range diagnostics {
		details = append(details, diagnostic.Detail())
	}
	return diagnostics, mismatch(line, "loading the configuration", "no errors", strings.Join(details, "\n"))
}

// door returns the listener for a port, which it opens on first use.
func (r *run) door(port int) (*door, error) {
	if d := r.doors[port]; d != nil {
		return d, nil
	}
	d, err := openDoor()
	if err != nil {
		return nil, err
	}
	r.doors[port] = d
	r.running.Go(func() {
		defer d.Close()
		var err error
		if port == 0 {
			err = r.engine.Serve(d)
		} else {
			err = r.engine.ServePort(d, port)
		}
		if err != nil && r.ctx.Err() == nil {
			slog.New(journalHandler{journal: r.log}).Error("serving stopped", "error", err)
		}
	})
	return d, nil
}

// close ends whatever the case left open. The clients' connections have closed with r.ctx.
func (r *run) close() (err error) {
	if r.backends != nil {
		r.backends.Close()
	}
	if r.engine != nil {
		err = r.shutDown()
	}
	for _, d := range r.doors {
		_ = d.Close()
	}
	if err == nil {
		r.running.Wait()
	}
	if r.scratch != "" {
		err = errors.Join(err, os.RemoveAll(r.scratch))
	}
	return err
}

// shutDown stops the engine, while time runs on for the requests that still wait on the clock.
func (r *run) shutDown() error {
	ctx, cancel := context.WithTimeout(context.Background(), r.patience)
	defer cancel()
	stopped := make(chan error, 1)
	go func() { stopped <- r.engine.Shutdown(ctx) }()
	ticker := time.NewTicker(10 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case err := <-stopped:
			return err
		case <-ticker.C:
			if timers := r.clock.timers(); len(timers) > 0 {
				r.clock.Advance(timers[len(timers)-1])
			}
		}
	}
}
