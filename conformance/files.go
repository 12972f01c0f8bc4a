package conformance

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"sluice/conformance/internal/casefile"
	"sluice/conformance/internal/expect"
	"sluice/internal/xmltree"
)

// prepareFolder returns the folder that the case runs in. A case never changes the user's files:
// if it edits any, it works on a copy.
func (r *run) prepareFolder() (folder string, err error) {
	folder = filepath.Dir(r.File)
	inline := len(r.spec.Files) > 0
	edits := slices.ContainsFunc(r.spec.Steps, func(step casefile.Step) bool {
		_, reloads := step.Action.(*casefile.Reload)
		return reloads
	})
	if !inline && !edits {
		return folder, nil
	}
	if !filepath.IsLocal(r.spec.Config) {
		return "", fmt.Errorf("a case that has or edits files runs in a temporary folder, and %q lies outside it", r.spec.Config)
	}
	if r.scratch, err = os.MkdirTemp("", "sluice-case-"); err != nil {
		return "", err
	}
	if inline {
		return r.scratch, writeFiles(r.scratch, r.spec.Files)
	}
	return r.scratch, os.CopyFS(r.scratch, os.DirFS(folder))
}

// writeFiles writes files, and removes those whose content is nil. No link leads it out of the folder.
func writeFiles(folder string, files map[string][]byte) error {
	root, err := os.OpenRoot(folder)
	if err != nil {
		return err
	}
	defer root.Close()
	for name, content := range files {
		if content == nil {
			err = root.Remove(name)
		} else if err = root.MkdirAll(filepath.Dir(name), 0o700); err == nil {
			err = root.WriteFile(name, content, 0o600)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *run) reload(line int, reload *casefile.Reload) []expect.Mismatch {
	err := writeFiles(r.scratch, reload.Write)
	if err == nil && reload.Edit != "" {
		err = r.edit(reload)
	}
	if err != nil {
		return mismatch(line, "changing the files", "to succeed", err.Error())
	}
	_, mismatches := checkLoad(line, reload.Errors, r.engine.Reload())
	return mismatches
}

func (r *run) edit(reload *casefile.Reload) error {
	content, err := os.ReadFile(filepath.Join(r.scratch, reload.Edit))
	if err != nil {
		return err
	}
	decoded, err := xmltree.Decode(content, "")
	if err != nil {
		decoded = content // it may be broken on purpose
	}
	text, old := strings.ReplaceAll(string(decoded), "\r\n", "\n"), strings.ReplaceAll(reload.Replace, "\r\n", "\n")
	if count := strings.Count(text, old); count != 1 {
		return fmt.Errorf("the text to replace must occur once, and %s has %q %d times", reload.Edit, reload.Replace, count)
	}
	text = strings.Replace(text, old, reload.With, 1)
	if !bytes.Equal(decoded, content) {
		text = "\ufeff" + text // the mark overrides an encoding that the text declares
	}
	return writeFiles(r.scratch, map[string][]byte{reload.Edit: []byte(text)})
}
