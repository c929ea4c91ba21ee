package web

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/login"
	"github.com/pwgate/pwgate/host/internal/testbed"
)

func TestWithoutAHomeThePublicPartsWork(t *testing.T) {
	t.Parallel()
	s := serve(t, "")
	s.Get("/healthz").Want(http.StatusOK)
	s.Get("/readyz").Want(http.StatusOK)
	// On a busy machine the page may come without its suggestions.
	eventually(t, "suggestions", func() bool {
		return strings.Contains(s.Get("/").Want(http.StatusOK, "at least 12").Lacks("/login").Body, `name="use"`)
	})
	s.Get("/v1/policies").Want(http.StatusOK, `"id":"DEFAULT"`, "min_length")
	s.Post("/v1/check", `{"password":"password1234"}`).Want(http.StatusOK, `"verdict":"rejected"`, `"advice"`)
	s.Post("/v1/check?lang=de", `{"password":"x"}`).Want(http.StatusOK, "mindestens 12")
	s.Login("staff", password).Want(http.StatusNotFound, "no_accounts")
	s.As("pwgate_made-up").Post("/v1/check", `{"password":"x"}`).Want(http.StatusUnauthorized)

	var generated host.Generated
	check(t, json.Unmarshal([]byte(s.Post("/v1/generate", `{"count":3}`).Want(http.StatusOK).Body), &generated))
	if len(generated.Passwords) != 3 {
		t.Fatalf("got %d passwords", len(generated.Passwords))
	}
	for _, suggestion := range generated.Passwords {
		body, _ := json.Marshal(map[string]string{"password": suggestion})
		s.Post("/v1/check", string(body)).Want(http.StatusOK, `"verdict":"accepted"`)
	}
}

func TestCheckGivesTheVerdictOfTheHost(t *testing.T) {
	t.Parallel()
	h, err := host.Open("")
	check(t, err)
	verdict, err := h.Check(t.Context(), host.Request{Password: "Sommer2024 Ü"})
	check(t, err)
	want, err := json.Marshal(verdict)
	check(t, err)
	serve(t, "").Post("/v1/check", `{"password":"Sommer2024 Ü"}`).Want(http.StatusOK, string(want))
}

func TestOnlyATokenReachesPrivateThings(t *testing.T) {
	t.Parallel()
	home := newHome(t, "", testbed.Files{
		"policies/outage.cfg": "policy OUTAGE = { public = true; rules = { plugin = down.sh; }; }",
		"plugin/down.sh":      plugin("echo 'no route to db7' >&2; exit 9"),
		"outside.cfg":         "policy OUTSIDE = { public = true; rules = { min_length = 1; }; }",
	})
	token := staffed(t, home).Token("caller", login.ScopeCheck, login.ScopePolicies, login.ScopeGenerate)
	s := serve(t, home)
	caller := s.As(token)

	unknown := s.Post("/v1/check", `{"password":"x","policy":"INNEX"}`).Want(http.StatusNotFound).Lacks("INNER").Body
	s.Post("/v1/check", `{"password":"x","policy":"INNER"}`).Want(http.StatusNotFound, unknown)
	s.Post("/v1/generate", `{"policy":["STAFF","INNER"]}`).Want(http.StatusNotFound, unknown)
	s.Get("/?policy=INNER").Want(http.StatusNotFound)
	s.Get("/v1/policies").Want(http.StatusOK, "STAFF").Lacks("INNER", "snore")
	caller.Get("/v1/policies").Want(http.StatusOK, "INNER", "snore")
	caller.Post("/v1/check", `{"password":"x","policy":["staff","inner"]}`).Want(http.StatusOK, "at least 30", "at least 12")
	for _, path := range []string{home + "/outside.cfg", "outside.cfg", "../outside.cfg", "../builtin/default"} {
		body, _ := json.Marshal(map[string]string{"password": "x", "policy": path})
		caller.Post("/v1/check", string(body)).Want(http.StatusNotFound, unknown)
	}

	for _, stranger := range []string{"", s.Session("admin")} {
		client := s.Client
		if stranger != "" {
			client = s.As(stranger)
		}
		client.Post("/v1/check", `{"password":"`+password+`","user":"staff"}`).Want(http.StatusOK, `"verdict":"accepted"`, `"outcome":"skipped"`).Lacks("snore")
		client.Post("/v1/check", `{"password":"my juniper hedge","user":"staff"}`).Want(http.StatusOK, `"verdict":"accepted"`)
	}
	caller.Post("/v1/check", `{"password":"`+password+`","user":"staff"}`).Want(http.StatusOK, `"rule":"not_last","status":"required","outcome":"failed"`)
	caller.Post("/v1/check", `{"password":"my juniper hedge","user":{"id":"staff"}}`).Want(http.StatusOK, `"verdict":"rejected"`)
	caller.Post("/v1/check", `{"password":"x","targets":"nowhere"}`).Want(http.StatusBadRequest, "unknown target")
	s.Post("/v1/check", `{"password":"x","targets":"nowhere"}`).Want(http.StatusUnauthorized)
	s.Post("/v1/check", `{"password":"my juniper hedge","user":{"name":"Juniper","attributes":{"a":"b","c":["d"]}}}`).Want(http.StatusOK, `"verdict":"rejected"`)
	s.Post("/v1/check", `{"password":"a long night, zzz"}`).Want(http.StatusOK, "not snore")

	s.Post("/v1/check", `{"password":"`+password+`","policy":"OUTAGE"}`).Want(http.StatusOK, `"verdict":"error"`).Lacks("db7")
	s.Post("/?policy=OUTAGE", form("password", password)).Want(http.StatusOK, "Could not be checked").Lacks("db7", password)
	s.Post("/v1/generate", `{"policy":"OUTAGE"}`).Want(http.StatusServiceUnavailable).Lacks("db7")
	caller.Post("/v1/check", `{"password":"`+password+`","policy":"OUTAGE"}`).Want(http.StatusOK, "db7")
	s.awaitLog(t, "db7")
}

