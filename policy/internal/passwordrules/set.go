package passwordrules

const (
	lower   = "abcdefghijklmnopqrstuvwxyz"
	upper   = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	digits  = "0123456789"
	special = " !\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~"
)

// charSet has a bit for each printable ASCII character. Bit 0 stands for all
// other characters, which only the class unicode holds.
type charSet [2]uint64

func setOf(chars string) (set charSet) {
	for _, r := range chars {
		if ' ' <= r && r <= '~' {
			set[r/64] |= 1 << (r % 64)
		}
	}
	return set
}

func namedSet(name string) charSet {
	switch name {
	case "lower":
		return setOf(lower)
	case "upper":
		return setOf(upper)
	case "digit":
		return setOf(digits)
	case "special":
		return setOf(special)
	case "unicode":
		return printable().union(charSet{1})
	}
	return printable()
}

func printable() charSet { return setOf(lower + upper + digits + special) }

func (s charSet) union(other charSet) charSet { return charSet{s[0] | other[0], s[1] | other[1]} }
func (s charSet) overlaps(other charSet) bool { return s[0]&other[0]|s[1]&other[1] != 0 }
func (s charSet) contains(other charSet) bool { return s.union(other) == s }
func (s charSet) isUnicode() bool             { return s[0]&1 != 0 }

func (s charSet) String() string {
	var chars []byte
	for _, c := range []byte(lower + upper + digits + special) {
		if s[c/64]>>(c%64)&1 != 0 {
			chars = append(chars, c)
		}
	}
	return string(chars)
}
