package admin

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"sluice/mediation/internal/admin/editor"
)

const (
	maxRequestBody = 4 << 20
	defaultPage    = 100
	maxPage        = 1000
)

// apiHandler routes /api/. Unlike a bare ServeMux, it answers every mistake in JSON.
func (s *server) apiHandler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("/api/status", get(s.status))
	mux.Handle("/api/services", get(s.listServices))
	mux.Handle("/api/service", get(s.showService))
	mux.Handle("/api/limits", get(s.listLimits))
	mux.Handle("/api/endpoints", get(s.listEndpoints))
	mux.Handle("/api/callers", get(s.busiest))
	mux.Handle("/api/caller", get(s.lookUp))
	mux.Handle("/api/explain", post(s.explain))
	mux.Handle("/api/reset", post(s.reset))
	mux.Handle("/api/reload", post(s.reload))
	mux.Handle("/api/policy", post(editor.Check))
	mux.Handle("/api/simulate", post(editor.Simulate))
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		writeProblem(w, problemf(http.StatusNotFound, "The API has no %s.", r.URL.Path))
	})
	return mux
}

// get serves a question whose arguments are in the query.
func get[Out any](answer func(url.Values) (Out, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if allows(w, r, http.MethodGet) {
			out, err := answer(r.URL.Query())
			write(w, out, err)
		}
	}
}

// post serves a request whose arguments are a JSON object.
func post[In, Out any](answer func(In) (Out, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if !allows(w, r, http.MethodPost) {
			return
		}
		var in In
		var out Out
		err := readBody(w, r, &in)
		if err == nil {
			out, err = answer(in)
		}
		write(w, out, err)
	}
}

func allows(w http.ResponseWriter, r *http.Request, method string) bool {
	if r.Method != method {
		w.Header().Set("Allow", method)
		writeProblem(w, problemf(http.StatusMethodNotAllowed, "%s takes %s.", r.URL.Path, method))
	}
	return r.Method == method
}

// readBody insists on a content type that no HTML form can send, so that even a browser which names no
// origin cannot be made to post here. A request with neither a type nor a body, as from curl, is empty.
func readBody[In any](w http.ResponseWriter, r *http.Request, in *In) error {
	contentType := r.Header.Get("Content-Type")
	if contentType == "" && r.ContentLength == 0 {
		return nil
	}
	if mediaType, _, _ := mime.ParseMediaType(contentType); mediaType != "application/json" {
		return problemf(http.StatusUnsupportedMediaType, `Send JSON, with "Content-Type: application/json".`)
	}
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxRequestBody))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(in)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return problemf(http.StatusRequestEntityTooLarge, "The request is larger than %d MiB.", maxRequestBody>>20)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && mismatch.Field != "" {
		return fmt.Errorf("%q cannot be the JSON %s", mismatch.Field, mismatch.Value)
	}
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return fmt.Errorf("the body is not the JSON object that is expected: %s", strings.TrimPrefix(err.Error(), "json: "))
	case decoder.More():
		return errors.New("the body has more than one JSON value")
	}
	return nil
}

// problem is an error as RFC 9457 has it. Any other error of a handler is the client's mistake.
type problem struct {
	Status int    `json:"status"`
	Title  string `json:"title"`
	Detail string `json:"detail"`
	// Diagnostics are those of a configuration that did not load.
	Diagnostics []diagnostic `json:"diagnostics,omitempty"`
}

func (p *problem) Error() string { return p.Detail }

func problemf(status int, format string, args ...any) *problem {
	return &problem{Status: status, Title: http.StatusText(status), Detail: fmt.Sprintf(format, args...)}
}

func storeProblem(err error) error {
	return problemf(http.StatusServiceUnavailable, "The store did not answer: %v", err)
}

func write[Out any](w http.ResponseWriter, out Out, err error) {
	if failure, ok := errors.AsType[*problem](err); ok {
		writeProblem(w, failure)
	} else if err != nil {
		writeProblem(w, problemf(http.StatusBadRequest, "%v", err))
	} else {
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(out) // it fails only if the client has gone
	}
}

func writeProblem(w http.ResponseWriter, p *problem) {
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(p.Status)
	_ = json.NewEncoder(w).Encode(p) // it fails only if the client has gone
}

// page is a part of a list. Total counts all that matched.
type page[T any] struct {
	Items []T `json:"items"`
	Total int `json:"total"`

	search        string
	offset, limit int
}

// newPage reads the parameters search, offset and limit.
func newPage[T any](query url.Values) (*page[T], error) {
	offset, badOffset := number(query, "offset", 0, 1<<30)
	limit, badLimit := number(query, "limit", defaultPage, maxPage)
	search := strings.ToLower(strings.TrimSpace(query.Get("search")))
	return &page[T]{Items: []T{}, search: search, offset: offset, limit: limit}, errors.Join(badOffset, badLimit)
}

// offer counts an item if the search is in one of its texts, and builds it only if it is on the page.
func (p *page[T]) offer(build func() T, texts ...string) {
	for _, text := range texts {
		if p.search == "" || strings.Contains(strings.ToLower(text), p.search) {
			if p.Total++; p.Total > p.offset && len(p.Items) < p.limit {
				p.Items = append(p.Items, build())
			}
			return
		}
	}
}

func number(query url.Values, name string, fallback, most int) (int, error) {
	if !query.Has(name) {
		return fallback, nil
	}
	n, err := strconv.Atoi(query.Get(name))
	if err != nil || n < 0 || n > most {
		return 0, fmt.Errorf("%s must be a number from 0 to %d, not %.40q", name, most, query.Get(name))
	}
	return n, nil
}
