package cli

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/pwgate/pwgate/host/internal/login"
	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/host/internal/store"
)

type enrolCommand struct {
	TOTP      enrolTOTPCommand      `cmd:"" name:"totp" help:"Enrol or remove a user's authenticator."`
	Questions enrolQuestionsCommand `cmd:"" help:"Enrol or remove a user's security questions."`
	Show      enrolShowCommand      `cmd:"" help:"Show what a user has enrolled."`
}

func (*enrolCommand) Help() string {
	return "Examples:\n\n\tpwgate enrol totp u1042\n\tpwgate enrol questions u1042\n\tpwgate enrol show u1042"
}

// enrol does something to a user's factors, and prints the words that it returns.
func (u userArgument) enrol(a *app, do func(*login.Service, *store.User) (done string, err error)) error {
	return a.withLogin(existingStore, func(logins *login.Service) error {
		user, err := logins.Accounts().Store.User(a.ctx, u.ID)
		if err != nil {
			return err
		}
		done, err := do(logins, user)
		if errors.Is(err, login.ErrWrongCode) {
			return failure{exitRefused, err}
		} else if err == nil && done != "" {
			fmt.Fprintln(a.stdout, done, user.ID)
		}
		return err
	})
}

type enrolTOTPCommand struct {
	userArgument
	Confirm bool `help:"Put the secret in force, with a code from standard input." xor:"mode"`
	Import  bool `help:"Put a secret from standard input in force, such as a hardware token's." xor:"mode"`
	Remove  bool `help:"Forget the authenticator, and end the user's sessions." xor:"mode"`
	jsonFlag
}

func (*enrolTOTPCommand) Help() string {
	return `Prints a new secret, which counts once a code confirms it, within 15 minutes. A terminal is asked for that code at once.

Examples:

	pwgate enrol totp u1042
	pwgate enrol totp u1042 --confirm
	pwgate enrol totp u1042 --import < seed.txt`
}

func (c *enrolTOTPCommand) Run(a *app) error {
	return c.enrol(a, func(logins *login.Service, user *store.User) (string, error) {
		const enrolled = "enrolled an authenticator for"
		switch {
		case c.Remove:
			return "removed the authenticator of", logins.RemoveTOTP(a.ctx, operator(), user)
		case c.Import:
			secret, err := a.ask("Secret in base 32", false)
			if err != nil {
				return "", failure{exitUsage, err}
			}
			return enrolled, logins.ImportTOTP(a.ctx, operator(), user, secret)
		case !c.Confirm:
			if err := c.offer(a, logins, user); err != nil {
				return "", err
			}
			if c.JSON || !isTerminal(os.Stdin) {
				fmt.Fprintf(a.stderr, "pwgate: not yet in force: give a code to \"pwgate enrol totp %s --confirm\"\n", user.ID)
				return "", nil
			}
		}
		code, err := a.ask("Code from the app", true)
		if err != nil {
			return "", failure{exitUsage, err}
		}
		return enrolled, logins.ConfirmTOTP(a.ctx, operator(), user, code)
	})
}

func (c *enrolTOTPCommand) offer(a *app, logins *login.Service, user *store.User) error {
	offer, err := logins.OfferTOTP(a.ctx, user)
	if err != nil {
		return err
	}
	if c.JSON {
		return printJSON(a, offer)
	}
	fmt.Fprintf(a.stdout, "%s\n%s\n", offer.Secret, offer.URL)
	return a.stdout.Flush()
}

type enrolQuestionsCommand struct {
	userArgument
	List   bool `help:"Only list the questions on offer, with their numbers." xor:"mode"`
	Remove bool `help:"Forget the user's questions." xor:"mode"`
}

func (*enrolQuestionsCommand) Help() string {
	return `Standard input holds a question, or its number, and then its answer, each on a line, as often as question_count says.

Examples:

	pwgate enrol questions u1042 --list
	pwgate enrol questions u1042 < answers.txt`
}

func (c *enrolQuestionsCommand) Run(a *app) error {
	return c.enrol(a, func(logins *login.Service, user *store.User) (string, error) {
		if c.Remove {
			return "removed the questions of", logins.RemoveQuestions(a.ctx, operator(), user)
		}
		rules := logins.QuestionRules()
		var menu strings.Builder
		for i, question := range rules.Choices {
			fmt.Fprintf(&menu, "%d  %s\n", i+1, runner.Printable(question))
		}
		if c.List {
			fmt.Fprint(a.stdout, menu.String())
			return "", nil
		} else if isTerminal(os.Stdin) {
			fmt.Fprint(a.stderr, menu.String())
		}
		pairs, err := askQuestions(a, rules)
		if err != nil {
			return "", failure{exitUsage, fmt.Errorf("%w\nhint: give %d questions, each followed by its answer on the next line", err, rules.Count)}
		}
		return "enrolled questions for", logins.SetQuestions(a.ctx, operator(), user, pairs)
	})
}

func askQuestions(a *app, rules login.QuestionRules) (pairs []login.QuestionAnswer, err error) {
	pairs = make([]login.QuestionAnswer, rules.Count)
	for i := range pairs {
		pair := &pairs[i]
		if pair.Question, err = a.ask(fmt.Sprint("Question ", i+1), true); err != nil {
			return nil, err
		}
		if n, err := strconv.Atoi(strings.TrimSpace(pair.Question)); err == nil && n >= 1 && n <= len(rules.Choices) {
			pair.Question = rules.Choices[n-1]
		}
		if pair.Answer, err = a.ask("Answer", false); err != nil {
			return nil, err
		}
	}
	for !isTerminal(os.Stdin) {
		switch line, err := a.ask("", false); {
		case errors.Is(err, errNoMoreInput):
			return pairs, nil
		case err != nil || strings.TrimSpace(line) != "":
			return nil, errors.New("standard input has more lines than are needed")
		}
	}
	return pairs, nil
}

type enrolShowCommand struct {
	userArgument
	jsonFlag
}

func (*enrolShowCommand) Help() string { return "Examples:\n\n\tpwgate enrol show u1042" }

func (c *enrolShowCommand) Run(a *app) error {
	return c.enrol(a, func(logins *login.Service, user *store.User) (string, error) {
		enrolment, err := logins.Enrolment(a.ctx, user)
		if err != nil {
			return "", err
		} else if c.JSON {
			return "", printJSON(a, enrolment)
		}
		if enrolment.TOTP {
			fmt.Fprintln(a.stdout, "authenticator")
		}
		for _, question := range enrolment.Questions {
			fmt.Fprintln(a.stdout, "question:", runner.Printable(question))
		}
		if !enrolment.TOTP && len(enrolment.Questions) == 0 {
			return "nothing is enrolled for", nil
		}
		return "", nil
	})
}
