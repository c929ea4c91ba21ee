package haveibeenpwned

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/plugins/sdk"
	"github.com/pwgate/pwgate/policy"
)

// The SHA-1 of "password", and a row of some other hash.
const (
	prefix, suffix = "5BAA6", "1E4C9B93F3F0682250B6CF8331B7EE68FD8"
	otherRow       = "003D68EB55068C33ACE09247EE4C639306B:3"
)

func serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func text(body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, body) }
}

func status(code int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Location", "/moved")
		w.Header().Set("Retry-After", "3600")
		w.WriteHeader(code)
		fmt.Fprint(w, otherRow)
	}
}

func hang(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }

// at is the settings for a server of ours, patient enough for a busy machine.
func at(url string) string { return fmt.Sprintf("url = %q; timeout = 60;", url) }

// run runs the plugin under the settings.
func run(t *testing.T, settings, stdin string, args ...string) (stdout string, code int) {
	t.Helper()
	file := filepath.Join(t.TempDir(), name+".cfg")
	if err := os.WriteFile(file, []byte(name+" = {"+settings+"};"), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PWGATE_PLUGIN_CONFIG", file)
	var out strings.Builder
	code = sdk.Run(t.Context(), Plugin(), args, sdk.Streams{Stdin: strings.NewReader(stdin), Stdout: &out, Stderr: &out})
	return out.String(), code
}

// verdict returns "clean", "breached", or the reason why the plugin could not check.
func verdict(t *testing.T, settings, password string) string {
	t.Helper()
	out, code := run(t, settings, `pwcheck = { password = "`+password+`" }`)
	root, _ := kvgroup.ReadMessage(strings.NewReader(out))
	reply, err := protocol.DecodeCheckReply(root)
	switch {
	case err != nil || code != 0 || len(reply.Results) != 1 || reply.Results[0].Key != "PWNED" || strings.Contains(out, prefix):
		t.Fatalf("exit code %d, %v:\n%s", code, err, out)
	case reply.Approves():
		return "clean"
	case reply.Retval == protocol.RetvalRefused && !reply.Unavailable:
		return "breached"
	case reply.Retval != protocol.RetvalError || !reply.Unavailable || reply.Results[0].Passed:
		t.Fatalf("neither a verdict nor unavailable:\n%s", out)
	}
	return reply.Results[0].Message
}

func wantVerdict(t *testing.T, settings, password, want string) {
	t.Helper()
	if got := verdict(t, settings, password); !strings.Contains(got, want) {
		t.Errorf("%s under %s: got %q, want %q", password, settings, got, want)
	}
}

func TestOnlyThePrefixIsSent(t *testing.T) {
	for mode, c := range map[string]struct{ uri, row string }{
		"sha1": {"/mirror/range/" + prefix, suffix + ":1"},
		"NTLM": {"/mirror/range/8846F?mode=ntlm", "7EAEE8FB117AD06BDD830B7586C:1"},
	} {
		url := serve(t, func(w http.ResponseWriter, r *http.Request) {
			if r.Method != http.MethodGet || r.RequestURI != c.uri || r.Header.Get("Add-Padding") != "true" || r.UserAgent() != "pwgate" {
				t.Errorf("got %s %s %v", r.Method, r.RequestURI, r.Header)
			}
			fmt.Fprint(w, c.row)
		})
		wantVerdict(t, at(url+"/mirror/")+"mode = "+mode, "password", "breached")
	}
}

func TestCounts(t *testing.T) {
	for _, c := range []struct{ count, settings, want string }{
		{"1,352", "", "breached"}, {"0", "", "clean"}, {"1,352", "min_count = 1352", "breached"}, {"1,352", "min_count = 1353", "clean"},
	} {
		wantVerdict(t, at(serve(t, text(otherRow+"\r\n"+suffix+":"+c.count)))+c.settings, "password", c.want)
	}
}

func TestADecomposedPasswordIsAlsoLookedUpInNFC(t *testing.T) {
	composed := policy.BreachSHA1.Digests("é")[0]
	url := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if fmt.Fprint(w, otherRow); path.Base(r.URL.Path) == composed[:5] {
			fmt.Fprint(w, "\r\n", composed[5:], ":1")
		}
	})
	wantVerdict(t, at(url), "e\u0301", "breached")
}

func TestCouldNotCheck(t *testing.T) {
	for cause, handler := range map[string]http.HandlerFunc{
		"HTML": text("<html><body>Welcome</body></html>"), "no rows": text(""), "cut off": text(otherRow + "\r\n" + suffix[:20]),
		"NTLM": text("7EAEE8FB117AD06BDD830B7586C:1"), "larger than": text(strings.Repeat(otherRow+"\r\n", 120_000)),
		"404": status(404), "429": status(429), "503": status(503), "206": status(206), "never followed": status(302),
		"closed the connection": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
	} {
		settings := at(serve(t, handler))
		wantVerdict(t, settings, "password", cause)
		wantVerdict(t, settings+"reject_on_connection_failure = false", "password", "clean")
	}
	wantVerdict(t, fmt.Sprintf("url = %q; timeout = 0.05", serve(t, hang)), "password", "timeout")
}

