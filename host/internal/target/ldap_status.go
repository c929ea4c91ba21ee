package target

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"
)

// ageing is what an entry of the password-policy overlay says about time.
type ageing struct{ maxAge, lockout time.Duration }

func (d *directory) status(ctx context.Context, accountIDs []string, now time.Time) ([]Status, error) {
	s, err := d.open(ctx)
	if err != nil {
		return nil, err
	}
	defer s.close()
	policies := map[string]ageing{"": {}}
	statuses := make([]Status, len(accountIDs))
	for i, id := range accountIDs {
		entry, err := s.find(id, "pwdChangedTime", "pwdAccountLockedTime", "pwdPolicySubentry",
			"shadowLastChange", "shadowMax", "shadowExpire", "passwordExpirationTime", "nsAccountLock",
			"pwdLastSet", "msDS-UserPasswordExpiryTimeComputed", "userAccountControl", "msDS-User-Account-Control-Computed")
		if err != nil {
			return nil, err
		}
		if entry == nil {
			statuses[i].Missing = true
			continue
		}
		dn := cmp.Or(entry.GetEqualFoldAttributeValue("pwdPolicySubentry"), d.PasswordPolicyDN)
		if _, ok := policies[dn]; !ok {
			if policies[dn], err = s.readAgeing(dn); err != nil {
				return nil, err
			}
		}
		statuses[i] = statusOf(attributes{entry}, policies[dn], now)
	}
	return statuses, nil
}

func (s *session) readAgeing(dn string) (ageing, error) {
	result, err := s.next().Search(&ldap.SearchRequest{BaseDN: dn, Filter: "(objectClass=*)", Attributes: []string{"pwdMaxAge", "pwdLockoutDuration"}})
	if err != nil {
		return ageing{}, s.explain("reading a password policy", err)
	}
	if len(result.Entries) == 0 {
		return ageing{}, fmt.Errorf("the password policy %q cannot be read", dn)
	}
	policy := attributes{result.Entries[0]}
	return ageing{policy.seconds("pwdMaxAge"), policy.seconds("pwdLockoutDuration")}, nil
}

const (
	// lockedForGood is the overlay's pwdAccountLockedTime for a lock set by an administrator.
	lockedForGood = "000001010000Z"
	// shadowNever and above mean no limit in shadowMax.
	shadowNever = 99999
	// Bits of Active Directory's account control.
	accountDisabled = 0x2
	accountLocked   = 0x10
)

// statusOf understands the password-policy overlay, shadow accounts, 389
// Directory Server and Active Directory, and takes the earliest expiry of any.
func statusOf(a attributes, policy ageing, now time.Time) Status {
	changed, shadowChanged := a.time("pwdChangedTime"), a.day("shadowLastChange")
	status := Status{
		ChangedAt: cmp.Or(changed, a.fileTime("pwdLastSet"), shadowChanged),
		ExpiresAt: Earliest(a.time("passwordExpirationTime"), a.fileTime("msDS-UserPasswordExpiryTimeComputed")),
	}
	if policy.maxAge > 0 && !changed.IsZero() {
		status.ExpiresAt = Earliest(status.ExpiresAt, changed.Add(policy.maxAge))
	}
	if days := a.number("shadowMax"); days > 0 && days < shadowNever && !shadowChanged.IsZero() {
		status.ExpiresAt = Earliest(status.ExpiresAt, shadowChanged.AddDate(0, 0, int(days)))
	}
	ended := a.day("shadowExpire")
	status.Disabled = a.text("pwdAccountLockedTime") == lockedForGood || strings.EqualFold(a.text("nsAccountLock"), "true") ||
		a.number("userAccountControl")&accountDisabled != 0 || !ended.IsZero() && !ended.After(now)
	status.Locked = a.number("msDS-User-Account-Control-Computed")&accountLocked != 0
	if since := a.time("pwdAccountLockedTime"); !since.IsZero() && !status.Disabled {
		status.Locked = policy.lockout == 0 || now.Before(since.Add(policy.lockout))
	}
	return status
}

// Earliest returns the earlier of two times, where the zero time means never.
func Earliest(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// attributes reads an entry's values. What is absent or malformed is zero.
type attributes struct{ entry *ldap.Entry }

func (a attributes) text(name string) string { return a.entry.GetEqualFoldAttributeValue(name) }

func (a attributes) number(name string) int64 {
	n, err := strconv.ParseInt(a.text(name), 10, 64)
	if err != nil {
		return 0
	}
	return n
}

func (a attributes) seconds(name string) time.Duration {
	return time.Duration(min(a.number(name), 1<<32)) * time.Second
}

func (a attributes) time(name string) time.Time {
	t, err := ber.ParseGeneralizedTime([]byte(a.text(name)))
	if err != nil {
		return time.Time{}
	}
	return t.UTC()
}

// day reads a count of days since 1970.
func (a attributes) day(name string) time.Time {
	if days := a.number(name); days > 0 && days < shadowNever {
		return time.Unix(days*86400, 0).UTC()
	}
	return time.Time{}
}

// fileTime reads a count of 100 ns since 1601, whose largest value means never.
func (a attributes) fileTime(name string) time.Time {
	const secondsTo1970 = 11644473600
	if t := time.Unix(a.number(name)/1e7-secondsTo1970, 0).UTC(); t.Unix() > 0 && t.Year() <= 9999 {
		return t
	}
	return time.Time{}
}
