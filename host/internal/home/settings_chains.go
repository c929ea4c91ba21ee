package home

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
)

// The modules that need no plugin.
const (
	ModulePassword  = "password"
	ModuleQuestions = "questions"
	ModuleTOTP      = "totp"
)

// DefaultChain is the chain of everyone whom no other takes.
const DefaultChain = "DEFAULT_LOGIN"

// Chains are the ways to log in.
type Chains struct {
	// written are the enabled chains in order, with the default one last.
	written []Chain
	Modules []PluginModule
}

// Enabled returns the enabled chains in the order in which they are tried.
func (c Chains) Enabled() []Chain {
	if c.written == nil {
		return []Chain{{Name: DefaultChain, Steps: []ChainStep{{Modules: []string{ModulePassword}}}}}
	}
	return c.written
}

// A Chain is the steps of a login, for the users who meet all of its conditions.
type Chain struct {
	Name, Description string
	// Classes and Roles are in lower case. Each list is sorted, and asks for any
	// one of its members; an empty one asks for nothing.
	Classes, Roles []string
	Networks       []netip.Prefix
	Steps          []ChainStep
}

// A ChainStep is passed with any one of its modules.
type ChainStep struct {
	Modules []string
	// IfEnrolled skips the step for a user who has enrolled in none of them.
	IfEnrolled bool
}

// A PluginModule is a module that a plugin carries out.
type PluginModule struct {
	Name, Description, Plugin string
	Parameters                []protocol.Parameter
}

// ModuleName gives the name of a module in the form in which chains hold it.
// The names of Bravura Security Fabric's own two are understood.
func ModuleName(name string) string {
	switch name = strings.ToLower(name); name {
	case "password.pss":
		return ModulePassword
	case "response.pss":
		return ModuleQuestions
	}
	return name
}

// chainReader collects settings that can be checked only once all are read.
type chainReader struct {
	modules []PluginModule
	chains  kvgroup.Entries
	// method and methods are psf_ext and psfext_values.
	method  string
	methods *kvgroup.Entry
}

const userSelectable = "user-selectable"

func (r *chainReader) fields() []kvgroup.Field {
	return []kvgroup.Field{
		kvgroup.OneOf("psf_ext", &r.method, userSelectable, ModulePassword, ModuleQuestions, "password.pss", "response.pss"),
		{Key: "psfext_values", Read: func(e kvgroup.Entry) error { r.methods = &e; return nil }},
		{Key: "module", Repeats: true, Read: r.readModule},
		{Key: "chain", Repeats: true, Read: func(e kvgroup.Entry) error {
			if !e.IsGroup || e.Name == "" {
				return errors.New("expected a name and a group, like chain STAFF = { step = password; step = totp; };")
			}
			if slices.ContainsFunc(r.chains, func(other kvgroup.Entry) bool { return strings.EqualFold(other.Name, e.Name) }) {
				return fmt.Errorf("%s is defined twice", e.Name)
			}
			r.chains = append(r.chains, e)
			return nil
		}},
	}
}

func (r *chainReader) moduleNames() []string {
	names := []string{ModulePassword, ModuleQuestions, ModuleTOTP}
	for _, module := range r.modules {
		names = append(names, module.Name)
	}
	return names
}

func (r *chainReader) readModule(e kvgroup.Entry) error {
	module := PluginModule{Name: ModuleName(e.Name)}
	err := e.Entries.Bind(kvgroup.String("plugin", &module.Plugin), kvgroup.String("description", &module.Description),
		table("parameters", func(row kvgroup.Entry) error {
			module.Parameters = append(module.Parameters, protocol.Parameter{Name: row.Key, Value: row.Value})
			return kvgroup.String(row.Key, new(string)).Read(row)
		}))
	switch {
	case err != nil:
		return err
	case module.Name == "" || module.Plugin == "":
		return errors.New("expected a name and a plugin, like module pin = { plugin = pin.sh; };")
	case slices.Contains(r.moduleNames(), module.Name):
		return fmt.Errorf("there is a module %s already", module.Name)
	}
	r.modules = append(r.modules, module)
	return nil
}

func (r *chainReader) finish() (Chains, error) {
	fallback, err := r.defaultStep()
	if err != nil {
		return Chains{}, err
	}
	all := Chains{Modules: r.modules}
	last := []Chain{{Name: DefaultChain, Steps: []ChainStep{fallback}}}
	for _, e := range r.chains {
		chain, enabled, err := r.readChain(e)
		if err != nil {
			return Chains{}, err
		}
		// The default chain must not be a way round another that is for everyone.
		if strings.EqualFold(chain.Name, DefaultChain) || enabled && chain.SameConditions(Chain{}) {
			last = nil
		}
		if !enabled {
			continue
		}
		if i := slices.IndexFunc(all.written, func(c Chain) bool { return c.hides(chain) }); i >= 0 {
			return Chains{}, e.Errorf("chain %s would never be used, because %s takes all its users\nhint: the first chain that fits wins, so write the narrower one first", chain.Name, all.written[i].Name)
		}
		all.written = append(all.written, chain)
	}
	if all.written = append(all.written, last...); len(all.written) == 0 {
		return Chains{}, errors.New("no chain is enabled, so nobody could log in")
	}
	return all, nil
}

