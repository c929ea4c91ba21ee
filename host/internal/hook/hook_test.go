package hook

import (
	"strings"
	"testing"
)

func TestSambaPasswordIsTakenAsItIs(t *testing.T) {
	env := map[string]string{"SAMBA_CPS_ACCOUNT_NAME": "jdoe", "SAMBA_CPS_FULL_NAME": "Jane Doe", "SAMBA_CPS_USER_PRINCIPAL_NAME": "jane@example.test"}
	for _, password := range []string{"plain", " spaced ", "two\nlines\r\n", "\ufeffmarked", strings.Repeat("😀", 1024)} {
		got, err := ReadSamba(strings.NewReader(password), func(name string) string { return env[name] })
		if want := (Request{password, "jdoe", "Jane Doe", "jane@example.test"}); got != want || err != nil {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}

func TestSambaRefusesWhatIsNoPassword(t *testing.T) {
	for input, want := range map[string]string{
		"": "empty", "\r\n": "empty", "caf\xe9": "UTF-8",
		strings.Repeat("a", 1025): "too long", strings.Repeat("é", 1<<20): "too long",
	} {
		if _, err := ReadSamba(strings.NewReader(input), func(string) string { return "" }); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.10q: got %v, want %s", input, err, want)
		}
	}
}

func TestHeimdalPrincipals(t *testing.T) {
	for principal, id := range map[string]string{"jdoe@R": "jdoe", "jdoe/admin@R": "jdoe", `j\@d\/é@R`: "j@d/é", "jdoe": "jdoe"} {
		got, err := ReadHeimdal(strings.NewReader("principal: "+principal+"\nnew-password:  end \r\nend\n"), principal)
		if want := (Request{Password: " end \r", UserID: id, Principal: principal}); got != want || err != nil {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}

func TestHeimdalRefusesAnythingButItsThreeLines(t *testing.T) {
	for _, input := range []string{
		"", "s3cret\n", "end\n",
		"principal: p\nnew-password: s3cret\n",
		"principal: p\nnew-password: \nend\n",
		"principal: q\nnew-password: s3cret\nend\n",
		"new-password: s3cret\nprincipal: p\nend\n",
		"principal: p\nnew-password: s3cret\nend\nrest\nend\n",
		"principal: p\nnew-password: s3cret\nnew-password: other\nend\n",
	} {
		if _, err := ReadHeimdal(strings.NewReader(input), "p"); err == nil || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%q: got %v", input, err)
		}
	}
}
