package policy

import "strings"

// Decision is the one-word answer on a password.
type Decision string

const (
	// Accepted means that no rule objects.
	Accepted Decision = "accepted"
	// Warned means accepted, though a warning rule is broken or went unchecked.
	Warned Decision = "warned"
	// Rejected means that a required rule is broken.
	Rejected Decision = "rejected"
	// Undecided means that a required rule could not be checked. The password
	// must not be used.
	Undecided Decision = "error"
)

// Outcome is what became of one rule.
type Outcome string

const (
	// Passed means that the password meets the rule.
	Passed Outcome = "passed"
	// Failed means that it does not.
	Failed Outcome = "failed"
	// Skipped means that the rule does not apply, as history without an account.
	Skipped Outcome = "skipped"
	// Errored means that the rule could not be checked.
	Errored Outcome = "error"
)

// Result is the outcome of one rule, or of one of a plugin's rules.
type Result struct {
	Policy string `json:"policy"`
	Rule   string `json:"rule"`
	Label  string `json:"label,omitempty"`
	// Plugin and Key are set when Rule is "plugin".
	Plugin  string  `json:"plugin,omitempty"`
	Key     string  `json:"key,omitempty"`
	Status  Status  `json:"status"`
	Outcome Outcome `json:"outcome"`
	// Message completes "The password must …" or "The password should …".
	Message string `json:"message"`
	// Hidden results are shown to users only when they are [Result.Unmet].
	Hidden bool `json:"hidden,omitempty"`
	// Error says why the rule could not be checked. It is meant for
	// administrators and holds no password.
	Error string `json:"error,omitempty"`
}

// RuleName names the rule for an administrator: "regex no_sap", "plugin passfilt".
func (r Result) RuleName() string {
	return strings.Join(strings.Fields(r.Rule+" "+r.Label+" "+r.Plugin), " ")
}

// Unmet reports whether the rule failed or could not be checked.
func (r Result) Unmet() bool { return r.Outcome != Passed && r.Outcome != Skipped }

// Verdict is the answer on one password.
type Verdict struct {
	Decision Decision `json:"verdict"`
	Results  []Result `json:"results"`
	// Strength is set if the input asked for it and the password could be read.
	Strength *Strength `json:"strength,omitempty"`
}

// Allows reports whether the password may be used.
func (v Verdict) Allows() bool { return v.Decision == Accepted || v.Decision == Warned }

func decide(results []Result) Decision {
	decision := Accepted
	for i := range results {
		switch result := &results[i]; {
		case !result.Unmet():
		case result.Status == Warning:
			if decision == Accepted {
				decision = Warned
			}
		case result.Outcome == Failed:
			return Rejected
		default:
			decision = Undecided
		}
	}
	return decision
}
