//go:build linux

package system

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestHeadersHaveTenSecondsAndSlowClientsDelayNobody(t *testing.T) {
	t.Parallel()
	n := start(t, configure(t, api("slots", slots(1), newBackend(t).url)))
	const unfinished = "GET /slots HTTP/1.1\r\nHost: a\r\n"
	began := time.Now()
	var stalled []net.Conn
	for range 100 {
		stalled = append(stalled, dial(t, n.url, unfinished))
	}
	slow := dial(t, n.url, unfinished)
	get(n.url+"/slots").want(t, 200)
	time.Sleep(time.Second)
	_, err := io.WriteString(slow, "\r\n")
	check(t, err)
	read(http.ReadResponse(bufio.NewReader(slow), nil)).want(t, 200)

	for _, conn := range stalled {
		refusal := read(http.ReadResponse(bufio.NewReader(conn), nil)).want(t, 408)
		if waited := time.Since(began); !strings.Contains(refusal.body, "10s") || waited < 9*time.Second {
			t.Fatalf("after %v: %s", waited, refusal.body)
		}
	}
	get(n.url+"/slots").want(t, 200)
}

type zeros struct{}

func (zeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}

func TestAGigabytePassesEachWayInUnder100MB(t *testing.T) {
	t.Parallel()
	size := int64(1 << 30)
	if raceDetector() {
		size = 1 << 26 // enough to find a race. The detector's own memory would hide Sluice's.
	}
	backend := serve(t, func(w http.ResponseWriter, r *http.Request) {
		received, _ := io.Copy(io.Discard, r.Body)
		w.Header().Set("Received", fmt.Sprint(received))
		w.Header().Set("Content-Type", "application/json")
		_, _ = io.CopyN(w, zeros{}, size)
	})
	n := start(t, configure(t, api("big", quota(1), backend)))
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, n.url+"/big", io.LimitReader(zeros{}, size))
	check(t, err)
	request.ContentLength = size // and the reply is chunked
	request.Header.Set("Content-Type", "text/xml")
	response, err := (&http.Client{Timeout: 5 * patience}).Do(request)
	check(t, err)
	defer response.Body.Close()
	returned, err := io.Copy(io.Discard, response.Body)
	if sent := response.Header.Get("Received"); err != nil || sent != fmt.Sprint(size) || returned != size {
		t.Errorf("%s bytes went up and %d came down; error %v", sent, returned, err)
	}
	peak := n.peakMemory()
	if t.Logf("%d MB were resident", peak/1e6); peak >= 100_000_000 && !raceDetector() {
		t.Fail()
	}
}

func TestAFloodOfConnectionsLeavesDescriptorsForThoseAccepted(t *testing.T) {
	t.Parallel()
	path := configure(t, api("a", "", newBackend(t).url), versioned(1))
	n := launch(t, "/bin/sh", "-c", `ulimit -n 128 && exec "$@"`, "sh", build(t), "run", path)
	early := dial(t, n.url, "")
	replies := bufio.NewReader(early)
	call := func(path string) {
		_, err := io.WriteString(early, "GET "+path+" HTTP/1.1\r\nHost: a\r\n\r\n")
		check(t, err)
		read(http.ReadResponse(replies, nil)).want(t, 200)
	}
	call("/version")
	var flood []net.Conn
	for range 150 {
		flood = append(flood, dial(t, n.url, ""))
	}
	n.await(`max-connections.* limit=32\n`)
	call("/a") // needs a new connection to the backend
	waiting := dial(t, n.url, "GET /a HTTP/1.1\r\nHost: a\r\n\r\n")
	for _, conn := range flood {
		check(t, conn.Close())
	}
	read(http.ReadResponse(bufio.NewReader(waiting), nil)).want(t, 200)
}

func TestRunningOutOfDescriptorsPasses(t *testing.T) {
	t.Parallel()
	n := launch(t, "/bin/sh", "-c", `ulimit -n 64 && exec "$@"`, "sh", build(t), "run", configure(t, versioned(1)), "--max-connections", "1000")
	var flood []net.Conn
	for range 100 {
		flood = append(flood, dial(t, n.url, ""))
	}
	n.await("cannot accept a connection")
	for _, conn := range flood {
		check(t, conn.Close())
	}
	get(n.url+"/version").want(t, 200)
}

func TestSIGTERMStopsAcceptingAndFinishesWhatIsInFlight(t *testing.T) {
	t.Parallel()
	b := newBackend(t)
	n := start(t, configure(t, api("a", "", b.url)))
	held, idle := b.hold(t, n.url+"/a", 3), dial(t, n.url, "")
	n.signal(syscall.SIGTERM)
	if _, err := idle.Read(make([]byte, 1)); err == nil {
		t.Error("an idle connection was written to")
	}
	eventually(t, "connections are refused", func() bool { return refuses(n.url) })
	get(n.admin+"/readyz").want(t, 503)
	close(b.released)
	for range 3 {
		(<-held).want(t, 200)
	}
	if code := n.exitCode(); code != 0 {
		t.Errorf("exit code %d", code)
	}
}

func TestSIGTERMHasADeadline(t *testing.T) {
	t.Parallel()
	b := newBackend(t)
	n := start(t, configure(t, api("a", "", b.url)), "--shutdown-timeout", "100ms")
	held := b.hold(t, n.url+"/a", 1)
	n.signal(syscall.SIGTERM)
	if code := n.exitCode(); code != 0 {
		t.Errorf("exit code %d", code)
	}
	(<-held).want(t, 0)
	n.await("were cut off")
}