func TestBadRequestsGetAReasonThatQuotesNothing(t *testing.T) {
	t.Parallel()
	s := serve(t, newHome(t, "", testbed.Files{"policies/none.cfg": "policy NONE = { public = true; rules = { min_length = 9; max_length = 8; }; }"}))
	for body, reason := range map[string]string{
		``:                                      "not one JSON object",
		`{}`:                                    "password is missing",
		`null`:                                  "password is missing",
		`{"password":"hunter2`:                  "not one JSON object",
		`{"password":hunter2}`:                  "not one JSON object",
		`{"password":"a"} hunter2`:              "not one JSON object",
		`password=hunter2`:                      "not one JSON object",
		`{"password":20242024}`:                 "password has the wrong type",
		`{"password":"a\ud83d"}`:                "not UTF-8",
		`{"password":"\ude00\ud83d"}`:           "not UTF-8",
		`{"password":"\ud8`:                     "not one JSON object",
		`{"hunter2":1}`:                         "unknown field",
		`{"password":"a","user":{"hunter2":1}}`: "unknown field",
		`{"password":"a","user":{"attributes":{"hunter2":1}}}`:            "wrong type",
		"{\"password\":\"hunter2\xe4\"}":                                  "not UTF-8",
		`{"password":"a","user":"` + strings.Repeat("u", 5000) + `"}`:     "4,096",
		`{"password":"a","policy":[` + strings.Repeat(`"A",`, 8) + `""]}`: "at most 8",
		strings.Repeat("[", 60_000):                                       "not one JSON object",
	} {
		s.Post("/v1/check", body).Want(http.StatusBadRequest, reason).Lacks("hunter2", "20242024")
	}
	s.Post("/v1/check", `{"password":"\ud83d\ude00\\ud83d"}`).Want(http.StatusOK)
	s.Post("/v1/check", `{"password":""}`).Want(http.StatusOK, `"verdict":"rejected"`)
	s.Post("/v1/check", `{"password":"`+strings.Repeat("a", 2000)+`"}`).Want(http.StatusOK, "too long")
	s.Post("/v1/check", `{"password":"`+strings.Repeat("a", maxBodyBytes)+`"}`).Want(http.StatusRequestEntityTooLarge)
	s.Post("/v1/check", "\ufeff{\r\n \"password\": \""+password+"\"\r\n}\r\n").Want(http.StatusOK, `"verdict":"accepted"`)
	s.Post("/v1/generate", `{"count":0}`).Want(http.StatusBadRequest)
	s.Post("/v1/generate", `{"count":101}`).Want(http.StatusBadRequest)
	s.Post("/v1/generate", `{"policy":"NONE"}`).Want(http.StatusUnprocessableEntity)
	s.Get("/?policy=NONE").Want(http.StatusOK, "no suggestions")
	s.Get("/v1/check?password="+password).Want(http.StatusMethodNotAllowed, "wrong_method")
	s.Get("/v1/"+password).Want(http.StatusNotFound, "not_found")
	s.Get("/metrics").Want(http.StatusOK, `pwgate_requests_total{route="other",status="404"} 1`, `pwgate_verdicts_total{verdict="accepted"} 1`).Lacks(password)
}
