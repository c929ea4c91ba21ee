package login

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"net/netip"
	"slices"

	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
)

// state is what the store keeps of a login in progress.
type state struct {
	Claimed, IdentifiedOn, Method string
	// Profiles are the users to choose from, until one is chosen.
	Profiles []Choice

	// Shape names the chain, and Place counts its steps from 0.
	Shape string
	Place int
	// Options are the modules that may pass this step, and Module the one that is asking.
	Options []string
	Module  string
	Asked   *dialog
	Passed  []string
	// VerifiedOn is the target that took the password, once one has.
	VerifiedOn string
	// Proven says that a right answer has been given, so that the user's existence is no secret.
	Proven bool
	// Doomed is set once a module has been run for nobody in place of the user.
	// What it said then must not count after a block has ended.
	Doomed Cause

	standing
}

// A flow is a login in progress, for the length of one call.
type flow struct {
	state
	s       *Service
	row     store.Session
	token   string
	address netip.Addr
	// password came with the request, and awaits the first step.
	password *string

	// user is nil for an ID that nobody has.
	user *store.User
	// chains are those that the user may choose from. There are none at a dead end.
	chains []home.Chain
	chain  home.Chain
}

// loadFlow ends a login whose chain has been edited, or is no longer the one
// for this user at this address.
func (s *Service) loadFlow(ctx context.Context, token string, address netip.Addr) (*flow, error) {
	if err := s.checkAddress(ctx, address); err != nil {
		return nil, err
	}
	row, err := s.store.Session(ctx, token)
	if err != nil {
		return nil, err
	}
	f := &flow{s: s, row: row, token: token, address: address}
	if row.Finished || json.Unmarshal(row.State, &f.state) != nil {
		return nil, ErrNoSession
	}
	if f.Profiles != nil {
		return f, nil
	}
	if f.user, err = s.user(ctx, row.UserSerial); err != nil {
		return nil, err
	}
	f.findChains()
	if i := slices.IndexFunc(f.chains, func(c home.Chain) bool { return shape(c) == f.Shape }); i >= 0 {
		f.chain = f.chains[i]
	}
	if shape(f.chain) != f.Shape {
		return nil, ErrNoSession
	}
	return f, nil
}

func (f *flow) findChains() {
	f.chains = f.s.chainsFor(cmp.Or(f.user, f.s.standIn(f.Claimed)), f.address)
	if f.chain = deadEnd(); len(f.chains) > 0 {
		f.chain = f.chains[0]
	}
}

// pause stores the login under a new token, and returns its step.
func (f *flow) pause(ctx context.Context) (*Progress, error) {
	change := store.SessionChange{Session: f.row, Token: rand.Text(), Replaces: f.token}
	if f.Proven {
		change.Verified = f.user
	}
	f.Shape = shape(f.chain)
	var err error
	if change.Session.State, err = json.Marshal(f.state); err != nil {
		return nil, err
	}
	if err := f.s.store.SaveSession(ctx, change); err != nil {
		return nil, err
	}
	return &Progress{Token: change.Token, Step: f.step()}, nil
}

func (f *flow) step() *Step {
	if f.Profiles != nil {
		return &Step{Module: MenuOfProfiles, Title: "Choose your profile", Fields: []Field{}, Choices: f.Profiles}
	}
	step := &Step{Module: MenuOfModules, Title: "Choose how to sign in", Fields: []Field{}, Choices: []Choice{}}
	if f.Asked != nil {
		step.Module, step.Title, step.Message, step.Fields = f.Module, f.s.modules[f.Module].title(), f.Asked.Message, f.Asked.Fields
	}
	for _, name := range f.Options {
		if name != f.Module {
			step.Choices = append(step.Choices, Choice{name, f.s.modules[name].title()})
		}
	}
	for _, chain := range f.chains {
		if f.Place == 0 && chain.Name != f.chain.Name {
			step.Choices = append(step.Choices, Choice{chain.Name, cmp.Or(chain.Description, chain.Name)})
		}
	}
	return step
}

func (f *flow) claim() claim {
	return claim{user: f.user, id: f.Claimed, identifiedOn: f.IdentifiedOn, chain: f.chain.Name, session: f.row.ID, address: f.address}
}

func (f *flow) event(name home.Event, detail string) event {
	return event{name: name, user: f.user, address: f.address, chain: f.chain.Name, module: f.Module, detail: detail}
}
