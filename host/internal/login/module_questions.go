package login

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/pwgate/pwgate/host/internal/store"
)

// QuestionRules say what a user enrols.
type QuestionRules struct {
	Choices []string `json:"choices"`
	Count   int      `json:"count"`
	// Own allows questions that are not among the choices.
	Own bool `json:"own"`
}

// QuestionRules returns those of the settings.
func (s *Service) QuestionRules() QuestionRules {
	q := s.settings.Questions
	if q.Choices == nil {
		q.Choices = []string{
			"What did you call your favourite toy as a child?",
			"What was the first concert you went to?",
			"What was the first dish you learnt to cook?",
			"What was the surname of your first manager?",
			"Where did you spend your first night away from your family?",
			"Which book do you remember best from school?",
			"Which street did your best childhood friend live in?",
			"Who taught you to swim or to ride a bicycle?",
		}
	}
	return QuestionRules{slices.Clone(q.Choices), q.Count, q.Own}
}

type questionsModule struct{ *Service }

func (questionsModule) title() string { return "Security questions" }

func (m questionsModule) enrolled(ctx context.Context, user *store.User) (bool, error) {
	questions, err := m.store.Questions(ctx, user)
	return len(questions) > 0, err
}

func (m questionsModule) prompt(ctx context.Context, c claim) (*dialog, error) {
	enrolled, err := m.store.Questions(ctx, c.user)
	if err != nil {
		return nil, err
	}
	texts := m.decoys(c)
	if len(enrolled) > 0 {
		texts = questionTexts(enrolled)
	}
	asked := new(dialog)
	for i, text := range texts[:min(len(texts), m.settings.Questions.Count)] {
		asked.Fields = append(asked.Fields, Field{fmt.Sprint("answer", i+1), text, FieldSecret})
	}
	return asked, nil
}

// decoys are the questions of somebody who has none: always the same for an
// ID, and sorted as real ones are.
func (m questionsModule) decoys(c claim) []string {
	id, rules := c.id, m.QuestionRules()
	if c.user != nil {
		id = c.user.ID
	}
	rank := map[string]uint64{}
	for _, choice := range rules.Choices {
		rank[choice] = m.draw("question", id, choice)
	}
	slices.SortFunc(rules.Choices, func(a, b string) int { return cmp.Compare(rank[a], rank[b]) })
	return slices.Sorted(slices.Values(rules.Choices[:rules.Count]))
}

// verify hashes every answer, so that the time does not tell which was wrong.
func (m questionsModule) verify(ctx context.Context, c claim, asked *dialog, values map[string]string) (verdict, error) {
	enrolled, err := m.store.Questions(ctx, c.user)
	if err != nil {
		return verdict{}, err
	}
	passed := len(enrolled) > 0
	for _, field := range asked.Fields {
		var hash, purpose string
		if i := slices.IndexFunc(enrolled, func(q store.Question) bool { return q.Text == field.Label }); i >= 0 {
			hash, purpose = enrolled[i].AnswerHash, answerPurpose(c.user, field.Label)
		}
		right, err := m.store.VerifySecret(ctx, purpose, plainAnswer(values[field.Name]), hash)
		if err != nil {
			return verdict{}, err
		}
		passed = passed && right
	}
	return verdict{passed: passed}, nil
}

func answerPurpose(user *store.User, question string) string {
	return fmt.Sprint("answer ", user.Serial, " ", question)
}

// plainAnswer drops case, spacing and punctuation, which nobody remembers.
func plainAnswer(answer string) string {
	return strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.L, unicode.N, unicode.M, unicode.So) {
			return r
		}
		return -1
	}, store.Fold(norm.NFKC.String(answer)))
}

func questionTexts(questions []store.Question) []string {
	texts := make([]string, len(questions))
	for i, q := range questions {
		texts[i] = q.Text
	}
	return texts
}

// A QuestionAnswer is one question that a user enrols.
type QuestionAnswer struct{ Question, Answer string }

// SetQuestions replaces a user's questions. Only hashes of the answers are kept.
func (s *Service) SetQuestions(ctx context.Context, by store.Actor, user *store.User, pairs []QuestionAnswer) error {
	pairs, err := s.QuestionRules().tidy(user, pairs)
	if err != nil {
		return err
	}
	questions := make([]store.Question, len(pairs))
	for i, pair := range pairs {
		questions[i].Text = pair.Question
		if questions[i].AnswerHash, err = s.store.HashSecret(ctx, answerPurpose(user, pair.Question), pair.Answer); err != nil {
			return err
		}
	}
	return s.store.SetQuestions(ctx, by, user, questions)
}

// tidy checks the pairs, and returns them sorted and with plain answers.
func (r QuestionRules) tidy(user *store.User, pairs []QuestionAnswer) ([]QuestionAnswer, error) {
	if len(pairs) != r.Count {
		return nil, fmt.Errorf("%w: %d are needed", ErrQuestionCount, r.Count)
	}
	var tidy []QuestionAnswer
	for i, given := range pairs {
		pair := QuestionAnswer{strings.TrimSpace(given.Question), plainAnswer(given.Answer)}
		listed := slices.IndexFunc(r.Choices, func(choice string) bool { return store.Fold(choice) == store.Fold(pair.Question) })
		if listed >= 0 {
			pair.Question = r.Choices[listed]
		}
		var fault error
		switch {
		case listed < 0 && (!r.Own || pair.Question == ""):
			fault = ErrUnknownQuestion
		case utf8.RuneCountInString(pair.Answer) < 2 || checkValue(given.Answer) != nil:
			fault = ErrAnswerLength
		case slices.ContainsFunc(tidy, func(p QuestionAnswer) bool { return plainAnswer(p.Question) == plainAnswer(pair.Question) }):
			fault = ErrSameQuestion
		case slices.ContainsFunc(tidy, func(p QuestionAnswer) bool { return p.Answer == pair.Answer }):
			fault = ErrSameAnswer
		case slices.Contains([]string{plainAnswer(user.ID), plainAnswer(user.Name), plainAnswer(pair.Question)}, pair.Answer):
			fault = ErrObviousAnswer
		}
		if fault != nil {
			return nil, fmt.Errorf("question %d: %w", i+1, fault)
		}
		tidy = append(tidy, pair)
	}
	slices.SortFunc(tidy, func(a, b QuestionAnswer) int { return cmp.Compare(a.Question, b.Question) })
	return tidy, nil
}

// RemoveQuestions forgets a user's questions.
func (s *Service) RemoveQuestions(ctx context.Context, by store.Actor, user *store.User) error {
	return s.store.SetQuestions(ctx, by, user, nil)
}
