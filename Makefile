PREFIX  ?= /usr/local
VERSION ?= $(shell sh .ci/version.sh)
LDFLAGS  = -s -w -X github.com/pwgate/pwgate/plugins/sdk.version=$(VERSION)
LINT     = github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
COMMANDS = $(notdir $(wildcard cmd/*))

export CGO_ENABLED = 0

.PHONY: build test demo lint install uninstall serve integration package bench clean

build:
	go build -ldflags '$(LDFLAGS)' -o bin/ ./cmd/...

# The test cache can't see the sources of the executables that tests build and run.
test:
	go test -count=1 ./...

demo: build
	@sh .ci/demo.sh

lint:
	go run $(LINT) run

install: build
	install -d '$(DESTDIR)$(PREFIX)/bin'
	install -m 755 $(addprefix bin/,$(COMMANDS)) '$(DESTDIR)$(PREFIX)/bin'
	sh .ci/manual.sh bin/pwgate '$(DESTDIR)$(PREFIX)/share'

uninstall:
	cd '$(DESTDIR)$(PREFIX)/bin' && rm -f $(COMMANDS)
	cd '$(DESTDIR)$(PREFIX)/share' && rm -f man/man1/pwgate.1 bash-completion/completions/pwgate \
		zsh/site-functions/_pwgate fish/vendor_completions.d/pwgate.fish

serve: build
	@sh .ci/serve.sh

integration:
	sh .ci/integration.sh

package:
	VERSION='$(VERSION)' LDFLAGS='$(LDFLAGS)' sh .ci/package.sh

bench:
	@sh .ci/bench.sh

clean:
	rm -rf bin dist