func TestAnOutageIsRetried(t *testing.T) {
	var calls atomic.Int32
	url := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		if calls.Add(1) == 1 {
			w.WriteHeader(http.StatusBadGateway)
		}
		fmt.Fprint(w, suffix+":1")
	})
	wantVerdict(t, at(url), "password", "breached")
}

func TestProxy(t *testing.T) {
	service := serve(t, text(otherRow))
	proxy := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.RequestURI == service+"/range/"+prefix && r.Header.Get("Proxy-Authorization") != "" {
			fmt.Fprint(w, suffix+":1")
		}
	})
	wantVerdict(t, at(service)+fmt.Sprintf("proxy = %q", strings.Replace(proxy, "http://", "gate:secret@", 1)), "password", "breached")
}

func TestCapturedAnswers(t *testing.T) {
	data := os.Getenv("PWGATE_PUBLIC_DATA")
	if data == "" {
		t.Skip("PWGATE_PUBLIC_DATA is not set")
	}
	folder := filepath.Join(data, "hibp")
	online := at(serve(t, func(w http.ResponseWriter, r *http.Request) {
		body, _ := os.ReadFile(filepath.Join(folder, path.Base(r.URL.Path)+".txt"))
		fmt.Fprint(w, strings.ReplaceAll(string(body), "\n", "\r\n"))
	}))
	// Not t.TempDir: Windows can't remove a file while it is still mapped.
	dir, _ := os.MkdirTemp("", name)
	defer os.RemoveAll(dir)
	index := filepath.Join(dir, "index")
	info, err := policy.BuildBreachIndex(t.Context(), policy.BreachOptions{Source: folder, Output: index, Partial: true})
	if err != nil || info.Entries != 466+508+494 {
		t.Fatalf("got %+v, %v", info, err)
	}
	for password, want := range map[string]string{"password": "breached", "harlequin10": "breached", "t3hb3stpa55w0rd": "clean"} {
		wantVerdict(t, online, password, want)
		wantVerdict(t, at(serve(t, status(404)))+fmt.Sprintf("index = %q", index), password, want)
	}
	for password, count := range map[string]int{"password": 3303003, "harlequin10": 5} {
		wantVerdict(t, online+fmt.Sprint("min_count = ", count), password, "breached")
		wantVerdict(t, online+fmt.Sprint("min_count = ", count+1), password, "clean")
	}
}

func TestDiagnose(t *testing.T) {
	untrusted := httptest.NewUnstartedServer(text(suffix + ":1"))
	untrusted.Config.ErrorLog = log.New(io.Discard, "", 0)
	untrusted.StartTLS()
	defer untrusted.Close()
	through := func(proxy string) string {
		return at(untrusted.URL) + fmt.Sprintf("proxy = %q", strings.Replace(proxy, "://", "://gate:secret@", 1))
	}
	working, slow, wrong := serve(t, text(suffix+":9")), serve(t, hang), serve(t, text(otherRow))
	asking, refusing := serve(t, status(407)), serve(t, status(403))
	stopped := httptest.NewServer(nil)
	stopped.Close()
	for _, c := range []struct {
		settings, want string
		code           int
	}{
		{at(working), `has seen "password" 9 times`, 0},
		{at(wrong), "even that would pass", 1},
		{at(working) + "min_cont = 1", "min_count", 2},
		{at(untrusted.URL), "TLS certificate is not trusted", 3},
		{at(strings.Replace(working, "http", "https", 1)), "doesn't speak TLS", 3},
		{at(stopped.URL) + "reject_on_connection_failure = no", "can't connect", 3},
		{through(stopped.URL), "can't reach the proxy", 3},
		{through(asking), "the proxy answered 407", 3},
		{through(refusing), "the proxy refused the connection with 403", 3},
		{fmt.Sprintf("url = %q; timeout = 100ms", slow), "timeout: no answer", 3},
	} {
		if out, code := run(t, c.settings, "", "--diagnose"); code != c.code || !strings.Contains(out, c.want) || strings.Contains(out, "secret") {
			t.Errorf("%s: exit code %d, want %d and %q:\n%s", c.settings, code, c.code, c.want, out)
		}
	}
}

func TestDiagnoseAnIndex(t *testing.T) {
	for file, want := range map[string]int{"sound.idx": 0, "truncated.idx": 2, "damaged.idx": 3} {
		index, _ := filepath.Abs(filepath.Join("..", "..", "testdata", "fixtures", name, file))
		if out, code := run(t, fmt.Sprintf("index = %q", index), "", "--diagnose"); code != want {
			t.Errorf("%s: exit code %d:\n%s", file, code, out)
		}
	}
}

func TestTheSampleSettingsLoad(t *testing.T) {
	if _, err := Plugin().Load(filepath.Join("..", "..", "samples", "configs", name+".cfg")); err != nil {
		t.Error(err)
	}
}
