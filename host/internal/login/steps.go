package login

import (
	"context"
	"crypto/rand"
	"net/netip"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/policy"
)

// A Request starts a login.
type Request struct {
	ID string
	// Target is the Name of one of the Identifiers. Empty tries them all in order.
	Target string
	// Method is PSF_EXT: the chain or the first module that the user prefers. One
	// that is not theirs to choose is ignored.
	Method string
	// Password, if not empty, answers the first step, should that take one.
	Password string
	// PasswordGiven makes an empty Password answer it too, and so fail.
	PasswordGiven bool
	// Address is the client's. The zero one is in no network and is never locked.
	Address netip.Addr
}

// An Answer is a user's reply to a Step: a choice, or else values.
type Answer struct {
	// Choice is the Name of one of the step's Choices.
	Choice string
	// Values are by the Name of each of the step's Fields.
	Values  map[string]string
	Address netip.Addr
}

// Progress is where a login stands: at a Step, or finished with a Session.
type Progress struct {
	// Token is the secret for the next call. The one before it no longer works.
	Token   string
	Step    *Step
	Session *Session
}

// A Step is what a user is asked next.
type Step struct {
	// Module is a module's name, MenuOfProfiles or MenuOfModules.
	Module  string  `json:"module"`
	Title   string  `json:"title"`
	Message string  `json:"message,omitempty"`
	Fields  []Field `json:"fields"`
	// Choices are the other ways to go on, or in a menu the only ones.
	Choices []Choice `json:"choices"`
}

// A Field is one thing to type.
type Field struct {
	Name  string    `json:"name"`
	Label string    `json:"label"`
	Kind  FieldKind `json:"kind"`
}

// FieldKind says how a field is best typed.
type FieldKind string

// The kinds of field.
const (
	FieldPassword FieldKind = "password"
	FieldCode     FieldKind = "code"
	FieldSecret   FieldKind = "secret"
	FieldText     FieldKind = "text"
)

// A Choice is a module, a chain, a profile or a kind of ID.
type Choice struct {
	Name  string `json:"name"`
	Label string `json:"label"`
}

// checkValue refuses what no secret could be, before anything is known about the user.
func checkValue(value string) error {
	// Text that is not composed may be several times as long as the limit on passwords.
	if !utf8.ValidString(value) || utf8.RuneCountInString(value) > 4*policy.MaxLength {
		return store.Invalidf("an answer is too long, or is not valid UTF-8")
	}
	return nil
}

// Start identifies a user and returns their first step, or with a password
// perhaps their session.
func (s *Service) Start(ctx context.Context, request Request) (progress *Progress, err error) {
	defer func(began time.Time) { s.evenOut(began, err) }(time.Now())
	id := strings.TrimSpace(request.ID)
	if id == "" || len(id) > 4*policy.MaxLength || !utf8.ValidString(id) {
		return nil, store.Invalidf("the ID is empty, too long, or not valid UTF-8")
	}
	if err := checkValue(request.Password); err != nil {
		return nil, err
	}
	if err := s.checkAddress(ctx, request.Address); err != nil {
		return nil, err
	}
	s.sweepNowAndThen(ctx)
	found, err := s.identify(ctx, id, strings.ToLower(request.Target))
	if err != nil {
		return nil, err
	}
	const longestMethod = 256
	now := s.store.Now()
	f := &flow{
		s: s, address: request.Address,
		row:   store.Session{ID: rand.Text(), StartedAt: now, SeenAt: now, ExpiresAt: now.Add(s.settings.LoginTimeout)},
		state: state{Claimed: id, IdentifiedOn: found.target, Method: request.Method[:min(len(request.Method), longestMethod)]},
	}
	if request.Password != "" || request.PasswordGiven {
		f.password = &request.Password
	}
	switch len(found.users) {
	case 0:
		return f.begin(ctx, nil)
	case 1:
		return f.begin(ctx, found.users[0])
	}
	return f.offerProfiles(ctx, found.users)
}

// Answer takes the next step of a login. After a Refusal the token is still
// good, and the step may be tried again.
func (s *Service) Answer(ctx context.Context, token string, answer Answer) (progress *Progress, err error) {
	defer func(began time.Time) { s.evenOut(began, err) }(time.Now())
	f, err := s.loadFlow(ctx, token, answer.Address)
	if err != nil {
		return nil, err
	}
	if answer.Choice != "" || f.Asked == nil {
		return f.choose(ctx, answer.Choice)
	}
	if i := slices.IndexFunc(f.Asked.Fields, func(field Field) bool { return checkValue(answer.Values[field.Name]) != nil }); i >= 0 {
		return nil, checkValue(answer.Values[f.Asked.Fields[i].Name])
	}
	return f.submit(ctx, answer.Values)
}

// Current returns the step at which a login stands. The token stays.
func (s *Service) Current(ctx context.Context, token string, address netip.Addr) (*Progress, error) {
	f, err := s.loadFlow(ctx, token, address)
	if err != nil {
		return nil, err
	}
	return &Progress{Token: token, Step: f.step()}, nil
}
