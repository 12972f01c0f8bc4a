package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// A rig is the running form of a trial: a proxy with its own backend and, if it needs one, its own Redis.
type rig struct {
	lab          *lab
	trial        trial
	dir          string
	settings     settings
	backend      *backend
	proxy, store *process
}

// start returns the time from starting the proxy to its first, correct, answer.
func (r *rig) start(ctx context.Context) (time.Duration, error) {
	args, err := r.prepare(ctx)
	if err != nil {
		return 0, err
	}
	began := time.Now()
	cmd := r.lab.command(ctx, r.lab.proxyCPU, r.dir, r.trial.program, args...)
	if r.proxy, err = startServer(ctx, r.trial.program, cmd, r.settings.Listen); err != nil {
		return 0, err
	}
	err = r.probe(ctx, http.StatusOK)
	took := time.Since(began)
	if err == nil && r.settings.Refuses { // the first request spent the quota
		err = r.probe(ctx, http.StatusTooManyRequests)
	}
	if err != nil {
		return 0, r.proxy.explain(err)
	}
	return took, nil
}

// prepare sets up everything around the proxy, and returns the proxy's arguments.
func (r *rig) prepare(ctx context.Context) (args []string, err error) {
	if r.dir, err = os.MkdirTemp(r.lab.dir, "trial-"); err != nil {
		return nil, err
	}
	if r.backend, err = startBackend(r.trial); err != nil {
		return nil, err
	}
	if r.trial.redis {
		address, err := r.startRedis(ctx)
		if err != nil {
			return nil, err
		}
		// Without deny, a store that failed would be replaced by local counting, and the row would flatter.
		args = []string{"--redis", "redis://" + address, "--on-store-error", "deny"}
	}
	listen, err := freeAddress()
	if err != nil {
		return nil, err
	}
	r.settings = newSettings(r.trial, listen, r.backend.address)
	file, usual := r.settings.invocation(r.trial.program, r.dir)
	return append(usual, args...), errors.Join(
		r.settings.write(r.dir, file),
		r.settings.write(r.dir, "wrk.lua"),
		r.settings.write(r.dir, stylesheet),
		os.WriteFile(filepath.Join(r.dir, "request.xml"), r.backend.request, 0o600),
	)
}

func (r *rig) startRedis(ctx context.Context) (address string, err error) {
	if address, err = freeAddress(); err != nil {
		return "", err
	}
	host, port, _ := net.SplitHostPort(address)
	cmd := r.lab.command(ctx, r.lab.loadCPU, r.dir, redis, "--bind", host, "--port", port, "--save", "")
	r.store, err = startServer(ctx, redis, cmd, address)
	return address, err
}

// probe sends one request and checks the status, and the body if that is the backend's.
func (r *rig) probe(ctx context.Context, status int) error {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, r.settings.url(), bytes.NewReader(r.backend.request))
	if err != nil {
		return err
	}
	req.Header.Set("Content-Type", contentType)
	req.Header.Set("SOAPAction", soapAction)
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: 30 * time.Second}
	resp, err := client.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err != nil {
		return err
	}
	if resp.StatusCode != status || status == http.StatusOK && !bytes.Equal(body, r.backend.good.response.Body.Bytes) {
		return fmt.Errorf("a request that should get %d got %s: %.500s", status, resp.Status, body)
	}
	return nil
}

func (r *rig) coldRun(ctx context.Context) (sample, error) {
	took, err := r.start(ctx)
	if err != nil {
		return sample{}, err
	}
	time.Sleep(500 * time.Millisecond)
	resident, err := r.proxy.residentMB()
	return sample{startMillis: took.Seconds() * 1000, residentMB: resident}, err
}

// A tally is what one run of wrk did.
type tally struct {
	answers, errorStatuses, socketErrors int64
	durationMicros, p99Micros            int64
	forwarded                            int64 // correct requests at the backend
}

func (r *rig) wrk(ctx context.Context, seconds int) (t tally, err error) {
	if r.trial.size >= 10*mb {
		seconds *= 3 // one such request may take most of a second
	}
	before := r.backend.accepted.Load()
	out, err := output(r.lab.command(ctx, r.lab.loadCPU, r.dir, wrk, "--threads", "1", "--timeout", "30s", "--script", "wrk.lua",
		"--connections", strconv.Itoa(r.trial.connections()), "--duration", strconv.Itoa(seconds), r.settings.url()))
	if err != nil {
		return t, err
	}
	_, summary, _ := strings.Cut(out, "\nsummary ")
	if _, err := fmt.Sscan(summary, &t.answers, &t.errorStatuses, &t.socketErrors, &t.durationMicros, &t.p99Micros); err != nil {
		return t, fmt.Errorf("reading wrk's summary: %w\n%s", err, out)
	}
	err = r.settle()
	t.forwarded = r.backend.accepted.Load() - before
	return t, err
}

// settle waits for the proxy to finish the requests that wrk left in flight, so that they burden no other trial.
func (r *rig) settle() error {
	last := time.Duration(-1)
	for range 100 {
		used, err := r.proxy.cpuTime()
		if err != nil || used == last {
			return err
		}
		last = used
		time.Sleep(40 * time.Millisecond)
	}
	return errors.New("the proxy stays busy with no load")
}

// check reports answers that are not those of the trial's work.
func (t tally) check(of trial) error {
	switch {
	case t.answers == 0 || t.socketErrors > 0:
		return fmt.Errorf("%d answers and %d socket errors", t.answers, t.socketErrors)
	case of.work == refusing:
		const leak = 1 // nginx cannot admit less than one request a minute
		if passed := max(t.answers-t.errorStatuses, t.forwarded); passed > leak+t.durationMicros/60e6 {
			return fmt.Errorf("%d of %d requests were not refused", passed, t.answers)
		}
	case t.errorStatuses > 0:
		return fmt.Errorf("%d of %d answers had an error status", t.errorStatuses, t.answers)
	case t.forwarded < t.answers || t.forwarded > t.answers+2*int64(of.connections()): // in flight at either end of the run
		return fmt.Errorf("%d answers came from %d correct requests to the backend", t.answers, t.forwarded)
	}
	return nil
}

func (r *rig) load(ctx context.Context, seconds int) (sample, error) {
	before, beforeErr := r.proxy.cpuTime()
	t, wrkErr := r.wrk(ctx, seconds)
	after, afterErr := r.proxy.cpuTime()
	resident, residentErr := r.proxy.residentMB()
	err := errors.Join(beforeErr, wrkErr, afterErr, residentErr)
	if err == nil {
		err = t.check(r.trial)
	}
	if err == nil && !r.settings.Refuses {
		err = r.probe(ctx, http.StatusOK)
	}
	if err != nil {
		return sample{}, r.proxy.explain(err)
	}
	return sample{
		cpuMicros:  float64((after - before).Microseconds()) / float64(max(t.answers, t.forwarded)),
		perSecond:  float64(t.answers) / float64(t.durationMicros) * 1e6,
		p99Millis:  float64(t.p99Micros) / 1000,
		residentMB: resident,
		requestKB:  float64(r.trial.size) / kb,
	}, nil
}

func (r *rig) close() {
	r.proxy.stop()
	r.store.stop()
	if r.backend != nil {
		r.backend.close()
	}
}
