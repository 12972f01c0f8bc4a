package conformance_test

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"sluice/internal/diag"
	"sluice/mediation"
)

// pages returns the text of every Markdown page of the project, by path.
func pages(t *testing.T) map[string]string {
	t.Helper()
	found := map[string]string{}
	err := filepath.WalkDir("..", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".md" {
			return err
		}
		text, err := os.ReadFile(path)
		found[path] = string(text)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return found
}

var (
	codeBlock = regexp.MustCompile("(?ms)^```(xml|json)\n(.*?)^```")
	// A block with another root is a fragment, or not a configuration.
	completeConfiguration = regexp.MustCompile(`^\s*<(definitions|proxy|api|sequence|endpoint|template|localEntry|router|wsp:Policy)\b|^\{(?s:.*)"handler"`)
)

func TestEveryConfigurationInTheDocsLoads(t *testing.T) {
	options := mediation.Options{BaseURI: "http://localhost:9000", LookupEnv: func(string) (string, bool) { return "1234567890", true }}
	loaded := 0
	for path, text := range pages(t) {
		for _, at := range codeBlock.FindAllStringSubmatchIndex(text, -1) {
			language, code := text[at[2]:at[3]], text[at[4]:at[5]]
			if !completeConfiguration.MatchString(code) {
				continue
			}
			loaded++
			file := filepath.Join(t.TempDir(), "example."+language)
			if err := os.WriteFile(file, []byte(code), 0o600); err != nil {
				t.Fatal(err)
			}
			for _, d := range mediation.Check(file, options) {
				if d.Severity == diag.Error || d.Code == diag.UnknownAttribute {
					t.Errorf("%s:%d: %s", path, strings.Count(text[:at[4]], "\n")+d.Line, d.Message)
				}
			}
		}
	}
	if loaded < 30 {
		t.Errorf("only %d configurations were found", loaded)
	}
}

var (
	link       = regexp.MustCompile(`\]\(([^)#:\s]*)(?:#([^)\s]+))?\)`)
	heading    = regexp.MustCompile(`(?m)^#+ (.+)$`)
	notInSlug  = regexp.MustCompile(`[^\w -]`)
	codeOrSpan = regexp.MustCompile("(?s)```.*?```|`[^`\n]*`")
)

func TestEveryLinkInTheDocsLeadsSomewhere(t *testing.T) {
	all := pages(t)
	anchors := map[string]bool{}
	for path, text := range all {
		for _, title := range heading.FindAllStringSubmatch(text, -1) {
			anchors[path+"#"+strings.ReplaceAll(notInSlug.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-")] = true
		}
	}
	for path, text := range all {
		for _, parts := range link.FindAllStringSubmatch(codeOrSpan.ReplaceAllString(text, ""), -1) {
			target := path
			if parts[1] != "" {
				target = filepath.Join(filepath.Dir(path), parts[1])
			}
			_, err := os.Stat(target)
			if err == nil && parts[2] != "" && !anchors[target+"#"+parts[2]] {
				err = fmt.Errorf("there is no heading %q", parts[2])
			}
			if err != nil {
				t.Errorf("%s: %s: %v", path, parts[0], err)
			}
		}
	}
}
