package home

import "github.com/pwgate/pwgate/kvgroup"

// Login is the login section of pwgate.cfg.
type Login struct {
	LogoutRedirectPlugin string
}

func (l *Login) fields() []kvgroup.Field {
	return []kvgroup.Field{
		kvgroup.String("logout_redirect_plugin", &l.LogoutRedirectPlugin),
	}
}
