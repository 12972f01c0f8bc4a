// Package testtool finds the outside programs that some tests use as peers or oracles.
package testtool

import (
	"os"
	"os/exec"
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
	t.Skipf("skipped: %s is not installed", what)
}
