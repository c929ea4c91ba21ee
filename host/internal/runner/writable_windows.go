package runner

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

const writableHint = "take the right to write away from Everyone in its security settings"

func everyoneMayWrite(path string) (bool, error) {
	const writes = windows.FILE_WRITE_DATA | windows.FILE_APPEND_DATA | windows.WRITE_DAC | windows.WRITE_OWNER |
		windows.GENERIC_WRITE | windows.GENERIC_ALL
	descriptor, err := windows.GetNamedSecurityInfo(path, windows.SE_FILE_OBJECT, windows.DACL_SECURITY_INFORMATION)
	if err != nil {
		return false, err
	}
	if descriptor == nil {
		return true, nil
	}
	list, _, _ := descriptor.DACL()
	if list == nil {
		return true, nil // No list means no restriction.
	}
	for i := range uint32(list.AceCount) {
		var entry *windows.ACCESS_ALLOWED_ACE
		if err := windows.GetAce(list, i, &entry); err != nil {
			return false, err
		}
		grants := entry.Header.AceType == windows.ACCESS_ALLOWED_ACE_TYPE && entry.Header.AceFlags&windows.INHERIT_ONLY_ACE == 0
		if grants && entry.Mask&writes != 0 && (*windows.SID)(unsafe.Pointer(&entry.SidStart)).IsWellKnown(windows.WinWorldSid) {
			return true, nil
		}
	}
	return false, nil
}
