// Package testtool finds the outside programs that some tests use as peers or oracles.
package testtool

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// Need returns the path of a program. If it is not installed, the test is Missing it.
func Need(t testing.TB, program string) string {
	t.Helper()
	path, err := exec.LookPath(program)
	if err != nil {
		Missing(t, program)
	}
	return path
}

// Missing skips the test and says what it lacks. With SLUICE_REQUIRE_TOOLS=1, as in CI, it fails instead.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("SLUICE_REQUIRE_TOOLS") == "1" {
		t.Fatalf("%s is not installed, and SLUICE_REQUIRE_TOOLS forbids skipping", what)
	}
	tellTerminal(what)
	t.Skipf("skipped: %s is not installed", what)
}

// told holds what this test binary has said to be missing.
var told sync.Map

// tellTerminal goes round the go command, which without -v hides all that a passing package prints.
func tellTerminal(what string) {
	if _, again := told.LoadOrStore(what, true); again || testing.Verbose() {
		return
	}
	terminal, err := os.OpenFile("/dev/tty", os.O_WRONLY, 0)
	if err != nil {
		return
	}
	defer terminal.Close()
	name := strings.TrimSuffix(filepath.Base(os.Args[0]), ".test")
	_, _ = fmt.Fprintf(terminal, "SKIP\tsome tests of %s: %s is not installed\n", name, what)
}
