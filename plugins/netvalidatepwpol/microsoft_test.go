package netvalidatepwpol

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/oauth2"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
)

const goodPassword = `Tr4mpoline "orbit" \ é`

// microsoft stands in for the sign-in service and Graph. It is stricter than
// they are: only the newest refresh token works.
type microsoft struct {
	url, config string

	mu         sync.Mutex
	generation int // of the tokens that are valid
	revoked    bool
	polls      int
	denial     string           // the OAuth error that every token request gets
	override   http.HandlerFunc // answers in Graph's place
}

func startMicrosoft(t *testing.T, moreSettings string) *microsoft {
	m := &microsoft{config: filepath.Join(t.TempDir(), name+".cfg")}
	mux := http.NewServeMux()
	mux.HandleFunc("POST /login/example.test/oauth2/v2.0/devicecode", m.deviceCode)
	mux.HandleFunc("POST /login/example.test/oauth2/v2.0/token", m.token)
	mux.HandleFunc("POST /graph/beta/users/validatePassword", m.validate)
	mux.HandleFunc("/elsewhere", func(http.ResponseWriter, *http.Request) { t.Error("a redirect was followed") })
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		m.mu.Lock()
		defer m.mu.Unlock()
		w.Header().Set("Content-Type", "application/json")
		mux.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	m.url = server.URL
	m.configure(t, "client_id = app; timeout = 60;"+moreSettings)
	return m
}

func (m *microsoft) configure(t *testing.T, settings string) {
	text := fmt.Sprintf(`%s = { target = AZURE; tenant = example.test; login_url = "%s/login"; graph_url = "%[2]s/graph"; %s };`, name, m.url, settings)
	if err := os.WriteFile(m.config, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func (m *microsoft) change(edit func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	edit()
}

func oauthError(w http.ResponseWriter, code string) {
	w.WriteHeader(http.StatusBadRequest)
	fmt.Fprintf(w, `{"error": %q, "error_description": "AADSTS1: No.\r\nTrace ID: 1"}`, code)
}

func (m *microsoft) deviceCode(w http.ResponseWriter, r *http.Request) {
	if r.PostFormValue("client_id") != "app" || r.PostFormValue("scope") != "User.ReadWrite offline_access" {
		oauthError(w, "invalid_client")
		return
	}
	fmt.Fprint(w, `{"device_code": "device", "user_code": "ABCD-1234", "verification_uri": "https://signin.invalid", "expires_in": 900, "interval": 1}`)
}

func (m *microsoft) token(w http.ResponseWriter, r *http.Request) {
	byDevice := r.PostFormValue("grant_type") == "urn:ietf:params:oauth:grant-type:device_code" && r.PostFormValue("device_code") == "device"
	byRefresh := r.PostFormValue("grant_type") == "refresh_token" && r.PostFormValue("refresh_token") == fmt.Sprint("refresh-", m.generation)
	m.polls++
	switch {
	case m.denial != "":
		oauthError(w, m.denial)
	case r.PostFormValue("client_id") != "app" || !byDevice && !byRefresh:
		oauthError(w, "invalid_grant")
	case byDevice && m.polls == 1:
		oauthError(w, "authorization_pending")
	default:
		m.generation, m.revoked = m.generation+1, false
		fmt.Fprintf(w, `{"token_type": "Bearer", "expires_in": 3600, "access_token": "access-%d", "refresh_token": "refresh-%[1]d"}`, m.generation)
	}
}

func (m *microsoft) validate(w http.ResponseWriter, r *http.Request) {
	var body map[string]string
	switch {
	case m.revoked || r.Header.Get("Authorization") != fmt.Sprint("Bearer access-", m.generation):
		w.WriteHeader(http.StatusUnauthorized)
	case r.Header.Get("Content-Type") != "application/json" || json.NewDecoder(r.Body).Decode(&body) != nil || len(body) != 1:
		w.WriteHeader(http.StatusBadRequest)
	case m.override != nil:
		m.override(w, r)
	case body["password"] == goodPassword:
		fmt.Fprint(w, `{"isValid": true, "validationResults": [{"ruleName": "x", "validationPassed": true, "message": "Fine."}]}`)
	default:
		fmt.Fprint(w, `{"isValid": false, "validationResults": [{"ruleName": "x", "validationPassed": false, "message": "Too simple."}]}`)
	}
}

func (m *microsoft) store(t *testing.T) tokenStore {
	document, err := kvgroup.ReadFile(m.config)
	if err != nil {
		t.Fatal(err)
	}
	s, err := readSettings(document[0].Entries)
	if err != nil {
		t.Fatal(err)
	}
	return newGraph(s).store()
}

// signedIn stores the first tokens, the access token having so long to live.
func (m *microsoft) signedIn(t *testing.T, life time.Duration) *microsoft {
	if err := m.store(t).save(&oauth2.Token{AccessToken: "access-0", RefreshToken: "refresh-0", Expiry: time.Now().Add(life)}); err != nil {
		t.Fatal(err)
	}
	return m
}

// want checks a password as a fresh one-shot plugin would.
func (m *microsoft) want(t *testing.T, password string, retval int, message string) {
	t.Helper()
	handler, err := Plugin().Load(m.config)
	if err != nil {
		t.Error(err)
		return
	}
	root, _ := handler(t.Context(), protocol.CheckRequest{Password: password, OldPassword: "Old-one-1"}.Encode())
	reply, err := protocol.DecodeCheckReply(root)
	if err != nil || len(reply.Results) != 1 || reply.Retval != retval || reply.Unavailable != (retval == 2) || reply.Results[0].Passed != (retval == 0) {
		t.Errorf("got %+v, %v; want retval %d", reply, err, retval)
	} else if got := reply.Results[0].Message; !strings.Contains(got, message) || strings.Contains(got, password) || strings.Contains(got, "refresh-") {
		t.Errorf("got the message %q, want %q and no secret", got, message)
	}
}
