package webcall

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
)

// StatusError is an answer with another HTTP status than the caller needed.
type StatusError struct{ Code int }

func (e StatusError) Error() string {
	status := strings.TrimSpace(fmt.Sprintf("%d %s", e.Code, http.StatusText(e.Code)))
	switch {
	case e.Code == http.StatusProxyAuthRequired:
		return "the proxy answered " + status + "\nhint: write the proxy as http://USER:PASSWORD@HOST:PORT"
	case e.Code == http.StatusNotFound:
		return "the service answered " + status + "\nhint: check its address"
	case e.Code >= 300 && e.Code < 400 && e.Code != http.StatusNotModified:
		return "the service answered " + status + ", and redirects are never followed\nhint: set the final address, or look for a captive portal"
	default:
		return "the service answered " + status
	}
}

// Explain rewords the error of a failed request for an administrator, and drops
// the request's address from it.
func Explain(err error) error {
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		err = wrapped.Err
	}
	if op, ok := errors.AsType[*net.OpError](err); ok && (op.Op == "proxyconnect" || op.Op == "socks connect") {
		return fmt.Errorf("can't reach the proxy: %w\nhint: check the proxy setting, or HTTPS_PROXY if there is none", op.Err)
	}
	if certificate, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return explainCertificate(certificate.Err)
	}
	if name, ok := errors.AsType[*net.DNSError](err); ok {
		return fmt.Errorf("can't resolve %s: %s\nhint: a machine without outside DNS needs a proxy", name.Name, name.Err)
	}
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	op, _ := errors.AsType[*net.OpError](err)
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return errors.New("timeout: no answer in time\nhint: a firewall may be dropping the connection; otherwise raise the timeout")
	case notTLS || errors.Is(err, http.ErrSchemeMismatch):
		return errors.New("the server doesn't speak TLS\nhint: check the scheme and port of the address")
	case op != nil && op.Op == "dial":
		return fmt.Errorf("can't connect: %w\nhint: check the address and the firewall, or set a proxy", err)
	case errors.Is(err, io.EOF):
		return errors.New("the server closed the connection without an answer")
	}
	return err
}

func explainCertificate(err error) error {
	hint := "check the address and this machine's clock"
	if _, ok := errors.AsType[x509.UnknownAuthorityError](err); ok {
		hint = "if a proxy inspects TLS, add its authority to the system's trusted certificates"
	}
	return fmt.Errorf("the server's TLS certificate is not trusted: %w\nhint: %s", err, hint)
}

// refuseTunnel reports a proxy's refusal as the proxy's; net/http would give
// only the bare status text.
func refuseTunnel(_ context.Context, _ *url.URL, _ *http.Request, response *http.Response) error {
	switch response.StatusCode {
	case http.StatusOK:
		return nil
	case http.StatusProxyAuthRequired:
		return StatusError{response.StatusCode}
	default:
		return fmt.Errorf("the proxy refused the connection with %d %s\nhint: allow the service's host on the proxy",
			response.StatusCode, http.StatusText(response.StatusCode))
	}
}

// Brief drops an error's hint. A rule's message is read by the person choosing
// a password, who can't act on it.
func Brief(err error) error {
	if err == nil {
		return nil
	}
	if cause, _, hinted := strings.Cut(err.Error(), "\nhint:"); hinted {
		return errors.New(cause)
	}
	return err
}
