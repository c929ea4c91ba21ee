package e2e

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host/internal/pool"
	"github.com/pwgate/pwgate/host/internal/replay"
	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/host/internal/runner/rogue"
	"github.com/pwgate/pwgate/host/internal/testbed"
)

// recorder keeps the last reply of the plugins behind it.
type recorder struct {
	runner.Caller
	last runner.Output
}

func (r *recorder) Run(ctx context.Context, name string, call runner.Call) (_ runner.Output, err error) {
	r.last, err = r.Caller.Run(ctx, name, call)
	return r.last, err
}

// shippedRunner runs every shipped plugin, in the test bed's environment.
func shippedRunner(t *testing.T) *runner.Runner {
	t.Helper()
	dir := testbed.Install(t, append(runner.Shipped(), runner.ResidentHost)...)
	for _, variable := range testbed.Env(t) {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
	return &runner.Runner{Dirs: []string{dir}, Timeout: time.Minute}
}

func TestFixturesOverBothTransports(t *testing.T) {
	cases, err := replay.Find(testbed.Path("testdata/fixtures"))
	if err != nil {
		t.Fatal(err)
	}
	r := shippedRunner(t)
	residents := pool.New(r, nil)
	defer residents.Close()
	oneShot, kept := &recorder{Caller: r}, &recorder{Caller: residents}
	covered := map[string]bool{}
	for _, fixture := range cases {
		covered[fixture.Plugin] = true
		t.Run(fixture.Plugin+"/"+fixture.Name, func(t *testing.T) {
			for _, transport := range []*recorder{oneShot, kept} {
				if result := fixture.Run(t.Context(), transport, false); result.Outcome != replay.Matched {
					t.Fatalf("%T: %+v", transport.Caller, result)
				}
			}
			if call, _ := fixture.Call(); residents.PID(fixture.Plugin, call) == 0 {
				t.Error("no resident answered")
			}
			// Patterns leave room for differences, but only passwords are random.
			if len(runner.Passwords(kept.last.Stdout)) == 0 && !bytes.Equal(oneShot.last.Stdout, kept.last.Stdout) {
				t.Errorf("one-shot:\n%s\nresident:\n%s", oneShot.last.Stdout, kept.last.Stdout)
			}
		})
	}
	for _, name := range runner.Shipped() {
		if !covered[name] {
			t.Errorf("%s has no fixtures", name)
		}
	}
}

func TestShippedNamesEveryPlugin(t *testing.T) {
	want := slices.Sorted(slices.Values(append(runner.Shipped(), "pwgate", runner.ResidentHost)))
	if got := testbed.Names(t); !slices.Equal(got, want) {
		t.Errorf("cmd holds %v, and the runner knows %v", got, want)
	}
}

func TestShippedAndSamplePluginsConform(t *testing.T) {
	testbed.Executable(t, "pwgate", runner.Shipped()...)
	pwned := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, strings.Repeat("0", 35)+":1\r\n")
	}))
	t.Cleanup(pwned.Close)
	home := testbed.SampleHome(t)
	testbed.Write(t, home, testbed.Files{
		"plugin/haveibeenpwned.cfg": `haveibeenpwned = { url = "` + pwned.URL + `"; }`,
		"plugin/netvalidatepwpol.cfg": `netvalidatepwpol = { tenant = "example.test"; client_id = "00000000-0000-0000-0000-000000000000";
			graph_url = "` + pwned.URL + `"; login_url = "` + pwned.URL + `"; }`,
		"plugin/getpassword.cfg": `getpassword = { template = "Tmp-{ID:last4}-pass"; description = "by the usual rule"; }`,
		"plugin/no_increment.py": testbed.Read(t, "samples/plugins/no_increment.py"),
		"plugin/log_event.sh":    testbed.Read(t, "samples/plugins/log_event.sh"), "data/events.log": "",
	})
	for _, name := range []string{"no_target", "pin_file"} {
		rogue.Link(t, testbed.Program(t, "samples/plugins/"+name), filepath.Join(home, "plugin"), name)
	}
	needs := map[string]string{"no_year.sh": "sh", "log_event.sh --point event": "sh", "no_increment.py": "python3"}
	for _, name := range append(runner.Shipped(), "no_year.sh", "no_increment.py", "no_target", "pin_file", "log_event.sh --point event") {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if _, err := exec.LookPath(needs[name]); needs[name] != "" && err != nil {
				t.Skip(err)
			}
			report := testbed.Pwgate(t, home, "", strings.Fields("plugin verify "+name)...).Want(t, 0).Stdout
			// Nobody has signed netvalidatepwpol in, and pin_file has no spool, so both can only decline.
			if name != "netvalidatepwpol" && name != "pin_file" && !strings.Contains(report, " 0 warned") {
				t.Error(report)
			}
		})
	}
}
