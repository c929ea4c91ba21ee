package e2e

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/host/internal/testbed"
)

const module = "github.com/pwgate/pwgate/"

// layers runs from the bottom up. Samples stand on top, like anyone's program.
var layers = []string{"kvgroup", "policy", "plugins", "host", "cmd", "samples"}

var (
	databases = []string{"database/sql", "modernc.org/sqlite", "github.com/jackc", "github.com/pressly/goose"}
	rpc       = []string{"google.golang.org/grpc", "github.com/hashicorp/go-plugin"}
	heavy     = slices.Concat(databases, rpc, []string{"github.com/alecthomas/kong", "github.com/prometheus"})
)

// goPackage is a package as one system builds it, with this module's path left off.
type goPackage struct {
	path, name    string
	imports, deps []string
}

func listPackages(t *testing.T, system string) []goPackage {
	cmd := testbed.Go("list", "-f", `{{.ImportPath}}|{{.Name}}|{{join .Imports " "}}|{{join .Deps " "}}`, "./...")
	cmd.Env = append(cmd.Env, "GOOS="+system)
	cmd.Stderr = t.Output()
	output, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	var packages []goPackage
	for line := range strings.Lines(strings.ReplaceAll(string(output), module, "")) {
		fields := strings.Split(line, "|")
		packages = append(packages, goPackage{fields[0], fields[1], strings.Fields(fields[2]), strings.Fields(fields[3])})
	}
	if len(packages) == 0 {
		t.Fatal("go list found no package")
	}
	return packages
}

func within(path string, trees ...string) bool {
	return slices.ContainsFunc(trees, func(tree string) bool { return path == tree || strings.HasPrefix(path, tree+"/") })
}

func layerOf(path string) int {
	return slices.IndexFunc(layers, func(layer string) bool { return within(path, layer) })
}

// mustNotLink lists what a package may not reach, even through others.
func mustNotLink(path string) []string {
	switch {
	case within(path, "kvgroup", "policy"):
		return slices.Concat(heavy, []string{"os/exec", "net"})
	case path == "cmd/passfilt", path == "plugins/sdk", path == "plugins/protocol":
		return slices.Concat(heavy, []string{"net/http", "policy"})
	case path == "cmd/pwgate", path == "cmd/pwgate-resident":
		return nil
	case path == "host", path == "cmd/pwpolicy":
		return slices.Concat(heavy, []string{"net/http"})
	case within(path, "cmd"):
		return heavy
	}
	return nil
}

// opensNothing tells the parts of net that only parse text.
func opensNothing(path string) bool { return path == "net/url" || path == "net/netip" }

func TestLayers(t *testing.T) {
	for _, system := range []string{"linux", "windows"} {
		t.Run(system, func(t *testing.T) {
			t.Parallel()
			for _, pkg := range listPackages(t, system) {
				checkImports(t, pkg)
				checkPlace(t, pkg)
			}
		})
	}
}

func checkImports(t *testing.T, pkg goPackage) {
	for _, imported := range pkg.imports {
		if layerOf(imported) > layerOf(pkg.path) {
			t.Errorf("%s imports %s, which is above it", pkg.path, imported)
		}
	}
	if pkg.name == "main" && !within(pkg.path, "cmd") {
		return // A tool for go generate, or a sample: nothing ships it or imports it.
	}
	banned := mustNotLink(pkg.path)
	// Mapping or locking a file on Windows takes x/sys/windows, which imports net for its address types.
	netForTypes := slices.Contains(pkg.deps, "golang.org/x/sys/windows") && !slices.Contains(pkg.imports, "net")
	for _, dep := range pkg.deps {
		if within(dep, banned...) && !opensNothing(dep) && (dep != "net" || !netForTypes) {
			t.Errorf("%s links %s", pkg.path, dep)
		}
	}
}

// checkPlace keeps the importable packages few, since what they export stays for good.
func checkPlace(t *testing.T, pkg goPackage) {
	importable := []string{"kvgroup", "policy", "policy/generate", "plugins/protocol", "plugins/sdk", "plugins/resident", "host"}
	entryPoints := []string{"host/cli", "host/pwpolicy", "host/shipped"}
	for _, name := range testbed.Names(t) {
		entryPoints = append(entryPoints, "plugins/"+name)
	}
	switch {
	case layerOf(pkg.path) < 0:
		t.Errorf("%s is in no layer", pkg.path)
	case pkg.name == "main", strings.Contains(pkg.path+"/", "/internal/"):
	case !slices.Contains(importable, pkg.path) && !slices.Contains(entryPoints, pkg.path):
		t.Errorf("%s can be imported by anyone; move it under internal/", pkg.path)
	}
}

func TestTopLevelFolders(t *testing.T) {
	buildOutput := []string{"bin", "dist"}
	allowed := slices.Concat(layers, buildOutput, []string{"docs", "testdata"})
	entries, err := os.ReadDir(testbed.Path("."))
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		// Hidden folders are .ci, and those of git and editors.
		if name := entry.Name(); entry.IsDir() && name[0] != '.' && !slices.Contains(allowed, name) {
			t.Errorf("%s is not one of the top-level folders %v", name, allowed)
		}
	}
}
