package account_test

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
)

func (s *site) mustImport(text string, opts account.ImportOptions) *account.ImportReport {
	s.t.Helper()
	report, err := s.Import(s.t.Context(), strings.NewReader(text), opts)
	must(s.t, err)
	return report
}

func TestImportReadsFilesAsPeopleSaveThem(t *testing.T) {
	const clean = "id,name,classes,disabled,first_name,password_changed\n007,\"Müller, \"\"Z\"\"\",a|b,true,Zoë,2026-01-31 14:30\n"
	encode := func(e encoding.Encoding, text string) string {
		text, err := e.NewEncoder().String(text)
		must(t, err)
		return text
	}
	powerShell := "#TYPE Selected.Microsoft.ActiveDirectory.Management.ADUser\r\n" +
		`"SamAccountName","DisplayName","Class","Enabled","GivenName","PasswordLastSet","ProxyAddresses"` + "\r\n" +
		`"007","Müller, ""Z""","a;b","False","Zoë","1/31/2026 2:30:00 PM","Microsoft.ActiveDirectory.Management.ADPropertyValueCollection"` + "\r\n"
	s := newSite(t, storetest.SQLite(t), "", rules("min_length = 1;"))
	for name, text := range map[string]string{
		"clean":           clean,
		"CSV UTF-8":       "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"Macintosh lines": strings.ReplaceAll(clean, "\n", "\r"),
		"code page":       encode(charmap.Windows1252, clean),
		"German Excel":    "sep=;\nStaff list;;\n;;\nUser ID;Name;Class;Disabled;First Name;Password Changed;\n" + `"=""007""";"Müller, ""Z""";a, b;WAHR; Zoë ;31.01.2026 14:30;` + "\n;;;;;;\n",
		"Unicode text":    encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "id\tname\tclass\tdisabled\tfirst_name\tpassword_changed\r\n007\t\"Müller, \"\"Z\"\"\"\ta;b\t1\tZoë\t31/01/2026 14:30"),
		"Export-Csv":      powerShell,
		"joined exports":  powerShell + "\ufeff" + strings.Join(strings.SplitAfter(powerShell, "\n")[:2], ""),
	} {
		if report := s.mustImport(text, account.ImportOptions{Encoding: "windows-1252"}); report.Added != 1 {
			t.Errorf("%s: %+v", name, report)
		}
		u := s.user("007")
		if u.Name != `Müller, "Z"` || !slices.Equal(u.Classes, []string{"a", "b"}) || !u.Disabled || !reflect.DeepEqual(u.Attributes, map[string][]string{"first_name": {"Zoë"}}) ||
			!u.Accounts[0].ChangedAt.Equal(time.Date(2026, 1, 31, 14, 30, 0, 0, time.Local)) {
			t.Errorf("%s: got %+v", name, u)
		}
		must(t, s.Store.RemoveUser(t.Context(), admin, "007"))
	}
}

func TestImportedAttributesReachRulesAndTheChoiceOfPolicy(t *testing.T) {
	s := newSite(t, storetest.SQLite(t), "target_group G = { targets = local; group Admins = { policy = STRICT; }; };",
		rules("min_length = 1;")+"policy STRICT = { rules = { not_contain_name = true; }; };")
	s.mustImport("uid,GivenName,Surname,MemberOf\nu2,Sample,Person,\"CN=Staff,DC=x;CN=Admins,DC=x\"\n", account.ImportOptions{})
	s.reset("u2", "a person").rejectedBy("not_contain_name")
	if _, err := s.Import(t.Context(), strings.NewReader("uid,MemberOf\nu3,System.Object[]\n"), account.ImportOptions{}); err == nil {
		t.Error("a user's groups were lost without a word")
	}
}

