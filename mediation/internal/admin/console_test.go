package admin_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"sluice/policyxml"
)

func TestConsole(t *testing.T) {
	chromium := startBrowser(t)
	for name, test := range map[string]func(context.Context, *testing.T){
		"overview": overview, "reload": reloadAndDisconnect, "token": tokenPrompt, "services": services, "tiers": tiers,
		"rules": editRules, "source": editSource, "simulation": simulation, "another site": anotherSite,
	} {
		t.Run(name, func(t *testing.T) { test(chromium, t) })
	}
}

func overview(chromium context.Context, t *testing.T) {
	g := start(t, "")
	page := openTab(chromium, t, g.admin.URL)
	page.sees("#overview-view", "Waiting for requests", "Nobody is being counted", "0 / 4", "http://backend.test:9000 active")
	page.look("empty")

	const markup = `<img src=x onerror=alert(1)>`
	g.send(1, "/orders", "192.0.2.9", "User", markup)
	g.send(5, "/quotes/A", "192.0.2.1")
	g.holdSlot("192.0.2.2")
	g.clock.Advance(time.Second)
	page.sees("#callers tr", "192.0.2.1", "3 / 3", "Prohibited 29 s left")
	page.sees("#callers", markup)
	page.sees(".tiles", "Accepted 6", "Refused 2", "Slots in use 1 of 4")
	page.until(`document.querySelector("#traffic-chart").ariaLabel.includes("6 accepted and 2 refused")`)
	page.tabTo("#traffic-chart")
	page.keys(kb.End)
	page.sees(".readout", "Just now", "Refused: 2")
	if page.eval(`document.querySelector("#callers img")`) != "null" {
		t.Error("a caller's key became markup")
	}
	page.look("overview")

	page.tabTo("#callers button")
	g.clock.Advance(time.Second)
	page.sees("#callers tr", "28 s left") // the focus has to outlast a refresh
	page.keys(kb.Enter)
	page.sees("#toast", "Reset 192.0.2.1")
	if status := g.send(1, "/quotes/A", "192.0.2.1"); status != http.StatusOK {
		t.Errorf("after the reset, the caller gets %d", status)
	}
	page.retype("#lookup-key", "192.0.2.77"+kb.Enter)
	page.sees("#callers-empty", "Nothing is counted under this key")

	page.do(chromedp.Reload())
	page.sees("#overview-view", "Earlier ones are in the totals above")

	page.do(chromedp.Navigate(g.admin.URL + "/#overview/proxy%2FEcho"))
	g.send(1, "/services/Echo", "192.0.2.1")
	page.sees("#overview-view", "No request has met a throttle", "No concurrency limit")
	if foreign := page.eval(`performance.getEntriesByType("resource").map(e => e.name).filter(url => !url.startsWith(origin))`); foreign != "" {
		t.Errorf("the page loaded %s", foreign)
	}
}

func reloadAndDisconnect(chromium context.Context, t *testing.T) {
	g := start(t, "")
	page := openTab(chromium, t, g.admin.URL)
	g.write("new.xml", brokenFile)
	page.click("#reload")
	page.sees("#alerts", "The last reload failed", "new.xml:1:82", "unknown mediator <respnd>")
	page.look("failed-reload")
	g.write("new.xml", strings.Replace(brokenFile, "respnd", `respond colour="red"`, 1))
	g.clock.Advance(time.Second)
	page.click("#reload")
	page.sees("#overview-view", "Services 4", "1, and 1 failed", "1 warning")
	page.sees("#scope", "proxy/Broken")
	if alerts := page.text("#alerts"); alerts != "" {
		t.Errorf("after a good reload: %s", alerts)
	}
	g.admin.Close()
	page.sees("#alerts", "The gateway does not answer")
	page.sees("#connection", "Disconnected")
}

func tokenPrompt(chromium context.Context, t *testing.T) {
	page := openTab(chromium, t, start(t, "secret").admin.URL)
	page.sees("#token-dialog", "needs its admin token")
	page.keys("guess" + kb.Enter)
	page.sees("#token-dialog", "not accepted")
	page.look("token")
	page.keys("secret" + kb.Enter)
	page.sees("#connection", "Live")
	page.do(chromedp.Reload())
	page.sees("#connection", "Live")
}

func services(chromium context.Context, t *testing.T) {
	page := openTab(chromium, t, start(t, "").admin.URL+"/#services")
	page.sees("#service-list", "Orders", "2 throttles", "no throttle")
	page.tabTo(`[data-id="proxy/Echo"]`)
	page.keys(kb.Enter)
	page.sees("#service-detail", "No throttle is on this service’s path")
	page.click(`[data-id="api/Quotes"]`)
	page.sees("#service-detail", "/{symbol}", "3 requests per 10 seconds", "gateway.xml:14", "denied")
	page.retype(`#explain [name="ip"]`, "192.0.2.66"+kb.Enter)
	page.sees("#explanation", "every request is refused", "narrowest rule")
	page.look("services")
	page.retype("#service-search", "zzz")
	page.sees("#service-list", "No service matches")

	page.click("#service-detail button")
	page.sees(`#rules [name="range"]`, "192.0.2.66")
	page.sees("#max-concurrent", "4")
	page.sees("#simulation-summary", "IP other: 3 requests per 10 seconds, then refused for 30 seconds", "4 requests at once")
	page.click("#undo")
	page.sees(`#rules [name="range"]`, "10.1.1.1 - 10.1.1.30")
}

