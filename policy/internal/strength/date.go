package strength

const (
	// Years are tried outwards from this one. It is fixed so that a password's
	// verdict does not depend on the clock, and it holds for minYearSpan years.
	referenceYear = 2026
	minYearSpan   = 20

	firstYear, lastYear = 1900, 2099
	daysInYear          = 365
	dateSeparators      = 4
)

// field is a number in a date, with how many digits it was written in.
type field struct{ value, digits int }

// matchDates finds years, and dates in any usual order with or without separators.
func (s *search) matchDates() {
	rest := s.lower[s.start:]
	digits := leadingDigits(rest, 8)
	if digits == 0 {
		return
	}
	if digits >= 4 {
		if span := yearSpan(fieldOf(rest[:4])); span > 0 {
			s.offer(s.start+4, float64(span), Year)
		}
	}
	if s.budget <= minYearSpan*daysInYear {
		return
	}
	shortest := 4
	if s.onlyLast {
		shortest = max(shortest, len(rest))
	}
	for length := shortest; length <= digits; length++ {
		if span := unseparatedDateSpan(rest[:length]); span > 0 {
			s.offer(s.start+length, float64(span*daysInYear), Date)
		}
	}
	if digits <= 4 && digits < len(rest) && isDateSeparator(rest[digits]) {
		s.matchSeparatedDate(rest, digits)
	}
}

func (s *search) matchSeparatedDate(rest []rune, firstEnd int) {
	secondEnd := firstEnd + 1 + leadingDigits(rest[firstEnd+1:], 2)
	if secondEnd == len(rest) || rest[secondEnd] != rest[firstEnd] {
		return
	}
	first, second, third := fieldOf(rest[:firstEnd]), fieldOf(rest[firstEnd+1:secondEnd]), rest[secondEnd+1:]
	for digits := leadingDigits(third, 4); digits > 0; digits-- {
		if span := dateSpan(first, second, fieldOf(third[:digits])); span > 0 {
			s.offer(s.start+secondEnd+1+digits, float64(span*daysInYear*dateSeparators), Date)
		}
	}
}

// unseparatedDateSpan tries each way to cut digits into a year and two short fields.
func unseparatedDateSpan(digits []rune) (span int) {
	for yearDigits := 2; yearDigits <= 4; yearDigits += 2 {
		short := len(digits) - yearDigits
		if short < 2 || short > 4 {
			continue
		}
		if isDayAndMonthUnseparated(digits[:short]) {
			span = nearer(span, yearSpan(fieldOf(digits[short:])))
		}
		if span != minYearSpan && isDayAndMonthUnseparated(digits[yearDigits:]) {
			span = nearer(span, yearSpan(fieldOf(digits[:yearDigits])))
		}
	}
	return span
}

func isDayAndMonthUnseparated(digits []rune) bool {
	for cut := max(1, len(digits)-2); cut <= min(2, len(digits)-1); cut++ {
		if isDayAndMonth(fieldOf(digits[:cut]), fieldOf(digits[cut:])) {
			return true
		}
	}
	return false
}

// dateSpan returns how many years are tried before the date's, or 0 if the
// fields are no date.
func dateSpan(first, second, third field) (span int) {
	if isDayAndMonth(first, second) {
		span = yearSpan(third)
	}
	if isDayAndMonth(second, third) {
		span = nearer(span, yearSpan(first))
	}
	return span
}

func nearer(span, other int) int {
	if span == 0 || other != 0 && other < span {
		return other
	}
	return span
}

func isDayAndMonth(a, b field) bool {
	low, high := min(a.value, b.value), max(a.value, b.value)
	return a.digits <= 2 && b.digits <= 2 && low >= 1 && low <= 12 && high <= 31
}

// yearSpan returns how many years are tried before this one, or 0 if it is none.
func yearSpan(year field) int {
	value := year.value
	switch {
	case year.digits == 2 && value > 50:
		value += 1900
	case year.digits == 2:
		value += 2000
	case value < firstYear || value > lastYear:
		return 0
	}
	return max(value-referenceYear, referenceYear-value, minYearSpan)
}

func fieldOf(digits []rune) field {
	f := field{digits: len(digits)}
	for _, r := range digits {
		f.value = 10*f.value + int(r-'0')
	}
	return f
}

func leadingDigits(text []rune, most int) int {
	count := 0
	for count < most && count < len(text) && isDigit(text[count]) {
		count++
	}
	return count
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func isDateSeparator(r rune) bool {
	return r == '.' || r == '-' || r == '/' || r == ' ' || r == '_' || r == '\\'
}
