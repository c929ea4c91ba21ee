package policy

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"
)

var updateReference = flag.Bool("update", false, "rewrite docs/rules.md from the rule definitions")

const referenceHead = `# Rules

<!-- Written from the rule definitions by: go test ./policy -run TestRuleReference -update -->

Every rule that a [policy](policies.md) can hold. All of them also take ` + "`status`, `hidden` and `message`" + `.
The legacy key is the rule's name in the ` + "`strength`" + ` group of the [protocol](protocol.md).
`

func (d *definition) valueText() string {
	switch d.value {
	case numberValue:
		return fmt.Sprintf("N, %d to %d", d.least, d.largest())
	case textValue:
		return "text"
	case switchOrTextValue:
		return "switch or text"
	}
	return "switch"
}

func reference() string {
	var page strings.Builder
	page.WriteString(referenceHead)
	for _, f := range families() {
		fmt.Fprintf(&page, "\n## %s\n\n", f.title)
		if f.intro != "" {
			page.WriteString(f.intro + "\n\n")
		}
		page.WriteString("| rule | value | a password passes when | legacy key |\n|---|---|---|---|\n")
		for _, def := range f.rules {
			legacy := ""
			if def.legacyKey != "" {
				legacy = "`" + def.legacyKey + "`"
			}
			fmt.Fprintf(&page, "| `%s` | %s | %s | %s |\n", def.name, def.valueText(), def.summary, legacy)
		}
	}
	var addUp []string
	for _, def := range definitions() {
		if def.addsUp {
			addUp = append(addUp, "`"+def.name+"`")
		}
	}
	page.WriteString("\n## Rules that add up\n\nUnder [`extends`](policies.md#extending-a-policy), these join an inherited rule of the same name " +
		"instead of replacing it: " + strings.Join(addUp, ", ") + ".\n")
	return page.String()
}

func TestRuleReference(t *testing.T) {
	const path = "../docs/rules.md"
	if *updateReference {
		if err := os.WriteFile(path, []byte(reference()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	page, err := os.ReadFile(path)
	if err != nil || strings.ReplaceAll(string(page), "\r\n", "\n") != reference() {
		t.Errorf("docs/rules.md is out of date (%v); run this test with -update", err)
	}
}

func TestDefinitionsAreComplete(t *testing.T) {
	for _, f := range families() {
		for _, def := range f.rules {
			if def.message.english == "" || def.message.german == "" || def.summary == "" {
				t.Errorf("%s lacks a message or its summary", def.name)
			}
			parameters, _ := def.prepare()
			for _, parameter := range parameters {
				if !strings.Contains(def.summary+f.intro, "`"+parameter.Key) {
					t.Errorf("%s does not explain %s", def.name, parameter.Key)
				}
			}
		}
	}
}
