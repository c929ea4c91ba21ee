package view

import (
	"time"

	"github.com/pwgate/pwgate/host/internal/login"
	"github.com/pwgate/pwgate/policy"
)

// Judge is the part of a form in which a new password is typed and judged.
type Judge struct {
	// Action is the address of the form.
	Action string
	// Chosen is a suggestion that fills the field. What a user typed is never sent back.
	Chosen string
	// Checklist is nil in an answer that only brings other suggestions.
	Checklist *Checklist
	// Suggested says that suggestions were asked for, even if there are none.
	Suggested   bool
	Suggestions []string
}

// Check is the public page.
type Check struct {
	Judge
	Policies    []Link
	Description string
}

// Change is the page on which users change their password.
type Change struct {
	Judge
	UserID string
	// Reason says why the password must be changed, if it must.
	Reason string
}

// Login is the start of a login, or a later step if Step is set.
type Login struct {
	Action, UserID string
	// Targets are the ways to be identified, if there is a choice.
	Targets []login.Choice
	Step    *login.Step
}

// An Option is a value and its label.
type Option struct{ Value, Label string }

// Account is a user's overview.
type Account struct {
	UserID string
	// Expires is zero if the password does not.
	Expires         time.Time
	TOTP, Questions bool
}

// TOTP sets up an authenticator app, or removes one that is Enrolled.
type TOTP struct {
	Enrolled bool
	// Key is the secret in groups, for typing.
	Key string
	// QRCode is a PNG image.
	QRCode []byte
}

// Questions sets a user's security questions.
type Questions struct {
	Enrolled bool
	Choices  []Option
	// Own lets users write their questions.
	Own  bool
	Rows []QuestionRow
}

// A QuestionRow is a question, numbered from 1. Its answer is never shown.
type QuestionRow struct {
	Number   int
	Question string
}

// HelpDesk finds a user, and acts on the one that was found.
type HelpDesk struct {
	Query string
	User  *Customer
}

// A Customer is a user as the help desk sees them.
type Customer struct {
	ID, Name, Role               string
	Disabled, Locked, MustChange bool
	LockedUntil                  time.Time
	// Manageable is false for a user whom the viewer may not touch.
	Manageable bool
}

// Policies lists every policy for an administrator.
type Policies struct {
	All       []*policy.Policy
	DefaultID string
}

// Policy is an administrator's page of one policy.
type Policy struct {
	Judge
	Policy *policy.Policy
	// Source is the policy as a file would state it.
	Source string
	// FullName is that of the user in the password test.
	FullName string
	Findings []Notice
	Trial    *Trial
}

// A Trial is the outcome of a generator test.
type Trial struct {
	Notice
	Stops []Stop
}

// A Stop is a rule, and how many of a trial's passwords it stopped.
type Stop struct {
	Rule  string
	Count int
}

// Problem is the page that holds nothing but its notices.
type Problem struct{}

func (Check) template() string     { return "check" }
func (Change) template() string    { return "change" }
func (Login) template() string     { return "login" }
func (Account) template() string   { return "account" }
func (TOTP) template() string      { return "totp" }
func (Questions) template() string { return "questions" }
func (HelpDesk) template() string  { return "helpdesk" }
func (Policies) template() string  { return "policies" }
func (Policy) template() string    { return "policy" }
func (Problem) template() string   { return "problem" }
