package kvgroup

import (
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// Text reads a pair's value with a function of the caller's.
func Text(key string, read func(value string) error) Field {
	return Field{Key: key, Read: func(e Entry) error {
		if e.IsGroup {
			return errors.New("expected a value, not a group")
		}
		return read(e.Value)
	}}
}

// Section reads a group that has no name into the fields.
func Section(key string, fields ...Field) Field {
	return Field{Key: key, Read: func(e Entry) error {
		if !e.IsGroup {
			return errors.New("expected a group in { }")
		}
		if e.Name != "" {
			return errors.New("this group takes no name")
		}
		return e.Entries.Bind(fields...)
	}}
}

// String reads any text.
func String(key string, into *string) Field {
	return Text(key, func(value string) error {
		*into = value
		return nil
	})
}

// Path reads the name of a file. A relative one is resolved against the folder
// of the file that holds the setting.
func Path(key string, into *string) Field {
	return Field{Key: key, Read: func(e Entry) error {
		if e.IsGroup || e.Value == "" {
			return errors.New("expected a path")
		}
		*into = e.Value
		if !filepath.IsAbs(e.Value) {
			*into = filepath.Join(filepath.Dir(e.Pos.File), e.Value)
		}
		return nil
	}}
}

// Strings reads a list, written { a; b; } or "a, b".
func Strings(key string, into *[]string) Field {
	return Field{Key: key, Read: func(e Entry) error {
		list := []string{}
		for item := range strings.SplitSeq(e.Value, ",") {
			if item = strings.TrimSpace(item); item != "" {
				list = append(list, item)
			}
		}
		for _, item := range e.Entries {
			if item.IsGroup || item.Key != "" {
				return item.Errorf("%s: expected a list like { a; b; }", key)
			}
			list = append(list, item.Value)
		}
		*into = list
		return nil
	}}
}

// Bool reads a switch: true or false, yes or no, on or off, 1 or 0.
func Bool(key string, into *bool) Field {
	return Text(key, func(value string) error {
		switch strings.ToLower(strings.TrimSpace(value)) {
		case "true", "yes", "on", "1":
			*into = true
		case "false", "no", "off", "0":
			*into = false
		default:
			return errors.New("expected true or false (or yes/no, on/off, 1/0)")
		}
		return nil
	})
}

// Int reads a whole number from least to most.
func Int(key string, into *int, least, most int) Field {
	return Text(key, func(value string) error {
		n, err := strconv.Atoi(strings.TrimSpace(value))
		if err != nil || n < least || n > most {
			return fmt.Errorf("expected a whole number from %d to %d", least, most)
		}
		*into = n
		return nil
	})
}

// Duration reads a positive time with a unit, such as 90s, 15m or 30d. A bare
// number counts in units of bare, or is refused if that is 0.
func Duration(key string, into *time.Duration, bare time.Duration) Field {
	const longest = 100 * 365 * 24 * time.Hour
	return Text(key, func(value string) error {
		value = strings.TrimSpace(value)
		d, err := time.ParseDuration(value)
		number, unit := value, bare
		if days, inDays := strings.CutSuffix(value, "d"); inDays {
			number, unit = days, 24*time.Hour
		}
		if n, notNumber := strconv.ParseFloat(number, 64); notNumber == nil && n > 0 && n*float64(unit) < float64(longest) {
			d, err = time.Duration(n*float64(unit)), nil
		}
		if err != nil || d <= 0 {
			return errors.New("expected a time above zero with a unit, such as 500ms, 90s, 15m or 2h")
		}
		*into = d
		return nil
	})
}

// OneOf reads one of the choices, ignoring case.
func OneOf[T ~string](key string, into *T, choices ...T) Field {
	return Text(key, func(value string) error {
		names := make([]string, len(choices))
		for i, choice := range choices {
			if names[i] = string(choice); strings.EqualFold(names[i], value) {
				*into = choice
				return nil
			}
		}
		return fmt.Errorf("expected one of %s\nhint: the nearest is %s", strings.Join(names, ", "), Nearest(value, names))
	})
}
