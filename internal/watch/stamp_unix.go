//go:build unix

package watch

import (
	"time"

	"golang.org/x/sys/unix"
)

// stamp identifies a version of whatever a path leads to. It is zero if the path leads nowhere.
// The time of the last status change gives away a write whose tool put the old modification time back.
type stamp struct {
	device, inode           uint64
	mode                    uint32
	size, modified, changed int64
}

func stampOf(path string) stamp {
	var s unix.Stat_t
	if unix.Stat(path, &s) != nil {
		return stamp{}
	}
	//nolint:unconvert // the types differ between systems
	return stamp{uint64(s.Dev), uint64(s.Ino), uint32(s.Mode), s.Size, s.Mtim.Nano(), s.Ctim.Nano()}
}

func (s stamp) touched() time.Time { return time.Unix(0, s.changed) }

func (s stamp) isStream() bool {
	kind := s.mode & unix.S_IFMT
	return kind != 0 && kind != unix.S_IFREG && kind != unix.S_IFDIR
}
