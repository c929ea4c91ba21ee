#!/bin/sh
# Writes archives, Linux packages and their checksums to dist/. Run it through
# "make package", which sets VERSION and LDFLAGS. TARGETS narrows the platforms.
set -eu
umask 022

: "${VERSION:?}" "${LDFLAGS:?}"
: "${TARGETS:=linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64}"

root=$PWD
dist=$root/dist
work=$dist/work
command -v zip >/dev/null || sh .ci/need.sh zip
rm -rf "$dist"
mkdir -p "$work/common"
trap 'rm -rf "$work"' EXIT

# What every platform gets beside its executables.
go build -ldflags "$LDFLAGS" -o "$work/pwgate" ./cmd/pwgate
sh .ci/manual.sh "$work/pwgate" "$work/common/share"
git ls-files README.md LICENSE NOTICE docs samples | tar -cf - -T - | tar -xf - -C "$work/common"
sh .ci/licences.sh >"$work/common/THIRD-PARTY-LICENSES"

# The owner is left out, or root would unpack executables that belong to the packager's user ID.
pack_tar() {
	if tar --version | grep -q GNU; then
		tar --owner=0 --group=0 --numeric-owner -czf "$@"
	else
		tar --uid 0 --gid 0 --numeric-owner -czf "$@"
	fi
}

pack_linux() (
	cd "$work/$1"
	gzip -9n share/man/man1/pwgate.1
	cp -R "$root/.ci/packaging" .
	for format in deb rpm; do
		ARCH=$2 go run github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0 \
			package --config packaging/nfpm.yaml --packager $format --target "$dist"
	done
)

for target in $TARGETS; do
	os=${target%/*} arch=${target#*/}
	name=pwgate_${VERSION}_${os}_$arch
	echo "building $name"
	cp -R "$work/common" "$work/$name"
	GOOS=$os GOARCH=$arch go build -trimpath -ldflags "$LDFLAGS" -o "$work/$name/bin/" ./cmd/...
	if [ "$os" = windows ]; then
		(cd "$work" && zip -qrX "$dist/$name.zip" "$name")
	else
		pack_tar "$dist/$name.tar.gz" -C "$work" "$name"
	fi
	[ "$os" != linux ] || pack_linux "$name" "$arch"
done

cd "$dist"
if command -v sha256sum >/dev/null; then sha256sum pwgate*; else shasum -a 256 pwgate*; fi >SHA256SUMS
cat SHA256SUMS
