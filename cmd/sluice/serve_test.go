package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"sluice/internal/testtool"
)

// process is a sluice that is serving.
type process struct {
	*exec.Cmd
	url      string
	out, log *bufio.Scanner
}

// start runs sluice on a free loopback port, which it learns from what sluice prints.
func start(t *testing.T, args ...string) process {
	t.Helper()
	command := exec.CommandContext(t.Context(), "sluice", args...)
	command.Env = append(os.Environ(), "SLUICE_LISTEN=127.0.0.1:0", "SLUICE_ADMIN=off", "TMPDIR="+t.TempDir())
	out, _ := command.StdoutPipe()
	log, _ := command.StderrPipe()
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = command.Wait() })
	p := process{Cmd: command, out: bufio.NewScanner(out), log: bufio.NewScanner(log)}
	p.url = "http://" + strings.TrimPrefix(lineWith(t, p.out, "Listening on "), "Listening on ")
	return p
}

func lineWith(t *testing.T, lines *bufio.Scanner, part string) string {
	t.Helper()
	for lines.Scan() {
		if strings.Contains(lines.Text(), part) {
			return lines.Text()
		}
	}
	t.Fatalf("sluice ended without printing %q", part)
	return ""
}

// get returns the status and body, or the error.
func get(url string) string {
	response, err := http.Get(url)
	if err != nil {
		return err.Error()
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	return fmt.Sprintf("%d %s", response.StatusCode, body)
}

func TestDemoAcceptsAndThenRefusesTheRequestItPrints(t *testing.T) {
	demo := start(t, "demo")
	url := strings.Fields(lineWith(t, demo.out, "curl -i"))[2]
	if !strings.HasPrefix(url, demo.url) {
		t.Fatalf("the demo listens on %s and suggests %s", demo.url, url)
	}
	if got := get(url); !strings.HasPrefix(got, `200 {"symbol":"ACME","price":`) {
		t.Fatalf("first answer: %s", got)
	}
	// The clock is real, so a slow machine may see more than one window.
	for range 20 {
		if strings.HasPrefix(get(url), "429 ") {
			return
		}
	}
	t.Error("20 requests were not refused")
}

func TestDemoServesANamedSample(t *testing.T) {
	if got := get(start(t, "demo", "keyed-policy").url + "/prices/ACME"); !strings.HasPrefix(got, "200 ") {
		t.Error(got)
	}
}

func TestATakenPortIsExplained(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	var out strings.Builder
	code := execute(t.Context(), []string{"demo", "--listen", taken.Addr().String()}, console{&out, &out})
	if got := out.String(); code != exitFailure || !strings.Contains(got, "cannot listen on "+taken.Addr().String()) || !strings.Contains(got, "--listen") {
		t.Errorf("exit code %d: %s", code, got)
	}
}

func TestZeepGetsAQuoteAndThenAFault(t *testing.T) {
	const debianPython = "/usr/bin/python3"
	if exec.Command(debianPython, "-c", "import zeep").Run() != nil {
		testtool.Missing(t, "python3-zeep")
	}
	for _, port := range []string{"Soap11", "Soap12"} {
		wsdl := start(t, "demo").url + "/services/StockQuote?wsdl"
		out, err := exec.CommandContext(t.Context(), debianPython, filepath.Join("testdata", "quote_client.py"), wsdl, port).CombinedOutput()
		lines := strings.Split(strings.TrimSpace(string(out)), "\n")
		if err != nil || !strings.HasPrefix(lines[0], "quote ACME Decimal") || !strings.HasPrefix(lines[len(lines)-1], "fault ") {
			t.Errorf("%s: error %v, output:\n%s", port, err, out)
		}
	}
}

func TestRunFinishesRequestsInFlightOnSIGTERM(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no SIGTERM")
	}
	arrived, proceed := make(chan struct{}), make(chan struct{})
	backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		close(arrived)
		select {
		case <-proceed:
			_, _ = io.WriteString(w, "finished")
		case <-t.Context().Done():
		}
	}))
	t.Cleanup(backend.Close)
	file := filepath.Join(t.TempDir(), "main.xml")
	config := `<sequence xmlns="http://ws.apache.org/ns/synapse" name="main" colour="red">
		<send><endpoint><address uri="` + backend.URL + `"/></endpoint></send></sequence>`
	if err := os.WriteFile(file, []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	gateway := start(t, "run", file, "--log-format", "json")
	if warning := lineWith(t, gateway.log, "colour"); !json.Valid([]byte(warning)) {
		t.Errorf("a JSON log has the line %s", warning)
	}
	answer := make(chan string, 1)
	go func() { answer <- get(gateway.url) }()
	select {
	case <-arrived:
	case got := <-answer:
		t.Fatalf("the request did not reach the backend: %s", got)
	}
	if err := gateway.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	lineWith(t, gateway.log, "shutting down")
	close(proceed)
	if got := <-answer; got != "200 finished" {
		t.Errorf("the request in flight got %s", got)
	}
	if err := gateway.Wait(); err != nil {
		t.Errorf("sluice ended with %v", err)
	}
}
