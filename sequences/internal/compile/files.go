package compile

import (
	"net/url"
	"os"
	"path"
	"path/filepath"
	"strings"

	"sluice/internal/watch"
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
	// Seen is what the configuration depends on. Whatever is read or looked for in another way is not reloaded.
	Seen watch.Set
}

// Watch makes the configuration depend on whether a path exists. Call it before looking.
func (f *Files) Watch(name string) { f.Seen.Kind(name) }

// IsFolder reports whether a path is a folder, and makes the configuration depend on that.
func (f *Files) IsFolder(name string) bool { return f.Seen.Kind(name) == watch.Folder }

// Read returns the content of a file, and makes the configuration depend on it.
func (f *Files) Read(name string) ([]byte, error) { return f.Seen.Read(name, MaxFileSize) }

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
