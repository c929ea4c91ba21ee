package policy

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/pwgate/pwgate/kvgroup"
)

const mostDays = 36500

func compilePolicy(group kvgroup.Entry, folders Folders) (*Policy, error) {
	p, err := readSettings(group)
	if err != nil {
		return nil, err
	}
	if p.rules, err = compileRules(inside(group.Entries, "rules"), folders); err != nil {
		return nil, err
	}
	p.settings = without(group.Entries, "rules", "generate")
	generate := inside(group.Entries, "generate")
	if p.Generation.Wordlist != "" {
		if p.Generation.Wordlist, err = filepath.Abs(p.Generation.Wordlist); err != nil {
			return nil, err
		}
		generate = overridden(generate, kvgroup.Entries{kvgroup.Pair("wordlist", p.Generation.Wordlist)})
	}
	if len(generate) > 0 {
		p.settings = append(p.settings, kvgroup.Group("generate", "", generate...))
	}
	return p, nil
}

func readSettings(group kvgroup.Entry) (*Policy, error) {
	p := &Policy{ID: group.Name, CheckOnLogin: LoginCheckOff}
	for _, e := range group.Entries {
		if findDefinition(e.Key) != nil {
			return nil, e.Errorf("%s is a rule\nhint: put it inside rules = { … };", e.Key)
		}
	}
	return p, group.Entries.Bind(settingFields(p)...)
}

func settingFields(p *Policy) []kvgroup.Field {
	return []kvgroup.Field{
		kvgroup.String("description", &p.Description),
		kvgroup.String("extends", new(string)),
		kvgroup.String("message", &p.Message),
		kvgroup.Bool("message_only", &p.MessageOnly),
		kvgroup.Bool("public", &p.Public),
		kvgroup.Bool("trim", &p.Trim),
		kvgroup.Int("significant_length", &p.SignificantLength, 1, MaxLength),
		kvgroup.Int("max_age_days", &p.MaxAgeDays, 0, mostDays),
		kvgroup.Bool("change_on_first_login", &p.ChangeOnFirstLogin),
		kvgroup.OneOf("check_on_login", &p.CheckOnLogin, LoginCheckOff, LoginCheckWarn, LoginCheckForce),
		kvgroup.Section("generate", p.Generation.fields()...),
		rulesField(new(kvgroup.Entries)),
	}
}

func rulesField(into *kvgroup.Entries) kvgroup.Field {
	return kvgroup.Field{Key: "rules", Read: func(e kvgroup.Entry) error {
		if !e.IsGroup || e.Name != "" {
			return errors.New("expected rules = { … };")
		}
		*into = e.Entries
		return nil
	}}
}

func compileRules(entries kvgroup.Entries, folders Folders) ([]*Rule, error) {
	var rules []*Rule
	for _, e := range entries {
		def := findDefinition(e.Key)
		if def == nil {
			return nil, unknownRule(e)
		}
		rule, err := compileRule(def, longForm(e), folders)
		if err != nil {
			if !errors.As(err, new(*kvgroup.Error)) {
				err = e.Errorf("%s: %w", def.name, err)
			}
			return nil, err
		}
		if rule != nil {
			rules = append(rules, rule)
		}
	}
	return rules, nil
}

func unknownRule(e kvgroup.Entry) error {
	if e.Key == "" {
		return e.Errorf("this rule has no name or no value\nhint: write it like not_common = true;")
	}
	isKey := func(name string) bool { return strings.EqualFold(name, e.Key) }
	if slices.ContainsFunc([]string{"value", "status", "hidden"}, isKey) {
		return e.Errorf("unknown rule %q\nhint: it belongs inside a rule, as in min_length = { value = 12; status = warning; };", e.Key)
	}
	if slices.ContainsFunc(settingFields(new(Policy)), func(f kvgroup.Field) bool { return isKey(f.Key) }) {
		return e.Errorf("unknown rule %q\nhint: it is a setting, which stands beside rules = { … };", e.Key)
	}
	var names []string
	for _, def := range definitions() {
		if isKey(def.legacyKey) {
			return e.Errorf("unknown rule %q\nhint: that is the legacy key of %s", e.Key, def.name)
		}
		names = append(names, def.name)
	}
	return e.Errorf("unknown rule %q\nhint: the nearest valid name is %s", e.Key, kvgroup.Nearest(e.Key, names))
}

// longForm spells out rule = X; as rule = { value = X; };, where X may be a list.
func longForm(e kvgroup.Entry) kvgroup.Entry {
	isList := len(e.Entries) > 0 && !slices.ContainsFunc(e.Entries, func(item kvgroup.Entry) bool { return item.Key != "" })
	if e.IsGroup && !isList {
		return e
	}
	value := e
	value.Key, value.Name = "value", ""
	return kvgroup.Entry{Key: e.Key, Name: e.Name, Pos: e.Pos, IsGroup: true, Entries: kvgroup.Entries{value}}
}

// compileRule returns nil for a rule that is disabled or switched off. Such a
// rule's keys are still checked, but its lists need not exist.
func compileRule(def *definition, group kvgroup.Entry, folders Folders) (*Rule, error) {
	rule := &Rule{Name: def.name, Label: group.Name, Status: Required, definition: def, entries: group.Entries}
	arg := argument{folders: folders, on: true}
	parameters, compile := def.prepare()
	err := group.Entries.Bind(append(parameters,
		kvgroup.Field{Key: "value", Read: func(e kvgroup.Entry) error { return arg.read(def, e) }},
		kvgroup.OneOf("status", &rule.Status, Required, Warning, disabled),
		kvgroup.Bool("hidden", &rule.Hidden),
		kvgroup.String("message", &rule.customMessage))...)
	if err != nil || rule.Status == disabled || !arg.on {
		return nil, err
	}
	if _, given := group.Entries.Find("value"); !given && def.value != switchValue && def.value != switchOrTextValue {
		return nil, errors.New("the value is missing")
	}
	rule.number = arg.number
	if rule.logic, err = compile(arg); err != nil {
		return nil, err
	}
	rule.complete(arg)
	return rule, nil
}

// argument is a rule's value, and what a rule needs to find its files.
type argument struct {
	// entry is the value as written. Its position gives the file that paths are
	// relative to; see kvgroup.Path.
	entry  kvgroup.Entry
	number int
	// text is in NFC. For a switchOrTextValue it is empty when the value is true.
	text    string
	on      bool
	folders Folders
}

func (a *argument) read(def *definition, e kvgroup.Entry) error {
	a.entry = e
	var err error
	switch def.value {
	case switchValue:
		err = kvgroup.Bool("", &a.on).Read(e)
	case numberValue:
		err = kvgroup.Int("", &a.number, def.least, def.largest()).Read(e)
	case textValue:
		err = kvgroup.String("", &a.text).Read(e)
		if err == nil && a.text == "" {
			err = errors.New("the value is empty")
		}
	case switchOrTextValue:
		if on, isSwitch := asSwitch(e); isSwitch {
			a.on = on
		} else if a.text = e.Value; strings.TrimSpace(a.text) == "" && (len(e.Entries) == 0 || !def.takesList) {
			err = errors.New("expected true, false or a name")
		}
	}
	a.text = norm.NFC.String(a.text)
	if err != nil {
		return e.Errorf("%s: %w", def.name, err)
	}
	return nil
}

func asSwitch(e kvgroup.Entry) (on, isSwitch bool) {
	err := kvgroup.Bool("", &on).Read(e)
	return on, err == nil
}

func (a argument) String() string {
	if a.text != "" {
		return a.text
	}
	return fmt.Sprint(a.number)
}
