# Read by .ci/package.sh, from inside the unpacked archive of one platform.
# There are no install scripts: the package enables and starts nothing.
name: pwgate
arch: ${ARCH}
platform: linux
version: ${VERSION}
section: admin
priority: optional
maintainer: The pwgate authors
license: MIT
description: |
  Password policy checker, generator and service
  pwgate judges and generates passwords by policy, from the command line, over
  HTTP, as a hook for Samba and Heimdal, and as KVGroup plugins.
contents:
  - { src: bin/*, dst: /usr/bin/ }
  - { src: share/man/man1/pwgate.1.gz, dst: /usr/share/man/man1/ }
  - { src: share/bash-completion/completions/pwgate, dst: /usr/share/bash-completion/completions/ }
  - { src: share/fish/vendor_completions.d/pwgate.fish, dst: /usr/share/fish/vendor_completions.d/ }
  - { src: share/zsh/site-functions/_pwgate, dst: /usr/share/zsh/vendor-completions/, packager: deb }
  - { src: share/zsh/site-functions/_pwgate, dst: /usr/share/zsh/site-functions/, packager: rpm }
  - { src: packaging/pwgate.service, dst: /usr/lib/systemd/system/ }
  - { src: packaging/sysusers.conf, dst: /usr/lib/sysusers.d/pwgate.conf }
  - { dst: /usr/share/doc/pwgate, type: dir }
  - { src: LICENSE, dst: /usr/share/doc/pwgate/copyright }
  - { src: NOTICE, dst: /usr/share/doc/pwgate/ }
  - { src: THIRD-PARTY-LICENSES, dst: /usr/share/doc/pwgate/ }
  - { src: README.md, dst: /usr/share/doc/pwgate/ }
  - { src: docs, dst: /usr/share/doc/pwgate/docs, type: tree }
  - { src: samples, dst: /usr/share/doc/pwgate/samples, type: tree }
