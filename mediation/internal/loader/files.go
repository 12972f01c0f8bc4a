package loader

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"sluice/internal/diag"
	"sluice/sequences/host"
)

// defaultRegistry is registry/ in the configuration's folder, or else beside it.
func defaultRegistry(folder string, isFolder bool) string {
	inside := filepath.Join(folder, "registry")
	if beside := filepath.Join(folder, "..", "registry"); isFolder && !isDir(inside) && isDir(beside) {
		return beside
	}
	return inside
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// walker lists the files of a folder at any depth. It follows links, since deployments are often made of them.
type walker struct {
	files    *host.Files
	problems *diag.List
	// visited holds the real paths of folders and files, so that a link never yields one twice.
	visited map[string]bool
	found   []string
}

func listFiles(folder string, files *host.Files, problems *diag.List) []string {
	w := &walker{files: files, problems: problems, visited: map[string]bool{}}
	if realPath(files.Registry) != realPath(folder) {
		w.visited[realPath(files.Registry)] = true
	}
	w.visit(folder)
	return w.found
}

func realPath(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	absolute, _ := filepath.Abs(path) // it fails only without a working directory, where nothing can be read
	return absolute
}

func (w *walker) visit(path string) {
	resolved := realPath(path)
	if w.visited[resolved] {
		return
	}
	w.visited[resolved] = true
	info, err := os.Stat(path)
	if err == nil && !info.IsDir() {
		if info.Mode().IsRegular() {
			w.found = append(w.found, path)
		}
		return
	}
	w.files.Watch(path)
	entries, err := os.ReadDir(path)
	if err != nil {
		w.problems.Errorf(diag.Position{File: path}, diag.Invalid, "%v", err)
	}
	for _, entry := range entries {
		if !isLeftover(entry.Name()) {
			w.visit(filepath.Join(path, entry.Name()))
		}
	}
}

// isLeftover recognises hidden files, and the copies that editors and package managers leave behind.
func isLeftover(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "#") || strings.HasSuffix(name, "~") || slices.Contains(
		[]string{".bak", ".orig", ".rej", ".swp", ".tmp", ".dpkg-dist", ".dpkg-new", ".dpkg-old", ".rpmnew", ".rpmsave"}, filepath.Ext(name))
}
