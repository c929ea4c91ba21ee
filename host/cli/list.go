package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/pwgate/pwgate/host/internal/runner"
)

// alignedRows is how many rows of a list are held back to align their columns.
const alignedRows = 5000

// A list prints any number of items in constant memory, as a JSON array or a table.
type list[Item any] struct {
	app *app
	// table is nil for JSON.
	table  *tabwriter.Writer
	header string
	row    func(Item) []string
	count  int
}

func newList[Item any](a *app, asJSON bool, header string, row func(Item) []string) *list[Item] {
	l := &list[Item]{app: a, header: header, row: row}
	if !asJSON {
		l.table = a.table()
	}
	return l
}

func (l *list[Item]) add(item Item) error {
	l.count++
	if l.table == nil {
		text, err := json.MarshalIndent(item, "  ", "  ")
		if err != nil {
			return err
		}
		before := ","
		if l.count == 1 {
			before = "["
		}
		_, err = fmt.Fprintf(l.app.stdout, "%s\n  %s", before, text)
		return err
	}
	if l.count == 1 {
		fmt.Fprintln(l.table, l.header)
	}
	cells := l.row(item)
	for i, cell := range cells {
		cells[i] = cmp.Or(runner.Printable(cell), "-")
	}
	fmt.Fprintln(l.table, strings.Join(cells, "\t"))
	if l.count%alignedRows == 0 {
		return l.table.Flush()
	}
	return nil
}

func (l *list[Item]) end() error {
	if l.table != nil {
		return l.table.Flush()
	}
	last := "\n]"
	if l.count == 0 {
		last = "[]"
	}
	_, err := fmt.Fprintln(l.app.stdout, last)
	return err
}

// printList prints items as JSON, or as a table with a row for each.
func printList[Item any](a *app, asJSON bool, items []Item, header string, row func(Item) []string) error {
	l := newList(a, asJSON, header, row)
	for _, item := range items {
		if err := l.add(item); err != nil {
			return err
		}
	}
	return l.end()
}
