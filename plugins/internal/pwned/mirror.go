package pwned

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/gofrs/flock"

	"github.com/pwgate/pwgate/policy"
)

const (
	journalName = "sync.journal"
	lockName    = "sync.lock"
	rangeSuffix = ".txt"
	partSuffix  = ".part"
)

// mirror is a locked folder of range files, laid out as the official
// downloader's is.
type mirror struct {
	*journal
	dir  string
	lock *flock.Flock
}

func openMirror(dir string, hash policy.BreachHash) (m *mirror, err error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	m = &mirror{dir: dir, lock: flock.New(filepath.Join(dir, lockName))}
	switch locked, err := m.lock.TryLock(); {
	case err != nil:
		return nil, err
	case !locked:
		return nil, fmt.Errorf("another sync of %s is running", dir)
	}
	if err = m.checkHash(hash); err == nil {
		m.journal, err = openJournal(filepath.Join(dir, journalName))
	}
	if err != nil {
		_ = m.lock.Unlock()
		return nil, err
	}
	return m, nil
}

func (m *mirror) close(finished *Span) error {
	return errors.Join(m.journal.close(finished), m.lock.Unlock())
}

func prefixOf(number int) string { return fmt.Sprintf("%05X", number) }

func (m *mirror) rangePath(number int) string {
	return filepath.Join(m.dir, prefixOf(number)+rangeSuffix)
}

// eachRange calls visit with the number of each range file until it returns false.
func (m *mirror) eachRange(visit func(number int) bool) error {
	folder, err := os.Open(m.dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	for {
		names, err := folder.Readdirnames(4096)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		for _, name := range names {
			prefix, isText := strings.CutSuffix(name, rangeSuffix)
			number, err := strconv.ParseUint(prefix, 16, 4*prefixDigits)
			if isText && err == nil && prefix == prefixOf(int(number)) && !visit(int(number)) {
				return nil
			}
		}
	}
}

// checkHash refuses a folder that holds the other hash. The first sound file
// decides, so a folder that the official downloader filled is recognised too.
func (m *mirror) checkHash(wanted policy.BreachHash) error {
	found := wanted
	err := m.eachRange(func(number int) bool {
		body, _ := os.ReadFile(m.rangePath(number)) // an unreadable file is just not a sound one
		for _, hash := range [...]policy.BreachHash{policy.BreachSHA1, policy.BreachNTLM} {
			if _, err := hash.CountInRange(body, ""); err == nil {
				found = hash
				return false
			}
		}
		return true
	})
	if found != wanted {
		return fmt.Errorf("%s holds %s ranges, which must not be mixed with %s\nhint: pass --mode %[2]s, or use another folder", m.dir, found, wanted)
	}
	return err
}

// held returns the record of a range if its file is still the one recorded.
func (m *mirror) held(number int) record {
	r := m.get(number)
	if r.size > 0 {
		if info, err := os.Stat(m.rangePath(number)); err == nil && info.Size() == r.size {
			return r
		}
	}
	return record{}
}

// store replaces a range's file by renaming, so a kill leaves the old or the
// new one. It doesn't sync a million files: one that a power cut empties no
// longer has its recorded size, and is fetched again.
func (m *mirror) store(number int, body []byte) error {
	path := m.rangePath(number)
	if err := os.WriteFile(path+partSuffix, body, 0o644); err != nil {
		_ = os.Remove(path + partSuffix)
		return err
	}
	return os.Rename(path+partSuffix, path)
}

// missing returns how many of all ranges have no file, and the first few of them.
func (m *mirror) missing() (count int, first []string, err error) {
	present := make([]bool, rangeCount)
	err = m.eachRange(func(number int) bool {
		present[number] = true
		return true
	})
	for number, ok := range present {
		if !ok {
			if count++; len(first) < listed {
				first = append(first, prefixOf(number))
			}
		}
	}
	return count, first, err
}