func tiers(chromium context.Context, t *testing.T) {
	g := start(t, "")
	g.addShop()
	page := openTab(chromium, t, g.admin.URL+"/#services/api%2FShop")
	page.sees(`[aria-label="Resources"]`, "/menu GET Plus 5 requests per minute not needed", "/orders POST Unlimited")
	page.sees(`[aria-label="Subscription tiers"]`, "Gold 20 requests per minute Till")
	page.retype(`#explain [name="token"]`, "till-token"+kb.Enter)
	page.sees("#explanation", "Effective limit: 20 requests per minute", "Till|ann")
	page.look("tiers")
}

func editRules(chromium context.Context, t *testing.T) {
	page := openTab(chromium, t, start(t, "").admin.URL+"/#editor")
	page.sees("#verdict", "Valid")
	page.sees("#simulation-summary", "accepted")
	page.look("editor")

	page.tabTo("#add-rule")
	page.keys(kb.Enter + "10.0.0.9 - 10.0.0.1\t\t\tmany")
	page.sees("#problems-4", "is reversed", `The count must be a whole number, not "many"`)
	page.sees("#simulation-error", "Correct the policy")
	page.look("editor-errors")
	page.click("#show-xml")
	page.until(`document.activeElement.ariaLabel === "Range, rule 4" && document.activeElement.ariaInvalid === "true"`)
	page.retype(`#rules li:last-child [name="range"]`, "10.0.0.0/8\t\t\t7\t1000\t500")
	page.retype("#max-concurrent", "12")
	page.click(`[aria-label="Remove rule 2"]`)
	page.do(chromedp.Reload())
	page.sees(`#rules li:nth-child(3) [name="range"]`, "10.0.0.0/8")

	folder := t.TempDir()
	must(chromedp.CallBrowser(page.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: folder}))
	page.click("#download")
	var saved []byte
	eventually(t, "the download", func() bool {
		saved, _ = os.ReadFile(filepath.Join(folder, "throttle-policy.xml"))
		return len(saved) > 0
	})
	policy := must(policyxml.Parse(saved, policyxml.Options{})).Policy
	if got := fmt.Sprint(policy.MaxConcurrent, len(policy.Rules), policy.Rules[2]); got != "12 3 {IP 10.0.0.0/8 Control 7 1s 500ms map[]}" {
		t.Errorf("downloaded %s", got)
	}

	for _, name := range []string{"clipboard-read", "clipboard-write"} {
		must(chromedp.CallBrowser(page.ctx, browser.SetPermission, browser.SetPermissionParams{Permission: &browser.PermissionDescriptor{Name: name}, Setting: browser.PermissionSettingGranted}))
	}
	page.click("#copy")
	page.sees("#toast", "Copied")
	if copied := page.eval("navigator.clipboard.readText()"); copied != string(saved) {
		t.Errorf("copied %s", copied)
	}
}

func editSource(chromium context.Context, t *testing.T) {
	page := openTab(chromium, t, start(t, "").admin.URL+"/#editor")
	page.click("#show-xml")
	page.sees("#xml", "<throttle:MaximumCount>20<")
	source := strings.Replace(page.eval(`document.querySelector("#xml").value`), ">20<", ">twenty<", 1) + "<!-- mine -->"
	page.paste("#xml", source)
	page.sees("#xml-problems", "Line 8, column 13", `must be a whole number, not "twenty"`)
	page.click("#show-form")
	page.until(`document.activeElement.matches("#xml-problems button")`)
	page.keys(kb.Enter)
	page.until(`(e => e.value?.startsWith("<throttle:MaximumCount>twenty", e.selectionStart))(document.activeElement)`)
	page.look("source")

	page.paste("#xml", strings.Replace(source, "twenty", "33", 1))
	page.click("#show-form")
	page.sees(`#rules [name="count"]`, "33")
	page.click("#show-xml")
	page.sees("#xml", "<!-- mine -->")

	page.paste("#xml", "<hopeless")
	page.click("#start-over")
	page.sees(`#rules [name="range"]`, "other")
	page.click("#undo")
	page.sees("#xml", "<hopeless")
}

func simulation(chromium context.Context, t *testing.T) {
	page := openTab(chromium, t, start(t, "").admin.URL+"/#editor")
	page.sees("#simulation", "60 accepted 60 refused", "0 s – 9.5 s Accepted 20", "10.5 s – 19.5 s Prohibited 19")
	page.retype(`#scenario [name="ip"]`, "192.0.2.1")
	page.sees("#simulation", "5 accepted 115 refused", "IP other: 5 requests per minute")
	page.retype(`#scenario [name="domain"]`, "app.example.com")
	page.sees("#simulation", "120 accepted 0 refused", "allowed without counting")
	page.retype(`#scenario [name="requests"]`, "50000")
	page.sees("#simulation-error", "at most 100000")
}

// anotherSite is a page on another port, which tries what a browser lets any page try.
func anotherSite(chromium context.Context, t *testing.T) {
	g := start(t, "")
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprint(w, "<!doctype html><title>Site</title>")
	}))
	defer site.Close()
	ctx, stop := chromedp.NewContext(chromium)
	defer stop()
	page := tab{t, ctx}
	page.do(chromedp.Navigate(site.URL))
	page.eval(`fetch(%q, {method: "POST", mode: "no-cors"}).catch(String)`, g.admin.URL+"/api/reload")
	g.expect("/api/status", "", 200, `"reloads":0`)
	if read := page.eval(`fetch(%q).then(r => r.text(), () => "blocked")`, g.admin.URL+"/api/callers"); read != "blocked" {
		t.Errorf("another site read %s", read)
	}
}
