package login

import (
	"bytes"
	"cmp"
	"context"
	"crypto/subtle"
	"encoding/base32"
	"errors"
	"image/png"
	"strings"
	"time"

	"github.com/pquerna/otp"
	"github.com/pquerna/otp/hotp"
	"github.com/pquerna/otp/totp"

	"github.com/pwgate/pwgate/host/internal/store"
)

const (
	codeField     = "code"
	periodSeconds = 30
	offerLifetime = 15 * time.Minute
	// decoySecret is worked on for a user who has none, and never accepted.
	decoySecret = "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA"
)

type totpModule struct{ *Service }

func (totpModule) title() string { return "Authenticator app" }

func (m totpModule) enrolled(ctx context.Context, user *store.User) (bool, error) {
	t, err := m.store.TOTP(ctx, user)
	return t.Secret != "", err
}

func (totpModule) prompt(context.Context, claim) (*dialog, error) {
	return &dialog{Fields: []Field{{codeField, "Six-digit code", FieldCode}}}, nil
}

func (m totpModule) verify(ctx context.Context, c claim, _ *dialog, values map[string]string) (verdict, error) {
	t, err := m.store.TOTP(ctx, c.user)
	if err != nil {
		return verdict{}, err
	}
	period, right := periodOf(values[codeField], cmp.Or(t.Secret, decoySecret), m.store.Now())
	if !right || t.Secret == "" {
		return verdict{}, nil
	}
	unused, err := m.store.UseTOTP(ctx, c.user, t, period)
	return verdict{passed: unused}, err
}

// periodOf finds the period whose code this is, allowing one either way for clocks and typing.
func periodOf(code, secret string, now time.Time) (period int64, found bool) {
	code = strings.Join(strings.Fields(code), "")
	current := now.Unix() / periodSeconds
	for p := max(current-1, 0); p <= current+1; p++ {
		want, err := hotp.GenerateCode(secret, uint64(p)) //nolint:gosec // p is not negative
		if err == nil && subtle.ConstantTimeCompare([]byte(code), []byte(want)) == 1 {
			period, found = p, true
		}
	}
	return period, found
}

// A TOTPOffer is what a user puts into their authenticator app.
type TOTPOffer struct {
	// Secret is in base 32, for typing.
	Secret string `json:"secret"`
	URL    string `json:"url"`
}

// QRCode returns the URL as a PNG image.
func (o *TOTPOffer) QRCode() ([]byte, error) {
	const pixels = 256
	key, err := otp.NewKeyFromURL(o.URL)
	if err != nil {
		return nil, errors.New("the offer's URL is malformed") // The parser's error would quote the secret.
	}
	image, err := key.Image(pixels, pixels)
	if err != nil {
		return nil, errors.New("the offer's URL is too long for a QR code")
	}
	var out bytes.Buffer
	err = png.Encode(&out, image)
	return out.Bytes(), err
}

func decodeSecret(secret string) ([]byte, error) {
	return base32.StdEncoding.WithPadding(base32.NoPadding).DecodeString(secret)
}

func (s *Service) openOffer(t store.TOTP) string {
	if s.store.Now().Sub(t.OfferedAt) >= offerLifetime {
		return ""
	}
	return t.Offer
}

// OfferTOTP returns a new secret, and then the same one until it is confirmed
// or 15 minutes old. It counts for nothing until ConfirmTOTP.
func (s *Service) OfferTOTP(ctx context.Context, user *store.User) (*TOTPOffer, error) {
	t, err := s.store.TOTP(ctx, user)
	if err != nil {
		return nil, err
	}
	open, err := decodeSecret(s.openOffer(t))
	if err != nil {
		return nil, err
	}
	key, err := totp.Generate(totp.GenerateOpts{Issuer: s.settings.TOTPIssuer, AccountName: user.ID, Period: periodSeconds, Secret: open})
	if err == nil && len(open) == 0 {
		err = s.store.OfferTOTP(ctx, user, key.Secret())
	}
	if err != nil {
		return nil, err
	}
	return &TOTPOffer{key.Secret(), key.URL()}, nil
}

// ConfirmTOTP puts the offered secret in force, if the code shows that the
// user's app has it. That code is then used up.
func (s *Service) ConfirmTOTP(ctx context.Context, by store.Actor, user *store.User, code string) error {
	t, err := s.store.TOTP(ctx, user)
	if err != nil {
		return err
	}
	if s.openOffer(t) == "" {
		return ErrNoOffer
	}
	period, right := periodOf(code, t.Offer, s.store.Now())
	if !right {
		return ErrWrongCode
	}
	return s.store.ConfirmTOTP(ctx, by, user, t, period)
}

// ImportTOTP puts a secret from elsewhere in force, such as a hardware token's.
func (s *Service) ImportTOTP(ctx context.Context, by store.Actor, user *store.User, secret string) error {
	secret = strings.ToUpper(strings.NewReplacer(" ", "", "-", "", "=", "").Replace(strings.TrimSpace(secret)))
	raw, err := decodeSecret(secret)
	if _, unusable := hotp.GenerateCode(secret, 0); err != nil || unusable != nil || len(raw) < 10 || len(raw) > 64 {
		return ErrBadSecret
	}
	if err := s.store.OfferTOTP(ctx, user, secret); err != nil {
		return err
	}
	t, err := s.store.TOTP(ctx, user)
	if err != nil {
		return err
	} else if t.Offer != secret {
		return store.ErrConflict
	}
	return s.store.ConfirmTOTP(ctx, by, user, t, 0)
}

// RemoveTOTP forgets a user's authenticator, and ends their sessions but by's own.
func (s *Service) RemoveTOTP(ctx context.Context, by store.Actor, user *store.User) error {
	return s.store.RemoveTOTP(ctx, by, user)
}
