package store_test

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
)

func TestUsersAreFoundByIDAccountAndAttribute(t *testing.T) {
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		s, ctx := db.Open(t), t.Context()
		added := &store.User{
			ID: "Zoë", Name: "'; DROP TABLE users; --", Role: store.RoleHelpdesk, Classes: []string{"staff"}, NeverExpires: true,
			Attributes: map[string][]string{"email": {"Z@example.org", "z2@example.org"}},
			Accounts:   []store.Account{{Target: "corp", ID: "Z1", MustChange: true}, {Target: "local", ID: "Zoë"}},
		}
		must(t, s.AddUser(ctx, admin, added))
		addLocalUser(t, s, "other")
		byAccount, err := s.UserByAccount(ctx, "corp", "z1")
		must(t, err)
		byAttribute, err := s.UsersByAttribute(ctx, "EMAIL", "z@EXAMPLE.org", 10)
		must(t, err)
		got, want := append([]*store.User{byAccount, loadUser(t, s, "ZOE\u0308")}, byAttribute...), []*store.User{added, added, added}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, want three of %+v", got, added)
		}
		for _, id := range []string{"", "zo", "Zoë\x00", "\xff", "%", strings.Repeat("x", 5000)} {
			if _, err := s.User(ctx, id); !errors.Is(err, store.ErrNotFound) {
				t.Errorf("%.10q: got %v", id, err)
			}
		}
	})
}

func TestBadUsersAreRefused(t *testing.T) {
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		s := db.Open(t)
		addLocalUser(t, s, "taken")
		for want, user := range map[string]store.User{
			"already exists":    {ID: "TAKEN"},
			"another user":      {ID: "u", Accounts: []store.Account{{Target: "local", ID: "Taken"}}},
			"two accounts":      {ID: "u", Accounts: []store.Account{{Target: "a", ID: "1"}, {Target: "a", ID: "2"}}},
			"is empty":          {},
			"with a space":      {ID: "u "},
			"invisible":         {ID: "ta\u200bken"},
			"control character": {ID: "u", Name: "\x1b[2J"},
			"longer than":       {ID: "u", Attributes: map[string][]string{"a": {strings.Repeat("x", 1025)}}},
			"role must be":      {ID: "u", Role: "king"},
			"not bcrypt":        {ID: "u", Accounts: []store.Account{{Target: "local", ID: "u", ImportedHash: "hunter2"}}},
			"cost is 31":        {ID: "u", Accounts: []store.Account{{Target: "local", ID: "u", ImportedHash: "$2a$31$" + strings.Repeat("a", 53)}}},
		} {
			wantError(t, s.AddUser(t.Context(), admin, &user), want)
		}
		if status, err := s.Status(t.Context()); err != nil || status.Users != 1 {
			t.Errorf("got %+v, %v", status, err)
		}
	})
}

func TestUpdateAndRemove(t *testing.T) {
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		s, ctx := db.Open(t), t.Context()
		first := addLocalUser(t, s, "u1")
		storetest.SetPassword(t, s, "u1", "local", "secret")
		must(t, s.UpdateUser(ctx, admin, "U1", func(u *store.User) error { u.Disabled = true; return nil }))
		if !loadUser(t, s, "u1").Disabled || !verifies(t, s, "u1", "secret") {
			t.Error("the update was lost, or lost the password")
		}
		must(t, s.UpdateUser(ctx, admin, "u1", func(u *store.User) error { u.Accounts[0].ID = "another"; return nil }))
		if verifies(t, s, "u1", "secret") {
			t.Error("another account inherited the password")
		}
		storetest.SetPassword(t, s, "u1", "local", "secret")
		must(t, s.RemoveUser(ctx, admin, "u1"))
		second := addLocalUser(t, s, "u1")
		if status, _ := s.Status(ctx); second.Serial == first.Serial || status.HistoryRows != 0 {
			t.Error("a new user inherited from a removed one")
		}
		events, err := s.Events(ctx, "U1", 100)
		must(t, err)
		var names []string
		for _, event := range events {
			names = append(names, event.Name)
		}
		const want = "USER_ADDED PASSWORD_RESET USER_DISABLED USER_UPDATED PASSWORD_RESET USER_REMOVED USER_ADDED"
		if got := strings.Join(names, " "); got != want {
			t.Errorf("events are %s", got)
		}
	})
}

func TestUsersAreListedAcrossPages(t *testing.T) {
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		s, ctx := db.Open(t), t.Context()
		must(t, s.Edit(ctx, admin, func(e *store.Editor) error {
			for i := 600; i > 0; i-- {
				must(t, e.Add(ctx, &store.User{ID: fmt.Sprintf("U%04d", i)}))
			}
			return nil
		}))
		n := 0
		for user, err := range s.Users(ctx) {
			must(t, err)
			if n++; user.ID != fmt.Sprintf("U%04d", n) {
				t.Fatalf("user %d is %s", n, user.ID)
			}
		}
		if n != 600 {
			t.Errorf("listed %d", n)
		}
	})
}

func TestAuditKeepsHostileTextHarmless(t *testing.T) {
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		s := db.Open(t)
		must(t, s.Audit(t.Context(), store.Event{Name: "TEST", User: "a\x00\xff\nb", Detail: strings.Repeat("é", 9000)}))
		events, err := s.Events(t.Context(), "", 1)
		must(t, err)
		if e := events[0]; e.User != "a\ufffd\ufffd\ufffdb" || e.Detail != strings.Repeat("é", 512) || !e.At.Equal(db.Clock.Now()) {
			t.Errorf("got %+v", e)
		}
	})
}
