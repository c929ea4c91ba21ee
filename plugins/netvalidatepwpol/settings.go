package netvalidatepwpol

import (
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"
	"time"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/internal/webcall"
)

const (
	methodGraph   = "graph"
	methodWindows = "windows"
)

type settings struct {
	method  string
	timeout time.Duration
	server  string

	apiVersion         string
	tenant, clientID   string
	tokenFile          string
	graphURL, loginURL *url.URL
	proxy              *url.URL
}

func readSettings(entries kvgroup.Entries) (settings, error) {
	// Graph is the default on Windows too: settings written for Entra must not
	// fall back to a local policy that may be far weaker.
	s := settings{
		method: methodGraph, timeout: 5 * time.Second, apiVersion: "beta",
		graphURL: &url.URL{Scheme: "https", Host: "graph.microsoft.com"},
		loginURL: &url.URL{Scheme: "https", Host: "login.microsoftonline.com"},
	}
	var target string
	err := entries.Bind(
		kvgroup.String("target", &target),
		pathSegment("apiver", &s.apiVersion),
		kvgroup.OneOf("method", &s.method, methodGraph, methodWindows),
		pathSegment("tenant", &s.tenant),
		kvgroup.String("client_id", &s.clientID),
		kvgroup.Path("token_file", &s.tokenFile),
		address("graph_url", &s.graphURL, webcall.ParseBase),
		address("login_url", &s.loginURL, webcall.ParseBase),
		address("proxy", &s.proxy, webcall.ParseProxy),
		kvgroup.Duration("timeout", &s.timeout, time.Second),
		kvgroup.String("server", &s.server),
	)
	if err != nil {
		return s, err
	}
	// The legacy settings give a bare number, where Graph's path has v1.0.
	if first := s.apiVersion[0]; first >= '0' && first <= '9' {
		s.apiVersion = "v" + s.apiVersion
	}
	if s.tokenFile == "" && len(entries) > 0 {
		s.tokenFile = filepath.Join(filepath.Dir(entries[0].Pos.File), tokenFileName(target))
	}
	return s, s.check()
}

func (s settings) check() error {
	const inClear = "%s would send %s in clear off this machine\nhint: use https://"
	switch {
	case !webcall.Private(s.graphURL, s.proxy):
		return fmt.Errorf(inClear, "graph_url", "passwords")
	case !webcall.Private(s.loginURL, s.proxy):
		return fmt.Errorf(inClear, "login_url", "tokens")
	case s.server != "" && s.method != methodWindows:
		return errors.New("server is a setting of method = windows")
	}
	return nil
}

// checkApplication is apart from check so that the legacy settings, which have
// neither key, can still list the rule.
func (s settings) checkApplication() error {
	if s.tenant == "" || s.clientID == "" {
		return fmt.Errorf("%s.cfg needs tenant and client_id to reach Microsoft Entra ID", name)
	}
	return nil
}

// tokenFileName keeps the sign-ins of several targets apart.
func tokenFileName(target string) string {
	if target == "" {
		return name + ".token"
	}
	return name + "-" + url.QueryEscape(target) + ".token"
}

// pathSegment reads a value that becomes one part of an address's path.
func pathSegment(key string, into *string) kvgroup.Field {
	return kvgroup.Text(key, func(value string) error {
		const allowed = "abcdefghijklmnopqrstuvwxyz0123456789.-_"
		if strings.Trim(value, ".") == "" || strings.Trim(strings.ToLower(value), allowed) != "" {
			return errors.New("expected letters, digits, dots and hyphens")
		}
		*into = value
		return nil
	})
}

func address(key string, into **url.URL, parse func(string) (*url.URL, error)) kvgroup.Field {
	return kvgroup.Text(key, func(value string) (err error) {
		*into, err = parse(value)
		return err
	})
}
