#!/bin/sh
# Serves a copy of the sample home with three users, whose passwords are new each time.
# LISTEN=HOST:PORT chooses another address.
set -eu

home=$(mktemp -d)
trap 'rm -rf "$home"' EXIT
trap 'exit 0' INT TERM
cp -R samples/home/. "$home"
export PWGATE_HOME="$home"

# A real home would mail a reset password to its user. This one leaves it in a file.
cat >"$home/plugin/getpassword.cfg" <<END
getpassword = {
  deliver = { sh; -c; "cat >../data/outbox.txt"; };
  policy = "../policies/staff.cfg";
  description = "The new password has been delivered to $home/data/outbox.txt.";
};
END

# add ID NAME ROLE
add() {
	bin/pwgate user add "$1" --name "$2" --role "$3" >/dev/null
	password=$(bin/pwgate generate --user "$1" --name "$2")
	printf '%s\n' "$password" | bin/pwgate passwd "$1" --reset >/dev/null
	printf '  %-10s %s\n' "$1" "$password"
}

echo "This is a copy of samples/home in $home."
echo 'Edits to it apply at once, and it is removed when you press Ctrl-C. Sign in with one of:'
echo
add admin 'Sample Administrator' admin
add helpdesk 'Sample Help Desk' helpdesk
add staff 'Sample Staff' none
echo
bin/pwgate serve --listen "${LISTEN:-127.0.0.1:8080}"
