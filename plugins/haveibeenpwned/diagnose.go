package haveibeenpwned

import (
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"sync"
	"time"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/internal/pwned"
	"github.com/pwgate/pwgate/plugins/sdk"
	"github.com/pwgate/pwgate/policy"
)

// probe is in every real corpus, so a diagnosis needs nobody's password.
const probe = "password"

// The exit codes are those of the pwgate command.
const (
	exitProblem     = 1
	exitSettings    = 2
	exitUnavailable = 3
)

func diagnose(ctx context.Context, entries kvgroup.Entries, streams sdk.Streams) int {
	d := &diagnosis{out: streams.Stdout}
	s, err := readSettings(entries)
	switch {
	case err != nil:
		return d.fail(exitSettings, err)
	case s.index != "":
		return d.offline(s)
	default:
		return d.online(ctx, s)
	}
}

// diagnosis prints steps as they happen, so the last line shows where a call hangs.
type diagnosis struct {
	mu      sync.Mutex // trace hooks run concurrently, and may run late
	out     io.Writer
	started time.Time
}

func (d *diagnosis) say(label, format string, args ...any) {
	d.mu.Lock()
	defer d.mu.Unlock()
	fmt.Fprintf(d.out, "%-9s %s\n", label, fmt.Sprintf(format, args...))
}

// conclude prints the last line, and silences the hooks of a dial that is still running.
func (d *diagnosis) conclude(code int, label, format string, args ...any) int {
	d.say(label, format, args...)
	d.mu.Lock()
	defer d.mu.Unlock()
	d.out = io.Discard
	return code
}

func (d *diagnosis) fail(code int, err error) int { return d.conclude(code, "FAILED", "%v", err) }

func (d *diagnosis) step(label string, err error, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if err != nil {
		text = "failed: " + err.Error()
	}
	d.say(label, "%s (at %d ms)", text, time.Since(d.started).Milliseconds())
}

func (d *diagnosis) offline(s settings) int {
	d.say("index", "%s", s.index)
	index, err := s.openIndex()
	if err != nil {
		return d.fail(exitSettings, err)
	}
	info, err := policy.VerifyBreachIndex(s.index)
	if err != nil {
		return d.fail(exitUnavailable, err)
	}
	d.say("content", "%d %s entries, %d ranges missing, every checksum right", info.Entries, info.Hash, info.MissingRanges)
	switch found, err := index.Contains(probe); {
	case err != nil:
		return d.fail(exitUnavailable, err)
	case !found:
		return d.conclude(0, "OK", "the index is sound, but it is no full corpus: it lacks %q", probe)
	}
	return d.conclude(0, "OK", "the index is sound and knows %q", probe)
}

func (d *diagnosis) online(ctx context.Context, s settings) int {
	client, err := s.newClient()
	if err != nil {
		return d.fail(exitSettings, err)
	}
	defer client.Close()
	d.say("url", "%s (mode %s, timeout %s)", client.Base.Redacted(), s.mode(), s.service.Timeout)
	d.say("proxy", "%s", describeProxy(client))
	if !s.rejectOnFailure {
		d.say("note", "reject_on_connection_failure is off: when a call fails, the password passes")
	}
	d.started = time.Now()
	switch count, err := client.Count(httptrace.WithClientTrace(ctx, d.trace()), probe); {
	case err != nil:
		return d.fail(exitUnavailable, err)
	case count < s.threshold():
		return d.fail(exitProblem, fmt.Errorf("the service has seen %q %d times, so even that would pass\nhint: check min_count, and that the address serves the whole corpus", probe, count))
	default:
		return d.conclude(0, "OK", "the service has seen %q %d times", probe, count)
	}
}

func describeProxy(client *pwned.Client) string {
	if client.Proxy != nil {
		return client.Proxy.Redacted() + ", from the settings"
	}
	switch proxy, err := http.ProxyFromEnvironment(&http.Request{URL: client.Base}); {
	case err != nil:
		return "the environment names one that can't be read"
	case proxy != nil:
		return proxy.Redacted() + ", from the environment"
	}
	return "none"
}

func (d *diagnosis) trace() *httptrace.ClientTrace {
	return &httptrace.ClientTrace{
		DNSStart:     func(info httptrace.DNSStartInfo) { d.step("dns", nil, "resolving %s", info.Host) },
		DNSDone:      func(info httptrace.DNSDoneInfo) { d.step("dns", info.Err, "%d addresses", len(info.Addrs)) },
		ConnectStart: func(_, address string) { d.step("connect", nil, "trying %s", address) },
		ConnectDone:  func(_, address string, err error) { d.step("connect", err, "connected to %s", address) },

		TLSHandshakeStart: func() { d.step("tls", nil, "starting the handshake") },
		TLSHandshakeDone:  func(state tls.ConnectionState, err error) { d.step("tls", err, "%s", describeTLS(state)) },

		WroteRequest:         func(info httptrace.WroteRequestInfo) { d.step("request", info.Err, "sent") },
		GotFirstResponseByte: func() { d.step("answer", nil, "arriving") },
	}
}

// describeTLS names the issuer, which gives away a proxy that inspects TLS.
func describeTLS(state tls.ConnectionState) string {
	if len(state.PeerCertificates) == 0 {
		return "no certificate"
	}
	leaf := state.PeerCertificates[0]
	return fmt.Sprintf("%s, certificate issued by %q, valid until %s",
		tls.VersionName(state.Version), leaf.Issuer.String(), leaf.NotAfter.Format(time.DateOnly))
}
