#!/bin/sh
# Installs those of the named Debian packages that are absent, asking nothing and
# starting no service: the tests start their own, on loopback.
set -eu

if ! command -v dpkg-query >/dev/null; then
	echo "not a Debian system; assuming the equivalents of these are installed: $*" >&2
	exit 0
fi

absent=
for package; do
	[ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
		absent="$absent $package"
done
[ -n "$absent" ] || exit 0

if [ "$(id -u)" != 0 ]; then
	echo "missing packages:$absent" >&2
	echo "hint: sudo sh .ci/need.sh$absent" >&2
	exit 1
fi

# Maintainer scripts ask policy-rc.d before they start a service, and 101 says no.
# One that is already there is the administrator's decision, and stays.
policy=/usr/sbin/policy-rc.d
if [ ! -e "$policy" ]; then
	trap 'rm -f "$policy"' EXIT
	trap 'exit 130' INT TERM
	printf '#!/bin/sh\nexit 101\n' >"$policy"
	chmod 755 "$policy"
fi

export DEBIAN_FRONTEND=noninteractive
apt-get -q -o DPkg::Lock::Timeout=300 update
# shellcheck disable=SC2086 # one word a package
apt-get -q -o DPkg::Lock::Timeout=300 install -y --no-install-recommends $absent </dev/null
