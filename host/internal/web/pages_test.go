package web

import (
	"html"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/host/internal/testbed"
	"github.com/pwgate/pwgate/host/internal/web/webtest"
)

func captured(t *testing.T, reply webtest.Reply, pattern string) string {
	t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(reply.Body)
	if match == nil {
		t.Fatalf("no %s in:\n%s", pattern, reply.Body)
	}
	return html.UnescapeString(match[1])
}

func cookieOf(t *testing.T, reply webtest.Reply, name string) string {
	t.Helper()
	for _, cookie := range (&http.Response{Header: reply.Header}).Cookies() {
		if cookie.Name == name && cookie.HttpOnly && cookie.SameSite == http.SameSiteStrictMode {
			return cookie.Value
		}
	}
	t.Fatalf("no HttpOnly, SameSite cookie %s in %q", name, reply.Header["Set-Cookie"])
	return ""
}

func TestTypingRunsNoPluginAndNoHistory(t *testing.T) {
	t.Parallel()
	home := newHome(t, "", testbed.Files{
		"policies/staff.cfg": "policy STAFF = { rules = { min_length = 12; not_last = 3; plugin = note.sh; }; }",
		"plugin/note.sh":     plugin("touch asked\n" + approves),
	})
	staffed(t, home)
	s := serve(t, home)
	user := s.visitor(s.Session("staff"))
	user.Client = user.With("X-Parts", "1")
	typed := user.submit("/password", "action", "type", "password", password).Want(http.StatusOK, `class="passed"`).Lacks(`class="failed"`, password, "<html")
	if _, err := os.Stat(filepath.Join(home, "plugin", "asked")); err == nil || strings.Count(typed.Body, `class="later"`) != 2 {
		t.Errorf("the plugin and the history were not both left for later:\n%s", typed.Body)
	}
	user.submit("/password", "old", password, "password", "short", "again", "short").Want(http.StatusUnprocessableEntity, `class="failed"`).Lacks(`class="later"`)
	_, err := os.Stat(filepath.Join(home, "plugin", "asked"))
	check(t, err)
}

func TestLoginAndARequiredSuggestionWithoutTheScript(t *testing.T) {
	t.Parallel()
	home := newHome(t, "", testbed.Files{"policies/staff.cfg": "policy STAFF = { rules = { min_length = 12; suggestions = 2; }; }"})
	staffed(t, home)
	s := serve(t, home)
	const link = "/login?PSF_EXT=password.pss&USERID=staff&lang=de-de"
	wantRedirect(t, s.Get("/?LANG=de-de&USERID=staff&PSF_EXT=password.pss"), link)
	s.Get(link).Want(http.StatusOK, `value="staff"`, `lang="de"`)
	wantRedirect(t, s.Get("/password"), "/login?next=%2Fpassword")
	wantRedirect(t, s.Post("/login?next=//other.example", form("id", "staff")), "/login/step")
	halfway := s.With("Cookie", loginCookie+"="+cookieOf(t, s.Post("/login", form("id", "staff")), loginCookie))
	token := captured(t, halfway.Get("/login/step").Want(http.StatusOK), `name="form_token" value="(.*?)"`)
	halfway.Post("/login/step", form("field.password", password)).Want(http.StatusForbidden)
	halfway.Post("/login/step", form("form_token", token, "field.password", newPassword)).Want(http.StatusUnauthorized, "did not work").Lacks(newPassword)
	done := halfway.Post("/login/step?next=/password", form("form_token", token, "field.password", password))
	wantRedirect(t, done, "/password")

	user := s.visitor(cookieOf(t, done, sessionCookie))
	suggestion := captured(t, user.Get("/password").Want(http.StatusOK), `name="use" value="(.*?)"`)
	if filled := captured(t, user.submit("/password", "use", suggestion), `name="password" type="text" value="(.*?)"`); filled != suggestion {
		t.Errorf("the field holds %q, want %q", filled, suggestion)
	}
	user.submit("/password", "old", password, "password", newPassword, "again", newPassword).Want(http.StatusUnprocessableEntity).Lacks(password, newPassword)
	user.submit("/password", "old", password, "password", suggestion, "again", newPassword).Want(http.StatusBadRequest, "not the same")
	wantRedirect(t, user.submit("/password", "old", password, "password", suggestion, "again", suggestion), "/account?say=changed")
	s.Login("staff", suggestion).Want(http.StatusOK)
}

