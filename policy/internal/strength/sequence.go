package strength

// maxSequenceStep admits "2468" and "aceg".
const maxSequenceStep = 5

// matchSequence finds characters at even steps, such as "abcd" and "9753".
func (s *search) matchSequence() {
	rest := s.lower[s.start:]
	step := rest[1] - rest[0]
	if step == 0 || step > maxSequenceStep || step < -maxSequenceStep {
		return
	}
	length := 2
	for length < len(rest) && rest[length]-rest[length-1] == step {
		length++
	}
	shortest := 3
	if step == 1 || step == -1 {
		shortest = 2
	}
	// A neighbouring pattern may claim either end of a sequence. To let it claim
	// both at once would make a long sequence's cost quadratic.
	if s.start > 0 && rest[0]-s.lower[s.start-1] == step {
		shortest = max(shortest, length)
	}
	for ; length >= shortest; length-- {
		end := s.start + length
		guesses := sequenceStarts(rest[0], step) * float64(length)
		if guesses < s.budget {
			s.offer(end, guesses*s.caseVariations(s.start, end), Sequence)
		}
	}
}

// sequenceStarts returns how many beginnings a guesser tries before this one.
func sequenceStarts(first, step rune) float64 {
	starts := 26.0
	switch {
	case first == 'a', first == 'z', first == '0', first == '1', first == '9':
		starts = 4
	case isDigit(first):
		starts = 10
	}
	if step < 0 {
		return 2 * starts
	}
	return starts
}
