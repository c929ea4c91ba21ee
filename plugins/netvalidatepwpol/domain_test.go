package netvalidatepwpol

import (
	"context"
	"errors"
	"strings"
	"testing"
	"unsafe"

	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/plugins/sdk"
)

func TestStructuresAreLaidOutAsInC(t *testing.T) {
	var input resetInput
	var output validationOutput
	got := [...]uintptr{
		unsafe.Offsetof(input.clearPassword), unsafe.Offsetof(input.userAccountName), unsafe.Sizeof(input),
		unsafe.Offsetof(output.validationStatus), unsafe.Sizeof(output),
	}
	want := map[uintptr][5]uintptr{4: {40, 44, 60, 40, 44}, 8: {48, 56, 88, 48, 56}}[unsafe.Sizeof(uintptr(0))]
	if got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDomainVerdicts(t *testing.T) {
	request := protocol.CheckRequest{Password: "secret", AccountID: "jd", User: protocol.User{ID: "jdoe"}}
	for _, c := range []struct {
		status uint32
		err    error
		want   string
	}{
		{0, nil, "valid"}, {2245, nil, "refused"}, {2703, nil, "refused"}, {2704, nil, "refused"}, {2705, nil, "refused"},
		{2702, nil, "error"}, {0, errors.New("access denied"), "error"},
	} {
		d := domain{"dc1", func(server, account, password string) (uint32, error) {
			if server != `\\dc1` || account != "jd" || password != "secret" {
				t.Errorf("called with %s, %s, %s", server, account, password)
			}
			return c.status, c.err
		}}
		got := "valid"
		if err := d.validate(t.Context(), request); errors.As(err, new(sdk.Refusal)) {
			got = "refused"
		} else if err != nil {
			got = "error"
		}
		if got != c.want {
			t.Errorf("%+v: %s", c, got)
		}
	}
}

func TestDomainIsNotWaitedForOrGivenHalfAPassword(t *testing.T) {
	hanging := domain{call: func(_, _, _ string) (uint32, error) {
		<-t.Context().Done()
		return 0, nil
	}}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for password, cause := range map[string]string{"secret": "timeout", "Strong-1\x00x": "null character"} {
		if err := hanging.validate(ctx, protocol.CheckRequest{Password: password}); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %s", err, cause)
		}
	}
}
