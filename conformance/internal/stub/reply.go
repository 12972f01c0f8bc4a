package stub

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"sluice/conformance/internal/httpmsg"
)

// Backend says how one address behaves.
type Backend struct {
	Down        bool // connections are refused
	Unreachable bool // connecting never completes
	Routes      []Route
}

// Route answers the requests with a method and path. Its replies are given in turn, and the last repeats.
type Route struct {
	Method  string // "" for any
	Path    string // "" for any; a final * matches any rest
	Replies []Reply
}

func (r Route) matches(request *httpmsg.Message) bool {
	path, _, _ := strings.Cut(request.Target, "?")
	prefix, open := strings.CutSuffix(r.Path, "*")
	return (r.Method == "" || r.Method == request.Method) &&
		(r.Path == "" || r.Path == path || open && strings.HasPrefix(path, prefix))
}

// Ending says what becomes of the connection.
type Ending string

// The endings. The zero value keeps the connection open.
const (
	Reset    Ending = "reset"    // a TCP reset in place of the reply
	Close    Ending = "close"    // an orderly close in place of the reply
	Truncate Ending = "truncate" // a close halfway through the body
	Hangup   Ending = "hangup"   // an unannounced close after the whole reply
)

// Reply is one answer of a backend.
type Reply struct {
	Status int
	httpmsg.Content
	Raw    []byte // sent in place of all the above
	Echo   bool   // the body is the request's
	Stall  bool   // wait to be released first
	Ending Ending
}

// write sends the reply. A write error needs no report: the engine has gone, and the case will see that.
func (r Reply) write(w io.Writer, request *httpmsg.Message) {
	if r.Raw != nil {
		_, _ = w.Write(r.Raw)
		return
	}
	if r.Echo {
		r.Body, r.Headers = request.Body, slices.Clone(r.Headers)
		for _, name := range []string{"Content-Type", "Content-Encoding"} {
			if request.Headers.Has(name) && !r.Headers.Has(name) {
				r.Headers = append(r.Headers, httpmsg.Header{Name: name, Value: request.Headers.Get(name)})
			}
		}
	}
	hasBody := r.Status != http.StatusNoContent && r.Status != http.StatusNotModified
	head, body := r.Encode(fmt.Sprintf("HTTP/1.1 %d %s", r.Status, http.StatusText(r.Status)), hasBody)
	switch {
	case !hasBody || request.Method == http.MethodHead:
		body = nil
	case r.Ending == Truncate:
		body = body[:len(body)/2]
	}
	_, _ = w.Write(append(head, body...))
}
