package store

import (
	"bytes"
	"compress/gzip"
	"context"
	"database/sql"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
)

// errDamaged stands for every decoder's error, since those can quote the backup.
func errDamaged() error { return Invalidf("the backup is damaged or cut short") }

type backupReader struct {
	in      *json.Decoder
	version int
	key     *key
}

func readBackup(r io.Reader) (*backupReader, error) {
	zipped, err := gzip.NewReader(r)
	if err != nil {
		return nil, Invalidf("this is not a pwgate backup\nhint: restore takes what \"pwgate store backup\" wrote, decrypted if you encrypted it")
	}
	in := json.NewDecoder(zipped)
	in.UseNumber()
	var header backupHeader
	if err := in.Decode(&header); err != nil || header.Format != backupFormat {
		return nil, Invalidf("this is not a pwgate backup, or it is damaged")
	}
	k, ok := parseKey(header.Key)
	if !ok || header.SchemaVersion < 1 {
		return nil, errDamaged()
	}
	return &backupReader{in, header.SchemaVersion, k}, refuseNewer("backup", header.SchemaVersion)
}

// eachLine reads to the very end, where gzip checks its sum.
func (b *backupReader) eachLine(use func(backupLine) error) error {
	for {
		var line backupLine
		if b.in.Decode(&line) != nil {
			return errDamaged()
		}
		if line.End {
			if _, err := b.in.Token(); !errors.Is(err, io.EOF) {
				return errDamaged()
			}
			return nil
		}
		if err := use(line); err != nil {
			return err
		}
	}
}

// keyIsInstalled refuses a different key: some database may depend on it.
func (b *backupReader) keyIsInstalled(path string) (bool, error) {
	present, err := readKey(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return false, nil
	case err != nil:
		return false, Invalidf("%s is in the way, and is not a usable key\nhint: move it away first", path)
	case !bytes.Equal(present.secret, b.key.secret):
		return false, Invalidf("%s holds key %s, and the backup has key %s\nhint: move that file away first; a key is never overwritten", path, present.id(), b.key.id())
	}
	return true, nil
}

func (b *backupReader) installKey(path string) error {
	if installed, err := b.keyIsInstalled(path); err != nil || installed {
		return err
	}
	return writeKey(path, b.key)
}

// RestoreKey writes only a backup's key, for a database that is intact.
func RestoreKey(opts Options, backup io.Reader) error {
	if opts.Dir == "" && opts.KeyFile == "" {
		return errNoHome()
	}
	b, err := readBackup(backup)
	if err != nil {
		return err
	}
	if err := b.eachLine(func(backupLine) error { return nil }); err != nil {
		return err
	}
	return b.installKey(opts.keyFile())
}

// Restore loads a backup of either database into a store that has no users,
// all of it or nothing, and writes its key.
func Restore(ctx context.Context, opts Options, by Actor, backup io.Reader) error {
	b, err := readBackup(backup)
	if err != nil {
		return err
	}
	opts.Create = true
	s, err := connect(ctx, opts)
	if err != nil {
		return err
	}
	return errors.Join(s.restore(ctx, b, opts.keyFile(), by), s.Close())
}

func (s *Store) restore(ctx context.Context, b *backupReader, keyFile string, by Actor) error {
	release, err := s.backend.lock(ctx, setupLock)
	if err != nil {
		return err
	}
	defer release()
	if err := s.prepareRestore(ctx, b, keyFile); err != nil {
		return err
	}
	err = s.write(ctx, func(tx *sql.Tx) error {
		if err := s.replaceRows(ctx, tx, b); err != nil {
			return err
		}
		return b.installKey(keyFile)
	})
	if err != nil {
		return err
	}
	if err := s.migrate(ctx, b.version, SchemaVersion()); err != nil {
		return err
	}
	return s.Audit(ctx, Event{Name: EventStoreRestored, Actor: by})
}

// prepareRestore leaves an empty database of the backup's own schema version.
func (s *Store) prepareRestore(ctx context.Context, b *backupReader, keyFile string) error {
	version, err := s.schemaVersion(ctx)
	if err != nil {
		return err
	}
	used := version > b.version
	if version > 0 && !used {
		if used, err = hasUsers(ctx, s.db); err != nil {
			return err
		}
	}
	if used {
		return Invalidf("the store is not empty, and a restore never overwrites one\nhint: move data/%s* away, or name an empty PostgreSQL database", SQLiteFile)
	}
	if _, err := b.keyIsInstalled(keyFile); err != nil {
		return err
	}
	return s.migrate(ctx, version, b.version)
}

func (s *Store) replaceRows(ctx context.Context, tx *sql.Tx, b *backupReader) error {
	tables := tablesAt(b.version)
	for _, table := range slices.Backward(tables) {
		if _, err := tx.ExecContext(ctx, `DELETE FROM `+quoteName(table)); err != nil {
			return err
		}
	}
	prepared := newBulk(tx)
	var loader *tableLoader
	err := b.eachLine(func(line backupLine) (err error) {
		switch {
		case slices.Contains(tables, line.Table):
			loader, err = newTableLoader(ctx, tx, line)
			return err
		case line.Table != "" || loader == nil:
			return errDamaged()
		}
		return loader.insert(ctx, prepared, line.Row)
	})
	for _, table := range tables {
		if err == nil {
			err = s.backend.renumber(ctx, tx, table)
		}
	}
	return err
}

type tableLoader struct {
	statement string
	types     []string
}

func newTableLoader(ctx context.Context, tx querier, line backupLine) (*tableLoader, error) {
	names, types, err := tableShape(ctx, tx, line.Table)
	if err != nil {
		return nil, err
	}
	if !slices.Equal(names, line.Columns) {
		return nil, errDamaged()
	}
	marks := make([]string, len(names))
	for i := range marks {
		marks[i] = fmt.Sprint("$", i+1)
	}
	return &tableLoader{`INSERT INTO ` + quoteName(line.Table) + ` VALUES (` + strings.Join(marks, ", ") + `)`, types}, nil
}

func (l *tableLoader) insert(ctx context.Context, tx querier, row []any) error {
	if len(row) != len(l.types) {
		return errDamaged()
	}
	for i, value := range row {
		var err error
		switch value := value.(type) {
		case json.Number:
			row[i], err = value.Int64()
		case string:
			if l.types[i] == "BYTEA" {
				row[i], err = base64.StdEncoding.DecodeString(value)
			}
		}
		if err != nil {
			return errDamaged()
		}
	}
	_, err := tx.ExecContext(ctx, l.statement, row...)
	return err
}