func TestEnrolment(t *testing.T) {
	t.Parallel()
	home := newHome(t, "login = { question_count = 2; chain ALL = { step = password; step_if_enrolled = { totp; questions; }; }; };", nil)
	choices := staffed(t, home).QuestionRules().Choices
	s := serve(t, home)
	user := s.visitor(s.Session("staff"))

	secret := strings.ReplaceAll(captured(t, user.Get("/account/totp").Want(http.StatusOK, "data:image/png"), `id="key".*?>(.*?)<`), " ", "")
	user.submit("/account/totp", "code", "1").Want(http.StatusBadRequest, "That code is wrong")
	wantRedirect(t, user.submit("/account/totp", "code", code(t, secret, 0)), "/account?say=totp_set")
	user.Get("/account/totp").Want(http.StatusOK, "replaces it").Lacks(inFours(secret))
	s.Login("staff", password).Want(http.StatusOK, `"module":"totp"`)
	wantRedirect(t, user.submit("/account/totp", "action", "remove"), "/account?say=removed")

	german := user.Get("/account/questions?lang=de").Want(http.StatusOK, "Lieblingsspielzeug")
	for _, question := range choices {
		german.Lacks(">" + question)
	}
	user.submit("/account/questions", "question", choices[0], "answer", "Biscuit", "question", choices[0], "answer", "Opera").Want(http.StatusBadRequest, "only once").Lacks("Biscuit")
	wantRedirect(t, user.submit("/account/questions", "question", choices[0], "answer", "Biscuit", "question", choices[1], "answer", "Opera"), "/account?say=questions_set")
	s.Login("staff", password).Want(http.StatusOK, `"module":"questions"`, choices[1])
}

func TestPolicyPages(t *testing.T) {
	t.Parallel()
	home := newHome(t, "", testbed.Files{
		"policies/odd.cfg": `policy "A/<b>" = { rules = { min_length = 9; max_length = 8; }; }
			policy FUSSY = { rules = { min_length = 12; plugin = no.sh; }; }`,
		"plugin/no.sh": plugin(`echo '"" "" = { "retval" = "1" "errmsg" = "be <i>nicer</i>" }'`),
	})
	staffed(t, home)
	s := serve(t, home)
	admin := s.visitor(s.Session("admin"))
	odd := captured(t, admin.Get("/admin/policies").Want(http.StatusOK, "INNER").Lacks("<b>"), `href="(/admin/policies/A.*?)"`)
	admin.Get(odd).Want(http.StatusOK, "Contradiction:", "max_length = 8").Lacks("<b>")
	admin.Get("/admin/policies/INNER?trial=1").Want(http.StatusOK, "No problems found", "100 of 100")
	admin.submit("/admin/policies/STAFF", "full_name", "Cobalt", "password", password).Want(http.StatusOK, "not allowed").Lacks(password)
	admin.submit("/admin/policies/FUSSY", "password", password).Want(http.StatusOK, "be &lt;i&gt;nicer")
	admin.Get("/admin/policies/NONE").Want(http.StatusNotFound)
}

func TestLanguages(t *testing.T) {
	t.Parallel()
	s := serve(t, newHome(t, "", testbed.Files{"messages/fr.cfg": `PAGE_LANGUAGE = "Français"; PAGE_CHECK_TITLE = "Votre mot de passe"; MUST = "Il doit";`}))
	for wishes, want := range map[string]string{"": "en", "de-CH,de;q=0.9,en;q=0.8": "de", "ja, fr-CA;q=0.5": "fr", "ja": "en", "../../x": "en"} {
		s.With("Accept-Language", wishes).Get("/").Want(http.StatusOK, `<html lang="`+want+`"`)
	}
	chosen := s.Get("/?lang=fr").Want(http.StatusOK, "Votre mot de passe", "Il doit", "Français", "Check all rules")
	s.With("Cookie", languageCookie+"="+cookieOf(t, chosen, languageCookie)).With("Accept-Language", "de").Get("/").Want(http.StatusOK, "Votre")
}

// Texts are found by key when a page is shown, so only this notices a missing one.
func TestEveryTextExistsInBothLanguages(t *testing.T) {
	sources, _ := filepath.Glob("*.go")
	for _, pattern := range []string{"view/*.go", "view/templates/*.html", "view/templates/pages/*.html"} {
		more, _ := filepath.Glob(pattern)
		sources = append(sources, more...)
	}
	english, german := testbed.Read(t, "host/internal/web/view/texts/en.cfg"), testbed.Read(t, "host/internal/web/view/texts/de.cfg")
	shape := func(texts string) string {
		return strings.Join(regexp.MustCompile(`PAGE_\w+|\{\d\}`).FindAllString(texts, -1), " ")
	}
	if shape(english) != shape(german) {
		t.Error("en.cfg and de.cfg differ in their keys or blanks")
	}
	used := regexp.MustCompile(`"([A-Z][A-Z_]+[A-Z])"|code: "(\w+)"`)
	for _, source := range sources {
		text, err := os.ReadFile(source)
		check(t, err)
		for _, match := range used.FindAllStringSubmatch(string(text), -1) {
			key := match[1]
			if key == "" {
				key = "ERROR_" + strings.ToUpper(match[2])
			}
			noText := slices.Contains([]string{"DEFAULT", "PSF_EXT", "USERID", "LANG", "ERROR_BAD_REQUEST", "ERROR_REFUSED", "ERROR_NOT_RECENT"}, key)
			if !noText && !strings.HasSuffix(source, "_test.go") && !strings.Contains(english, "PAGE_"+key+" =") {
				t.Errorf("%s uses the text %s, which there is not", source, key)
			}
		}
	}
}
