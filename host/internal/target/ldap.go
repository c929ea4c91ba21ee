package target

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"

	"github.com/go-ldap/ldap/v3"
	"golang.org/x/text/unicode/norm"
)

// verify binds as the account. An empty accountID stands for a user who has none.
func (d *directory) verify(ctx context.Context, accountID, password string) (Verification, error) {
	// Many servers take a bind without a password for an anonymous one, and accept it.
	if password == "" {
		return Verification{}, nil
	}
	s, err := d.open(ctx, password)
	if err != nil {
		return Verification{}, err
	}
	defer s.close()
	if accountID == "" {
		accountID = rand.Text()
	}
	entry, err := s.find(accountID)
	if err != nil {
		return Verification{}, err
	}
	// The directory compares bytes, so text that is not composed is tried both ways.
	forms := []string{password}
	if composed := norm.NFC.String(password); composed != password {
		forms = append(forms, composed)
	}
	for _, form := range forms {
		if entry == nil {
			_, _ = s.bind("cn="+rand.Text()+","+d.BaseDN, rand.Text()) // only to take as long as a real one
		} else if verification, err := s.bind(entry.DN, form); verification.OK || err != nil {
			return verification, err
		}
	}
	return Verification{}, nil
}

// bind believes only a bind that succeeded. A refusal that says "expired" is a
// no, because nothing obliges a server to check the password before saying so.
func (s *session) bind(dn, password string) (Verification, error) {
	result, err := s.next().SimpleBind(ldap.NewSimpleBindRequest(dn, password, []ldap.Control{ldap.NewControlBeheraPasswordPolicy()}))
	// Servers differ in how they turn away a locked or disabled account.
	if ldap.IsErrorAnyOf(err, ldap.LDAPResultInvalidCredentials, ldap.LDAPResultInappropriateAuthentication,
		ldap.LDAPResultConstraintViolation, ldap.LDAPResultUnwillingToPerform) {
		return Verification{}, nil
	} else if err != nil {
		return Verification{}, s.explain("verifying the password", err)
	}
	policy, ok := ldap.FindControl(result.Controls, ldap.ControlTypeBeheraPasswordPolicy).(*ldap.ControlBeheraPasswordPolicy)
	return Verification{OK: true, MustChange: ok && (policy.Error == ldap.BeheraChangeAfterReset || policy.Grace >= 0)}, nil
}

func (d *directory) set(ctx context.Context, accountID, password string) error {
	// Given no password, the server would invent one.
	if password == "" {
		return notSet(errors.New("the password is empty"))
	}
	s, err := d.open(ctx, password)
	if err != nil {
		return notSet(err)
	}
	defer s.close()
	entry, err := s.find(accountID)
	if err != nil {
		return notSet(err)
	}
	if entry == nil {
		return notSet(fmt.Errorf("there is no account %s under %s", accountID, d.BaseDN))
	}
	_, err = s.next().PasswordModify(ldap.NewPasswordModifyRequest(entry.DN, "", password))
	switch {
	case err == nil:
		return nil
	case ldap.IsErrorWithCode(err, ldap.LDAPResultConstraintViolation):
		return notSet(marked{s.explain("the directory refused the password", err), ErrRefused})
	case ldap.IsErrorAnyOf(err, ldap.LDAPResultInsufficientAccessRights, ldap.LDAPResultUnwillingToPerform, ldap.LDAPResultProtocolError,
		ldap.LDAPResultNoSuchObject, ldap.LDAPResultReferral, ldap.LDAPResultConfidentialityRequired, ldap.LDAPResultStrongAuthRequired):
		return notSet(s.explain("setting the password", err))
	}
	return s.explain("setting the password", err)
}
