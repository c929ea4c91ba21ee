package store

import (
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Role is what a user may do to others. Most users have none.
type Role string

// The roles.
const (
	RoleAdmin    Role = "admin"
	RoleHelpdesk Role = "helpdesk"
)

// Limits on a user's details, in characters or entries.
const (
	maxIDLength    = 256
	maxValueLength = 1024
	maxListLength  = 256
)

// A User is a person's profile. IDs are compared ignoring case.
type User struct {
	// Serial is what other tables refer to. It is not given to a second user.
	Serial       int64               `json:"-"`
	ID           string              `json:"id"`
	Name         string              `json:"name"`
	Role         Role                `json:"role,omitempty"`
	Classes      []string            `json:"classes,omitempty"`
	Attributes   map[string][]string `json:"attributes,omitempty"`
	Disabled     bool                `json:"disabled"`
	NeverExpires bool                `json:"never_expires"`
	CreatedAt    time.Time           `json:"created_at"`
	Accounts     []Account           `json:"accounts"`
	// Revision rises with every change to the user or their passwords.
	Revision int64 `json:"-"`

	salt []byte
}

// An Account is a user's identity on one target.
type Account struct {
	Target string `json:"target"`
	ID     string `json:"id"`
	// ChangedAt is when the password was last set, if that is known.
	ChangedAt time.Time `json:"changed_at,omitzero"`
	// ExpiresAt is an expiry that came with an import. The next change clears it.
	ExpiresAt  time.Time `json:"expires_at,omitzero"`
	MustChange bool      `json:"must_change"`
	// ImportedHash, when a user is added or updated, is a bcrypt hash that
	// becomes the password if the account has none. It is never read back.
	ImportedHash string `json:"-"`

	// password is the serial of the history row in force, or 0.
	password int64
}

// HasPassword reports whether the store knows the account's password.
func (a *Account) HasPassword() bool { return a.password != 0 }

// Account returns the user's account on a target, or nil. A nil user has none.
func (u *User) Account(target string) *Account {
	if u == nil {
		return nil
	}
	for i := range u.Accounts {
		if u.Accounts[i].Target == target {
			return &u.Accounts[i]
		}
	}
	return nil
}

// MustChange reports whether any of the user's passwords is marked must-change.
func (u *User) MustChange() bool {
	return slices.ContainsFunc(u.Accounts, func(a Account) bool { return a.MustChange })
}

// Fold returns the form in which IDs and attributes are compared.
func Fold(text string) string { return norm.NFC.String(cases.Fold().String(norm.NFD.String(text))) }

// lookupKey folds text from outside. What could never have been stored becomes
// a key that matches nothing, since PostgreSQL would answer it with an error.
func lookupKey(text string) string {
	if checkID("", text) != nil {
		return ""
	}
	return Fold(text)
}

func (u *User) validate() error {
	if err := checkID("the user ID", u.ID); err != nil {
		return err
	}
	if err := checkText("the name", u.Name, maxValueLength); err != nil {
		return err
	}
	if u.Role != "" && u.Role != RoleAdmin && u.Role != RoleHelpdesk {
		return Invalidf("the role must be %s or %s, not %.40q", RoleAdmin, RoleHelpdesk, u.Role)
	}
	if max(len(u.Classes), len(u.Attributes)) > maxListLength {
		return Invalidf("a user has at most %d classes and %[1]d attributes", maxListLength)
	}
	for _, class := range u.Classes {
		if err := checkID("a class", class); err != nil {
			return err
		}
	}
	for name, values := range u.Attributes {
		if err := checkAttribute(name, values); err != nil {
			return err
		}
	}
	return u.validateAccounts()
}

func checkAttribute(name string, values []string) error {
	if err := checkID("an attribute's name", name); err != nil {
		return err
	}
	if len(values) > maxListLength {
		return Invalidf("attribute %s has more than %d values", name, maxListLength)
	}
	for _, value := range values {
		if err := checkText("attribute "+name, value, maxValueLength); err != nil {
			return err
		}
	}
	return nil
}

func (u *User) validateAccounts() error {
	for i := range u.Accounts {
		account := &u.Accounts[i]
		if err := checkID("a target's name", account.Target); err != nil {
			return err
		}
		if err := checkID("the account ID on "+account.Target, account.ID); err != nil {
			return err
		}
		if u.Account(account.Target) != account {
			return Invalidf("%s is given two accounts on %s", u.ID, account.Target)
		}
		if account.ImportedHash != "" {
			if err := checkBcrypt(account.ImportedHash); err != nil {
				return err
			}
		}
	}
	return nil
}

func checkID(what, id string) error {
	switch {
	case id == "":
		return Invalidf("%s is empty", what)
	case strings.TrimSpace(id) != id:
		return Invalidf("%s begins or ends with a space", what)
	case strings.ContainsFunc(id, func(r rune) bool { return unicode.Is(unicode.Cf, r) }):
		return Invalidf("%s holds an invisible character", what)
	}
	return checkText(what, id, maxIDLength)
}

// checkText keeps out what would let stored text steer a terminal or forge a line of a log.
func checkText(what, text string, limit int) error {
	switch {
	case !utf8.ValidString(text):
		return Invalidf("%s is not valid UTF-8", what)
	case utf8.RuneCountInString(text) > limit:
		return Invalidf("%s is longer than %d characters", what, limit)
	case strings.ContainsFunc(text, unicode.IsControl):
		return Invalidf("%s holds a line break or another control character", what)
	}
	return nil
}
