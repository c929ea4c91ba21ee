// Package logoutredirect is the plugin that sends administrators and other
// users to their own login pages after a logout.
package logoutredirect

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/plugins/sdk"
)

// Plugin returns the logoutredirect plugin.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name: "logoutredirect",
		Help: "After a logout, sends the users listed in admins to admin_path and all others to\n" +
			"user_path, below the address in the request.",
		Configure: configure,
	}
}

type destinations struct {
	admins              []string
	adminPath, userPath string
}

func configure(settings kvgroup.Entries) (sdk.Handler, error) {
	d := destinations{admins: []string{"superuser"}, adminPath: "cgi/psa.exe", userPath: "cgi/psf.exe"}
	err := settings.Bind(
		kvgroup.Strings("admins", &d.admins),
		pathField("admin_path", &d.adminPath),
		pathField("user_path", &d.userPath),
	)
	if err != nil {
		return nil, err
	}
	return sdk.Logout(d.redirect), nil
}

func pathField(key string, into *string) kvgroup.Field {
	return kvgroup.Text(key, func(path string) error {
		parsed, ok := parsePlainURL(path)
		if !ok || parsed.Scheme != "" || strings.HasPrefix(path, "//") {
			return errors.New("expected a path such as /cgi/psf.exe, without host, query, spaces or backslashes\n" +
				"hint: a redirect can't leave the address that the host gives")
		}
		*into = strings.TrimPrefix(path, "/")
		return nil
	})
}

func (d destinations) redirect(_ context.Context, request protocol.LogoutRequest) (protocol.LogoutReply, error) {
	address, ok := parsePlainURL(request.Address)
	if !ok || address.Scheme != "http" && address.Scheme != "https" || address.Hostname() == "" || address.User != nil {
		return protocol.LogoutReply{}, errors.New("the address is not a plain http or https URL such as https://host/instance")
	}
	path := d.userPath
	if slices.ContainsFunc(d.admins, func(admin string) bool { return strings.EqualFold(admin, request.UserID) }) {
		path = d.adminPath
	}
	return protocol.LogoutReply{
		// Joined as text, since the host wants its own spelling of the address back.
		RedirectURL: strings.TrimRight(request.Address, "/") + "/" + path,
		Parameters:  []protocol.Parameter{{Name: "USERID", Value: request.UserID}},
	}, nil
}

// parsePlainURL refuses what would swallow the text appended to it, split a
// header, or be read differently by a browser.
func parsePlainURL(text string) (*url.URL, bool) {
	if strings.ContainsAny(text, `?#\"<>`) || strings.ContainsFunc(text, unicode.IsSpace) {
		return nil, false
	}
	parsed, err := url.Parse(text)
	return parsed, err == nil
}
