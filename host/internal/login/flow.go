package login

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
)

func (f *flow) offerProfiles(ctx context.Context, users []*store.User) (*Progress, error) {
	for _, user := range users {
		choice := Choice{user.ID, user.ID}
		if !f.s.settings.GenericFailure && user.Name != "" {
			choice.Label += " (" + user.Name + ")"
		}
		f.Profiles = append(f.Profiles, choice)
	}
	return f.pause(ctx)
}

// begin puts a user, or nobody, at the start of their chain.
func (f *flow) begin(ctx context.Context, user *store.User) (*Progress, error) {
	f.user, f.Profiles = user, nil
	if user != nil {
		f.row.UserSerial = user.Serial
		f.s.emit(f.event(home.UserIdentifySuccess, ""))
	} else {
		f.s.emit(f.event(home.UserIdentifyFailure, string(CauseUnknownUser)))
	}
	f.findChains()
	if cause := f.barred(); cause != "" && !f.s.settings.GenericFailure {
		return nil, f.turnAway(ctx, cause)
	}
	preferred := home.ModuleName(f.Method)
	i := slices.IndexFunc(f.chains, func(c home.Chain) bool {
		return strings.EqualFold(c.Name, f.Method) || slices.Contains(c.Steps[0].Modules, preferred)
	})
	if i >= 0 {
		f.chain = f.chains[i]
	}
	return f.enterChain(ctx, preferred)
}

// barred says why no answer will do, if there is a reason that needs no counter.
func (f *flow) barred() Cause {
	switch {
	case f.user == nil:
		return CauseUnknownUser
	case f.user.Disabled:
		return CauseDisabled
	case len(f.chains) == 0:
		return CauseNoMethod
	}
	return f.Doomed
}

// turnAway refuses openly, and counts that against the address alone.
func (f *flow) turnAway(ctx context.Context, cause Cause) error {
	err := f.s.newAttempt(nil, "", f.address).run(ctx, func(context.Context) (finding, error) {
		return finding{wrongPassword, []event{f.event(home.UserLoginFailure, string(cause))}}, nil
	})
	if err != nil {
		return err
	}
	return &Refusal{cause}
}

func (f *flow) enterChain(ctx context.Context, preferred string) (*Progress, error) {
	f.Place = 0
	if _, err := f.findStep(ctx); err != nil {
		return nil, err
	}
	if f.password != nil && !slices.Contains(f.Options, preferred) {
		preferred = ModulePassword
	}
	return f.enterStep(ctx, preferred)
}

// findStep moves f.Place past the steps that do not apply and sets f.Options.
// It reports whether the chain has ended.
func (f *flow) findStep(ctx context.Context) (ended bool, err error) {
	for ; f.Place < len(f.chain.Steps); f.Place++ {
		step := f.chain.Steps[f.Place]
		// What a user has enrolled shows only once they have proved something.
		open := f.Proven || !f.s.settings.GenericFailure
		var unused, enrolled []string
		for _, name := range step.Modules {
			if slices.Contains(f.Passed, name) {
				continue
			}
			unused = append(unused, name)
			if has, err := f.s.modules[name].enrolled(ctx, f.user); err != nil {
				return false, err
			} else if has {
				enrolled = append(enrolled, name)
			}
		}
		if f.Options = unused; open {
			f.Options = enrolled
		}
		if !step.IfEnrolled || len(enrolled) > 0 {
			return false, nil
		}
	}
	return true, nil
}

// enterStep starts the preferred module, or else the first. Where there is a
// choice, a plugin starts only when chosen, since it may send a message.
func (f *flow) enterStep(ctx context.Context, preferred string) (*Progress, error) {
	f.Module, f.Asked = "", nil
	if len(f.Options) == 0 && f.Place == 0 && len(f.chains) > 1 {
		return f.pause(ctx)
	} else if len(f.Options) == 0 {
		return nil, f.turnAway(ctx, CauseNotEnrolled)
	}
	name, chosen := f.Options[0], len(f.Options) == 1
	if slices.Contains(f.Options, preferred) {
		name, chosen = preferred, true
	}
	asked, err := f.s.modules[name].prompt(ctx, f.claim())
	if err != nil {
		return nil, err
	}
	if asked == nil && !chosen {
		return f.pause(ctx)
	}
	f.Module, f.Asked = name, asked
	password := f.password
	f.password = nil
	switch {
	case asked == nil:
		return f.submit(ctx, nil)
	case name == ModulePassword && password != nil:
		return f.submit(ctx, map[string]string{passwordField: *password})
	}
	return f.pause(ctx)
}

