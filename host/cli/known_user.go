package cli

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/login"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/policy"
)

// A knownUser is the user whom --user names in the store. The zero value is nobody.
type knownUser struct {
	accounts *account.Service
	user     *store.User
}

func (k knownUser) close() {
	if k.accounts != nil {
		k.accounts.Store.Close()
	}
}

// requestWithAccount is request, with the details, targets and history of a
// user whom the store knows. It never creates a store. The caller closes known.
func (f requestFlags) requestWithAccount(a *app, h *host.Host) (request host.Request, known knownUser, err error) {
	if f.User != "" {
		var logins *login.Service
		if logins, err = a.openLogin(h, existingStore); err == nil {
			known.accounts = logins.Accounts()
			known.user, err = known.accounts.Store.User(a.ctx, f.User)
		}
	}
	switch {
	case err != nil && !errors.Is(err, store.ErrNoStore) && !errors.Is(err, store.ErrNotFound):
		err = accountFailure(err)
	case known.user == nil:
		request, err = f.request(h)
	default:
		request, err = f.knownRequest(known)
	}
	if err != nil {
		known.close()
		return request, knownUser{}, err
	}
	return request, known, nil
}

// knownRequest adds the flags' details to the stored ones, for this command only.
func (f requestFlags) knownRequest(known knownUser) (host.Request, error) {
	given, err := f.user(f.User)
	if err != nil {
		return host.Request{}, err
	}
	user := known.user
	user.Name, user.Classes = cmp.Or(given.Name, user.Name), append(user.Classes, given.Classes...)
	if user.Attributes == nil {
		user.Attributes = map[string][]string{}
	}
	for _, attribute := range given.Attributes {
		user.Attributes[attribute.Name] = append(user.Attributes[attribute.Name], attribute.Value)
	}
	request, err := known.accounts.Request(user, f.Target...)
	if err == nil && len(f.Policy) > 0 {
		request.Policies, err = namedPolicies(known.accounts.Host, f.Policy...)
	}
	return request, err
}

// An offer collects generated passwords for a known user's suggestions rule.
type offer struct {
	knownUser
	policies  []*policy.Policy
	room      int
	passwords []string
	overflow  bool
}

func (k knownUser) newOffer(request host.Request) *offer {
	o := &offer{knownUser: k, policies: request.Policies}
	if k.user != nil {
		o.room = account.SuggestionCount(request.Policies)
	}
	return o
}

// noting returns use, with each password noted on its way.
func (o *offer) noting(use func(string) error) func(string) error {
	if o.room == 0 {
		return use
	}
	return func(password string) error {
		if o.overflow = len(o.passwords) == o.room; !o.overflow {
			o.passwords = append(o.passwords, password)
		}
		return use(password)
	}
}

func (o *offer) record(a *app) error {
	if len(o.passwords) == 0 {
		return nil
	}
	if o.overflow {
		fmt.Fprintf(a.stderr, "pwgate: only the first %d count as suggestions to %s\n", o.room, o.user.ID)
	}
	return accountFailure(o.accounts.Offer(a.ctx, o.user, o.policies, o.passwords))
}
