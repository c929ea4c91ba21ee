package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/host/internal/testbed"
	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
)

// awkward holds texts that a careless reader of the wire format gets wrong.
var awkward = []string{
	"", `"`, `\`, `\\`, `\"`, `"\`, `\n`, "\n", "\r\n", "\n\n#", "}", "\"\n}\n", "*", "%s", "é😀", " ",
	"$(exit 9)`exit 9`", "\"\n  \"password\" = \"x",
}

func interpreted(t *testing.T, interpreter, script string) testbed.Command {
	path, err := exec.LookPath(interpreter)
	if err != nil {
		t.Skipf("%s is not installed", interpreter)
	}
	return testbed.Command{Path: path, Args: []string{testbed.Path(script)}}
}

func exchange(t *testing.T, plugin testbed.Command, request kvgroup.Entry) kvgroup.Entry {
	t.Helper()
	text, err := kvgroup.Marshal(kvgroup.Entries{request}, kvgroup.V1)
	if err != nil {
		t.Fatal(err)
	}
	plugin.Stdin = string(text)
	return kvgroup.Group("", "", readReply(t, plugin.Run(t).Want(t, 0).Stdout)...)
}

func expectVerdict(t *testing.T, plugin testbed.Command, request protocol.CheckRequest, approved bool) {
	t.Helper()
	// A nested pair must not be taken for the password.
	root := request.Encode()
	root.Entries = append(root.Entries, kvgroup.Group("unknown", "", kvgroup.Pair("password", "nested")))
	reply, err := protocol.DecodeCheckReply(exchange(t, plugin, root))
	if err != nil || reply.Approves() != approved || len(reply.Results) != 1 || reply.Results[0].Passed != approved {
		t.Errorf("password %q: got %+v, %v; want approved = %t", request.Password, reply, err, approved)
	}
}

func expectProtocol(t *testing.T, plugin testbed.Command, ruleKey string) {
	t.Helper()
	rules, err := protocol.DecodeRulesReply(exchange(t, plugin, protocol.RulesRequest{}.Encode()))
	if err != nil || len(rules.Rules) != 1 || rules.Rules[0].Key != ruleKey {
		t.Errorf("rules: got %+v, %v", rules, err)
	}
	expectVerdict(t, plugin, protocol.CheckRequest{Password: "nothing but this"}, true)
	for _, request := range []string{
		"", "zq7", `"pwcheck" "pwcheck" = { }`, `"pwcheck" "pwcheck" = { "password" = "zq7`,
		`"pwcheck" "pwcheck" = { "password" = "zq7"`, `"other" "" = { "password" = "zq7" }`,
		`"pwcheck" "pwcheck" = { "password" = "zq7" "password" = "zq7" }`,
	} {
		plugin.Stdin = request
		result := plugin.Run(t).Want(t, 2)
		if readReply(t, result.Stdout).Value("retval") != "2" || strings.Contains(result.Stdout+result.Stderr, "zq7") {
			t.Errorf("%s: got %+v", request, result)
		}
	}
}

func TestShellSample(t *testing.T) {
	for _, shell := range []string{"sh", "bash"} {
		t.Run(shell, func(t *testing.T) {
			t.Parallel()
			plugin := interpreted(t, shell, "samples/home/plugin/no_year.sh")
			// With nothing on PATH but a date of our own, no other program can be
			// handed the password, and the year can't turn during the test.
			plugin.Env = []string{"PATH=" + testbed.Home(t, testbed.Files{"date": "#!/bin/sh\necho 1987\n"})}
			expectProtocol(t, plugin, "NO_YEAR")
			for _, text := range awkward {
				expectVerdict(t, plugin, protocol.CheckRequest{Password: text + "1987" + text}, false)
				expectVerdict(t, plugin, protocol.CheckRequest{Password: "19" + text + "87", OldPassword: text + "1987"}, text != "")
			}
		})
	}
}

