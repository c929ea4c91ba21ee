package home

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestLoginSettingsAsTheLegacyHostNamesThem(t *testing.T) {
	path := filepath.Join(t.TempDir(), SettingsFile)
	const text = `pwgate = { login = {
		password_history_ignore = off; get_password_ext = reset.sh; admin_password_expire = 90d; lockout_duration = 1.5d;
	}; password_history_ignore = on; };`
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	s := defaultSettings()
	if err := s.read(path); err != nil {
		t.Fatal(err)
	}
	if !s.Accounts.FirstPasswordObeysHistory || s.GetPasswordPlugin != "reset.sh" ||
		s.Login.AdminPasswordExpire != 90*24*time.Hour || s.Login.UserLockout.Duration != 36*time.Hour {
		t.Errorf("got %+v", s)
	}
}
