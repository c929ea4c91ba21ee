package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"unicode"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/plugins/protocol"
)

// ErrRedirectRefused is returned for a redirect that might lead off the site.
var ErrRedirectRefused = errors.New("the redirect is refused")

// Logout asks the home's logout_redirect_plugin, or else the shipped one, where
// to send a user. The URL that it returns has the plugin's parameters as its
// query, and the scheme, host and port of the request's address.
func (h *Host) Logout(ctx context.Context, request protocol.LogoutRequest) (string, error) {
	address, err := url.Parse(request.Address)
	if err != nil || address.Scheme != "http" && address.Scheme != "https" || address.Hostname() == "" || address.User != nil {
		return "", errors.New("the address must be an http or https URL with a host and no user")
	}
	plugin := cmp.Or(h.home.Settings.Login.LogoutRedirectPlugin, "logoutredirect")
	reply, err := ask(ctx, h, plugin, request.Encode(), runner.Call{}, protocol.DecodeLogoutReply)
	if err != nil {
		return "", err
	}
	redirect, err := resolveRedirect(address, reply.RedirectURL)
	if err != nil {
		return "", fmt.Errorf("plugin %s: %w: %w", plugin, ErrRedirectRefused, err)
	}
	for _, parameter := range reply.Parameters {
		if redirect.RawQuery != "" {
			redirect.RawQuery += "&"
		}
		redirect.RawQuery += url.QueryEscape(parameter.Name) + "=" + url.QueryEscape(parameter.Value)
	}
	return redirect.String(), nil
}

func resolveRedirect(address *url.URL, text string) (*url.URL, error) {
	// Browsers drop or reinterpret these, and may then see another host than we do.
	if strings.ContainsFunc(text, func(char rune) bool { return char == '\\' || unicode.IsSpace(char) || !unicode.IsPrint(char) }) {
		return nil, errors.New("it holds a backslash, a space or a control character")
	}
	redirect, err := url.Parse(text)
	if err != nil {
		return nil, errors.New("it is not a URL")
	}
	if strings.HasPrefix(text, "/") && !strings.HasPrefix(text, "//") {
		redirect = address.ResolveReference(redirect)
	}
	if redirect.User != nil || origin(redirect) != origin(address) {
		return nil, fmt.Errorf("it does not keep the scheme, host and port of %s", origin(address))
	}
	return redirect, nil
}

func origin(u *url.URL) string {
	host := strings.TrimSuffix(u.Host, ":")
	if u.Scheme == "https" && u.Port() == "443" || u.Scheme == "http" && u.Port() == "80" {
		host = strings.TrimSuffix(host, ":"+u.Port())
	}
	// Only ASCII is folded: Unicode would equate hosts that DNS tells apart.
	return u.Scheme + "://" + strings.Map(func(char rune) rune {
		if char <= unicode.MaxASCII {
			return unicode.ToLower(char)
		}
		return char
	}, host)
}
