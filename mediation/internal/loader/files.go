package loader

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/watch"
	"sluice/sequences/host"
)

// defaultRegistry is registry/ in the configuration's folder, or else beside it.
func defaultRegistry(files *host.Files, isFolder bool) string {
	inside := filepath.Join(files.Root, "registry")
	if beside := filepath.Join(files.Root, "..", "registry"); isFolder && !files.IsFolder(inside) && files.IsFolder(beside) {
		return beside
	}
	return inside
}

// finding is a file that may be configuration, or a path that could not be examined.
type finding struct {
	path, problem string
	// harmless marks a private file, such as a key, whose name does not suggest configuration.
	harmless bool
}

// walker searches a folder at any depth. It follows links, since deployments are often made of them.
type walker struct {
	seen *watch.Set
	// visited holds the real paths of folders and files, so that a link never yields one twice.
	visited map[string]bool
	found   []finding
}

// listFiles returns the files that may be configuration. The load depends on this list, not on the folder,
// so other files come and go unnoticed.
func listFiles(folder string, files *host.Files, problems *diag.List) (names []string) {
	registry := files.Registry // a <registry> may move it later
	findings := watch.Survey(&files.Seen, func(seen *watch.Set) []finding {
		w := &walker{seen: seen, visited: map[string]bool{}}
		if realPath(registry) != realPath(folder) {
			w.visited[realPath(registry)] = true
		}
		w.visit(folder, seen.Kind(folder))
		return w.found
	})
	for _, f := range findings {
		switch at := (diag.Position{File: f.path}); {
		case f.problem == "":
			names = append(names, f.path)
		case f.harmless:
			problems.Warnf(at, diag.NoEffect, "this file is not loaded, because it cannot be read: %s", f.problem)
		default:
			problems.Errorf(at, diag.Invalid, "this cannot be read: %s", f.problem)
		}
	}
	return names
}

func realPath(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	absolute, _ := filepath.Abs(path) // it fails only without a working directory, where nothing can be read
	return absolute
}

func (w *walker) visit(path string, kind watch.Kind) {
	resolved := realPath(path)
	if w.visited[resolved] {
		_, _ = w.seen.Note(path, "target", func() (string, error) { return realPath(path), nil }) // it may come to lead elsewhere
		return
	}
	w.visited[resolved] = true
	switch kind {
	case watch.Folder:
		w.visitFolder(path)
	case watch.File:
		if relevant, err := mayBeConfiguration(w.seen, path); err != nil {
			w.fail(path, err, errors.Is(err, fs.ErrPermission) && !hasExtension(path, ".json"))
		} else if relevant {
			w.found = append(w.found, finding{path: path})
		}
	case watch.Nothing:
		if _, err := os.Stat(path); err != nil {
			w.fail(path, err, false)
		}
	}
}

func (w *walker) visitFolder(path string) {
	const separator, plainFile, other = "/", "f", "-" // no name holds a slash
	listing, err := w.seen.Note(path, "entries", func() (string, error) {
		entries, err := os.ReadDir(path)
		var names []string
		for _, entry := range entries {
			switch {
			case isLeftover(entry.Name()):
			case entry.Type().IsRegular():
				names = append(names, plainFile+entry.Name())
			default:
				names = append(names, other+entry.Name())
			}
		}
		return strings.Join(names, separator), err
	})
	if err != nil {
		w.fail(path, err, false)
		return
	}
	for entry := range strings.SplitSeq(listing, separator) {
		// The listing vouches for a plain file's kind, which spares every look a second stat of it.
		if name, ok := strings.CutPrefix(entry, plainFile); ok {
			w.visit(filepath.Join(path, name), watch.File)
		} else if name, ok := strings.CutPrefix(entry, other); ok {
			w.visit(filepath.Join(path, name), w.seen.Kind(filepath.Join(path, name)))
		}
	}
}

func (w *walker) fail(path string, err error, harmless bool) {
	if _, gone := os.Lstat(path); !errors.Is(gone, fs.ErrNotExist) { // a log may be rotated during the walk
		w.found = append(w.found, finding{path, fmt.Sprint(withoutPath(err)), harmless})
	}
}

// withoutPath returns the cause of an error, for a diagnostic that already names the file.
func withoutPath(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}

// isLeftover recognises hidden files, and the copies that editors and package managers leave behind.
func isLeftover(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "#") || strings.HasSuffix(name, "~") || slices.Contains(
		[]string{".bak", ".orig", ".rej", ".swp", ".tmp", ".dpkg-dist", ".dpkg-new", ".dpkg-old", ".rpmnew", ".rpmsave"}, filepath.Ext(name))
}
