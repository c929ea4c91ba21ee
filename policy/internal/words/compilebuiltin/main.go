// Command compilebuiltin compiles the built-in word lists into the folder that
// it is given. It needs Debian's packages scowl and python3-django, and is run
// by `go generate`.
package main

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/pwgate/pwgate/policy/internal/words"
	"github.com/pwgate/pwgate/policy/internal/words/fst"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: compilebuiltin FOLDER")
		os.Exit(2)
	}
	if err := run(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, "compilebuiltin:", err)
		os.Exit(1)
	}
}

func run(folder string) error {
	lists, err := frequencyLists()
	if err != nil {
		return err
	}
	common, err := commonPasswords(lists[0].entries)
	if err != nil {
		return err
	}
	var english []string
	ranked := 0
	for _, size := range scowlSizes {
		added, err := scowlWords(size)
		if err != nil {
			return err
		}
		if ranked += len(added); size <= dictionarySize {
			english = append(english, added...)
		}
		// SCOWL does not order a size's words, so all rank as the last of them.
		lists = append(lists, rankedList{kind: words.KindWord, entries: added, sharedRank: ranked})
	}
	rankings := rank(append(lists, calendar()))
	save := func(name string, data []byte) error { return os.WriteFile(filepath.Join(folder, name), data, 0o644) }
	write := func(name string, form words.Form, entries []string, number func([]byte) uint64) error {
		var keys fst.Keys
		for _, entry := range entries {
			keys.Add(form.AppendKey(nil, entry))
		}
		data, err := keys.Build(fst.Compact, number)
		if err != nil {
			return err
		}
		return save(name, data)
	}
	return errors.Join(
		write("english.fst", words.Folded, english, nil),
		write("english-anagrams.fst", words.Folded|words.Sorted, english, nil),
		write("common.fst", words.Folded, common, nil),
		write("common-entra.fst", words.Entra, common, nil),
		write("ranked.fst", words.Exact, slices.Collect(maps.Keys(rankings)),
			func(key []byte) uint64 { return uint64(rankings[string(key)]) }),
		save("ranked-filter.bin", words.BuildFilter(maps.Keys(rankings))),
	)
}
