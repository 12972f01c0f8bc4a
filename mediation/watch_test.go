package mediation_test

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"sluice/internal/watch"
	"sluice/mediation"
)

const xmlns = ` xmlns="http://ws.apache.org/ns/synapse"`

// saying returns a sequence that answers with a word in a header.
func saying(name, word string) string {
	return `<sequence` + xmlns + ` name="` + name + `">
		<property name="Word" scope="transport" value="` + word + `"/><respond/></sequence>`
}

func calling(key string) string {
	return `<sequence` + xmlns + ` name="main"><sequence key="` + key + `"/></sequence>`
}

// watcher is a rig whose Watch takes one step at a time.
type watcher struct {
	*rig
	started bool
}

func watched(t *testing.T, path string) *watcher {
	return &watcher{rig: serve(t, path, mediation.Options{})}
}

// step ends Watch's current wait, and returns when it has begun the next. The first call starts Watch, so what
// a test changes before that is changed between the load and the first look.
func (w *watcher) step() {
	untilItWaits := func(wake func()) {
		before := w.clock.Scheduled()
		wake()
		eventually(w.t, "Watch waits", func() bool { return w.clock.Scheduled() > before })
	}
	if !w.started {
		w.started = true
		untilItWaits(func() { go w.Watch(w.t.Context()) })
	}
	untilItWaits(func() { w.clock.Advance(watch.Interval) })
}

// expect gives Watch one look and one quiet period, and checks the word that is then served.
func (w *watcher) expect(word string) {
	w.t.Helper()
	w.step()
	w.step()
	if answer, header := w.send("GET", "/", "", "Key", "late"); header.Get("Word") != word {
		w.t.Fatalf("the word is %q, want %q; answer %s; log:\n%s", header.Get("Word"), word, answer, w.log.take())
	}
}

// link points name at target in one step, as deployment tools do.
func link(t *testing.T, folder, name, target string) {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("Windows reserves symbolic links for administrators")
	}
	check(t, os.Symlink(target, filepath.Join(folder, ".link")), os.Rename(filepath.Join(folder, ".link"), filepath.Join(folder, name)))
}

func TestALookAndAQuietPeriodLeaveTimeForALoadWithinASecond(t *testing.T) {
	if total := watch.Interval + watch.Quiet; total > 600*time.Millisecond {
		t.Errorf("a change waits up to %v before its load is counted", total)
	}
}

func TestWatchFollowsWritesRenamesAdditionsAndRemovals(t *testing.T) {
	folder := t.TempDir()
	put(t, folder, "main.xml", saying("main", "one"))
	w := watched(t, folder)
	put(t, folder, "main.xml", saying("main", "two"))
	w.expect("two")

	put(t, folder, "main.xml.tmp", calling("extra"))
	check(t, os.Rename(filepath.Join(folder, "main.xml.tmp"), filepath.Join(folder, "main.xml")))
	w.expect("")
	put(t, folder, "new/deep/no-extension", "")
	w.expect("")
	put(t, folder, "new/deep/no-extension", saying("extra", "three"))
	w.expect("three")
	check(t, os.RemoveAll(filepath.Join(folder, "new")))
	w.expect("")
	put(t, folder, "registry/config/extra", saying("extra", "four"))
	w.expect("four")
}

func TestWatchSeesAWriteThatKeepsTheSizeAndTime(t *testing.T) {
	folder, past := t.TempDir(), time.Now().Add(-time.Hour)
	name := filepath.Join(folder, "main.xml")
	put(t, folder, "main.xml", saying("main", "one"))
	check(t, os.Chtimes(name, past, past))
	w := watched(t, name)
	put(t, folder, "main.xml", saying("main", "two"))
	check(t, os.Chtimes(name, past, past))
	w.expect("two")
}

func TestWatchFollowsAReleaseLinkAboveTheFolder(t *testing.T) {
	root := t.TempDir()
	for _, word := range []string{"one", "two"} {
		put(t, filepath.Join(root, word), "conf/main.xml", calling("conf:/word"), "registry/config/word", saying("word", word))
	}
	link(t, root, "current", "one")
	w := watched(t, filepath.Join(root, "current", "conf"))
	for _, word := range []string{"two", "one"} {
		link(t, root, "current", word)
		w.expect(word)
	}
}

func TestWatchFollowsAConfigMap(t *testing.T) {
	folder := t.TempDir()
	put(t, folder, "..1/main.xml", saying("main", "one"), "..2/main.xml", calling("extra"), "..2/extra.xml", saying("extra", "two"))
	link(t, folder, "..data", "..1")
	link(t, folder, "main.xml", "..data/main.xml")
	w := watched(t, folder)

	// The kubelet swaps the data first, and links new names afterwards.
	link(t, folder, "..data", "..2")
	w.step()
	link(t, folder, "extra.xml", "..data/extra.xml")
	check(t, os.RemoveAll(filepath.Join(folder, "..1")))
	w.expect("two")
	if log := w.log.take(); strings.Count(log, "\n") != 1 {
		t.Errorf("the state between the two steps was loaded:\n%s", log)
	}
}

func TestWatchFollowsAFileThatAComputedKeyNamed(t *testing.T) {
	folder := t.TempDir()
	put(t, folder, "main.xml", calling("{$trp:Key}"), "registry/config/late", saying("late", "one"))
	w := watched(t, folder)
	w.expect("one")
	put(t, folder, "registry/config/late", saying("late", "two"))
	w.expect("two")
	put(t, folder, "registry/late", saying("late", "nearer"))
	w.expect("nearer")
}

