package runner

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// inspect describes the plugin at path, with the first reason not to run it.
func (r *Runner) inspect(path string) Program {
	name := trimExe(filepath.Base(path))
	p := Program{Name: name, Path: path, Config: r.findConfig(name), Shipped: slices.Contains(Shipped(), name)}
	if p.Problem = refuseWritable(path); p.Problem != nil {
		return p
	}
	// Settings can name a command to run, so they need the same care.
	if p.Config != "" {
		if p.Problem = refuseWritable(p.Config); p.Problem != nil {
			return p
		}
	}
	if p.Pinned, p.Problem = r.checkPin(path); p.Problem != nil {
		return p
	}
	p.Interpreter, p.Problem = r.interpreter(path)
	return p
}

// refuseWritable checks a file and its folder, and for a link its target's folder too.
func refuseWritable(path string) error {
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		return err
	}
	for _, place := range slices.Compact([]string{target, filepath.Dir(target), filepath.Dir(path)}) {
		writable, err := everyoneMayWrite(place)
		if err != nil {
			return fmt.Errorf("checking who may write %s: %w", place, err)
		}
		if writable {
			return fmt.Errorf("%w: %s is world-writable\nhint: %s", ErrRefused, place, writableHint)
		}
	}
	return nil
}

// checkPin holds a file to the pin of its own name or, without one, to the pins
// that differ from it by extension, so that no other spelling escapes a pin.
func (r *Runner) checkPin(path string) (pinned bool, err error) {
	file := filepath.Base(path)
	var own, related []string
	for name, digest := range r.Pins {
		if strings.EqualFold(name, file) {
			own = append(own, strings.ToLower(digest))
		} else if strings.EqualFold(stem(name), stem(file)) || strings.EqualFold(name, stem(file)) || strings.EqualFold(stem(name), file) {
			related = append(related, strings.ToLower(digest))
		}
	}
	if own == nil {
		own = related
	}
	if own == nil {
		return false, nil
	}
	digest, err := Digest(path)
	if err != nil {
		return false, err
	}
	if !slices.Contains(own, digest) {
		return false, fmt.Errorf("%w: the SHA-256 of %s is %s, not the pinned one\nhint: if you changed the plugin, update its pin in pwgate.cfg", ErrRefused, path, digest)
	}
	return true, nil
}

// Digest returns a file's SHA-256 in hex, as a pin states it.
func Digest(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer closeAll(file)
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return "", err
	}
	return hex.EncodeToString(hash.Sum(nil)), nil
}
