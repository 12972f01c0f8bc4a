package conformance_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sluice/conformance"
)

// TestCases runs every case file under cases and ../samples. Select some by folder, file and name:
//
//	go test ./conformance -run 'TestCases/throttle/window/prohibit'
func TestCases(t *testing.T) {
	runFolder(t, "cases")
	t.Run("samples", func(t *testing.T) { runFolder(t, filepath.Join("..", "samples")) })
}

func runFolder(t *testing.T, folder string) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		path := filepath.Join(folder, entry.Name())
		if name, isCaseFile := strings.CutSuffix(entry.Name(), ".case.yaml"); isCaseFile {
			t.Run(name, func(t *testing.T) { runFile(t, path) })
		} else if entry.IsDir() {
			t.Run(name, func(t *testing.T) { runFolder(t, path) })
		}
	}
}

func runFile(t *testing.T, file string) {
	cases, err := conformance.Load(file)
	if err != nil {
		t.Fatalf("\n%v", err)
	}
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			if result := c.Run(t.Context(), conformance.Options{}); result.Failure != "" {
				t.Errorf("\n%s", result.Failure)
			}
		})
	}
}
