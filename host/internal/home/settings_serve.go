package home

import (
	"errors"
	"net/url"
	"strconv"
	"strings"

	"github.com/pwgate/pwgate/kvgroup"
)

// Serve is the serve section of pwgate.cfg.
type Serve struct {
	Listen string
	// URL is the origin under which users reach the service, or nil.
	URL                    *url.URL
	TLSCertificate, TLSKey string
	// AllowPlainHTTP permits an address other than loopback without TLS.
	AllowPlainHTTP bool
	// RateLimit is in requests a minute for each client address; 0 is no limit.
	RateLimit      int
	MaxConnections int
	// Title heads every page.
	Title string
}

func defaultServe() Serve {
	return Serve{Listen: "127.0.0.1:8080", RateLimit: 1200, MaxConnections: 2048, Title: "pwgate"}
}

func (s *Serve) field() kvgroup.Field {
	section := kvgroup.Section("serve",
		kvgroup.Text("listen", s.SetListen),
		kvgroup.Text("url", s.setURL),
		kvgroup.Path("tls_certificate", &s.TLSCertificate),
		kvgroup.Path("tls_key", &s.TLSKey),
		kvgroup.Bool("allow_plain_http", &s.AllowPlainHTTP),
		kvgroup.Int("rate_limit", &s.RateLimit, 0, 60_000_000),
		kvgroup.Int("max_connections", &s.MaxConnections, 16, 1_000_000),
		kvgroup.String("title", &s.Title),
	)
	return kvgroup.Field{Key: section.Key, Read: func(e kvgroup.Entry) error {
		if err := section.Read(e); err != nil {
			return err
		}
		if (s.TLSCertificate == "") != (s.TLSKey == "") {
			return errors.New("tls_certificate and tls_key go together")
		}
		return nil
	}}
}

// SetListen takes an address of the form HOST:PORT.
func (s *Serve) SetListen(address string) error {
	// Package net stays out of here, since one-shot plugins link this package.
	colon := strings.LastIndex(address, ":")
	if _, err := strconv.ParseUint(address[colon+1:], 10, 16); err != nil || colon < 0 || strings.Contains(address, "/") {
		return errors.New("expected an address like 127.0.0.1:8080, [::1]:8080 or :8443")
	}
	s.Listen = address
	return nil
}

func (s *Serve) setURL(text string) error {
	u, err := url.Parse(strings.TrimSuffix(text, "/"))
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || *u != (url.URL{Scheme: u.Scheme, Host: u.Host}) {
		return errors.New("expected a URL like https://passwords.example.org, without a path")
	}
	s.URL = u
	return nil
}
