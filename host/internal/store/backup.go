package store

import (
	"compress/gzip"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"io"
	"regexp"
	"strings"
	"time"
)

const backupFormat = "pwgate-backup-1"

// A backup is gzipped JSON, one value a line: a header, then each table with
// its rows, then an end mark. It is the same for both databases.
type backupHeader struct {
	Format        string    `json:"format"`
	SchemaVersion int       `json:"schema_version"`
	Created       time.Time `json:"created"`
	Key           string    `json:"key"`
}

type backupLine struct {
	Table   string   `json:"table,omitempty"`
	Columns []string `json:"columns,omitempty"`
	Row     []any    `json:"row,omitempty"`
	End     bool     `json:"end,omitempty"`
}

// tablesAt lists the tables of a schema version, each after those it refers to.
func tablesAt(version int) []string {
	var tables []string
	text := strings.Join(migrations()[:version], "\n")
	for _, match := range regexp.MustCompile(`(?m)^CREATE TABLE (\w+)`).FindAllStringSubmatch(text, -1) {
		tables = append(tables, match[1])
	}
	return tables
}

// BackupToFile is Backup to a private file that appears only when complete.
func (s *Store) BackupToFile(ctx context.Context, by Actor, path string) error {
	return writePrivateFile(path, func(w io.Writer) error { return s.Backup(ctx, by, w) })
}

// Backup writes the key and one consistent moment of the database, while
// others go on using it.
func (s *Store) Backup(ctx context.Context, by Actor, w io.Writer) error {
	// A full disk is a time when a backup is wanted, so an unrecorded event does not stop one.
	_ = s.Audit(ctx, Event{Name: EventStoreBackedUp, Actor: by})

	tx, err := s.db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true})
	if err != nil {
		return failed(err)
	}
	defer tx.Rollback() //nolint:errcheck // it has written nothing
	zipped := gzip.NewWriter(w)
	out := json.NewEncoder(zipped)
	if err := out.Encode(backupHeader{backupFormat, SchemaVersion(), s.now().UTC(), s.key.text()}); err != nil {
		return err
	}
	for _, table := range tablesAt(SchemaVersion()) {
		if err := backUpTable(ctx, tx, table, out); err != nil {
			return err
		}
	}
	return errors.Join(out.Encode(backupLine{End: true}), zipped.Close())
}

// tableShape gives a table's columns and their declared types.
func tableShape(ctx context.Context, q querier, table string) (names, types []string, err error) {
	rows, err := q.QueryContext(ctx, `SELECT * FROM `+quoteName(table)+` LIMIT 0`)
	if err != nil {
		return nil, nil, failed(err)
	}
	defer rows.Close()
	columns, err := rows.ColumnTypes()
	for _, column := range columns {
		names, types = append(names, column.Name()), append(types, column.DatabaseTypeName())
	}
	return names, types, failed(errors.Join(err, rows.Err()))
}

func backUpTable(ctx context.Context, tx querier, table string, out *json.Encoder) error {
	names, types, err := tableShape(ctx, tx, table)
	if err != nil {
		return err
	}
	if err := out.Encode(backupLine{Table: table, Columns: names}); err != nil {
		return err
	}
	row, into := make([]any, len(names)), make([]any, len(names))
	for i := range row {
		into[i] = &row[i]
	}
	return eachRow(ctx, tx, func(rows *sql.Rows) error {
		if err := rows.Scan(into...); err != nil {
			return err
		}
		for i := range row {
			row[i] = portableValue(row[i], types[i])
		}
		return out.Encode(backupLine{Row: row})
	}, `SELECT * FROM `+quoteName(table))
}

// portableValue gives a value its column's type, which SQLite does not enforce.
func portableValue(value any, columnType string) any {
	switch value := value.(type) {
	case int64:
		if strings.HasPrefix(columnType, "BOOL") {
			return value != 0
		}
	case string:
		if columnType == "BYTEA" {
			return []byte(value)
		}
	case []byte:
		if columnType == "BYTEA" {
			return append([]byte{}, value...) // nil would read back as NULL
		}
		return string(value)
	}
	return value
}
