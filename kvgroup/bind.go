package kvgroup

import (
	"errors"
	"slices"
	"strings"
)

// Field says how to read one setting.
type Field struct {
	// Key is matched ignoring case.
	Key string
	// Read stores the entry. Bind adds the position to an error that has none.
	Read func(Entry) error
	// Repeats allows the key more than once.
	Repeats bool
}

// Bind reads settings into the fields. Nothing is passed over: an entry that no
// field takes is an error that names the nearest key, and so is a key given
// twice. A field whose key is absent is left as it was.
func (es Entries) Bind(fields ...Field) error {
	seen := make([]bool, len(fields))
	for _, e := range es {
		i := slices.IndexFunc(fields, func(f Field) bool { return strings.EqualFold(f.Key, e.Key) })
		if i < 0 {
			return unknownKey(e, fields)
		}
		if seen[i] && !fields[i].Repeats {
			return e.Errorf("%s is set twice", fields[i].Key)
		}
		seen[i] = true
		if err := fields[i].Read(e); err != nil {
			if placed := (*Error)(nil); errors.As(err, &placed) {
				return err
			}
			return e.Errorf("%s: %w", fields[i].Key, err)
		}
	}
	return nil
}

func unknownKey(e Entry, fields []Field) error {
	if e.Key == "" {
		return e.Errorf("this value has no key\nhint: write key = value; text with spaces needs quotes")
	}
	if len(fields) == 0 {
		return e.Errorf("unknown key %q: nothing can be set here", e.Key)
	}
	keys := make([]string, len(fields))
	for i, f := range fields {
		keys[i] = f.Key
	}
	return e.Errorf("unknown key %q\nhint: the nearest valid key is %s", e.Key, Nearest(e.Key, keys))
}

// Nearest returns the choice that the fewest edits turn name into, ignoring
// case, or "" if there are no choices.
//
// It serves pwgate's own packages, and is not part of the kept API.
func Nearest(name string, choices []string) string {
	const longestCompared = 100
	typed := []rune(strings.ToLower(name))
	typed = typed[:min(len(typed), longestCompared)]
	nearest, least := "", 0
	for i, choice := range choices {
		if edits := editDistance(typed, []rune(strings.ToLower(choice))); i == 0 || edits < least {
			nearest, least = choice, edits
		}
	}
	return nearest
}

func editDistance(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0] = i + 1
		for j := range b {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
