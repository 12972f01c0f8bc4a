package mediation_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"sluice/internal/clock"
	"sluice/mediation"
)

// rig is an engine on loopback, with a clock that stands still and a log that can be read.
type rig struct {
	*mediation.Engine
	t       *testing.T
	address string
	clock   *clock.Fake
	client  *http.Client
	log     *logBuffer
}

type logBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

// take returns what was logged since the last call.
func (b *logBuffer) take() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	defer b.text.Reset()
	return b.text.String()
}

func serve(t *testing.T, path string, options mediation.Options) *rig {
	t.Helper()
	r := &rig{t: t, clock: clock.NewFake(time.Now()), log: new(logBuffer), client: &http.Client{Transport: &http.Transport{}, Timeout: time.Minute}}
	options.Clock, options.Logger = r.clock, slog.New(slog.NewTextHandler(r.log, nil))
	engine, err := mediation.Load(path, options)
	check(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	r.Engine, r.address = engine, listener.Addr().String()
	served := make(chan error, 1)
	go func() { served <- engine.Serve(listener) }()
	t.Cleanup(func() {
		r.client.CloseIdleConnections()
		ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
		defer cancel()
		check(t, engine.Shutdown(ctx), <-served)
	})
	return r
}

// serveText serves a configuration of one file.
func serveText(t *testing.T, config string, options mediation.Options) *rig {
	t.Helper()
	folder := t.TempDir()
	put(t, folder, "config.xml", config)
	return serve(t, folder, options)
}

func check(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

// put writes files, given as names and contents in turn.
func put(t *testing.T, folder string, files ...string) {
	t.Helper()
	for i := 0; i < len(files); i += 2 {
		name := filepath.Join(folder, files[i])
		check(t, os.MkdirAll(filepath.Dir(name), 0o700), os.WriteFile(name, []byte(files[i+1]), 0o600))
	}
}

// send returns the status and body, or the error. headers are names and values in turn.
func (r *rig) send(method, target, body string, headers ...string) (string, http.Header) {
	request, _ := http.NewRequest(method, "http://"+r.address+target, strings.NewReader(body))
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := r.client.Do(request)
	if err != nil {
		return err.Error(), nil
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil {
		return err.Error(), nil
	}
	return fmt.Sprintf("%d %s", response.StatusCode, answer), response.Header
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !done(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}
