package pwned

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"
)

const (
	rangeCount = 1 << (4 * prefixDigits)
	// resumeWindow is how long a range counts as current for an unfinished sync.
	// Past it the range is asked for again, so one that always fails can't keep
	// the rest from being refreshed.
	resumeWindow = 24 * time.Hour
	lineEnd      = "\t.\n" // tells a whole line from one that a kill cut short
	maxETag      = 256
)

// record is what is known of one range's file.
type record struct {
	size    int64 // 0 for a range that has no record
	checked int64 // Unix time at which an unfinished sync found it current, else 0
	etag    string
}

// journal is a file of records, a line each, in which the last line for a range
// counts. A sync appends to it as it goes and rewrites it when it starts and ends.
type journal struct {
	path    string
	mu      sync.Mutex
	records []record
	file    *os.File
}

func openJournal(path string) (j *journal, err error) {
	j = &journal{path: path, records: make([]record, rangeCount)}
	if err := j.load(); err != nil {
		return nil, err
	}
	if err := j.rewrite(); err != nil {
		return nil, err
	}
	j.file, err = os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	return j, err
}

// load ignores what it can't read: a lost record costs only a download.
func (j *journal) load() error {
	file, err := os.Open(j.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer file.Close()
	for lines := bufio.NewScanner(file); lines.Scan(); {
		if number, r, ok := parseRecord(lines.Text()); ok {
			j.records[number] = r
		}
	}
	return nil
}

func parseRecord(line string) (number uint64, r record, ok bool) {
	fields := strings.Split(line, "\t")
	if len(fields) != 5 || fields[4] != "." {
		return 0, r, false
	}
	number, badNumber := strconv.ParseUint(fields[0], 16, 4*prefixDigits)
	size, badSize := strconv.ParseInt(fields[1], 10, 64)
	checked, badTime := strconv.ParseInt(fields[2], 10, 64)
	return number, record{size, checked, usableETag(strings.Clone(fields[3]))}, errors.Join(badNumber, badSize, badTime) == nil
}

// usableETag drops a tag that couldn't be stored on a line or sent back in a header.
func usableETag(etag string) string {
	if len(etag) > maxETag || strings.ContainsFunc(etag, func(r rune) bool { return r < ' ' || r > '~' }) {
		return ""
	}
	return etag
}

func (r record) line(number int) string {
	return fmt.Sprintf("%05X\t%d\t%d\t%s%s", number, r.size, r.checked, r.etag, lineEnd)
}

func (r record) current(now time.Time) bool {
	age := now.Sub(time.Unix(r.checked, 0))
	return r.checked != 0 && age >= 0 && age < resumeWindow
}

func (j *journal) get(number int) record {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.records[number]
}

func (j *journal) put(number int, r record) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.records[number] = r
	_, err := j.file.WriteString(r.line(number))
	return err
}

// close ends a sync. The ranges of a finished span are due again next time.
func (j *journal) close(finished *Span) error {
	if err := j.file.Close(); err != nil || finished == nil {
		return err
	}
	for number := finished.First; number <= finished.Last; number++ {
		j.records[number].checked = 0
	}
	return j.rewrite()
}

func (j *journal) rewrite() error {
	file, err := os.Create(j.path + partSuffix)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(file)
	for number, r := range j.records {
		if r.size > 0 {
			_, _ = out.WriteString(r.line(number)) // Flush reports it
		}
	}
	if err := errors.Join(out.Flush(), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), j.path)
}
