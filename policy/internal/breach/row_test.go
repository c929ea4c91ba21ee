package breach

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// The two hashes of "password", as published.
const (
	passwordSHA1 = "5BAA61E4C9B93F3F0682250B6CF8331B7EE68FD8"
	passwordNTLM = "8846F7EAEE8FB117AD06BDD830B7586C"
)

func TestDigests(t *testing.T) {
	for _, c := range []struct {
		hash     Hash
		password string
		want     []string
	}{
		{SHA1, "password", []string{passwordSHA1}},
		{NTLM, "password", []string{passwordNTLM}},
		{NTLM, "", []string{"31D6CFE0D16AE931B73C59D7E0C089C0"}},
		{NTLM, "ü😀", []string{"BA60A7EDA9926D3317AD4081C9E6B901"}},
		{SHA1, "e\u0301", []string{"7E3FBCF1B6A69221CD8EEF7442EF3B51A253BB49", "BF15BE717AC1B080B4F1C456692825891FF5073D"}},
	} {
		if got := c.hash.Digests(c.password); !slices.Equal(got, c.want) {
			t.Errorf("%s of %q = %v, want %v", c.hash, c.password, got, c.want)
		}
	}
}

func TestCountInRange(t *testing.T) {
	suffix, other := passwordSHA1[5:], strings.Repeat("F", 35)
	for name, c := range map[string]struct {
		answer string
		count  uint64
		cause  string
	}{
		"found":             {answer: other + ":2\r\n" + suffix + ":7", count: 7},
		"commas":            {answer: suffix + ":1,352", count: 1352},
		"padding":           {answer: other + ":2\r\n" + suffix + ":0"},
		"real then padding": {answer: suffix + ":3\r\n" + suffix + ":0", count: 3},
		"absent":            {answer: other + ":2\r\n"},
		"last digit off":    {answer: suffix[:34] + "9:2"},
		"lower case, mark":  {answer: byteOrderMark + strings.ToLower(suffix) + ":5\n\n", count: 5},
		"empty":             {cause: "no rows"},
		"blank":             {answer: "\r\n", cause: "no rows"},
		"HTML":              {answer: "<!DOCTYPE html>\n<p>Sign in: now</p>", cause: "HTML"},
		"cut in the hash":   {answer: suffix + ":7\r\n" + other[:20], cause: "line 2: a row is cut off"},
		"cut at the colon":  {answer: other + ":", cause: "cut off"},
		"NTLM":              {answer: passwordNTLM[5:] + ":9", cause: "NTLM where SHA-1"},
		"whole hash":        {answer: passwordSHA1 + ":9", cause: "whole hash"},
		"negative":          {answer: suffix + ":-1", cause: "not a number"},
		"overflow to zero":  {answer: suffix + ":18446744073709551616", cause: "not a number"},
		"bare returns":      {answer: other + ":1\r" + suffix + ":1", cause: "carriage return"},
	} {
		t.Run(name, func(t *testing.T) {
			count, err := SHA1.CountInRange([]byte(c.answer), suffix)
			if c.cause != "" {
				wantError(t, err, c.cause)
			} else if err != nil || count != c.count {
				t.Errorf("got %d, %v; want %d", count, err, c.count)
			}
		})
	}
}

func TestParseHexAgreesWithStrconvForEveryByteInEveryPlace(t *testing.T) {
	for _, valid := range []string{passwordSHA1, passwordSHA1[5:], passwordNTLM, passwordNTLM[5:]} {
		for place := range len(valid) {
			for b := range 256 {
				text := []byte(valid)
				text[place] = byte(b)
				lead, ok := parseHex(text)
				want, _ := strconv.ParseUint(string(text[:16]), 16, 64)
				if isHex := strings.IndexByte("0123456789abcdefABCDEF", byte(b)) >= 0; ok != isHex || ok && lead != want {
					t.Fatalf("parseHex(%q) = %X, %v", text, lead, ok)
				}
			}
		}
	}
}

func FuzzRow(f *testing.F) {
	f.Add(passwordSHA1 + ":1,352\r")
	f.Add(byteOrderMark + passwordNTLM + ":0")
	f.Fuzz(func(t *testing.T, line string) {
		r, err := new(rowParser).parse([]byte(line))
		if err == nil && r.digits != nil && !strings.EqualFold(fmt.Sprintf("%016X", r.lead), string(r.digits[:16])) {
			t.Errorf("%q was read as %X", line, r.lead)
		}
	})
}
