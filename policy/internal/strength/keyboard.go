package strength

import (
	"math/bits"
	"sync"
)

const minWalkLength = 3

// layout draws a keyboard. Keys are two units wide, a row starts at its indent,
// and a space in a row is a gap.
type layout struct {
	plain, shifted [5]string
	indents        [5]int8
	// The number of characters, and of a key's neighbours on average.
	starts, degree float64
}

var layouts = [...]layout{
	{ // QWERTY
		[5]string{"`1234567890-=", `qwertyuiop[]\`, "asdfghjkl;'", "zxcvbnm,./"},
		[5]string{"~!@#$%^&*()_+", "QWERTYUIOP{}|", `ASDFGHJKL:"`, "ZXCVBNM<>?"},
		[5]int8{0, 3, 4, 5}, 94, 4.6,
	},
	{ // QWERTZ
		[5]string{"^1234567890ß´", "qwertzuiopü+", "asdfghjklöä#", "<yxcvbnm,.-"},
		[5]string{"°!\"§$%&/()=?`", "QWERTZUIOPÜ*", "ASDFGHJKLÖÄ'", ">YXCVBNM;:_"},
		[5]int8{0, 3, 4, 3}, 96, 4.6,
	},
	{ // AZERTY
		[5]string{"²&é\"'(-è_çà)=", "azertyuiop^$", "qsdfghjklmù*", "<wxcvbn,;:!"},
		[5]string{" 1234567890°+", "AZERTYUIOP¨£", "QSDFGHJKLM%µ", ">WXCVBN?./§"},
		[5]int8{0, 3, 4, 3}, 95, 4.6,
	},
	{ // Dvorak
		[5]string{"`1234567890[]", `',.pyfgcrl/=\`, "aoeuidhtns-", ";qjkxbmwvz"},
		[5]string{"~!@#$%^&*(){}", `"<>PYFGCRL?+|`, "AOEUIDHTNS_", ":QJKXBMWVZ"},
		[5]int8{0, 3, 4, 5}, 94, 4.6,
	},
	{ // the numeric keypad
		plain:  [5]string{" /*-", "789+", "456", "123", " 0."},
		starts: 15, degree: 5.1,
	},
}

// key is where a character is on a layout. Rows count from 1; row 0 is nowhere.
type key struct {
	x, row  int8
	shifted bool
}

// keys places each Latin-1 character on every layout.
var (
	keys       [256][len(layouts)]key
	keysPlaced sync.Once
)

func placeKeys() {
	place := func(layout, row int, characters string, shifted bool) {
		x := layouts[layout].indents[row]
		for _, r := range characters {
			if r != ' ' {
				keys[r][layout] = key{x, int8(row + 1), shifted}
			}
			x += 2
		}
	}
	for i := range layouts {
		for row := range layouts[i].plain {
			place(i, row, layouts[i].plain[row], false)
			place(i, row, layouts[i].shifted[row], true)
		}
	}
}

func keysOf(r rune) *[len(layouts)]key {
	if int(r) >= len(keys) {
		r = 0
	}
	return &keys[r]
}

// direction names the way from a key to its neighbour. It is 0 for other keys.
func direction(from, to key) int8 {
	across, down := to.x-from.x, to.row-from.row
	if across < -2 || across > 2 || down < -1 || down > 1 || from.row == 0 || to.row == 0 {
		return 0
	}
	return 5*down + across
}

// walksAt has a bit for each layout on which a walk begins at a place.
func (s *search) walksAt(at int) (found uint) {
	if at < 0 || at+minWalkLength > len(s.text) {
		return 0
	}
	first, second, third := keysOf(s.text[at]), keysOf(s.text[at+1]), keysOf(s.text[at+2])
	for i := range layouts {
		if direction(first[i], second[i]) != 0 && direction(second[i], third[i]) != 0 {
			found |= 1 << i
		}
	}
	return found
}

// matchKeyboardWalks finds runs of neighbouring keys, such as "zxcvfr".
func (s *search) matchKeyboardWalks() {
	for found := s.walksAt(s.start); found != 0; found &= found - 1 {
		s.matchWalk(bits.TrailingZeros(found))
	}
}

func (s *search) matchWalk(layout int) {
	var previous key
	var heading int8
	turns, shifted := 0, 0
	for i, r := range s.text[s.start:] {
		next, length := keysOf(r)[layout], i+1
		if way := direction(previous, next); i > 0 && way == 0 {
			return
		} else if way != heading {
			heading, turns = way, turns+1
		}
		if previous = next; next.shifted {
			shifted++
		}
		if length < minWalkLength {
			continue
		}
		guesses := layouts[layout].walks(length, turns)
		if guesses >= s.budget {
			return
		}
		if shifted > 0 {
			guesses *= mixtures(shifted, length-shifted)
		}
		s.offer(s.start+length, guesses, KeyboardWalk)
	}
}

// walks counts the walks that are no longer and turn no more often than one.
// The paper's sum over lengths i of C(i-1, j-1) comes to C(length, j) - 1.
func (l *layout) walks(length, turns int) float64 {
	sum, ways, headings := 0.0, 1.0, 1.0
	for j := 1; j <= turns; j++ {
		ways *= float64(length-j+1) / float64(j)
		headings *= l.degree
		sum += (ways - 1) * headings
	}
	return l.starts * sum
}
