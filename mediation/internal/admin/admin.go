// Package admin serves the admin port: health, metrics, the JSON API and the console.
package admin

import (
	"context"
	"embed"
	"io"
	"io/fs"
	"mime"
	"net/http"
	"path"
	"sync"
	"time"

	"sluice/internal/diag"
	"sluice/mediation/internal/catalog"
	"sluice/sequences/host"
)

// storeTimeout bounds the questions that one request puts to the store.
const storeTimeout = 8 * time.Second

//go:embed console
var embedded embed.FS

// Engine is what the admin port looks at.
type Engine struct {
	// Path is the file or folder of the configuration.
	Path     string
	Runtime  *host.Runtime
	Catalog  func() *catalog.Catalog
	Reload   func() error
	Reloads  func() Reloads
	Stopping func() bool
}

// Reloads is the history of the configuration.
type Reloads struct {
	Succeeded, Failed uint64
	LoadedAt          time.Time
	// Problems say why the last reload failed. There are none if it succeeded.
	Problems []diag.Diagnostic
}

type server struct {
	Engine

	mu     sync.Mutex
	latest *index
}

// New returns the handler of the admin port. An empty token confines all but the health checks to loopback.
func New(engine Engine, token string) http.Handler {
	s := &server{Engine: engine}
	guard := newGuard(token)
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok\n") })
	mux.HandleFunc("GET /readyz", s.ready)
	mux.Handle("GET /metrics", guard.protect(s.metricsHandler()))
	mux.Handle("/api/", guard.protect(s.apiHandler()))
	serveConsole(mux)
	return withBrowserPolicy(mux)
}

// ready ignores the store and the backends: they fail for every node at once, and each has its own fallback.
func (s *server) ready(w http.ResponseWriter, _ *http.Request) {
	if s.Stopping() {
		http.Error(w, "shutting down", http.StatusServiceUnavailable)
		return
	}
	_, _ = io.WriteString(w, "ready\n")
}

// index returns the index of the configuration that is being served.
func (s *server) index() *index {
	s.mu.Lock()
	defer s.mu.Unlock()
	if current := s.Catalog(); s.latest == nil || s.latest.catalog != current {
		s.latest = newIndex(current)
	}
	return s.latest
}

// storeContext is not the request's, since an answer may be kept for other requests.
func storeContext() (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.Background(), storeTimeout)
}

// serveConsole adds the console's files. They hold no data, so they need no token.
func serveConsole(mux *http.ServeMux) {
	files, _ := fs.ReadDir(embedded, "console") // the compiler has checked that the folder exists
	for _, file := range files {
		name, pattern := file.Name(), "GET /"+file.Name()
		if name == "index.html" {
			pattern = "GET /{$}"
		}
		contentType := mime.TypeByExtension(path.Ext(name))
		switch path.Ext(name) { // Windows takes types from its registry, and browsers refuse these two under any other
		case ".js":
			contentType = "text/javascript; charset=utf-8"
		case ".css":
			contentType = "text/css; charset=utf-8"
		}
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Type", contentType)
			http.ServeFileFS(w, r, embedded, "console/"+name)
		})
	}
}
