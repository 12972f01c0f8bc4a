//go:build linux

package system

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	_ "sluice/mediation" // so that the test cache knows what the binary is made of
)

// binary is built once, by the first test that needs it.
var binary struct {
	once         sync.Once
	folder, path string
	err          error
}

func TestMain(m *testing.M) {
	// Several tests only wait for a lease or a deadline, and would keep the others from the processors. -parallel still wins.
	_ = flag.Set("test.parallel", strconv.Itoa(runtime.GOMAXPROCS(0)+3))
	m.Run()
	_ = os.RemoveAll(binary.folder)
}

func raceDetector() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

func build(t *testing.T) string {
	t.Helper()
	binary.once.Do(func() {
		const source = "../../cmd/sluice"
		_, _ = os.ReadDir(source) // the test cache notes this, and so sees edits there
		if binary.folder, binary.err = os.MkdirTemp("", "sluice-system-"); binary.err != nil {
			return
		}
		binary.path = filepath.Join(binary.folder, "sluice")
		command := exec.Command("go", "build", "-buildvcs=false", "-race="+strconv.FormatBool(raceDetector()), "-o", binary.path, source)
		if out, err := command.CombinedOutput(); err != nil {
			binary.err = fmt.Errorf("building sluice: %w\n%s", err, out)
		}
	})
	check(t, binary.err)
	return binary.path
}

// node is a process of `sluice run`.
type node struct {
	t          *testing.T
	command    *exec.Cmd
	url, admin string
	exited     chan struct{}

	mu      sync.Mutex
	printed strings.Builder
}

func start(t *testing.T, path string, flags ...string) *node {
	t.Helper()
	return launch(t, append([]string{build(t), "run", path}, flags...)...)
}

// launch runs a command line that ends up as `sluice run`, on free ports.
func launch(t *testing.T, words ...string) *node {
	t.Helper()
	n := &node{t: t, command: exec.CommandContext(t.Context(), words[0], words[1:]...), exited: make(chan struct{})}
	n.command.Env = []string{"SLUICE_LISTEN=127.0.0.1:0", "SLUICE_ADMIN=127.0.0.1:0", "GORACE=atexit_sleep_ms=0"}
	n.command.Stdout, n.command.Stderr = n, n
	n.command.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} // a test that times out runs no cleanups
	check(t, n.command.Start())
	go func() {
		_ = n.command.Wait()
		close(n.exited)
	}()
	t.Cleanup(func() {
		<-n.exited
		if output := n.output(); t.Failed() || strings.Contains(output, "DATA RACE") {
			t.Errorf("sluice printed:\n%.20000s", output)
		}
	})
	n.url = "http://" + n.await(`Listening on (\S+)\n`)
	n.admin = strings.TrimSuffix(n.await(`metrics on (\S+)\n`), "/")
	n.await(`Limits are counted`)
	return n
}

func (n *node) Write(p []byte) (int, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.printed.Write(p)
}

func (n *node) output() string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.printed.String()
}

// await waits until the node has printed a match of the pattern, and returns its last group.
func (n *node) await(pattern string) string {
	n.t.Helper()
	var match []string
	expression := regexp.MustCompile(pattern)
	eventually(n.t, "sluice prints "+pattern, func() bool {
		select {
		case <-n.exited:
			if !expression.MatchString(n.output()) {
				n.t.Fatalf("sluice ended without printing %s", pattern)
			}
		default:
		}
		match = expression.FindStringSubmatch(n.output())
		return match != nil
	})
	return match[len(match)-1]
}

func (n *node) signal(signal syscall.Signal) {
	n.t.Helper()
	check(n.t, n.command.Process.Signal(signal))
}

// exitCode waits for the process to end.
func (n *node) exitCode() int {
	n.t.Helper()
	select {
	case <-n.exited:
	case <-time.After(patience):
		n.t.Fatal("sluice did not end")
	}
	return n.command.ProcessState.ExitCode()
}

// metric adds up the series whose names and labels start with prefix.
func (n *node) metric(prefix string) (sum int) {
	n.t.Helper()
	found := false
	for line := range strings.Lines(get(n.admin + "/metrics").body) {
		if strings.HasPrefix(line, prefix) {
			value, err := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndexByte(line, ' '):]), 64)
			check(n.t, err)
			sum, found = sum+int(value), true
		}
	}
	if !found {
		n.t.Fatalf("there is no metric %s", prefix)
	}
	return sum
}

func (n *node) awaitMetric(prefix string, want int) {
	n.t.Helper()
	eventually(n.t, fmt.Sprint(prefix, " is ", want), func() bool { return n.metric(prefix) == want })
}

// peakMemory returns the most bytes that were ever resident.
func (n *node) peakMemory() int {
	n.t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", n.command.Process.Pid))
	check(n.t, err)
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes int
	_, err = fmt.Sscan(rest, &kibibytes)
	check(n.t, err)
	return kibibytes << 10
}
