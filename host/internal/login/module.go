package login

import (
	"context"
	"net/netip"

	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
)

// The names of the built-in modules, and of the steps that are only a menu.
const (
	ModulePassword  = home.ModulePassword
	ModuleQuestions = home.ModuleQuestions
	ModuleTOTP      = home.ModuleTOTP
	// MenuOfProfiles asks which of several users is meant.
	MenuOfProfiles = ":profiles"
	// MenuOfModules asks how the user will prove it.
	MenuOfModules = ":modules"
)

// A module is one way to prove who one is. Lockout, events and sessions are
// the caller's business, so a new one needs only these methods and a line in
// newModules.
type module interface {
	title() string
	// enrolled reports whether the user could pass.
	enrolled(ctx context.Context, user *store.User) (bool, error)
	// prompt returns the first dialog and has no other effect. If it returns
	// nil, verify is called at once, without values.
	prompt(ctx context.Context, c claim) (*dialog, error)
	// verify judges the answers to a dialog. For a claim without a user it must
	// do the same work; whatever it then says, the login fails.
	verify(ctx context.Context, c claim, asked *dialog, values map[string]string) (verdict, error)
}

func (s *Service) newModules() map[string]module {
	modules := map[string]module{ModulePassword: passwordModule{s}, ModuleQuestions: questionsModule{s}, ModuleTOTP: totpModule{s}}
	for _, settings := range s.settings.Chains.Modules {
		modules[settings.Name] = pluginModule{s.host, settings}
	}
	return modules
}

// A claim is somebody's word that they are a user.
type claim struct {
	// user is nil for an ID that nobody has and, in verify, for a user who may not log in.
	user *store.User
	// id is as typed. It may be a password, so it goes nowhere.
	id string
	// identifiedOn is the target on which the ID was found, if any.
	identifiedOn   string
	chain, session string
	address        netip.Addr
}

// A dialog is what a module asks.
type dialog struct {
	Message string
	Fields  []Field
	// Memory is the module's own, and is not shown.
	Memory string
}

// A verdict passes, asks for more, or else fails.
type verdict struct {
	passed bool
	next   *dialog
	// guessed counts a failure although there is a next dialog or an error.
	guessed bool
	// cause is CauseWrongAnswer if left empty.
	cause Cause
	// target is the one that took a password.
	target string
	// duty and warning come of a right password that should be changed.
	duty    *duty
	warning string
}
