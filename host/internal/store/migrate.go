package store

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"strings"

	"github.com/pressly/goose/v3"
)

//go:embed migrations/*.sql
var migrationFiles embed.FS

const versionTable = "schema_versions"

type dialect struct {
	goose goose.Dialect
	// serialKey replaces SERIAL_KEY in a migration.
	serialKey string
}

// migrations returns the text of each migration; the first makes version 1.
func migrations() []string {
	// The files are embedded, so reading them cannot fail.
	entries, _ := migrationFiles.ReadDir("migrations")
	texts := make([]string, len(entries))
	for i, entry := range entries {
		text, _ := migrationFiles.ReadFile("migrations/" + entry.Name())
		texts[i] = string(text)
	}
	return texts
}

// SchemaVersion is the version that this program brings a database to.
func SchemaVersion() int { return len(migrations()) }

// schemaVersion returns the database's version, 0 if it is empty, and refuses
// one that this program does not know.
func (s *Store) schemaVersion(ctx context.Context) (int, error) {
	found, err := s.backend.hasTable(ctx, versionTable)
	if err != nil || !found {
		return 0, failed(err)
	}
	var version int
	if err := s.db.QueryRowContext(ctx, `SELECT COALESCE(MAX(version_id), 0) FROM `+versionTable).Scan(&version); err != nil {
		return 0, failed(err)
	}
	return version, refuseNewer("database", version)
}

func refuseNewer(what string, version int) error {
	if known := SchemaVersion(); version > known {
		return fmt.Errorf("the %s is newer than this program: its schema is version %d, and this pwgate knows up to %d\nhint: upgrade pwgate", what, version, known)
	}
	return nil
}

// migrate applies each missing migration in a transaction of its own. The
// caller holds the setup lock.
func (s *Store) migrate(ctx context.Context, from, to int) error {
	if from >= to {
		return nil
	}
	if err := s.backend.prepare(ctx); err != nil {
		return failed(err)
	}
	dialect := s.backend.dialect()
	var steps []*goose.Migration
	for i, text := range migrations() {
		run := func(ctx context.Context, tx *sql.Tx) error {
			_, err := tx.ExecContext(ctx, strings.ReplaceAll(text, "SERIAL_KEY", dialect.serialKey))
			return err
		}
		steps = append(steps, goose.NewGoMigration(int64(i+1), &goose.GoFunc{RunTx: run}, nil))
	}
	provider, err := goose.NewProvider(dialect.goose, s.db, nil,
		goose.WithTableName(versionTable), goose.WithDisableGlobalRegistry(true), goose.WithGoMigrations(steps...))
	if err == nil {
		_, err = provider.UpTo(ctx, int64(to))
	}
	if err != nil {
		return failed(fmt.Errorf("upgrading the schema: %w", err))
	}
	return nil
}
