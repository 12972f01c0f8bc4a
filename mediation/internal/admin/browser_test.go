package admin_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"sluice/internal/testtool"
)

// startBrowser returns the context of a headless Chromium that can reach nothing but loopback.
func startBrowser(t *testing.T) context.Context {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testtool.Need(t, "chromium")), chromedp.DisableGPU, chromedp.WSURLReadTimeout(2*time.Minute),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
	)
	allocator, stopAllocator := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(stopAllocator)
	browser, stop := chromedp.NewContext(allocator)
	t.Cleanup(stop)
	if err := chromedp.Do(browser); err != nil {
		t.Fatal(err)
	}
	return browser
}

// tab is one page. Its test fails on any exception in it, and on any breach of the content security policy.
type tab struct {
	t   *testing.T
	ctx context.Context
}

func openTab(browser context.Context, t *testing.T, url string) tab {
	t.Helper()
	ctx, stop := chromedp.NewContext(browser)
	ctx, stopTimer := context.WithTimeout(ctx, 5*time.Minute)
	messages, done := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(done)
		for message, err := range messages {
			if err != nil {
				return
			}
			if message.IsException() || message.Type == "error" && message.Source != "network" {
				t.Errorf("the page logged: %s", message)
			}
		}
	}()
	t.Cleanup(func() { stop(); stopTimer(); <-done })
	p := tab{t, ctx}
	p.do(chromedp.EmulateViewport(1280, 860), chromedp.Navigate(url))
	return p
}

func (p tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	if err := chromedp.Do(p.ctx, steps...); err != nil {
		p.t.Fatal(err)
	}
}

func (p tab) eval(format string, args ...any) string {
	p.t.Helper()
	expression := "(async () => String(await (" + fmt.Sprintf(format, args...) + ")))()"
	result, err := chromedp.Run(p.ctx, chromedp.Evaluate[string](expression, chromedp.EvalAwaitPromise))
	if err != nil {
		p.t.Fatalf("%s: %v", expression, err)
	}
	return result
}

// text returns what a person sees in an element, on one line.
func (p tab) text(selector string) string {
	p.t.Helper()
	shown := p.eval(`(e => e?.checkVisibility() ? e.matches("input, textarea") ? e.value : e.innerText : "")(document.querySelector(%q))`, selector)
	return strings.Join(strings.Fields(shown), " ")
}

// sees waits until an element shows each of the parts.
func (p tab) sees(selector string, parts ...string) {
	p.t.Helper()
	for _, part := range parts {
		for deadline := time.Now().Add(30 * time.Second); !strings.Contains(p.text(selector), part); time.Sleep(20 * time.Millisecond) {
			if time.Now().After(deadline) {
				p.t.Fatalf("%s does not show %q, but %q", selector, part, p.text(selector))
			}
		}
	}
}

func (p tab) until(condition string) {
	p.t.Helper()
	eventually(p.t, condition, func() bool { return p.eval("Boolean(%s)", condition) == "true" })
}

func (p tab) keys(keys string) { p.t.Helper(); p.do(chromedp.KeyEvent(keys)) }

func (p tab) click(selector string) { p.t.Helper(); p.do(chromedp.Click(chromedp.CSS(selector))) }

// retype replaces the text of a field, key by key.
func (p tab) retype(selector, text string) {
	p.t.Helper()
	p.eval(`(e => { e.focus(); e.select() })(document.querySelector(%q))`, selector)
	p.keys(text)
}

// paste replaces the text of a field at once.
func (p tab) paste(selector, text string) {
	p.t.Helper()
	p.eval(`(e => { e.focus(); e.select(); document.execCommand("insertText", false, %s) })(document.querySelector(%q))`, strconv.Quote(text), selector)
}

// tabTo presses Tab until an element has the focus.
func (p tab) tabTo(selector string) {
	p.t.Helper()
	for range 60 {
		if p.keys("\t"); p.eval("document.activeElement.matches(%q)", selector) == "true" {
			return
		}
	}
	p.t.Fatalf("the Tab key does not reach %s", selector)
}

// look checks that the page fits a desktop and a phone, and that its controls have names.
// If SLUICE_SCREENSHOTS names a folder, it leaves pictures there: the first light, the second dark.
func (p tab) look(name string) {
	p.t.Helper()
	if nameless := p.eval(`[...document.querySelectorAll("input, select, textarea, button, a")]
		.filter(e => e.checkVisibility() && !(e.ariaLabel || e.labels?.length || e.matches("button, a") && e.innerText)).map(e => e.outerHTML)`); nameless != "" {
		p.t.Errorf("%s has controls without a name: %s", name, nameless)
	}
	for _, screen := range []struct {
		width  int64
		scheme string
	}{{390, "dark"}, {1280, "light"}} {
		p.do(chromedp.EmulateViewport(screen.width, 860))
		scheme := emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: screen.scheme}}}
		must(chromedp.Call(p.ctx, emulation.SetEmulatedMedia, scheme))
		p.eval(`new Promise(drawn => requestAnimationFrame(() => requestAnimationFrame(drawn)))`)
		if p.eval(`document.documentElement.scrollWidth > innerWidth`) == "true" {
			p.t.Errorf("%s is wider than a screen of %d pixels", name, screen.width)
		}
		if folder := os.Getenv("SLUICE_SCREENSHOTS"); folder != "" {
			picture := must(chromedp.Run(p.ctx, chromedp.FullScreenshot(100)))
			if err := os.WriteFile(filepath.Join(folder, name+"-"+screen.scheme+".png"), picture, 0o600); err != nil {
				p.t.Fatal(err)
			}
		}
	}
}
