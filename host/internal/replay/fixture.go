package replay

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/kvgroup"
)

const (
	requestSuffix = ".in.kvg"
	replySuffix   = ".out.kvg"
	// optionsKey is the group in a reply file that is not part of the reply.
	optionsKey = "replay"
)

// A Case is one recorded exchange.
type Case struct {
	Plugin, Name string
	dir          string
}

// Find returns the cases in the folders of dir, or in dir if it is one plugin's folder.
func Find(dir string) ([]Case, error) {
	cases, folders, err := scan(dir)
	if err != nil || len(cases) > 0 {
		return cases, err
	}
	for _, folder := range folders {
		found, _, err := scan(folder)
		if err != nil {
			return nil, err
		}
		cases = append(cases, found...)
	}
	if len(cases) == 0 {
		return nil, fmt.Errorf("no fixtures in %s\nhint: a request goes in %s", dir, filepath.Join(dir, "PLUGIN", "CASE"+requestSuffix))
	}
	return cases, nil
}

// scan counts a reply without a request as a case too, so that a misnamed file
// is reported and not passed over.
func scan(dir string) (cases []Case, folders []string, err error) {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return nil, nil, err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, nil, fmt.Errorf("reading fixtures: %w", err)
	}
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		name, isCase := strings.CutSuffix(entry.Name(), requestSuffix)
		if !isCase {
			name, isCase = strings.CutSuffix(entry.Name(), replySuffix)
		}
		if strings.HasPrefix(name, ".") {
			continue
		}
		if isCase {
			cases = append(cases, Case{Plugin: filepath.Base(absolute), Name: name, dir: dir})
		} else if info, err := os.Stat(path); err == nil && info.IsDir() {
			folders = append(folders, path)
		}
	}
	slices.SortFunc(cases, func(a, b Case) int { return strings.Compare(a.Name, b.Name) })
	return slices.Compact(cases), folders, nil
}

// Call reads the case's request and finds its settings.
func (c Case) Call() (runner.Call, error) {
	file, err := os.Open(filepath.Join(c.dir, c.Name+requestSuffix))
	if err != nil {
		return runner.Call{}, err
	}
	defer file.Close()
	call, err := runner.ReadCall(file)
	if err != nil {
		return runner.Call{}, fmt.Errorf("%s: %w", file.Name(), err)
	}
	for _, name := range []string{c.Name, c.Plugin, strings.TrimSuffix(c.Plugin, filepath.Ext(c.Plugin))} {
		path := filepath.Join(c.dir, name+".cfg")
		if _, err := os.Lstat(path); err == nil {
			call.Config = path
			break
		}
	}
	return call, nil
}

func (c Case) replyFile() string { return filepath.Join(c.dir, c.Name+replySuffix) }

// An expectation is the content of a reply file.
type expectation struct {
	reply    kvgroup.Entries
	exitCode int
}

func readExpectation(path string) (expectation, error) {
	document, err := kvgroup.ReadFile(path)
	if err != nil {
		return expectation{}, err
	}
	var want expectation
	options := kvgroup.Section(optionsKey, kvgroup.Int("exit", &want.exitCode, 0, math.MaxInt32))
	if err := document.All(optionsKey).Bind(options); err != nil {
		return expectation{}, err
	}
	want.reply = slices.DeleteFunc(document, func(e kvgroup.Entry) bool { return strings.EqualFold(e.Key, optionsKey) })
	return want, checkPatterns(want.reply)
}

// writeExpectation replaces the file in one step, and keeps its opening comment.
func writeExpectation(path string, want expectation) error {
	document := want.reply
	if want.exitCode != 0 {
		document = slices.Insert(document, 0, kvgroup.Group(optionsKey, "", kvgroup.Pair("exit", strconv.Itoa(want.exitCode))))
	}
	text, err := kvgroup.Marshal(document, kvgroup.V1)
	if err != nil {
		return err
	}
	draft := path + ".new"
	if err := os.WriteFile(draft, append(openingComment(path), text...), 0o644); err != nil {
		return errors.Join(err, os.Remove(draft))
	}
	return os.Rename(draft, path)
}

func openingComment(path string) (comment []byte) {
	old, _ := os.ReadFile(path) // A new case has none.
	old, _ = io.ReadAll(kvgroup.NewTextReader(bytes.NewReader(old)))
	for line := range bytes.Lines(old) {
		if line[0] != '#' {
			break
		}
		if !bytes.Contains(line, []byte("KVGROUP-V")) {
			comment = fmt.Appendf(comment, "%s\n", bytes.TrimSpace(line))
		}
	}
	return comment
}
