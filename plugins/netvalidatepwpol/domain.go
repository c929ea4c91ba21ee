package netvalidatepwpol

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/plugins/sdk"
)

// Values of ValidationStatus for a reset, from lmerr.h.
const (
	nerrSuccess                  = 0
	nerrPasswordTooShort         = 2245
	nerrPasswordTooLong          = 2703
	nerrPasswordNotComplexEnough = 2704
	nerrPasswordFilterError      = 2705
)

// domain asks Windows. Everything but the call itself is portable, and tested anywhere.
type domain struct {
	server string
	call   func(server, account, password string) (status uint32, err error)
}

// validate returns nil for a valid password and an [sdk.Refusal] for another.
func (d domain) validate(ctx context.Context, request protocol.CheckRequest) error {
	if strings.ContainsRune(request.Password, 0) {
		// Windows would judge only what precedes it.
		return sdk.Refusal("not contain a null character")
	}
	server := strings.TrimLeft(d.server, `\`)
	if server != "" {
		server = `\\` + server
	}
	// The call can't be cancelled, and hangs when a domain controller does.
	done := make(chan error, 1)
	go func() {
		status, err := d.call(server, cmp.Or(request.AccountID, request.User.ID), request.Password)
		done <- cmp.Or(err, statusVerdict(status))
	}()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return errors.New("timeout: Windows gave no answer in time")
	}
}

func statusVerdict(status uint32) error {
	switch status {
	case nerrSuccess:
		return nil
	case nerrPasswordTooShort:
		return sdk.Refusal("be as long as the domain requires")
	case nerrPasswordTooLong:
		return sdk.Refusal("be no longer than the domain allows")
	case nerrPasswordNotComplexEnough:
		return sdk.Refusal("meet the domain's complexity requirements")
	case nerrPasswordFilterError:
		return sdk.Refusal("be accepted by the domain's password filter")
	default:
		return fmt.Errorf("NetValidatePasswordPolicy gave the unexpected status %d", status)
	}
}
