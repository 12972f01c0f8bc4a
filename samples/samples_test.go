package samples

import (
	"io/fs"
	"os"
	"strings"
	"testing"
)

func TestEachSampleIsExplainedAndTested(t *testing.T) {
	index, err := os.ReadFile("README.md")
	if err != nil {
		t.Fatal(err)
	}
	folders, err := fs.ReadDir(FS(), ".")
	if err != nil || len(folders) == 0 {
		t.Fatalf("no samples are embedded: %v", err)
	}
	for _, folder := range folders {
		name := folder.Name()
		for _, pattern := range []string{"README.md", "*.case.yaml"} {
			if found, _ := fs.Glob(FS(), name+"/"+pattern); found == nil {
				t.Errorf("%s has no %s", name, pattern)
			}
		}
		if !strings.Contains(string(index), "]("+name+")") {
			t.Errorf("README.md has no link to (%s)", name)
		}
	}
}
