// Package watch notices when files no longer say what they said to whoever read them.
//
// It polls, and does not subscribe to the system's file events. Those follow a folder and not the path to
// it, so they miss the swap of a link above it; network and many container file systems do not send them;
// and their queues and quotas overflow. One stat of a path sees through all of that.
package watch

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"sync"
	"syscall"
	"time"
)

// coarsestTimestamp is how far apart two writes can be and still leave a file the same times, as on FAT.
const coarsestTimestamp = 2 * time.Second

// Set records what a reader learnt from the file system, at the moment that it learnt it, so that no change
// can slip in before the first look. The zero value is empty. Its methods are safe for concurrent use.
type Set struct {
	mu      sync.Mutex
	facts   []*fact
	known   map[question]string
	surveys []*survey
	// torn lists the paths that gave two answers to one question.
	torn []string

	looking sync.Mutex // guards what facts and surveys hold, so that a look never delays a reader
}

type question struct{ path, aspect string }

// fact is one answer, with the means to ask again.
type fact struct {
	path   string
	answer string
	ask    func() (string, error)
	// stamp is the path's at the last asking, and since is when it was first seen.
	stamp stamp
	since time.Time
	// settled says that the answer stands for as long as the stamp does.
	settled bool
}

// survey is a result that was worked out from other facts.
type survey struct {
	basis *Set
	redo  func() (basis *Set, same bool)
}

// Note returns what ask says about one aspect of a path, and records it. ask is called again when the
// path is touched, and only a different answer is a change.
func (s *Set) Note(path, aspect string, ask func() (string, error)) (string, error) {
	return s.note(question{path, aspect}, ask, ask)
}

func (s *Set) note(q question, first, again func() (string, error)) (string, error) {
	f := &fact{path: q.path, ask: again, stamp: stampOf(q.path), since: time.Now()}
	answer, err := first()
	if f.stamp.isStream() {
		return answer, err // a pipe cannot be asked twice
	}
	f.answer, f.settled = outcome(answer, err), f.isSettled(f.since, err)

	s.mu.Lock()
	defer s.mu.Unlock()
	if earlier, ok := s.known[q]; ok {
		if earlier != f.answer && !slices.Contains(s.torn, q.path) {
			s.torn = append(s.torn, q.path)
		}
		return answer, err
	}
	if s.known == nil {
		s.known = map[question]string{}
	}
	s.known[q], s.facts = f.answer, append(s.facts, f)
	return answer, err
}

func outcome(answer string, err error) string {
	if err != nil {
		return "error: " + err.Error()
	}
	return "answer: " + answer
}

// isSettled reports whether any write after askedAt is sure to change the stamp. A failure such as running
// out of descriptors passes without the file's being touched, so it never settles.
func (f *fact) isSettled(askedAt time.Time, err error) bool {
	if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR) && !errors.Is(err, errTooLarge) {
		return false
	}
	return askedAt.Sub(f.stamp.touched()) > coarsestTimestamp || askedAt.Sub(f.since) > coarsestTimestamp
}

// holds reports whether the answer is still right, given the path's stamp from just now.
func (f *fact) holds(current stamp) bool {
	if current == f.stamp && f.settled {
		return true
	}
	if current.isStream() {
		return false
	}
	now := time.Now()
	if current != f.stamp {
		f.stamp, f.since = current, now
	}
	answer, err := f.ask()
	same := outcome(answer, err) == f.answer
	f.settled = same && f.isSettled(now, err)
	return same
}

var errTooLarge = errors.New("larger than the limit")

// Read returns the content of a file of at most limit bytes, and records it.
func (s *Set) Read(path string, limit int64) (data []byte, err error) {
	digest := func(data []byte, err error) (string, error) {
		sum := sha256.Sum256(data)
		return string(sum[:]), err
	}
	_, err = s.note(question{path, "content"},
		func() (string, error) {
			data, err = readFile(path, limit)
			return digest(data, err)
		},
		func() (string, error) { return digest(readFile(path, limit)) })
	return data, err
}

func readFile(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if info, err := file.Stat(); err != nil || info.Size() <= limit {
		data, err := io.ReadAll(io.LimitReader(file, limit+1))
		if int64(len(data)) <= limit {
			return data, err
		}
	}
	return nil, fmt.Errorf("%s is %w of %d MiB", path, errTooLarge, limit>>20)
}

// Kind is what a path leads to.
type Kind string

// The kinds. Pipes, sockets and devices count as Nothing.
const (
	Nothing Kind = "nothing"
	File    Kind = "file"
	Folder  Kind = "folder"
)

// Kind returns what a path leads to, and records it.
func (s *Set) Kind(path string) Kind {
	kind, _ := s.Note(path, "kind", func() (string, error) {
		switch info, err := os.Stat(path); {
		case err == nil && info.IsDir():
			return string(Folder), nil
		case err == nil && info.Mode().IsRegular():
			return string(File), nil
		}
		return string(Nothing), nil
	})
	return Kind(kind)
}

// Survey returns the result of search, and records it. search notes what it looks at in a Set of its own.
// When that changes, search runs again, and only a different result is a change.
func Survey[T comparable](s *Set, search func(*Set) []T) []T {
	basis := new(Set)
	result := search(basis)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.surveys = append(s.surveys, &survey{basis: basis, redo: func() (*Set, bool) {
		basis := new(Set)
		return basis, slices.Equal(search(basis), result)
	}})
	return slices.Clone(result)
}

// Changed lists the paths that would now give another answer.
func (s *Set) Changed() []string {
	s.mu.Lock()
	facts, surveys, changed := s.facts, s.surveys, slices.Clone(s.torn) // the first two only ever grow
	s.mu.Unlock()

	s.looking.Lock()
	defer s.looking.Unlock()
	var current stamp
	for i, f := range facts {
		if i == 0 || f.path != facts[i-1].path {
			current = stampOf(f.path)
		}
		if !f.holds(current) {
			changed = append(changed, f.path)
		}
	}
	for _, survey := range surveys {
		if causes := survey.basis.Changed(); len(causes) > 0 {
			if basis, same := survey.redo(); same {
				survey.basis = basis
			} else {
				changed = append(changed, causes...)
			}
		}
	}
	slices.Sort(changed)
	return slices.Compact(changed)
}