func (r *chainReader) defaultStep() (step ChainStep, err error) {
	step.Modules = []string{ModulePassword}
	if r.methods != nil {
		if step, err = r.readStep(*r.methods); err != nil {
			return step, err
		}
	}
	if cmp.Or(r.method, userSelectable) != userSelectable {
		step.Modules = []string{ModuleName(r.method)}
	}
	return step, nil
}

func (r *chainReader) readChain(e kvgroup.Entry) (chain Chain, enabled bool, err error) {
	chain.Name, enabled = e.Name, true
	step := func(key string, ifEnrolled bool) kvgroup.Field {
		return kvgroup.Field{Key: key, Repeats: true, Read: func(e kvgroup.Entry) error {
			step, err := r.readStep(e)
			if step.IfEnrolled = ifEnrolled; err != nil {
				return err
			}
			return chain.add(step)
		}}
	}
	err = e.Entries.Bind(kvgroup.String("description", &chain.Description), kvgroup.Bool("enabled", &enabled),
		kvgroup.Strings("classes", &chain.Classes), kvgroup.Strings("roles", &chain.Roles), networks("networks", &chain.Networks),
		step("step", false), step("step_if_enrolled", true))
	if err != nil {
		return chain, false, err
	}
	chain.Classes, chain.Roles = lowerSet(chain.Classes), lowerSet(chain.Roles)
	slices.SortFunc(chain.Networks, netip.Prefix.Compare)
	written := len(e.Entries.All("classes")) + len(e.Entries.All("roles")) + len(e.Entries.All("networks"))
	switch {
	case enabled && len(chain.Steps) == 0:
		err = e.Errorf("chain %s has no step", chain.Name)
	case written != min(len(chain.Classes), 1)+min(len(chain.Roles), 1)+min(len(chain.Networks), 1):
		err = e.Errorf("chain %s has an empty list of classes, roles or networks\nhint: leave the setting out to ask for nothing", chain.Name)
	case !within(chain.Roles, []string{"admin", "helpdesk"}):
		err = e.Errorf("chain %s: the roles are admin and helpdesk", chain.Name)
	case slices.Contains(r.moduleNames(), ModuleName(chain.Name)):
		err = e.Errorf("chain %s has the name of a module", chain.Name)
	}
	return chain, enabled, err
}

func lowerSet(names []string) []string {
	for i, name := range names {
		names[i] = strings.ToLower(name)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func within(some, all []string) bool {
	return !slices.ContainsFunc(some, func(item string) bool { return !slices.Contains(all, item) })
}

func (r *chainReader) readStep(e kvgroup.Entry) (step ChainStep, err error) {
	var names []string
	if err := kvgroup.Strings(e.Key, &names).Read(e); err != nil {
		return step, err
	}
	for _, name := range names {
		known := r.moduleNames()
		if !slices.Contains(known, ModuleName(name)) {
			return step, e.Errorf("there is no module %q\nhint: the nearest is %s; a plugin needs module NAME = { plugin = FILE; };", name, kvgroup.Nearest(name, known))
		}
		if !slices.Contains(step.Modules, ModuleName(name)) {
			step.Modules = append(step.Modules, ModuleName(name))
		}
	}
	if len(step.Modules) == 0 {
		return step, e.Errorf("%s names no module", e.Key)
	}
	return step, nil
}

func (c *Chain) add(step ChainStep) error {
	if step.IfEnrolled && (len(c.Steps) == 0 || !within(step.Modules, []string{ModuleTOTP, ModuleQuestions})) {
		return errors.New("it takes only totp and questions, and cannot be a chain's first step")
	}
	overlaps := 0
	for _, earlier := range c.Steps {
		if slices.ContainsFunc(earlier.Modules, func(m string) bool { return slices.Contains(step.Modules, m) }) {
			overlaps++
		}
	}
	if overlaps >= len(step.Modules) {
		return errors.New("earlier steps could use up every module of this one\nhint: a module counts once in a login")
	}
	c.Steps = append(c.Steps, step)
	return nil
}

// SameConditions reports whether two chains are for the same users, who then choose between them.
func (c Chain) SameConditions(other Chain) bool {
	return slices.Equal(c.Classes, other.Classes) && slices.Equal(c.Roles, other.Roles) && slices.Equal(c.Networks, other.Networks)
}

// hides reports whether c leaves no user to a later chain.
func (c Chain) hides(later Chain) bool {
	covers := func(wide, narrow []string) bool { return len(wide) == 0 || len(narrow) > 0 && within(narrow, wide) }
	outside := func(narrow netip.Prefix) bool {
		return !slices.ContainsFunc(c.Networks, func(wide netip.Prefix) bool { return wide.Bits() <= narrow.Bits() && wide.Contains(narrow.Addr()) })
	}
	return !c.SameConditions(later) && covers(c.Classes, later.Classes) && covers(c.Roles, later.Roles) &&
		(len(c.Networks) == 0 || len(later.Networks) > 0 && !slices.ContainsFunc(later.Networks, outside))
}
