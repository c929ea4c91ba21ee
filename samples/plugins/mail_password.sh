#!/bin/sh
# A deliver command for getpassword: mails the password on standard input to the recipient's
# PRIVATE_EMAIL attribute. Any exit code but 0 stops the reset.
set -eu

sendmail=${1:-/usr/sbin/sendmail}
address=${PWGATE_ATTR_PRIVATE_EMAIL-}

# Users may edit their attributes: accept one plain address, and no second header or recipient.
case $address in
-* | *@*@* | *[!A-Za-z0-9@._+-]*) exit 1 ;;
?*@?*) ;;
*) exit 1 ;;
esac

{
	printf 'To: %s\nSubject: Your temporary password\n\n' "$address"
	printf 'The help desk has reset your password. Change it when you log in.\n\n'
	cat
} | "$sendmail" -i -- "$address"
