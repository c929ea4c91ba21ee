//go:build integration

package web

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

var screenshots = flag.String("screenshots", "", "a `folder` for a wide and a narrow picture of every page")

// A browser is a headless Chromium that can reach nothing but loopback.
type browser struct {
	t   *testing.T
	ctx context.Context
	url string
}

func newBrowser(t *testing.T, url string) browser {
	t.Helper()
	path, err := exec.LookPath("chromium")
	if err != nil {
		t.Fatalf("%v\nhint: make integration installs it", err)
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.Flag("accept-lang", "en"),
		chromedp.WindowSize(1100, 700), chromedp.StartTimeout(2*time.Minute))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // It refuses to start as root otherwise.
	}
	ctx, stopProcess := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(stopProcess)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	check(t, chromedp.Do(ctx))
	return browser{t, ctx, url}
}

func run[T any](b browser, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, time.Minute)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	check(b.t, err)
	return result
}

func (b browser) open(path string) {
	b.t.Helper()
	run(b, chromedp.Navigate(b.url+path))
}

// fill replaces a field's text, key by key.
func (b browser) fill(selector, text string) {
	b.t.Helper()
	b.eval(fmt.Sprintf("document.querySelector(%q).value = ''", selector))
	run(b, chromedp.SendKeys(chromedp.CSS(selector), text))
}

func (b browser) click(selector string) {
	b.t.Helper()
	run(b, chromedp.Click(chromedp.CSS(selector)))
}

// follow clicks on what leads to another page, and waits for that.
func (b browser) follow(selector string) {
	b.t.Helper()
	b.eval("window.left = 'yes'")
	b.click(selector)
	b.await("!window.left && document.readyState == 'complete'")
}

func (b browser) eval(expression string) string {
	b.t.Helper()
	return run(b, chromedp.Evaluate[string]("String("+expression+")"))
}

// await asks again and again, since the page may be replaced meanwhile.
func (b browser) await(condition string) {
	b.t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(50 * time.Millisecond) {
		if holds, _ := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("Boolean("+condition+")")); holds {
			return
		} else if time.Now().After(deadline) {
			b.t.Fatalf("waited in vain for %s on:\n%s", condition, b.eval("location + document.body.innerText"))
		}
	}
}

// sees waits for an element that has the text.
func (b browser) sees(selector, text string) {
	b.t.Helper()
	b.await(fmt.Sprintf("[...document.querySelectorAll(%q)].some(e => e.textContent.includes(%q))", selector, text))
}

func (b browser) signIn(id, password string) {
	b.t.Helper()
	b.open("/login")
	b.fill("#id", id)
	b.follow("#send")
	b.fill("#field-0", password)
	b.follow("#send")
}

// pageFaults lists what would hinder a screen reader or a phone.
const pageFaults = `(() => {
	const all = selector => [...document.querySelectorAll(selector)], ids = all("[id]").map(e => e.id);
	const boxes = all("input, select, button, .checklist, .notice").filter(e => e.checkVisibility()).map(e => e.getBoundingClientRect());
	const overlap = (a, b) => a != b && a.left + 1 < b.right && b.left + 1 < a.right && a.top + 1 < b.bottom && b.top + 1 < a.bottom;
	return [
		...boxes.some(a => boxes.some(b => overlap(a, b))) ? ["two parts cover each other"] : [],
		...all("input:not([type=hidden], [hidden]), select").filter(e => !e.labels.length).map(e => "no label on " + e.name),
		...all("button, a").filter(e => !e.textContent.trim()).map(e => "no text in " + e.outerHTML),
		...all("img").filter(e => !e.alt || !e.naturalWidth).map(() => "an image has no text or did not load"),
		...ids.filter((id, i) => ids.indexOf(id) != i).map(id => "two elements are " + id),
		...all("h1").length == 1 ? [] : ["not one main heading"],
		...all("#injected").map(() => "markup was injected"),
		...document.documentElement.scrollWidth > document.documentElement.clientWidth ? ["the page scrolls sideways"] : [],
	];
})()`

// inspect looks at the page on a phone and on a desk.
func (b browser) inspect(name string) {
	b.t.Helper()
	for _, width := range []int64{360, 1100} {
		run(b, chromedp.EmulateViewport(width, 700))
		if faults := b.eval(pageFaults); faults != "" {
			b.t.Errorf("%s at %d pixels: %s", name, width, faults)
		}
		if *screenshots != "" {
			file := filepath.Join(*screenshots, fmt.Sprintf("%s-%d.png", strings.ReplaceAll(name, " ", "-"), width))
			check(b.t, os.WriteFile(file, run(b, chromedp.FullScreenshot(100)), 0o644))
		}
	}
}
