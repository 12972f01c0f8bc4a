package watch

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"sluice/internal/clock"
)

func must(t testing.TB, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func write(name, text string) error { return os.WriteFile(name, []byte(text), 0o600) }

// age makes a set trust its stamps, as it does two seconds after the last write.
func age(s *Set) {
	for _, f := range s.facts {
		f.since = f.since.Add(-time.Hour)
	}
	s.Changed()
}

func TestOnlyAnotherContentIsAChange(t *testing.T) {
	past := time.Now().Add(-time.Hour)
	for name, c := range map[string]struct {
		edit    func(name string) error
		changed bool
	}{
		"written":           {func(name string) error { return write(name, "two") }, true},
		"removed":           {os.Remove, true},
		"renamed over":      {func(name string) error { return errors.Join(write(name+"~", "two"), os.Rename(name+"~", name)) }, true},
		"saved as it was":   {func(name string) error { return write(name, "one") }, false},
		"given another age": {func(name string) error { return os.Chtimes(name, past, past) }, false},
	} {
		t.Run(name, func(t *testing.T) {
			name, set := filepath.Join(t.TempDir(), "a"), new(Set)
			must(t, write(name, "one"))
			data, err := set.Read(name, 3)
			if err != nil || string(data) != "one" || set.Changed() != nil {
				t.Fatalf("read %q, error %v, changed %v", data, err, set.Changed())
			}
			must(t, c.edit(name))
			for range 2 {
				if got := set.Changed(); slices.Equal(got, []string{name}) != c.changed {
					t.Errorf("changed: %v", got)
				}
			}
		})
	}
}

func TestAFileIsAskedAgainUntilItsStampCanBeTrusted(t *testing.T) {
	name, set, asked := filepath.Join(t.TempDir(), "a"), new(Set), 0
	must(t, write(name, "one"))
	failure := errors.New("too many open files")
	_, _ = set.Note(name, "count", func() (string, error) { asked++; return "", nil })
	if set.facts[0].settled {
		t.Skip("the machine stood still for two seconds")
	}
	if set.Changed(); asked != 2 {
		t.Errorf("a fresh file was asked %d times: a write within one tick of the clock would be missed", asked)
	}
	age(set)
	if set.Changed(); asked != 3 {
		t.Errorf("a file at rest was asked again: %d times in all", asked)
	}

	_, _ = set.Note(name, "flaky", func() (string, error) { return "", failure })
	age(set)
	if failure = nil; set.Changed() == nil {
		t.Error("the end of a passing failure went unnoticed")
	}
}

func TestTwoReadingsThatDisagreeAreAChange(t *testing.T) {
	name, set := filepath.Join(t.TempDir(), "a"), new(Set)
	for _, text := range []string{"one", "two", "one"} {
		must(t, write(name, text))
		_, _ = set.Read(name, 3)
	}
	if set.Changed() == nil {
		t.Error("a load that saw two versions would be applied")
	}
}

func TestALoadThatAReleaseOvertakesIsMadeAgain(t *testing.T) {
	a, b := filepath.Join(t.TempDir(), "a"), filepath.Join(t.TempDir(), "b")
	release := func(n int) { must(t, write(a, fmt.Sprint(n)), write(b, fmt.Sprint(n))) }
	release(0)
	loads, lastRelease := 0, 2
	r := Reloader[string]{Clock: clock.System{}, Logger: slog.Default(), Load: func() (string, *Set, error) {
		seen := new(Set)
		first, _ := seen.Read(a, 9)
		if loads++; loads <= lastRelease {
			release(loads)
		}
		second, err := seen.Read(b, 9)
		return string(first) + "+" + string(second), seen, err
	}}
	if got, err := r.First(); got != "2+2" || err != nil {
		t.Errorf("loaded %q, error %v", got, err)
	}
	lastRelease = 1000
	if _, err := r.First(); err == nil || !strings.Contains(err.Error(), "kept changing") {
		t.Errorf("with files that never rest: %v", err)
	}
}

func BenchmarkLookAtAThousandFiles(b *testing.B) {
	folder, set := b.TempDir(), new(Set)
	for i := range 1000 {
		name := filepath.Join(folder, fmt.Sprint(i))
		must(b, write(name, "text"))
		_, _ = set.Read(name, 9)
	}
	age(set)
	for b.Loop() {
		set.Changed()
	}
}
