package strength

import "slices"

const (
	// A run may begin by chance within the pattern before it, as "rrr" does in
	// "summerrrr". So its first few places are all tried as the start.
	runStarts = 4
	// unitAllowance bounds the characters of repeated units that one password may
	// have estimated. Only contrived input gets there, and is then rated too low.
	unitAllowance = 2 * maxLength
)

// run is a stretch in which each character equals the one a period before. It
// is at least two periods long.
type run struct{ start, end, period int }

// findRuns looks with and without case: "aAaAaA" is cheapest as three of "aA",
// and "passPASS" repeats only when case is ignored.
func (s *search) findRuns() {
	s.runs = appendRuns(s.runs[:0], s.lower)
	if !slices.Equal(s.text, s.lower) {
		s.runs = appendRuns(s.runs, s.text)
	}
}

func appendRuns(runs []run, text []rune) []run {
	own := len(runs)
	for period := 1; 2*period <= len(text); period++ {
		// Every run holds a whole period of equal pairs, so one of these finds it.
		for at := period - 1; at+period < len(text); at += period {
			if text[at] != text[at+period] {
				continue
			}
			found := run{at, at + period + 1, period}
			for found.start > 0 && text[found.start-1] == text[found.start-1+period] {
				found.start--
			}
			for found.end < len(text) && text[found.end] == text[found.end-period] {
				found.end++
			}
			if found.end-found.start >= 2*period && !slices.ContainsFunc(runs[own:], found.sameStretch) && !slices.Contains(runs[:own], found) {
				runs = append(runs, found)
			}
			at = found.end - period
		}
	}
	return runs
}

// sameStretch tells "abababab" as two of "abab" from a new run.
func (r run) sameStretch(other run) bool { return r.start == other.start && r.end == other.end }

// matchRepeats prices a repeat as its unit times the number of units.
func (s *search) matchRepeats() {
	for _, r := range s.runs {
		if s.start < r.start || s.start >= r.start+runStarts || r.end-s.start < 2*r.period {
			continue
		}
		unit := s.estimateUnit(s.start, s.start+r.period)
		for count, end := 2, 0; end < r.end; count++ {
			end = min(s.start+count*r.period, r.end)
			guesses := unit.Guesses * float64(count)
			if guesses >= s.budget {
				break
			}
			if !slices.Equal(s.text[s.start:end-r.period], s.text[s.start+r.period:end]) {
				if guesses *= s.caseVariations(s.start, end); guesses >= maxGuesses {
					break
				}
			}
			s.offer(end, guesses, unit.Patterns|Repeat)
		}
	}
}

func (s *search) estimateUnit(start, end int) Estimate {
	const shortUnit = 8 // is quicker to estimate again than to remember
	if end-start == 1 {
		return Estimate{Guesses: guessesPerCharacter}
	}
	var unit string
	if end-start > shortUnit || len(s.written) > 8*shortUnit {
		unit = string(s.text[start:end])
		if known, ok := s.units[unit]; ok {
			return known
		}
	}
	if s.unitAllowance -= end - start; s.unitAllowance < 0 {
		return Estimate{Guesses: minPartGuesses}
	}
	estimate := s.estimate(s.text[start:end], s.lower[start:end])
	if unit != "" {
		if s.units == nil {
			s.units = map[string]Estimate{}
		}
		s.units[unit] = estimate
	}
	return estimate
}
