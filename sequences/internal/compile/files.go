package compile

import (
	"fmt"
	"io"
	"maps"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

// MaxFileSize is the largest file that a configuration may consist of or refer to.
const MaxFileSize = 64 << 20

// Files finds and reads the files of a configuration, and remembers them so that they can be watched.
// Its methods are safe for concurrent use.
type Files struct {
	// Root is the folder that holds the configuration.
	Root string
	// Registry is the folder of the file registry. It need not exist.
	Registry string
	// RegistryChosen says that the user named the folder, which a <registry> then cannot move.
	RegistryChosen bool
	// WorkDir is what file: URLs are first taken as relative to. Empty is the working directory.
	WorkDir string

	mu   sync.Mutex
	seen map[string]bool
}

// Watch adds a path to Seen, whether or not it exists yet.
func (f *Files) Watch(name string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.seen == nil {
		f.seen = map[string]bool{}
	}
	f.seen[name] = true
}

// Seen lists the paths whose creation, change or removal would change the configuration.
func (f *Files) Seen() []string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Sorted(maps.Keys(f.seen))
}

// Read returns the content of a file.
func (f *Files) Read(name string) ([]byte, error) {
	f.Watch(name)
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, MaxFileSize+1))
	if len(data) > MaxFileSize {
		return nil, fmt.Errorf("%s is larger than the limit of %d MiB", name, MaxFileSize>>20)
	}
	return data, err
}

// registryPaths returns the files that a key may mean. None of them lies outside the registry.
func (f *Files) registryPaths(key string) []string {
	folders := []string{"", "governance", "config"}
	for prefix, folder := range map[string]string{
		"conf:": "config", "/_system/config/": "config", "gov:": "governance", "/_system/governance/": "governance",
		"local:": "local", "resources:": "governance/mi-resources",
	} {
		if rest, ok := strings.CutPrefix(key, prefix); ok {
			key, folders = rest, []string{folder}
			break
		}
	}
	relative, err := filepath.Localize(path.Clean("/" + strings.ReplaceAll(key, `\`, "/"))[1:])
	if err != nil {
		return nil
	}
	for i, folder := range folders {
		folders[i] = filepath.Join(f.Registry, folder, relative)
	}
	return folders
}

// URLPaths returns the files that a file: URL or a plain path, written in the file from, may mean.
// It returns none for any other scheme.
func (f *Files) URLPaths(address, from string) []string {
	name, isURL := strings.CutPrefix(address, "file:")
	if !isURL && strings.Contains(address, "://") {
		return nil
	}
	if decoded, err := url.PathUnescape(name); isURL && err == nil {
		name = decoded
	}
	if rest, ok := strings.CutPrefix(strings.Replace(name, "//localhost/", "///", 1), "//"); ok {
		name = rest
	}
	if name = filepath.FromSlash(name); name != "" && filepath.VolumeName(name[1:]) != "" {
		name = name[1:]
	}
	if filepath.IsAbs(name) {
		return []string{name}
	}
	return []string{filepath.Join(f.WorkDir, name), filepath.Join(filepath.Dir(from), name)}
}

func firstFile(paths []string) (string, bool) {
	for _, name := range paths {
		if info, err := os.Stat(name); err == nil && info.Mode().IsRegular() {
			return name, true
		}
	}
	return "", false
}