func (f *flow) choose(ctx context.Context, name string) (*Progress, error) {
	choices := f.step().Choices
	i := slices.IndexFunc(choices, func(c Choice) bool { return store.Fold(c.Name) == store.Fold(name) })
	if i < 0 && (f.Module == "" || !strings.EqualFold(name, f.Module)) {
		return nil, store.Invalidf("that is not one of the choices of this step")
	} else if i < 0 {
		return f.pause(ctx)
	}
	name = choices[i].Name
	if f.Profiles != nil {
		user, err := orNobody(f.s.store.User(ctx, name))
		if err != nil {
			return nil, err
		}
		return f.begin(ctx, user)
	}
	if i := slices.IndexFunc(f.chains, func(c home.Chain) bool { return c.Name == name }); i >= 0 {
		f.chain = f.chains[i]
		return f.enterChain(ctx, "")
	}
	return f.enterStep(ctx, name)
}

// A result is what one answer did to a login.
type result struct {
	// refusal is empty unless the answer failed.
	refusal       Cause
	passed, ended bool
}

// submit has the current module judge values, within the limits on guessing.
func (f *flow) submit(ctx context.Context, values map[string]string) (*Progress, error) {
	var r result
	a := f.s.newAttempt(f.user, f.Claimed, f.address)
	err := a.run(ctx, func(ctx context.Context) (found finding, err error) {
		barred := f.barred()
		if barred == "" && a.blocked {
			barred = CauseLocked
		}
		r, found, err = f.judge(ctx, values, barred)
		return found, err
	})
	switch {
	case err != nil:
		return nil, err
	case r.refusal != "":
		return nil, f.s.refuse(r.refusal)
	case r.ended:
		return f.finish(ctx)
	case r.passed:
		return f.enterStep(ctx, "")
	}
	return f.pause(ctx)
}

// judge gives the module no user if the login is barred, so the work is the
// same and nothing real is tried.
func (f *flow) judge(ctx context.Context, values map[string]string, barred Cause) (result, finding, error) {
	c, answered := f.claim(), f.Asked != nil
	if barred != "" && (f.Proven || !f.s.settings.GenericFailure) {
		return result{refusal: barred}, f.failure(barred), nil
	} else if barred != "" {
		c.user, f.Doomed = nil, barred
	}
	v, err := f.s.modules[f.Module].verify(ctx, c, f.Asked, values)
	cause := cmp.Or(barred, v.cause, CauseWrongAnswer)
	var found finding
	if v.guessed {
		found = f.failure(cause)
	}
	switch {
	case err != nil:
		return result{}, found, err
	case v.next != nil:
		f.Asked = v.next
		return result{}, found, nil
	case !v.passed || barred != "" && answered:
		return result{refusal: cause}, f.failure(cause), nil
	}
	// A module that asks nothing lets a barred login go on, or it would show who exists.
	passed := f.event(home.AuthChainSuccess, "")
	ended, err := f.pass(ctx, v, answered)
	switch {
	case barred != "" && ended:
		return result{refusal: cause}, f.failure(cause), nil
	case barred != "":
	case ended:
		found = finding{loggedIn, []event{passed}}
	default:
		found.events = []event{passed}
	}
	return result{passed: true, ended: ended}, found, err
}

func (f *flow) pass(ctx context.Context, v verdict, answered bool) (ended bool, err error) {
	f.Passed, f.Proven = append(f.Passed, f.Module), f.Proven || answered
	f.VerifiedOn = cmp.Or(f.VerifiedOn, v.target)
	if f.Warning = cmp.Or(f.Warning, v.warning); v.duty != nil {
		f.Duties = append(f.Duties, *v.duty)
	}
	f.Place++
	return f.findStep(ctx)
}

func (f *flow) failure(cause Cause) finding {
	found := finding{effect: wrongFactor}
	if f.Module == ModulePassword {
		found.effect = wrongPassword
	}
	for _, name := range []home.Event{home.AuthModuleFailure, home.AuthChainFailure, home.UserLoginFailure} {
		found.events = append(found.events, f.event(name, string(cause)))
	}
	return found
}
