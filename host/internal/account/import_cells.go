package account

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"
)

// Errors here never quote a cell: a shifted column may hold a password.

// parseSwitch knows the words that Excel writes in English, German and Czech.
func parseSwitch(cell string) (bool, error) {
	switch strings.ToLower(cell) {
	case "true", "yes", "y", "on", "1", "wahr", "ja", "pravda", "ano", "t":
		return true, nil
	case "false", "no", "n", "off", "0", "falsch", "nein", "nepravda", "ne", "f":
		return false, nil
	}
	return false, errors.New("expected true or false")
}

// splitList takes commas as separators too, except in a distinguished name.
func splitList(cell string) []string {
	separators := ";|\n,"
	if strings.Contains(cell, "=") {
		separators = ";|\n"
	}
	items := trimCells(strings.FieldsFunc(cell, func(r rune) bool { return strings.ContainsRune(separators, r) }))
	return slices.DeleteFunc(items, func(item string) bool { return item == "" })
}

func oneLine(cell string) string { return strings.Join(strings.Fields(cell), " ") }

// unwrapFormula undoes ="007", by which an export keeps Excel from dropping zeros.
func unwrapFormula(cell string) string {
	if len(cell) >= 3 && strings.HasPrefix(cell, `="`) && strings.HasSuffix(cell, `"`) {
		return cell[2 : len(cell)-1]
	}
	return cell
}

// isTypeName recognises what Export-Csv writes in place of a list.
func isTypeName(cell string) bool {
	return cell == "System.Object[]" || cell == "System.String[]" || cell == "System.Byte[]" ||
		cell == "Microsoft.ActiveDirectory.Management.ADPropertyValueCollection"
}

var (
	roundedNumber = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^\d([.,]\d+)?E\+\d\d$`) })
	numericDate   = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^(\d{1,4})([-/.]) ?(\d{1,2})[-/.] ?(\d{1,4})(?:[ T](.+))?$`)
	})
)

// checkUnspoilt refuses a name that the exporting program has already destroyed.
func checkUnspoilt(cell string) error {
	switch {
	case roundedNumber().MatchString(cell):
		return errors.New("a spreadsheet has rounded this number\nhint: format the column as text and export again")
	case isTypeName(cell):
		return errors.New("PowerShell wrote a list's type instead of its items\nhint: join them first, with -join ';'")
	case strings.ContainsAny(cell, "?\ufffd"):
		return errors.New("a character was lost and replaced by a question mark\nhint: export again, in PowerShell with -Encoding UTF8")
	}
	return nil
}

// parseTime reads a date with an optional time, which is local unless it names its zone.
func parseTime(cell, order string) (time.Time, error) {
	if cell == "" {
		return time.Time{}, nil
	}
	unreadable := errors.New("expected a date from 1970 to 9999, such as 2026-03-31 or 2026-03-31 14:30")
	// Recent systems put a narrow no-break space before AM and PM.
	parts := numericDate().FindStringSubmatch(strings.ToUpper(strings.Join(strings.FieldsFunc(cell, unicode.IsSpace), " ")))
	if parts == nil {
		return time.Time{}, unreadable
	}
	year, month, day, err := orderDate(parts[1], parts[3], parts[4], parts[2], order)
	if err != nil {
		return time.Time{}, err
	}
	text := strings.TrimSpace(year + "-" + month + "-" + day + " " + parts[5])
	for _, clock := range []string{"", " 15:04", " 15:04:05", " 3:04 PM", " 3:04:05 PM", " 15:04:05Z07:00", " 15:04:05 Z07:00", " 15:04:05Z07", " 15:04:05Z0700"} {
		if t, err := time.ParseInLocation("2006-1-2"+clock, text, time.Local); err == nil && t.Year() >= 1970 {
			return t, nil
		}
	}
	return time.Time{}, unreadable
}

// orderDate never guesses: 01/02/2026 needs an order, and 13/02/2026 does not.
func orderDate(a, b, c, separator, order string) (year, month, day string, err error) {
	first, _ := strconv.Atoi(a) // the pattern matched digits
	second, _ := strconv.Atoi(b)
	switch {
	case len(a) == 4:
		return a, b, c, nil
	case order == "mdy" || order == "" && separator != "." && second > 12:
		return c, a, b, nil
	case order == "dmy" || separator == "." || first > 12 || first == second:
		return c, b, a, nil
	}
	return "", "", "", errors.New("the date could be day first or month first\nhint: pass --date-order dmy or --date-order mdy")
}
