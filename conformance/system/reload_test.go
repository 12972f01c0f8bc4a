//go:build linux

package system

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"sluice/internal/redistest"
	"sluice/internal/watch"
)

// versioned is an API that names its version in each answer.
func versioned(version int) string {
	return fmt.Sprintf(`<api name="version" context="/version"><resource><inSequence>
		<property name="Version" scope="transport" value="%d"/><respond/></inSequence></resource></api>`, version)
}

func (n *node) version() string { return get(n.url + "/version").header.Get("Version") }

func (n *node) awaitVersion(version int) {
	n.t.Helper()
	eventually(n.t, fmt.Sprint("version ", version, " is live"), func() bool { return n.version() == strconv.Itoa(version) })
}

func TestAHundredReloadsUnderLoadFailNothingAndLeakNothing(t *testing.T) {
	t.Parallel()
	for _, store := range []string{"memory", "redis"} {
		t.Run(store, func(t *testing.T) {
			t.Parallel()
			const workers, reloads, allowance = 6, 100, 1_000_000
			b, folder := newBackend(t), t.TempDir()
			release := func(version int) string {
				limits := throttle(fmt.Sprintf("<t:MaximumConcurrentAccess>%d</t:MaximumConcurrentAccess>%s", 50+version%2, perHour("IP", "other", allowance)))
				return save(t, folder, "gateway.xml", definitions(versioned(version), api("work", limits, b.url)))
			}
			var n *node
			if store == "redis" {
				n = cluster(t, 1, release(0), redistest.Start(t, redistest.Options{}))[0]
			} else {
				n = start(t, release(0))
			}
			get(n.url+"/work").want(t, 200)
			goroutines := n.metric("go_goroutines")
			held := b.hold(t, n.url+"/work", 1)

			var load sync.WaitGroup
			done := make(chan struct{})
			finish := sync.OnceFunc(func() { close(done); load.Wait() })
			defer finish()
			for range workers {
				load.Go(func() {
					for {
						select {
						case <-done:
							return
						default:
						}
						if a := get(n.url + "/work"); a.status != 200 {
							t.Errorf("during the reloads: %d %s", a.status, a.body)
							return
						}
					}
				})
			}
			for version := 1; version <= reloads; version++ {
				release(version)
				n.signal(syscall.SIGHUP)
				n.awaitVersion(version)
			}
			finish()

			n.awaitMetric(slotsInUse, 1)
			close(b.released)
			(<-held).want(t, 200)
			n.awaitMetric(slotsInUse, 0)
			left := get(n.url + "/work").header.Get("RateLimit")
			if received, _, _ := b.counts(); !strings.Contains(left, fmt.Sprintf(";r=%d;", allowance-received)) {
				t.Errorf("after %d requests the quota stands at %s", received, left)
			}
			// Each connection that stays open has a goroutine. One leak a reload would be far more.
			eventually(t, "the goroutines have ended", func() bool { return n.metric("go_goroutines") <= goroutines+4*workers })
			if failures := n.metric(`sluice_config_reloads_total{result="failure"}`); failures != 0 {
				t.Errorf("%d reloads failed", failures)
			}
		})
	}
}

func TestRunFollowsAReleaseLinkUnlessToldNotTo(t *testing.T) {
	t.Parallel()
	root := t.TempDir()
	current := filepath.Join(root, "current")
	release := func(name, text string) {
		save(t, root, name+"/gateway.xml", text)
		check(t, os.Symlink(name, current+".new"), os.Rename(current+".new", current))
	}
	release("1", definitions(versioned(1)))
	watching, deaf := start(t, current), start(t, current, "--no-watch")

	release("2", definitions("\n<aip/>"))
	watching.await(`level=ERROR .*aip.*gateway.xml line=2`)
	watching.await("the old configuration goes on serving")
	watching.awaitVersion(1)

	release("3", definitions(versioned(3)))
	watching.awaitVersion(3)
	time.Sleep(watch.Interval) // in case the other's look were only later
	if got := deaf.version(); got != "1" {
		t.Errorf("with --no-watch, version %s is live", got)
	}
	deaf.signal(syscall.SIGHUP)
	deaf.awaitVersion(3)
}

func TestAMembranePortComesAndGoesWithItsProxy(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	var ports [2]net.Listener
	for i := range ports {
		// The address is one of loopback that other tests leave alone, so a port stays free once it is closed.
		listener, err := net.Listen("tcp", "127.0.0.77:0")
		check(t, err)
		t.Cleanup(func() { _ = listener.Close() })
		ports[i] = listener
	}
	serveOn := func(port net.Listener) string {
		return save(t, folder, "proxies.xml", fmt.Sprintf(`<router xmlns="http://membrane-soa.org/proxies/1/">
			<api port="%d"><static>here</static><return/></api></router>`, port.Addr().(*net.TCPAddr).Port))
	}
	first, second := "http://"+ports[0].Addr().String(), "http://"+ports[1].Addr().String()
	check(t, ports[0].Close())
	n := start(t, serveOn(ports[0]), "--listen", "127.0.0.77:0")
	get(first).want(t, 200)

	serveOn(ports[1])
	n.await("a new port is not served.*already in use")
	eventually(t, "the first port is closed", func() bool { return refuses(first) })
	check(t, ports[1].Close())
	n.signal(syscall.SIGHUP)
	n.await("port opened")
	get(second).want(t, 200)
}