func TestABrokenEditIsLoggedOnceAndItsRepairIsNoticed(t *testing.T) {
	folder := t.TempDir()
	put(t, folder, "main.xml", saying("main", "one"), "registry/config/word", "<sequence"+xmlns+">\n<respnod/></sequence>")
	w := watched(t, folder)
	put(t, folder, "main.xml", calling("conf:/word"))
	w.expect("one")
	w.expect("one")
	if log := w.log.take(); strings.Count(log, "reload failed") != 1 || strings.Count(log, "word line=2") != 1 {
		t.Errorf("log:\n%s", log)
	}
	put(t, folder, "registry/config/word", saying("word", "two")) // only the failed load has read this file
	w.expect("two")
}

func TestAFileThatIsBeingWrittenIsWaitedFor(t *testing.T) {
	folder, text := t.TempDir(), saying("main", "two")
	put(t, folder, "main.xml", saying("main", "one"))
	w := watched(t, folder)
	for _, size := range []int{0, 20, 60} {
		put(t, folder, "main.xml", text[:size])
		w.step()
	}
	put(t, folder, "main.xml", text)
	w.expect("two")
	if log := w.log.take(); strings.Contains(log, "ERROR") {
		t.Errorf("log:\n%s", log)
	}
}

func TestOtherFilesCauseNoReload(t *testing.T) {
	folder := t.TempDir()
	lines := map[string]string{
		"gateway.log": "level=INFO\n", "syslog": "<13>started\n", "log.json": `{"handler":"a"}` + "\n", "java.log": "<record/>\n",
		"README.md": "See `" + xmlns + "`\n", "a.case.yaml": "config: main.xml\n", "registry/config/unused": "<a/>",
	}
	put(t, folder, "main.xml", saying("main", "one"), "log.json", strings.Repeat(lines["log.json"], 2), "registry/README", "")
	w := watched(t, folder)
	for round := 3; round < 6; round++ {
		for name, line := range lines {
			put(t, folder, name, strings.Repeat(line, round), "logs/"+strings.Repeat("x", round), "rotated")
		}
		put(t, folder, "main.xml", saying("main", "one"))
		w.expect("one")
	}
	if log := w.log.take(); log != "" {
		t.Errorf("log:\n%s", log)
	}
}

func TestALargeUnrelatedFileIsNotRead(t *testing.T) {
	folder := t.TempDir()
	put(t, folder, "main.xml", saying("main", "one"), "big.log", "<log>")
	check(t, os.Truncate(filepath.Join(folder, "big.log"), 60<<20))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	problems := mediation.Check(folder, mediation.Options{})
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; len(problems) > 0 || used > 20<<20 {
		t.Errorf("%d bytes allocated; problems: %v", used, problems)
	}
}

func TestAReloadLogsOnlyTheWarningsThatAreNew(t *testing.T) {
	folder := t.TempDir()
	put(t, folder, "main.xml", `<sequence`+xmlns+` name="main" colour="red"><respond/></sequence>`)
	r := serve(t, folder, mediation.Options{})
	reloaded := r.Reloaded()
	put(t, folder, "main.xml", "\n<sequence"+xmlns+` name="main" colour="red"><respond taste="sweet"/></sequence>`)
	check(t, r.Reload())
	if log := r.log.take(); strings.Contains(log, "colour") || !strings.Contains(log, "taste") {
		t.Errorf("log:\n%s", log)
	}
	select {
	case <-reloaded:
	default:
		t.Error("Reloaded did not tell of it")
	}
}

func TestWatchFollowsRoutesScriptsAndStylesheets(t *testing.T) {
	route := func(word string) string {
		return `{"handler": {"type": "StaticResponseHandler", "config": {"status": 200, "headers": {"Word": ["` + word + `"]}}}}`
	}
	flow := func(mediators string) string {
		return `<sequence` + xmlns + ` name="main">` + mediators + `<property name="Word" scope="transport" expression="$ctx:w"/><respond/></sequence>`
	}
	for name, c := range map[string]struct {
		main, config, first, second string
		saying                      func(word string) string
	}{
		"route": {"README", "", "routes/b.json", "routes/a.json", route},
		"script": {"main.xml", flow(`<script language="js" key="conf:/s" function="f"/>`), "registry/config/s", "registry/config/s",
			func(word string) string { return `function f(mc) { mc.setProperty("w", "` + word + `") }` }},
		"imported stylesheet": {"main.xml", flow(`<payloadFactory><format><a xmlns=""/></format></payloadFactory>
			<xslt key="conf:/outer.xsl"/><property name="w" expression="string(//word)"/>`), "registry/config/inner.xsl", "registry/config/inner.xsl",
			func(word string) string {
				return stylesheet(`<x:template match="/"><word>` + word + `</word></x:template>`)
			}},
	} {
		t.Run(name, func(t *testing.T) {
			folder := t.TempDir()
			put(t, folder, c.main, c.config, c.first, c.saying("one"), "registry/config/outer.xsl", stylesheet(`<x:import href="inner.xsl"/>`))
			w := watched(t, folder)
			w.expect("one")
			put(t, folder, c.second, c.saying("two"))
			w.expect("two")
		})
	}
}

func stylesheet(content string) string {
	return `<x:stylesheet version="1.0" xmlns:x="http://www.w3.org/1999/XSL/Transform">` + content + `</x:stylesheet>`
}