func TestPythonSample(t *testing.T) {
	t.Parallel()
	plugin := interpreted(t, "python3", "samples/plugins/no_increment.py")
	// A version manager's shim is slow, and needs the user's own environment.
	interpreter, err := exec.Command(plugin.Path, "-c", "import sys; print(sys.executable)").Output()
	if err != nil {
		t.Skipf("python3 does not run: %v", err)
	}
	plugin.Path = strings.TrimSpace(string(interpreter))
	expectProtocol(t, plugin, "NO_INCREMENT")
	all := strings.Join(awkward, "")
	expectVerdict(t, plugin, protocol.CheckRequest{Password: all + "8", OldPassword: "7" + all}, false)
	for old, changed := range map[string]string{`a\"`: `a"`, `a\\`: `a\`, "a\r\n": "a\n", `a\n`: "a\n", "é": "è"} {
		expectVerdict(t, plugin, protocol.CheckRequest{Password: changed + "8", OldPassword: old + "7"}, true)
	}
}

func TestGoSample(t *testing.T) {
	t.Parallel()
	plugin := testbed.Command{Path: testbed.Program(t, "samples/plugins/no_target")}
	expectProtocol(t, plugin, "NO_TARGET")
	expectVerdict(t, plugin, protocol.CheckRequest{Password: "my-Payroll-7", TargetID: "PAYROLL"}, false)
	expectVerdict(t, plugin, protocol.CheckRequest{Password: "my-Payroll-7", TargetID: "MAIL"}, true)
}

func TestMailSample(t *testing.T) {
	t.Parallel()
	deliver := interpreted(t, "sh", "samples/plugins/mail_password.sh")
	sendmail := testbed.Home(t, testbed.Files{"sendmail": "#!/bin/sh\necho \"$*\"; cat\n"})
	deliver.Args, deliver.Stdin = append(deliver.Args, filepath.Join(sendmail, "sendmail")), "zq7\n"

	deliver.Env = []string{"PWGATE_ATTR_PRIVATE_EMAIL=j.doe@home.example"}
	mail := deliver.Run(t).Want(t, 0).Stdout
	if !strings.HasPrefix(mail, "-i -- j.doe@home.example\nTo: j.doe@home.example\n") || !strings.HasSuffix(mail, "\n\nzq7\n") {
		t.Errorf("sendmail got:\n%s", mail)
	}
	for _, address := range []string{"", "jdoe", "a@b.example,c@d.example", "a@b.example\nBcc: c", "-oQ@b.example"} {
		deliver.Env = []string{"PWGATE_ATTR_PRIVATE_EMAIL=" + address}
		if sent := deliver.Run(t).Want(t, 1).Stdout; sent != "" {
			t.Errorf("%q: sendmail got:\n%s", address, sent)
		}
	}
}

func TestSampleConfigs(t *testing.T) {
	for plugin, c := range map[string]struct{ fixture, key, want string }{
		"getpassword":    {"template", "password", "Tmp-00012342"},
		"logoutredirect": {"admin", "redirect_url", "https://idm.example/default/cgi/psa.exe"},
	} {
		bin := testbed.Install(t, plugin)
		testbed.Write(t, bin, testbed.Files{plugin + ".cfg": testbed.Read(t, "samples/configs/"+plugin+".cfg")})
		result := testbed.Command{
			Path:  filepath.Join(bin, testbed.FileName(plugin)),
			Stdin: testbed.Read(t, "testdata/fixtures/"+plugin+"/"+c.fixture+".in.kvg"),
		}.Run(t).Want(t, 0)
		if got := readReply(t, result.Stdout).Value(c.key); got != c.want {
			t.Errorf("%s: %s is %q, want %q", plugin, c.key, got, c.want)
		}
	}
}

// TestPluginInItsOwnModule does what docs/writing-plugins.md says, with the page's own code and commands.
func TestPluginInItsOwnModule(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the page's commands are for sh")
	}
	t.Parallel()
	_, section, _ := strings.Cut(testbed.Read(t, "docs/writing-plugins.md"), "\n## In Go\n")
	source := codeBlock(t, section, "go")
	if source != testbed.Read(t, "samples/plugins/no_target/main.go") {
		t.Error("the page's code differs from samples/plugins/no_target/main.go")
	}
	dir := testbed.Home(t, testbed.Files{"main.go": source})
	build := exec.CommandContext(t.Context(), "sh", "-ec", codeBlock(t, section, "sh"))
	build.Dir = dir
	// The modules are in the cache since this test was compiled.
	build.Env = append(os.Environ(), "PWGATE_SOURCE="+testbed.Path("."), "CGO_ENABLED=0", "GOPROXY=off", "GOSUMDB=off", "GOWORK=off")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	plugin := testbed.Command{Path: filepath.Join(dir, "no_target")}
	expectVerdict(t, plugin, protocol.CheckRequest{Password: "my-Payroll-7", TargetID: "PAYROLL"}, false)
}

func codeBlock(t *testing.T, markdown, language string) string {
	_, rest, _ := strings.Cut(markdown, "```"+language+"\n")
	code, _, found := strings.Cut(rest, "```")
	if !found {
		t.Fatalf("no %s block", language)
	}
	return code
}
