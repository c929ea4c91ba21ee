package main

import (
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
)

const (
	djangoList = "/usr/lib/python3/dist-packages/django/contrib/auth/common-passwords.txt.gz"
	// banned_terms finds entries within a password, and shorter ones are in any.
	shortestAdded = 4
	longestRepeat = 32
	repeatedTop   = 1000
)

// commonPasswords fills the gaps in zxcvbn's list. That one is made for an
// estimator, and so lacks many passwords that a pattern explains, such as
// 987654321 and 00000000.
func commonPasswords(zxcvbn []string) ([]string, error) {
	django, err := djangoPasswords()
	if err != nil {
		return nil, err
	}
	added := slices.Concat(django, repeats(zxcvbn[:repeatedTop]), runs())
	return append(slices.DeleteFunc(added, func(entry string) bool { return len(entry) < shortestAdded }), zxcvbn...), nil
}

func djangoPasswords() ([]string, error) {
	file, err := os.Open(djangoList)
	if err != nil {
		return nil, fmt.Errorf("%w\nhint: install Debian's package python3-django", err)
	}
	defer file.Close()
	unpacked, err := gzip.NewReader(file)
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(unpacked)
	return strings.Split(string(text), "\n"), err
}

// repeats are what people make of a key or a password to reach a minimum length.
func repeats(passwords []string) (made []string) {
	for _, key := range "abcdefghijklmnopqrstuvwxyz0123456789" {
		for count := 1; count <= longestRepeat; count++ {
			made = append(made, strings.Repeat(string(key), count))
		}
	}
	for _, password := range passwords {
		made = append(made, strings.Repeat(password, 2), strings.Repeat(password, 3))
	}
	return made
}

// runs are the digits, the alphabet and the keyboard, typed from one end.
func runs() (made []string) {
	for _, run := range []string{
		"12345678901234567890", "01234567890123456789", "9876543210", "09876543210987654321",
		"abcdefghijklmnopqrstuvwxyz", "zyxwvutsrqponmlkjihgfedcba",
		"qwertyuiopasdfghjklzxcvbnm", "qwertzuiopasdfghjklyxcvbnm", "azertyuiopqsdfghjklmwxcvbn",
	} {
		for end := range run {
			made = append(made, run[:end+1])
		}
	}
	return made
}
