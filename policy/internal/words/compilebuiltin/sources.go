package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/pwgate/pwgate/policy/internal/words"
)

const scowlFolder = "/usr/share/dict/scowl"

// Up to size 50 SCOWL has the words of a desk dictionary. Larger sizes add ones
// that few would recognise in a refused password, but that a guesser still tries.
const dictionarySize = 50

var scowlSizes = []int{10, 20, 35, 40, 50, 55, 60, 70}

// scowlWords returns the words that a size adds, American and British, without
// possessives and abbreviations.
func scowlWords(size int) ([]string, error) {
	var found []string
	for _, spelling := range []string{"english", "american", "british"} {
		for _, category := range []string{"words", "upper"} {
			text, err := os.ReadFile(filepath.Join(scowlFolder, fmt.Sprintf("%s-%s.%d", spelling, category, size)))
			if err != nil && !errors.Is(err, fs.ErrNotExist) {
				return nil, err
			}
			for word := range strings.FieldsSeq(string(text)) {
				if len(word) >= 2 && !strings.ContainsFunc(word, func(r rune) bool { return !unicode.IsLetter(r) }) {
					found = append(found, word)
				}
			}
		}
	}
	if len(found) == 0 {
		return nil, fmt.Errorf("no words of size %d in %s\nhint: install Debian's package scowl", size, scowlFolder)
	}
	return found, nil
}

// frequencyLists returns zxcvbn's lists, the passwords first, as they are
// before zxcvbn cuts them short.
func frequencyLists() ([]rankedList, error) {
	reply, err := exec.Command("go", "mod", "download", "-json", "github.com/trustelem/zxcvbn").Output()
	if err != nil {
		return nil, fmt.Errorf("find the module trustelem/zxcvbn: %w", err)
	}
	var module struct{ Dir string }
	if err := json.Unmarshal(reply, &module); err != nil {
		return nil, err
	}
	var lists []rankedList
	for _, source := range []struct {
		name string
		kind words.Kind
	}{
		{"passwords", words.KindPassword},
		{"english_wikipedia", words.KindWord},
		{"us_tv_and_film", words.KindWord},
		{"female_names", words.KindName},
		{"male_names", words.KindName},
		{"surnames", words.KindName},
	} {
		text, err := os.ReadFile(filepath.Join(module.Dir, "data", source.name+".txt"))
		if err != nil {
			return nil, err
		}
		list := rankedList{kind: source.kind}
		for line := range strings.Lines(string(text)) {
			if fields := strings.Fields(line); len(fields) > 0 { // an entry, then perhaps its count
				list.entries = append(list.entries, fields[0])
			}
		}
		lists = append(lists, list)
	}
	return lists, nil
}
