//go:build integration

package web

import (
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/testbed"
	"github.com/pwgate/pwgate/host/internal/web/webtest"
)

const markup = "<b id=injected>bold</b>"

func TestJourneyInChromium(t *testing.T) {
	home := newHome(t, `login = { max_userauth_failure = 2; chain TWO = { classes = { two; }; step = password; step = { totp; questions; }; }; };`, testbed.Files{
		"policies/staff.cfg": `policy STAFF = { description = "Everyone with a desk"; max_age_days = 90; rules = {
			min_length = 12; not_contain_name = true; not_common = true; min_strength = 50; not_last = 3;
			max_repeat = { value = 3; status = warning; }; plugin = no_acme.sh; }; }`,
		"plugin/no_acme.sh": `#!/bin/sh
case $(cat) in *acme*) echo '"" "" = { "retval" = "1" "errmsg" = "leave out ` + markup + `" }'; exit;; esac
` + approves,
		"plugin/logoutredirect.cfg": `logoutredirect = { user_path = "/login"; };`,
	})
	staffed(t, home)
	past := webtest.OpenAccounts(t, home, func(o *store.Options) { o.Now = func() time.Time { return time.Now().AddDate(0, 0, -91) } })
	check(t, past.ImportTOTP(t.Context(), store.Actor{}, past.AddUser(store.User{ID: "two", Name: markup, Classes: []string{"two"}}), totpSecret))
	service := webtest.Start(t, home)
	b := newBrowser(t, service.URL)

	b.changeAnExpiredPassword()
	b.enrol()
	b.follow("#sign-out")
	if address := b.eval("location"); address != service.URL+"/login?USERID=two" {
		t.Errorf("the logout led to %s", address)
	}
	b.open("/account")
	b.sees("h1", "Sign in")

	b.signIn("two", newPassword)
	b.follow("[name=choice]")
	b.inspect("login questions")
	b.eval("document.querySelectorAll('[name^=field]').forEach((e, i) => e.value = 'Reply' + i)")
	b.follow("#send")
	b.sees("h1", "Your account")

	client := webtest.Client{TB: t, URL: service.URL}
	client.Login("staff", "wrong")
	client.Login("staff", "wrong")
	b.helpAUser()
	b.signIn("staff", resetPassword)
	b.sees("#reason", "temporary")
	b.examineAPolicy()
	for _, secret := range []string{password, newPassword, resetPassword} {
		if strings.Contains(service.Log.String(), secret) {
			t.Errorf("a password is in the log:\n%s", service.Log)
		}
	}
}

func (b browser) changeAnExpiredPassword() {
	b.open("/login")
	b.inspect("login")
	b.signIn("two", "not the password")
	b.sees("#notices", "did not work")
	b.inspect("login refused")
	b.fill("#field-0", password)
	b.follow("#send")
	b.inspect("login code")
	b.fill("#field-0", code(b.t, totpSecret, 0))
	b.follow("#send")

	b.open("/account")
	b.sees("#reason", "has expired")
	b.sees("#user-name", markup)
	b.inspect("change")
	b.fill("#old", password)
	b.fill("#password", "short")
	b.sees(".failed", "at least 12")
	b.fill("#password", "gusty-acme-3-ferrule")
	b.sees(".passed", "at least 12")
	b.sees(".later", "last 3")
	b.fill("#again", "gusty-acme-3-ferrule"+kb.Enter)
	b.sees(".failed", "leave out "+markup)
	b.sees("#notices", "not allowed")
	b.inspect("change refused")
	b.fill("#password", newPassword)
	b.fill("#again", newPassword)
	b.follow("#send")
	b.sees("#notices", "has been changed")
	b.inspect("account")
}

func (b browser) enrol() {
	b.follow(`a[href="/account/totp"]`)
	b.inspect("totp")
	b.fill("#code", code(b.t, strings.ReplaceAll(b.eval("document.getElementById('key').textContent"), " ", ""), 1))
	b.follow("#send")
	b.sees("#notices", "is ready")
	b.follow(`a[href="/account/questions"]`)
	b.inspect("questions")
	b.eval("document.querySelectorAll('[name=answer]').forEach((e, i) => e.value = 'reply ' + i)")
	b.follow("#send")
	b.sees("#notices", "are saved")
}

func (b browser) helpAUser() {
	b.signIn("helpdesk", password)
	b.follow(`a[href="/helpdesk"]`)
	b.fill("#user", "two")
	b.follow("#find")
	b.sees("#customer h2", markup)
	b.inspect("help desk markup")
	b.fill("#user", "staff")
	b.follow("#find")
	b.sees("#customer", "locked until")
	b.inspect("help desk")
	b.follow("#unlock")
	b.sees("#customer", "active")
	b.follow("#reset-password")
	b.sees("#notices", "The <b>usual</b> one.")
	b.inspect("help desk reset")
	if strings.Contains(b.eval("document.documentElement.outerHTML"), "quartz") {
		b.t.Error("the help desk was sent the password")
	}
	b.open("/admin/policies")
	b.sees("#notices", "not allowed")
	b.inspect("problem")
}

func (b browser) examineAPolicy() {
	b.signIn("admin", password)
	b.follow(`a[href="/admin/policies"]`)
	b.inspect("policies")
	b.follow(`a[href="/admin/policies/WINDOWS"]`)
	b.follow("#trial button")
	b.sees("#trial", "of 100")
	b.fill("#full-name", "Cobalt Account")
	b.fill("#password", password)
	b.sees(".failed", "name")
	b.inspect("policy")
	b.open("/admin/policies/STAFF?lang=de")
	b.inspect("policy in German")
}

func TestPublicCheckInChromium(t *testing.T) {
	service := webtest.Start(t, testbed.SampleHome(t), "passfilt", "advrandpasswd")
	b := newBrowser(t, service.URL)
	b.open("/")
	b.inspect("check blank")
	b.fill("#password", "Sunflower1987!")
	b.sees(".passed", "at least 12")
	b.sees(".advice", "years")
	b.sees("#announcer", "rules met")
	b.click("[data-show]")
	b.inspect("check")

	first := b.eval("document.querySelector('[name=use]').value")
	b.click("[name=use]")
	b.await("!document.querySelector('.failed')")
	if filled := b.eval("document.getElementById('password').value"); filled != first {
		t.Errorf("the field holds %q, want %q", filled, first)
	}
	run(b, chromedp.KeyEvent(kb.Enter))
	b.sees("#notices", "meets the rules")
	b.inspect("check accepted")
	b.click("#suggest")
	b.await("document.querySelector('[name=use]').value != document.getElementById('password').value && document.activeElement.id == 'suggest'")

	_, err := chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true})
	check(t, err)
	b.open("/?lang=de")
	b.follow("[name=use]")
	b.follow("#send")
	b.sees("#notices", "erfüllt die Regeln")
	b.await("document.querySelector('[data-show]').hidden")
	b.inspect("check without script")
}
