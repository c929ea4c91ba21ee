package cli

import (
	"errors"
	"fmt"
	"log/slog"

	"github.com/pwgate/pwgate/host/internal/web"
)

type serveCommand struct {
	Listen  string `help:"The address to listen on. Default: the home's, else 127.0.0.1:8080. Port 0 takes a free one." placeholder:"HOST:PORT"`
	LogJSON bool   `name:"log-json" help:"Write the log as JSON lines."`
}

func (*serveCommand) Help() string {
	return `Prints the service's URL once it takes requests, and logs to standard error. Edits to the home apply without a restart. Any address but loopback needs TLS, or allow_plain_http, in the serve section of pwgate.cfg.

Examples:

	pwgate serve
	pwgate serve --home /etc/pwgate --listen :8443`
}

func (c *serveCommand) Run(a *app) error {
	log := slog.New(slog.NewTextHandler(a.stderr, nil))
	if c.LogJSON {
		log = slog.New(slog.NewJSONHandler(a.stderr, nil))
	}
	err := web.Serve(a.ctx, web.Options{Home: a.homeDir, Listen: c.Listen, Log: log, Ready: func(url string) {
		log.Info("listening", "url", url)
		fmt.Fprintln(a.stdout, url)
		a.stdout.Flush()
	}})
	if errors.As(err, new(web.StoreError)) {
		return accountFailure(err)
	}
	return err
}
