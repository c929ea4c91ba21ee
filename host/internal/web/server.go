// Package web is the service: a JSON API and pages over the host, the accounts
// and the login policy.
//
// A request goes one way. routes.go says who may ask for what; admit.go applies
// the limits, and access.go finds out who is asking; a handler in api_*.go or
// page_*.go does the work; problem.go turns its error into the answer. All of
// them read one state of the home (state.go), which reload.go replaces whole.
package web

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"golang.org/x/net/netutil"

	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
)

const (
	maxBodyBytes   = 64 << 10
	maxHeaderBytes = 16 << 10
	// workTimeout leaves room for a few plugins and directories in a row.
	workTimeout = 45 * time.Second
	// stopTimeout is how long requests get to finish when the service stops.
	stopTimeout = 20 * time.Second
)

// Options say what to serve.
type Options struct {
	// Home is empty for the built-in policies alone.
	Home string
	// Listen replaces the home's address.
	Listen string
	Log    *slog.Logger
	// Ready is told the service's URL once it takes requests.
	Ready func(url string)
	// Hashing is left zero, except by tests.
	Hashing store.Hashing
}

// Serve answers requests until ctx ends, and then lets those under way finish.
func Serve(ctx context.Context, options Options) error {
	s, err := newService(ctx, options)
	if err != nil {
		return err
	}
	defer s.close()
	settings := *s.current.Load().settings()
	if options.Listen != "" {
		if err := settings.SetListen(options.Listen); err != nil {
			return fmt.Errorf("--listen: %w", err)
		}
	}
	listener, err := listen(settings)
	if err != nil {
		return err
	}
	s.loopbackOnly = listener.Addr().(*net.TCPAddr).IP.IsLoopback()
	watching, stopWatching := context.WithCancel(ctx)
	defer stopWatching()
	s.background.Go(func() { s.watch(watching) })

	server, failed := s.httpServer(), make(chan error, 1)
	listener = netutil.LimitListener(listener, settings.MaxConnections)
	if settings.TLSCertificate == "" {
		go func() { failed <- server.Serve(listener) }()
		options.Ready("http://" + listener.Addr().String())
	} else {
		go func() { failed <- server.ServeTLS(listener, "", "") }()
		options.Ready("https://" + listener.Addr().String())
	}
	select {
	case err := <-failed:
		return errors.Join(err, server.Close())
	case <-ctx.Done():
	}
	s.log.Info("stopping")
	patience, cancel := context.WithTimeout(context.WithoutCancel(ctx), stopTimeout)
	defer cancel()
	if server.Shutdown(patience) != nil {
		s.log.Warn("requests were cut off", "after", stopTimeout)
		return server.Close()
	}
	return nil
}

// listen settles the address first, so that a refused one is never opened.
func listen(settings home.Serve) (net.Listener, error) {
	address, err := net.ResolveTCPAddr("tcp", settings.Listen)
	if err != nil {
		return nil, err
	}
	if !address.IP.IsLoopback() && settings.TLSCertificate == "" && !settings.AllowPlainHTTP {
		return nil, fmt.Errorf("%s is not a loopback address, and passwords would cross the network unencrypted\n"+
			"hint: set tls_certificate and tls_key in the serve section of %s, or allow_plain_http = true behind a proxy that adds TLS",
			settings.Listen, home.SettingsFile)
	}
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w\nhint: --listen HOST:PORT chooses another address", err)
	}
	return listener, nil
}

func (s *service) httpServer() *http.Server {
	return &http.Server{
		Handler:           s,
		MaxHeaderBytes:    maxHeaderBytes,
		ReadHeaderTimeout: 5 * time.Second,
		ReadTimeout:       10 * time.Second,
		WriteTimeout:      workTimeout + 15*time.Second,
		IdleTimeout:       30 * time.Second,
		HTTP2:             &http.HTTP2Config{MaxConcurrentStreams: 64, MaxReadFrameSize: 16 << 10, MaxReceiveBufferPerConnection: 2 * maxBodyBytes},
		TLSConfig: &tls.Config{
			MinVersion:     tls.VersionTLS12,
			GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return s.current.Load().certificate, nil },
		},
		ErrorLog: slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
		ConnState: func(_ net.Conn, state http.ConnState) {
			switch state {
			case http.StateNew:
				s.connections.Add(1)
			case http.StateClosed, http.StateHijacked:
				s.connections.Add(-1)
			}
		},
	}
}
