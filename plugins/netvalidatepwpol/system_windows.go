package netvalidatepwpol

import (
	"fmt"
	"os"
	"runtime"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

const onWindows = true

// netValidatePasswordReset is the NET_VALIDATE_PASSWORD_TYPE that checks
// length, complexity and filters, and needs no account state.
const netValidatePasswordReset = 3

// netValidatePasswordPolicy returns the ValidationStatus of a password reset.
// An error means that the check did not run.
func netValidatePasswordPolicy(server, account, password string) (status uint32, err error) {
	netapi := windows.NewLazySystemDLL("netapi32.dll")
	validate, free := netapi.NewProc("NetValidatePasswordPolicy"), netapi.NewProc("NetValidatePasswordPolicyFree")
	for _, proc := range []*windows.LazyProc{validate, free} {
		if err := proc.Find(); err != nil {
			return 0, err
		}
	}
	wide, err := windows.UTF16FromString(password)
	if err != nil {
		return 0, err
	}
	defer clear(wide)
	input := &resetInput{clearPassword: &wide[0]}
	if input.userAccountName, err = optionalString(account); err != nil {
		return 0, err
	}
	serverName, err := optionalString(server)
	if err != nil {
		return 0, err
	}
	var output *validationOutput
	result, _, _ := validate.Call(uintptr(unsafe.Pointer(serverName)), 0, netValidatePasswordReset,
		uintptr(unsafe.Pointer(input)), uintptr(unsafe.Pointer(&output)))
	runtime.KeepAlive(input)
	// The result is a 32-bit NET_API_STATUS, and the rest of the register is undefined.
	if code := uint32(result); code != 0 || output == nil {
		return 0, fmt.Errorf("NetValidatePasswordPolicy failed with error %d: %w", code, windows.Errno(code))
	}
	status = output.validationStatus
	_, _, _ = free.Call(uintptr(unsafe.Pointer(&output)))
	return status, nil
}

func optionalString(text string) (*uint16, error) {
	if text == "" {
		return nil, nil
	}
	return windows.UTF16PtrFromString(text)
}

// checkPrivate has nothing to go by: a file's mode bits say nothing of its ACL.
func checkPrivate(*os.File) error { return nil }

// createPrivate creates a file that inherits no rights from its folder, and
// that only this account and the system can open.
func createPrivate(path, _ string) (*os.File, error) {
	user, err := windows.GetCurrentProcessToken().GetTokenUser()
	if err != nil {
		return nil, err
	}
	descriptor, err := windows.SecurityDescriptorFromString("D:P(A;;FA;;;SY)(A;;FA;;;" + user.User.Sid.String() + ")")
	if err != nil {
		return nil, err
	}
	widePath, err := windows.UTF16PtrFromString(path)
	if err != nil {
		return nil, err
	}
	attributes := &windows.SecurityAttributes{SecurityDescriptor: descriptor}
	attributes.Length = uint32(unsafe.Sizeof(*attributes))
	handle, err := windows.CreateFile(widePath, windows.GENERIC_WRITE, 0, attributes, windows.CREATE_NEW, windows.FILE_ATTRIBUTE_NORMAL, 0)
	if err != nil {
		return nil, &os.PathError{Op: "create", Path: path, Err: err}
	}
	return os.NewFile(uintptr(handle), path), nil
}

// replace tries for a second, since Windows refuses while another plugin is reading the old file.
func replace(from, to string) (err error) {
	for range 100 {
		if err = os.Rename(from, to); err == nil {
			break
		}
		time.Sleep(10 * time.Millisecond)
	}
	return err
}
