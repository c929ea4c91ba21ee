package bench

import (
	"context"
	"crypto/sha256"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/trustelem/zxcvbn"

	"github.com/pwgate/pwgate/host/internal/testbed"
	"github.com/pwgate/pwgate/policy"
)

// BenchmarkTargetAcceptance: we accept fewer leaked and season-plus-year
// passwords than zxcvbn does at score 4, and at least 99.5% of random ones and
// passphrases. The slow peers judge the start of each shuffled set, with their
// default settings.
func BenchmarkTargetAcceptance(b *testing.B) {
	const size = 10000
	for _, set := range []struct {
		name      string
		passwords []string
		weak      bool
		forQC     int
	}{
		{"leaked", heldOutLeaked(b)[:100000], true, 100000},
		{"season-year", seasonPasswords(), true, 1000},
		{"random-12", randomPasswords(size, 12, printable), false, 1000},
		{"random-12-lower", randomPasswords(size, 12, lowerCase), false, 1000},
		{"four-words", fourWordPassphrases(size), false, 1000},
	} {
		b.Run(set.name, func(b *testing.B) {
			ours := percentAccepted(set.passwords, accepter(b, screeningPolicy))
			theirs := percentAccepted(set.passwords, func(password string) bool { return zxcvbn.PasswordStrength(password, nil).Score == 4 })
			b.ReportMetric(float64(len(set.passwords)), "passwords")
			b.ReportMetric(ours, "%-pwgate")
			b.ReportMetric(theirs, "%-zxcvbn-4")
			b.ReportMetric(percentByPasswdqc(b, set.passwords[:set.forQC]), "%-passwdqc")
			b.ReportMetric(percentByPwquality(b, set.passwords[:1000]), "%-libpwquality")
			if set.weak && ours >= theirs || !set.weak && ours < 99.5 {
				b.Errorf("we accept %.2f%%, and zxcvbn %.2f%%", ours, theirs)
			}
		})
	}
}

// heldOutLeaked leaves out the passwords that are in our list, and the eighth
// that may be looked at when working on the estimator.
func heldOutLeaked(tb testing.TB) []string {
	unlisted := accepter(tb, `policy P = { rules = { blocklist = { value = "builtin:common"; case_sensitive = false; }; }; };`)
	return slices.DeleteFunc(leakedPasswords(tb), func(password string) bool {
		return sha256.Sum256([]byte(password))[0] < 256/8 || !unlisted(password)
	})
}

func percentAccepted(passwords []string, accepts func(string) bool) float64 {
	accepted := 0
	for _, password := range passwords {
		if accepts(password) {
			accepted++
		}
	}
	return 100 * float64(accepted) / float64(len(passwords))
}

func percentByPasswdqc(tb testing.TB, passwords []string) float64 {
	cmd := exec.Command(Peer(tb, "pwqcheck"), "-1", "--multi")
	cmd.Stdin = strings.NewReader(strings.Join(passwords, "\n") + "\n")
	output, err := cmd.Output()
	check(tb, err)
	answers := strings.Split(strings.TrimSuffix(string(output), "\n"), "\n")
	if len(answers) != len(passwords) {
		tb.Fatalf("pwqcheck gave %d answers on %d passwords", len(answers), len(passwords))
	}
	return percentAccepted(answers, func(answer string) bool { return strings.HasPrefix(answer, "OK") })
}

func percentByPwquality(tb testing.TB, passwords []string) float64 {
	pwscore := Peer(tb, "pwscore")
	return percentAccepted(passwords, func(password string) bool {
		cmd := exec.Command(pwscore)
		cmd.Stdin = strings.NewReader(password + "\n")
		code, err := testbed.ExitCode(cmd.Run())
		check(tb, err)
		return code == 0
	})
}

// BenchmarkTargetLongPassword: any password of 1,024 characters is judged in
// under 20 ms, here with every word, list and strength rule at once.
func BenchmarkTargetLongPassword(b *testing.B) {
	p, err := policy.Parse([]byte(`policy P = { rules = {
		min_length = 8; not_common = true; min_strength = 50; not_contain_name = true; not_contain_name_rearranged = true;
		not_exact_word = true; not_word = true; not_contain_exact_word = true; not_contain_word = true;
		not_word_rearranged = true; blocklist = true; banned_terms = "builtin:common"; }; };`))
	check(b, err)
	in := policy.Input{Rate: true, User: policy.User{ID: "aaaaaaaa", Name: "Lili Illi 1111"}}
	var slowest time.Duration
	passwords := adversarialPasswords()
	for _, in.Password = range passwords {
		times := make([]time.Duration, 5)
		for i := range times {
			start := time.Now()
			verdict := policy.Check(context.Background(), in, p)
			if times[i] = time.Since(start); verdict.Strength == nil {
				b.Fatalf("%.30q was not judged", in.Password)
			}
		}
		slowest = max(slowest, slices.Min(times)) // the work is the same each time, and the rest is noise
	}
	b.ReportMetric(float64(len(passwords)), "passwords")
	b.ReportMetric(slowest.Seconds()*1000, "slowest-ms")
}

// adversarialPasswords have as many overlapping patterns as we could think of.
// Repeats matter most: they keep the estimate below the cap at which work stops.
func adversarialPasswords() []string {
	units := []string{
		"a", "1", "1i", "|!1", "4@1!0$5+7", "qw", "12", "1212121", "1991", "1.1.", "11111", "p@$$w0rd", "aA", "aab", "é", "😀",
		"qwertyuiop[]", "1qaz2wsx", lowerCase, "789456123", strings.Repeat("a", 31) + "b", strings.Repeat("1", 511) + "2",
	}
	for _, alphabet := range []string{"ab", "1!|7", "0123456789", "qwas", lowerCase, printable} {
		for _, length := range []int{5, 12, 30, 100, 512, policy.MaxLength} {
			units = append(units, randomPasswords(3, length, alphabet)...)
		}
	}
	// Fibonacci and Zimin words hold the most repeats, and repeats within repeats.
	fibonacci, shorter, zimin := "1", "l", "1"
	for i := range 16 {
		fibonacci, shorter = fibonacci+shorter, fibonacci
		zimin = zimin + lowerCase[i:i+1] + zimin
		units = append(units, fibonacci, zimin, strings.Repeat(shorter, 2)+"7")
	}
	var rising []rune
	for i := range rune(policy.MaxLength) {
		rising = append(rising, '一'+i)
	}
	passwords := []string{string(rising)}
	for _, unit := range units {
		passwords = append(passwords, string([]rune(strings.Repeat(unit, policy.MaxLength/len([]rune(unit))+1))[:policy.MaxLength]))
	}
	return passwords
}
