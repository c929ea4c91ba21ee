package passfilt

import (
	"strings"
	"testing"

	"github.com/pwgate/pwgate/plugins/protocol"
)

func TestVerdicts(t *testing.T) {
	for _, c := range []struct{ password, id, name, failed string }{
		{"aB3aB3", "", "", ""},
		{"aB3!x", "", "", "CHARTYPES"},
		{"", "", "", "CHARTYPES"},
		{"abcDEFghi", "", "", "CHARTYPES"},
		{"abc 123", "", "", ""},
		{"abcé123", "", "", ""},
		{"ÉÉÉéé123", "", "", "CHARTYPES"},
		{"aB3😀😀", "", "", "CHARTYPES"},
		{"aB3xe\u0301", "", "", "CHARTYPES"},
		{"E\u030112345", "", "", "CHARTYPES"},
		{"xxJDoe-42", "jdoe", "", "USERNAME"},
		{"jdoe", "JDOE", "", "USERNAME CHARTYPES"},
		{"Quartz-42", "q", "Jane Q. Doe", ""},
		{"Quartz-42", "  ", " ", ""},
		{"supported@P22", "", "Ed Wu", "USERNAME"},
		{"4-Brien!", "", "O'Brien, Pat", "USERNAME"},
		{"4-smith!", "", "Ann\u00a0Smith-Jones", "USERNAME"},
		{"1-A B-cd", "", "a b", "USERNAME"},
		{"1-RENE\u0301E-x", "", "Renée", "USERNAME"},
		{"1-Élan-x", "", "E\u0301 Martin", ""},
		{"1-STRAUSS-x", "", "Strauß", "USERNAME"},
		{"1-ΝΊΚΟΣ-x", "", "Νίκος", "USERNAME"},
		{"1-ILGAZ-x", "", "ılgaz", "USERNAME"},
	} {
		request := protocol.CheckRequest{Password: c.password, User: protocol.User{ID: c.id, Name: c.name}}
		root, err := Plugin().Handler(t.Context(), request.Encode())
		if err != nil {
			t.Fatal(err)
		}
		reply, err := protocol.DecodeCheckReply(root)
		if err != nil {
			t.Fatal(err)
		}
		var failed []string
		for _, result := range reply.Results {
			if !result.Passed {
				failed = append(failed, result.Key)
			}
		}
		if strings.Join(failed, " ") != c.failed || reply.Approves() != (c.failed == "") {
			t.Errorf("%+v: got %+v", c, reply)
		}
	}
}
