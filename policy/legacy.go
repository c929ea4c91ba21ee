package policy

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pwgate/pwgate/kvgroup"
)

// The keys of a strength group that are no rule's legacyKey.
const (
	legacyWarningPlugin = "PLUGINWARNPWD"
	legacyGenerator     = "PLUGINGENPWD"
	legacySignificant   = "SIGNIFICANTNUM"
)

// Strength returns the policy as far as the legacy strength group can state it:
// every key, with an empty value where the policy has no such rule. Of a rule
// that repeats it gives the strictest number.
//
// It serves pwgate's own packages, and is not part of the kept API.
func (p *Policy) Strength() kvgroup.Entries {
	entries := kvgroup.Entries{kvgroup.Pair(legacyGenerator, p.Generation.Plugin), kvgroup.Pair(legacySignificant, "")}
	if p.SignificantLength > 0 {
		entries[1].Value = strconv.Itoa(p.SignificantLength)
	}
	for _, def := range definitions() {
		rules := slices.DeleteFunc(p.Rules(), func(rule *Rule) bool { return rule.definition != def })
		switch {
		case def.name == "plugin":
			entries = append(entries, kvgroup.Pair(def.legacyKey, firstPlugin(rules, Required)), kvgroup.Pair(legacyWarningPlugin, firstPlugin(rules, Warning)))
		case def.legacyKey != "":
			entries = append(entries, kvgroup.Pair(def.legacyKey, legacyValue(def, rules)))
		}
	}
	slices.SortFunc(entries, func(a, b kvgroup.Entry) int { return strings.Compare(a.Key, b.Key) })
	return entries
}

func firstPlugin(rules []*Rule, status Status) string {
	if i := slices.IndexFunc(rules, func(rule *Rule) bool { return rule.Status == status }); i >= 0 {
		return rules[i].plugin.Name
	}
	return ""
}

func legacyValue(def *definition, rules []*Rule) string {
	byNumber := func(a, b *Rule) int { return a.number - b.number }
	switch {
	case len(rules) == 0:
		return ""
	case def.value != numberValue:
		return "1"
	case strings.HasPrefix(def.name, "min_"):
		return strconv.Itoa(slices.MaxFunc(rules, byNumber).number)
	}
	return strconv.Itoa(slices.MinFunc(rules, byNumber).number)
}

// ImportStrength returns the policy group that states a legacy strength group.
// A key that it does not know is an error.
func ImportStrength(id string, strength kvgroup.Entries) (kvgroup.Entry, error) {
	var translation legacyTranslation
	if err := strength.Bind(translation.fields()...); err != nil {
		return kvgroup.Entry{}, err
	}
	return translation.group(id), nil
}

// CompileStrength returns the policy to generate for when a legacy host sends
// that strength group. It ignores unknown keys, and where a key can be read two
// ways it takes the stricter.
//
// It serves pwgate's own packages, and is not part of the kept API.
func CompileStrength(id string, strength kvgroup.Entries) (*Policy, error) {
	translation := legacyTranslation{stricter: true}
	fields := translation.fields()
	known := slices.DeleteFunc(slices.Clone(strength), func(e kvgroup.Entry) bool {
		return !slices.ContainsFunc(fields, func(f kvgroup.Field) bool { return strings.EqualFold(f.Key, e.Key) })
	})
	if err := known.Bind(fields...); err != nil {
		return nil, err
	}
	return compilePolicy(translation.group(id), Folders{})
}

// legacyTranslation collects the entries of a policy from a strength group.
type legacyTranslation struct {
	stricter        bool
	settings, rules kvgroup.Entries
}

func (t *legacyTranslation) group(id string) kvgroup.Entry {
	// The legacy host always trims.
	entries := kvgroup.Entries{kvgroup.Pair("trim", "true"), kvgroup.Group("rules", "", t.rules...)}
	return kvgroup.Group("policy", id, append(entries, t.settings...)...)
}

func (t *legacyTranslation) fields() []kvgroup.Field {
	fields := []kvgroup.Field{
		legacyField(legacyGenerator, func(name string) error {
			t.settings = append(t.settings, kvgroup.Group("generate", "", kvgroup.Pair("plugin", fileName(name))))
			return nil
		}),
		legacyField(legacySignificant, func(text string) error {
			var n int
			err := kvgroup.Int("", &n, 0, MaxLength).Read(kvgroup.Pair("", text))
			if n > 0 {
				t.settings = append(t.settings, kvgroup.Pair("significant_length", text))
			}
			return err
		}),
		legacyField(legacyWarningPlugin, func(name string) error { return t.addRule(findDefinition("plugin"), name, Warning) }),
	}
	for _, def := range definitions() {
		// How many passwords the host offers is nothing to a generator.
		if def.legacyKey == "" || t.stricter && def.name == string(Suggestions) {
			continue
		}
		status := Required
		// The group carries no status, and required suggestions would refuse every chosen password.
		if def.name == string(Suggestions) {
			status = Warning
		}
		fields = append(fields, legacyField(def.legacyKey, func(text string) error { return t.addRule(def, text, status) }))
	}
	return fields
}

// fileName drops the folder of a path on the legacy host.
func fileName(path string) string { return path[strings.LastIndexAny(path, `/\`)+1:] }

// legacyField passes over an empty value, which is an unset rule.
func legacyField(key string, read func(string) error) kvgroup.Field {
	return kvgroup.Text(key, func(text string) error {
		if text = strings.TrimSpace(text); text != "" {
			return read(text)
		}
		return nil
	})
}

func (t *legacyTranslation) addRule(def *definition, text string, status Status) error {
	switch def.value {
	case numberValue:
		var n int
		// A 0 that the rule cannot take, such as a maximum length, means unset.
		if err := kvgroup.Int("", &n, 0, def.largest()).Read(kvgroup.Pair("", text)); err != nil || n < def.least {
			return err
		}
	case textValue:
		// Under pwpolicy the legacy host's rules are already in a policy of ours.
		if text = fileName(text); isPolicyPlugin(text) {
			return nil
		}
	default:
		if text == "0" || strings.EqualFold(text, "false") {
			return nil
		}
		text = "true"
	}
	rule := kvgroup.Group(def.name, "", kvgroup.Pair("value", text))
	if status != Required {
		rule.Entries = append(rule.Entries, kvgroup.Pair("status", string(status)))
	}
	if t.stricter {
		rule.Entries = append(rule.Entries, def.legacyStricter...)
	}
	t.rules = append(t.rules, shortForm(rule))
	return nil
}
