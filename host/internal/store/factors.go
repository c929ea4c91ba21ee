package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"
)

// The events of second factors.
const (
	EventTOTPEnrolled      = "TOTP_ENROLLED"
	EventTOTPRemoved       = "TOTP_REMOVED"
	EventQuestionsEnrolled = "QUESTIONS_ENROLLED"
	EventQuestionsRemoved  = "QUESTIONS_REMOVED"
)

// TOTP is a user's authenticator. A secret that is absent is empty.
type TOTP struct {
	Secret string
	// Offer is a secret that the user has been shown and has not yet confirmed.
	Offer     string
	OfferedAt time.Time

	sealedSecret, sealedOffer []byte
}

func totpPurpose(user *User) string { return fmt.Sprint("totp ", user.Serial) }

func serialOf(user *User) int64 {
	if user == nil {
		return 0
	}
	return user.Serial
}

// TOTP returns a user's authenticator. A nil user has none, at the same cost.
func (s *Store) TOTP(ctx context.Context, user *User) (t TOTP, err error) {
	err = s.db.QueryRowContext(ctx, `SELECT secret, offer, offered_at FROM totp WHERE user_serial = $1`, serialOf(user)).
		Scan(&t.sealedSecret, &t.sealedOffer, timeColumn{&t.OfferedAt})
	if errors.Is(err, sql.ErrNoRows) {
		return t, nil
	} else if err != nil {
		return t, failed(err)
	}
	if t.Secret, err = s.unsealTOTP(user, t.sealedSecret); err == nil {
		t.Offer, err = s.unsealTOTP(user, t.sealedOffer)
	}
	return t, err
}

func (s *Store) unsealTOTP(user *User, sealed []byte) (string, error) {
	if len(sealed) == 0 {
		return "", nil
	}
	secret, err := s.Unseal(totpPurpose(user), sealed)
	return string(secret), err
}

// OfferTOTP keeps a secret until it is confirmed. The one in force stays so.
func (s *Store) OfferTOTP(ctx context.Context, user *User, secret string) error {
	return s.write(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `INSERT INTO totp (user_serial, last_period, offer, offered_at) VALUES ($1, 0, $2, $3)
			ON CONFLICT (user_serial) DO UPDATE SET offer = $2, offered_at = $3`, user.Serial, s.Seal(totpPurpose(user), []byte(secret)), micros(s.now()))
		return err
	})
}

// ConfirmTOTP puts the offer that was read in force, with the codes up to a
// period used. It returns ErrConflict if there is another offer by now.
func (s *Store) ConfirmTOTP(ctx context.Context, by Actor, user *User, read TOTP, period int64) error {
	return s.write(ctx, func(tx *sql.Tx) error {
		err := execOne(ctx, tx, ErrConflict, `UPDATE totp SET secret = offer, last_period = $3, offer = NULL, offered_at = NULL WHERE user_serial = $1 AND offer = $2`,
			user.Serial, read.sealedOffer, period)
		if err != nil {
			return err
		}
		return s.audit(ctx, tx, Event{Name: EventTOTPEnrolled, User: user.ID, Actor: by})
	})
}

// UseTOTP uses up the codes to a period, and reports whether that one was still
// unused. Of two callers with the same period only one is told so.
func (s *Store) UseTOTP(ctx context.Context, user *User, read TOTP, period int64) (bool, error) {
	err := s.write(ctx, func(tx *sql.Tx) error {
		return execOne(ctx, tx, ErrConflict, `UPDATE totp SET last_period = $3 WHERE user_serial = $1 AND secret = $2 AND last_period < $3`,
			user.Serial, read.sealedSecret, period)
	})
	if errors.Is(err, ErrConflict) {
		return false, nil
	}
	return err == nil, err
}

// RemoveTOTP forgets a user's authenticator and ends their other sessions,
// since the usual reason is a lost phone.
func (s *Store) RemoveTOTP(ctx context.Context, by Actor, user *User) error {
	return s.write(ctx, func(tx *sql.Tx) error {
		if _, err := tx.ExecContext(ctx, `DELETE FROM totp WHERE user_serial = $1`, user.Serial); err != nil {
			return err
		}
		if err := endSessions(ctx, tx, user, by.Session); err != nil {
			return err
		}
		return s.audit(ctx, tx, Event{Name: EventTOTPRemoved, User: user.ID, Actor: by})
	})
}

// A Question is a security question with what HashSecret made of its answer.
type Question struct{ Text, AnswerHash string }

// Questions returns a user's questions in order. A nil user has none, at the same cost.
func (s *Store) Questions(ctx context.Context, user *User) ([]Question, error) {
	var questions []Question
	err := eachRow(ctx, s.db, func(rows *sql.Rows) error {
		var q Question
		err := rows.Scan(&q.Text, &q.AnswerHash)
		questions = append(questions, q)
		return err
	}, `SELECT question, answer_hash FROM questions WHERE user_serial = $1 ORDER BY place`, serialOf(user))
	return questions, err
}

// SetQuestions replaces all of a user's questions.
func (s *Store) SetQuestions(ctx context.Context, by Actor, user *User, questions []Question) error {
	for _, q := range questions {
		if err := checkText("a question", q.Text, maxIDLength); err != nil {
			return err
		}
	}
	return s.write(ctx, func(tx *sql.Tx) error {
		if err := execOne(ctx, tx, ErrNotFound, `UPDATE users SET revision = revision WHERE serial = $1`, user.Serial); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, `DELETE FROM questions WHERE user_serial = $1`, user.Serial); err != nil {
			return err
		}
		event := Event{Name: EventQuestionsRemoved, User: user.ID, Actor: by}
		for place, q := range questions {
			_, err := tx.ExecContext(ctx, `INSERT INTO questions (user_serial, place, question, answer_hash) VALUES ($1, $2, $3, $4)`, user.Serial, place, q.Text, q.AnswerHash)
			if err != nil {
				return err
			}
			event.Name = EventQuestionsEnrolled
		}
		return s.audit(ctx, tx, event)
	})
}
