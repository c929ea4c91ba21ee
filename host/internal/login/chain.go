package login

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"

	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
)

// chainsFor returns the first chain that fits, and those with the very same
// conditions. A wider chain further down is never offered, so that no choice
// can be weaker than what the administrator set for these users.
func (s *Service) chainsFor(user *store.User, address netip.Addr) []home.Chain {
	first := slices.IndexFunc(s.chains, func(c home.Chain) bool { return fits(c, user, address) })
	if first < 0 {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(s.chains), func(c home.Chain) bool { return !c.SameConditions(s.chains[first]) })
}

func fits(c home.Chain, user *store.User, address netip.Addr) bool {
	has := func(class string) bool {
		return slices.ContainsFunc(user.Classes, func(own string) bool { return store.Fold(own) == store.Fold(class) })
	}
	return (len(c.Classes) == 0 || slices.ContainsFunc(c.Classes, has)) &&
		(len(c.Roles) == 0 || slices.Contains(c.Roles, string(user.Role))) &&
		(len(c.Networks) == 0 || inAny(c.Networks, address))
}

// standIn makes up a user for an ID that nobody has, the same on every host
// and every day. Each chain gets its share of them, so that being offered a
// chain does not prove that an ID exists.
func (s *Service) standIn(id string) *store.User {
	user := new(store.User)
	if pick := s.draw("stand-in", id, "") % uint64(len(s.chains)+1); pick < uint64(len(s.chains)) {
		chain := s.chains[pick]
		if len(chain.Classes) > 0 {
			user.Classes = []string{chain.Classes[s.draw("class", id, "")%uint64(len(chain.Classes))]}
		}
		if len(chain.Roles) > 0 {
			user.Role = store.Role(chain.Roles[s.draw("role", id, "")%uint64(len(chain.Roles))])
		}
	}
	return user
}

// draw gives a number that is fixed for its arguments, and that nobody without the key can foresee.
func (s *Service) draw(purpose, id, item string) uint64 {
	return binary.BigEndian.Uint64(s.store.MAC("decoy "+purpose, []byte(item+"\x00"+store.Fold(id))))
}

// deadEnd is shown, under generic_login_failure, to a user whom no chain takes.
func deadEnd() home.Chain {
	return home.Chain{Name: home.DefaultChain, Steps: []home.ChainStep{{Modules: []string{ModulePassword}}}}
}

// shape tells whether a chain was edited while a login was on its way.
func shape(c home.Chain) string { return fmt.Sprint(c.Name, c.Steps) }
