package words

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

func listOf(t *testing.T, form Form, entries ...string) *List {
	t.Helper()
	data, err := compile(strings.NewReader(strings.Join(entries, "\n")), form)
	if err != nil {
		t.Fatal(err)
	}
	return fixedList(form, data)
}

func TestForms(t *testing.T) {
	for _, c := range []struct {
		form        Form
		entry, text string
		want        bool
	}{
		{Exact, "Word", "Word", true},
		{Exact, "Word", "word", false},
		{Exact, "Ka\u0308se", "Käse", true},
		{Exact, " word\t", "word", true},
		{Exact, " word\t", " word\t", true},
		{Exact, `"word"`, "word", true},
		{Exact, `"a,b"`, `"a,b"`, true},
		{Folded, "Password1!", "PASSWORD1!", true},
		{Folded, "Straße", "STRASSE", true},
		{Folded, "οδός", "ΟΔΌΣ", true},
		{Folded | Letters, "Coca-Cola", "1coca cola!", true},
		{Folded | Letters, "abcd123", "abcd", false},
		{Letters, "Word", "w1ord", false},
		{Folded | Letters | Sorted, "Word", "rdow123", true},
		{Folded | Letters | Sorted, "Word", "rdoww", false},
		{Letters | Sorted, "Grün", "nürG", true},
		{Entra, "Bl@nk1", "81ankl", false},
		{Entra, "Bl@nk1", "b1ankl", true},
	} {
		if got, err := listOf(t, c.form, c.entry).Has(c.text, 1); got != c.want || err != nil {
			t.Errorf("form %d, entry %q: Has(%q) = %v, %v", c.form, c.entry, c.text, got, err)
		}
	}
}

func randomText(random *rand.Rand, longest int) string {
	text := make([]rune, 1+random.IntN(longest))
	for i := range text {
		text[i] = []rune("abéè語")[random.IntN(5)]
	}
	return string(text)
}

func TestWithinAgreesWithSearching(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		entries := []string{randomText(random, 2), randomText(random, 4), randomText(random, 4)}
		text, minLength := randomText(random, 30), 1+random.IntN(3)
		want := slices.ContainsFunc(entries, func(entry string) bool {
			return utf8.RuneCountInString(entry) >= minLength && strings.Contains(text, entry)
		})
		if got, _ := listOf(t, Exact, entries...).Within(text, minLength); got != want {
			t.Fatalf("%q in %q from %d characters: got %v", entries, text, minLength, got)
		}
	}
}

func withinOneEdit(a, b []rune) bool {
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	restA, restB := a[min(1, len(a)):], b[min(1, len(b)):]
	return slices.Equal(restA, restB) || slices.Equal(restA, b) || slices.Equal(a, restB)
}

func TestNearEntriesAgreeWithEditDistance(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 1000 {
		entries := make([]string, 20)
		for i := range entries {
			entries[i] = randomText(random, 6)
		}
		text, got := randomText(random, 7), false
		eachNearEntryAt(&listOf(t, Exact, entries...).fixed.graph, []byte(text), 0, func(end int) { got = got || end == len(text) })
		want := slices.ContainsFunc(entries, func(entry string) bool {
			return utf8.RuneCountInString(entry) >= minFuzzyTerm && withinOneEdit([]rune(entry), []rune(text))
		})
		if got != want {
			t.Fatalf("%q near one of %q: got %v", text, entries, got)
		}
	}
}

func TestPoints(t *testing.T) {
	list := listOf(t, Entra, "contoso", "blank", "abcdef", "ibm")
	for text, want := range map[string]int{
		"C0ntos0Blank12": 4, "ContoS0Bl@nkf9!": 5, "abcdeg": 1, "abcdefg": 2, "abcde": 1, "abXcdef": 1,
		"kontosoblänk": 2, "IBMibm": 2, "ibx": 3, "äöü": 3, "": 0, strings.Repeat("x", 1000): 5,
	} {
		if got, err := list.Points(text); got != want || err != nil {
			t.Errorf("Points(%.20q) = %d, %v; want %d", text, got, err, want)
		}
	}
}

func TestIsCommon(t *testing.T) {
	for text, want := range map[string]bool{
		"password": true, "PASSWORD": true, "$ecret": true, "P@ssw0rd": true, "p@ssword1": true, "pässword": true,
		"1etme1n": true, "123456": true, "": false, "passwor語": false, "password-of-mine": false,
		"987654321": true, "123123123": true, "00000000": true, "abcdefgh": true, "Password12345": true, "P@sswordP@ssword": true,
		strings.Repeat("1", 1000): false,
	} {
		if got := IsCommon(text); got != want {
			t.Errorf("IsCommon(%.20q) = %v", text, got)
		}
	}
}

func TestBuiltInListsHaveEveryForm(t *testing.T) {
	for _, form := range []Form{Exact, Folded, Letters, Folded | Letters, Letters | Sorted, Folded | Letters | Sorted, Entra} {
		passwords, err := Common(form)
		if err != nil {
			t.Fatal(err)
		}
		for list, entries := range map[*List][]string{English(form): {"ox", "colour", "color", "january"}, passwords: {"letmein"}} {
			for _, entry := range entries {
				if found, _ := list.Has(entry, 2); !found {
					t.Errorf("form %d lacks %q", form, entry)
				}
			}
			if found, _ := list.Has("qzxjkv", 2); found {
				t.Errorf("form %d holds nonsense", form)
			}
		}
	}
}

func TestFilterHoldsEveryRankedWord(t *testing.T) {
	graph := Ranked()
	graph.Each(func(word []byte) {
		if len(word) > 63 || RankedEndings([]rune("é"+string(word)))&(1<<len(word)) == 0 {
			t.Fatalf("the filter lacks %q", word)
		}
	})
	for r := range rune(utf8.RuneSelf) {
		for _, letter := range []byte(LookAlikes(r)) {
			if filterHash(0).prepend(byte(r)) != filterHash(0).prepend(letter) {
				t.Errorf("the filter tells %c from %c", r, letter)
			}
		}
	}
}
