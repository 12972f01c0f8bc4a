//go:build !unix

package watch

import (
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// stamp identifies a version of whatever a path leads to. It is zero if the path leads nowhere.
type stamp struct {
	target         string
	mode           fs.FileMode
	size, modified int64
}

func stampOf(path string) stamp {
	info, err := os.Stat(path)
	if err != nil {
		return stamp{}
	}
	target, _ := filepath.EvalSymlinks(path) // without it, size and time still tell most versions apart
	return stamp{target, info.Mode(), info.Size(), info.ModTime().UnixNano()}
}

func (s stamp) touched() time.Time { return time.Unix(0, s.modified) }

func (s stamp) isStream() bool {
	return s.mode&(fs.ModeNamedPipe|fs.ModeSocket|fs.ModeDevice) != 0
}
