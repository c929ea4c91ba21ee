package account

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/pwgate/pwgate/host/internal/store"
)

// maxFaults is how many bad rows an import names before it gives up.
const maxFaults = 20

// ImportOptions say how to read a file of users.
type ImportOptions struct {
	// Update changes users who exist; without it they are errors.
	Update bool
	// DryRun checks everything and keeps nothing.
	DryRun bool
	// Encoding names the code page of a file that is not Unicode.
	Encoding string
	// DateOrder is "dmy" or "mdy", for dates such as 01/02/2026.
	DateOrder string
	By        store.Actor
}

// An ImportReport says what an import did.
type ImportReport struct {
	Added   int `json:"added"`
	Updated int `json:"updated"`
	// Attributes are the columns that were kept as attributes.
	Attributes []string `json:"attribute_columns"`
	// Ignored are the columns that were left out because they may hold secrets.
	Ignored []string `json:"ignored_columns"`
}

var errDryRun = errors.New("dry run")

// Import reads users from CSV and stores all of them or none.
func (s *Service) Import(ctx context.Context, file io.Reader, opts ImportOptions) (*ImportReport, error) {
	table, err := openTable(file, opts.Encoding)
	if err != nil {
		return nil, err
	}
	layout, err := s.readHeader(table.header, opts.DateOrder)
	if err != nil {
		return nil, err
	}
	run := importRun{service: s, opts: opts, table: table, layout: layout, lineOf: map[string]int{}}
	run.report = ImportReport{Attributes: layout.attributes, Ignored: layout.ignored}
	err = s.Store.Edit(ctx, opts.By, func(editor *store.Editor) error { return run.allRows(ctx, editor) })
	if err != nil && !errors.Is(err, errDryRun) {
		return nil, err
	}
	return &run.report, nil
}

type importRun struct {
	service *Service
	opts    ImportOptions
	table   *table
	layout  *layout
	lineOf  map[string]int // by folded ID
	report  ImportReport
}

func (run *importRun) allRows(ctx context.Context, editor *store.Editor) error {
	var faults []string
	for len(faults) < maxFaults {
		cells, line, err := run.table.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err == nil {
			err = run.oneRow(ctx, editor, cells, line)
		}
		if fault, ok := errors.AsType[*store.InvalidError](err); ok {
			faults = append(faults, fmt.Sprintf("line %d: %s", line, fault))
		} else if err != nil {
			return err
		}
	}
	switch {
	case len(faults) > 0:
		return store.Invalidf("nothing was imported\n%s", hintsLast(faults))
	case len(run.lineOf) == 0:
		return store.Invalidf("the file has a header and no users")
	case run.opts.DryRun:
		return errDryRun
	}
	return nil
}

// hintsLast lists the faults and then each of their hints once.
func hintsLast(faults []string) string {
	var hints string
	for i, fault := range faults {
		faults[i], _, _ = strings.Cut(fault, "\nhint: ")
		if hint := fault[len(faults[i]):]; !strings.Contains(hints, hint) {
			hints += hint
		}
	}
	return strings.Join(faults, "\n") + hints
}

func (run *importRun) oneRow(ctx context.Context, editor *store.Editor, cells []string, line int) error {
	r, err := run.layout.read(cells)
	if err != nil {
		return err
	}
	key := store.Fold(r.id)
	if first, seen := run.lineOf[key]; seen && key != "" {
		return store.Invalidf("user %.64q is on line %d too", r.id, first)
	}
	run.lineOf[key] = line
	apply := func(user *store.User) error { return run.service.applyRow(r, user) }
	if run.opts.Update {
		if err := editor.Update(ctx, r.id, apply); !errors.Is(err, store.ErrNotFound) {
			run.report.Updated++
			return err
		}
	}
	user := run.service.newUser(r.id, r.Details)
	if err := apply(user); err != nil {
		return err
	}
	run.report.Added++
	if err := editor.Add(ctx, user); !errors.Is(err, store.ErrExists) {
		return err
	}
	return store.Invalidf("user %s already exists\nhint: --update changes the users who exist", r.id)
}