func TestImportIsAllOrNothing(t *testing.T) {
	eachSite(t, "", rules("min_length = 1;"), func(s *site) {
		for text, want := range map[string]string{
			"":                                       "no header",
			"ok,Some Name\n":                         "no header",
			"id,name\n":                              "no users",
			"PK\x03\x04":                             "workbook",
			"id,Role,role\n":                         "twice",
			"id,account:nowhere\nok,x\n":             "no target",
			"id\nok\nOK\n":                           "line 3: user \"OK\" is on line 2 too",
			"#TYPE x\nid\nok\nu1\n":                  "line 4: user u1 already exists",
			"id,name\nok,M\xfcller\n":                "line 2 is not UTF-8",
			"id,name\nok,\n,nobody\n":                "line 3: the user ID is empty",
			"id,name\nok,\nu2,Last, First\n":         "line 3: the row has 3 cells",
			"id,name\nok,\nu2\n":                     "line 3: the row has 1 cells",
			"id,name\nok,\nu2,\"open\nu3,x\n":        "line 3: ",
			"id\nok\n1.23457E+11\n":                  "rounded",
			"id\nok\nm?ller\n":                       "-Encoding UTF8",
			"id,class\nok,\nu2,System.Object[]\n":    "-join",
			"id,disabled\nok,\nu2,hunter2\n":         "column 2 (disabled): expected true or false",
			"id,password\nok,\nu2,hunter2\n":         "not bcrypt",
			"id,valid_till\nok,\nu2,01/02/2026\n":    "--date-order",
			"id,valid_till\nok,\nu2,2026-02-30\n":    "expected a date",
			"id,valid_till\nok,\nu2,31.01.26\n":      "expected a date",
			"id,account:local\nok,same\nu2,same\n":   "belongs to another user",
			"id,role\nok,\nu2,king\nu3,queen\nu4,\n": "line 4: the role",
		} {
			_, err := s.Import(s.t.Context(), strings.NewReader(text), account.ImportOptions{})
			if _, invalid := errors.AsType[*store.InvalidError](err); !invalid || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
				s.t.Errorf("%q: got %v, want %q", text, err, want)
			}
		}
		s.mustImport("id\nok\n", account.ImportOptions{DryRun: true})
		if status, err := s.Store.Status(s.t.Context()); err != nil || status.Users != 1 {
			s.t.Errorf("got %+v, %v", status, err)
		}
	})
}

func TestImportedHashesAndUpdates(t *testing.T) {
	hash, err := bcrypt.GenerateFromPassword([]byte("from before"), bcrypt.MinCost)
	must(t, err)
	file := "username,password,must_change,valid_till,Initial Password,phone\nu2," + string(hash) + ",yes,01/02/2027,hunter2,"
	eachSite(t, "", rules("not_old_password = true;"), func(s *site) {
		report := s.mustImport(file+"1\n", account.ImportOptions{DateOrder: "dmy"})
		if u := s.user("u2"); !u.MustChange() || u.Accounts[0].ExpiresAt.Local().Month() != time.February || len(u.Attributes) != 1 || len(report.Ignored) != 1 {
			s.t.Errorf("got %+v, %+v", u, report)
		}
		s.reset("u2", "from before").rejectedBy("not_old_password")
		s.change("u2", "from before", "new").done()
		s.change("u2", "new", "from before").rejectedBy("not_old_password")

		report = s.mustImport(file+"2\nu3,,,,,\n", account.ImportOptions{Update: true, DateOrder: "dmy"})
		if u := s.user("u2"); report.Added != 1 || report.Updated != 1 || u.Attributes["phone"][0] != "2" || u.MustChange() || !s.has("u2", "local", "new") {
			s.t.Errorf("got %+v, %+v", u, report)
		}
	})
}

func TestUpdateTouchesOnlyWhatTheFileHas(t *testing.T) {
	s := newSite(t, storetest.SQLite(t), "", rules("min_length = 1;"))
	update := account.ImportOptions{Update: true}
	s.mustImport("id,name,first_name,last_name,password_changed,password_expires\nu2,,Sample,Person,2026-01-31,2026-05-31\nu3,Own Name,Sample,Person,,\n", update)
	s.mustImport("id,last_name\nu2,Renamed\nu3,Renamed\n", update)
	if held := s.user("u2").Accounts[0]; held.ChangedAt.Local().Month() != time.January || held.ExpiresAt.Local().Month() != time.May {
		t.Errorf("the dates are lost: %+v", held)
	}
	if made, own := s.user("u2").Name, s.user("u3").Name; made != "Sample Renamed" || own != "Own Name" {
		t.Errorf("the names are %q and %q", made, own)
	}
	s.mustImport("id,password_expires\nu2,\n", update)
	if held := s.user("u2").Accounts[0]; held.ChangedAt.IsZero() || !held.ExpiresAt.IsZero() {
		t.Errorf("an empty cell should clear its own date: %+v", held)
	}
}
