//go:build linux

package system

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// patience is how long anything may take before it counts as hung, on however busy a machine.
const patience = 40 * time.Second

var client = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 32}, Timeout: patience}

func check(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	pause := time.Millisecond
	for deadline := time.Now().Add(patience); !done(); pause = min(2*pause, 50*time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
		time.Sleep(pause)
	}
}

// answer has the status 0, and the error as its body, if there was none or it broke off.
type answer struct {
	status int
	body   string
	header http.Header
}

func get(url string) answer { return read(client.Get(url)) }

func read(response *http.Response, err error) answer {
	if err != nil {
		return answer{body: err.Error()}
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		return answer{body: err.Error()}
	}
	return answer{response.StatusCode, string(body), response.Header}
}

func (a answer) want(t *testing.T, status int) answer {
	t.Helper()
	if a.status != status {
		t.Fatalf("got %d %s, want %d", a.status, a.body, status)
	}
	return a
}

// inParallel has each of the workers make its calls in turn, and counts the statuses.
func inParallel(workers, calls int, call func(worker int) answer) map[int]int {
	var mu sync.Mutex
	var all sync.WaitGroup
	statuses := map[int]int{}
	for worker := range workers {
		all.Go(func() {
			for range calls {
				status := call(worker).status
				mu.Lock()
				statuses[status]++
				mu.Unlock()
			}
		})
	}
	all.Wait()
	return statuses
}

// dial opens a connection and sends the text as it is.
func dial(t *testing.T, url, text string) net.Conn {
	t.Helper()
	conn, err := net.DialTimeout("tcp", strings.TrimPrefix(url, "http://"), patience)
	check(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	_, err = io.WriteString(conn, text)
	check(t, err, conn.SetDeadline(time.Now().Add(patience)))
	return conn
}

func refuses(url string) bool {
	conn, err := net.DialTimeout("tcp", strings.TrimPrefix(url, "http://"), patience)
	if err == nil {
		_ = conn.Close()
	}
	return errors.Is(err, syscall.ECONNREFUSED)
}

// backend counts what reaches it. It answers after a moment or, with ?hold, when it is released.
type backend struct {
	url      string
	released chan struct{}

	mu                     sync.Mutex
	received, active, peak int
}

func newBackend(t *testing.T) *backend {
	b := &backend{released: make(chan struct{})}
	b.url = serve(t, func(w http.ResponseWriter, r *http.Request) {
		b.count(1)
		defer b.count(-1) // before the answer, which leaves when the handler returns
		if r.URL.Query().Has("hold") {
			select {
			case <-b.released:
			case <-r.Context().Done():
			}
		}
		time.Sleep(2 * time.Millisecond) // so that requests overlap
		_, _ = io.WriteString(w, "ok")
	})
	return b
}

func serve(t *testing.T, handler http.HandlerFunc) (url string) {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func (b *backend) count(change int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.received, b.active = b.received+max(change, 0), b.active+change
	b.peak = max(b.peak, b.active)
}

func (b *backend) counts() (received, active, peak int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.received, b.active, b.peak
}

// hold parks n more requests at the backend. Their answers come when it is released.
func (b *backend) hold(t *testing.T, url string, n int) <-chan answer {
	t.Helper()
	_, before, _ := b.counts()
	answers := make(chan answer, n)
	for range n {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url+"?hold", nil)
		check(t, err)
		go func() { answers <- read(http.DefaultClient.Do(request)) }() // with no timeout: it lasts as long as its test
	}
	eventually(t, "the requests are at the backend", func() bool {
		if len(answers) > 0 {
			t.Fatalf("a request that should be held got %v", <-answers)
		}
		_, active, _ := b.counts()
		return active == before+n
	})
	return answers
}

func definitions(services ...string) string {
	return `<definitions xmlns="http://ws.apache.org/ns/synapse">` + strings.Join(services, "\n") + `</definitions>`
}

// api serves /name by running the mediators and then sending to the backend.
func api(name, mediators, backendURL string) string {
	return fmt.Sprintf(`<api name="%s" context="/%[1]s"><resource><inSequence>%s
		<send><endpoint><address uri="%s"><timeout><duration>600000</duration></timeout></address></endpoint></send></inSequence></resource></api>`, name, mediators, backendURL)
}

func policy(content string) string {
	return `<wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy" xmlns:t="http://www.wso2.org/products/wso2commons/throttle">
		<t:MediatorThrottleAssertion>` + content + `</t:MediatorThrottleAssertion></wsp:Policy>`
}

func perHour(kind, id string, count int) string {
	return fmt.Sprintf(`<wsp:Policy><t:ID t:type="%s">%s</t:ID><wsp:Policy><t:Control><wsp:Policy>
		<t:MaximumCount>%d</t:MaximumCount><t:UnitTime>3600000</t:UnitTime></wsp:Policy></t:Control></wsp:Policy></wsp:Policy>`, kind, id, count)
}

func throttle(content string) string {
	return `<throttle id="A"><policy>` + policy(content) + `</policy></throttle>`
}

func quota(count int) string { return throttle(perHour("IP", "other", count)) }

func slots(count int) string {
	return throttle(fmt.Sprintf("<t:MaximumConcurrentAccess>%d</t:MaximumConcurrentAccess>", count))
}

// save replaces a file in one step, and returns its path.
func save(t *testing.T, folder, name, text string) string {
	t.Helper()
	path := filepath.Join(folder, name)
	check(t, os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path+".tmp", []byte(text), 0o600), os.Rename(path+".tmp", path))
	return path
}

func configure(t *testing.T, services ...string) (path string) {
	t.Helper()
	return save(t, t.TempDir(), "gateway.xml", definitions(services...))
}
