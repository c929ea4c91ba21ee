package netvalidatepwpol

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/internal/webcall"
	"github.com/pwgate/pwgate/plugins/sdk"
)

const (
	exitSettings    = 2
	exitUnavailable = 3

	signInAgain = "an administrator must run " + name + " --login"
	// expiryMargin keeps a token from expiring between our check and Graph's.
	expiryMargin = time.Minute
)

func (g *graph) oauth() *oauth2.Config {
	endpoint := g.loginURL.JoinPath(g.tenant, "oauth2", "v2.0")
	return &oauth2.Config{
		ClientID: g.clientID,
		// The call takes delegated permission only, and offline_access brings a refresh token.
		Scopes: []string{"User.ReadWrite", "offline_access"},
		Endpoint: oauth2.Endpoint{
			DeviceAuthURL: endpoint.JoinPath("devicecode").String(),
			TokenURL:      endpoint.JoinPath("token").String(),
			AuthStyle:     oauth2.AuthStyleInParams,
		},
	}
}

// store is bound to the addresses as well as the application, so that a token
// is never sent to another server than the one it was issued for.
func (g *graph) store() tokenStore {
	return tokenStore{g.tokenFile, strings.Join([]string{g.tenant, g.clientID, g.loginURL.Redacted(), g.graphURL.Redacted()}, " ")}
}

// accessToken returns a current token other than the rejected one. Of several
// plugins that need a new one at once, one fetches it and the rest find it stored.
func (g *graph) accessToken(ctx context.Context, rejected string) (string, error) {
	store := g.store()
	usable := func(t storedToken) bool {
		return t.AccessToken != "" && t.AccessToken != rejected && time.Until(t.Expiry) > expiryMargin
	}
	stored, err := store.load()
	if err == nil && usable(stored) || errors.Is(err, errNotSignedIn) {
		return stored.AccessToken, err
	}
	unlock, err := store.lock(ctx)
	if err != nil {
		return "", err
	}
	defer unlock()
	if stored, err = store.load(); err != nil || usable(stored) {
		return stored.AccessToken, err
	}
	ctx = context.WithValue(ctx, oauth2.HTTPClient, g.client)
	fresh, err := g.oauth().TokenSource(ctx, &oauth2.Token{RefreshToken: stored.RefreshToken}).Token()
	if err != nil {
		return "", explainOAuth(err)
	}
	return fresh.AccessToken, store.save(fresh)
}

func login(ctx context.Context, entries kvgroup.Entries, streams sdk.Streams) int {
	s, err := readSettings(entries)
	if err == nil && s.method != methodGraph {
		err = errors.New("method = windows needs no sign-in")
	}
	if err == nil {
		err = s.checkApplication()
	}
	code := exitSettings
	if err == nil {
		code, err = exitUnavailable, newGraph(s).signIn(ctx, streams.Stdout)
	}
	if err != nil {
		fmt.Fprintf(streams.Stderr, "%s: %v\n", name, err)
		return code
	}
	return 0
}

func (g *graph) signIn(ctx context.Context, out io.Writer) error {
	// Taking the lock shows that the folder can be written, before anyone goes to a browser.
	store := g.store()
	if err := g.locked(ctx, store, func() error { return nil }); err != nil {
		return err
	}
	// The wait for the person is long, so the timeout applies to each request.
	client := *g.client
	client.Timeout = g.timeout
	ctx = context.WithValue(ctx, oauth2.HTTPClient, &client)
	device, err := g.oauth().DeviceAuth(ctx)
	if err != nil {
		return explainOAuth(err)
	}
	if device.DeviceCode == "" || device.UserCode == "" {
		return errors.New("the sign-in service gave no device code\nhint: check login_url")
	}
	fmt.Fprintf(out, "Open %s in a browser and enter the code %s\n", plainText(device.VerificationURI), plainText(device.UserCode))
	token, err := g.oauth().DeviceAccessToken(ctx, device)
	switch {
	case err != nil && !device.Expiry.IsZero() && !time.Now().Before(device.Expiry):
		return errors.New("the code expired before anyone signed in")
	case err != nil:
		return explainOAuth(err)
	case token.RefreshToken == "":
		return errors.New("the sign-in gave no refresh token\nhint: allow offline_access for the application")
	}
	if err := g.locked(ctx, store, func() error { return store.save(token) }); err != nil {
		return err
	}
	fmt.Fprintf(out, "Signed in. The token is in %s\n", store.path)
	return nil
}

func (g *graph) locked(ctx context.Context, store tokenStore, work func() error) error {
	ctx, cancel := context.WithTimeout(ctx, 2*g.timeout)
	defer cancel()
	unlock, err := store.lock(ctx)
	if err != nil {
		return err
	}
	defer unlock()
	return work()
}

// explainOAuth keeps the library from quoting a whole answer, which may hold a token.
func explainOAuth(err error) error {
	refusal, ok := errors.AsType[*oauth2.RetrieveError](err)
	if !ok {
		return fmt.Errorf("signing in: %w", webcall.Explain(err))
	}
	description, _, _ := strings.Cut(refusal.ErrorDescription, "\n")
	cause := plainText(refusal.ErrorCode + " " + description)
	switch {
	case refusal.ErrorCode == "" && refusal.Response.StatusCode != http.StatusOK:
		return fmt.Errorf("signing in: %w", webcall.StatusError{Code: refusal.Response.StatusCode})
	case refusal.ErrorCode == "invalid_grant" || refusal.ErrorCode == "interaction_required":
		return fmt.Errorf("the sign-in is no longer valid (%s); %s", cause, signInAgain)
	default:
		return fmt.Errorf("the sign-in was refused: %s", cause)
	}
}
