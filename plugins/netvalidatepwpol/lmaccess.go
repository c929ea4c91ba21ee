package netvalidatepwpol

import "structs"

// The structures of NetValidatePasswordPolicy, from lmaccess.h. They are
// declared for every system so that a test can hold their layout. A field that
// the plugin leaves zero is blank, with its name beside it.

// persistedFields is NET_VALIDATE_PERSISTED_FIELDS.
type persistedFields struct {
	_ structs.HostLayout
	_ uint32    // PresentFields
	_ [2]uint32 // PasswordLastSet, a FILETIME
	_ [2]uint32 // BadPasswordTime
	_ [2]uint32 // LockoutTime
	_ uint32    // BadPasswordCount
	_ uint32    // PasswordHistoryLength
	_ uintptr   // PasswordHistory
}

// passwordHash is NET_VALIDATE_PASSWORD_HASH.
type passwordHash struct {
	_ structs.HostLayout
	_ uint32  // Length
	_ uintptr // Hash
}

// resetInput is NET_VALIDATE_PASSWORD_RESET_INPUT_ARG.
type resetInput struct {
	_               structs.HostLayout
	_               persistedFields // InputPersistedFields
	clearPassword   *uint16
	userAccountName *uint16
	_               passwordHash // HashedPassword
	_               byte         // PasswordMustChangeAtNextLogon
	_               byte         // ClearLockout
}

// validationOutput is NET_VALIDATE_OUTPUT_ARG.
type validationOutput struct {
	_                structs.HostLayout
	_                persistedFields // ChangedPersistedFields
	validationStatus uint32
}
