# make            builds build/bin/thrum and every plugin whose library is installed
# make deps       installs the Debian or Ubuntu packages for all of it
# make demo       runs the main job on a simulated survey
# make test       runs the tests; make sanitize runs them under ASan and UBSan
# make lint       runs the format checks and linters; make format mends the C layout
# make bench      measures speed beside the peers; make fuzz fuzzes the parsers
# make docs       rewrites the method reference
# make install    installs under PREFIX (/usr/local) and DESTDIR; make uninstall undoes it
# make deb        builds a Debian package in build/
#
# This file only orders the goals. The rules are in core/build.mk, read by a fresh make for each
# goal, so that `make deps demo` finds the libraries that it has just installed.

BUILD ?= build
JOBS ?= $(shell nproc)
RULES = $(MAKE) --no-print-directory -j$(JOBS) -f core/build.mk BUILD=$(BUILD)
CHECKING = --keep-going --output-sync=target

PACKAGES = build-essential pkg-config liblua5.4-dev libfftw3-dev libopenblas-dev liblapacke-dev \
           libcjson-dev lua5.4 lua-busted libcmocka-dev \
           $(shell sed -n 's/^PACKAGES *[:+]*= *//p' plugins/*/plugin.mk)
AS_ROOT = $(if $(filter 0,$(shell id -u)),,sudo)
APT = $(AS_ROOT) env DEBIAN_FRONTEND=noninteractive apt-get -qq

.NOTPARALLEL:
.PHONY: all deps demo test test-c test-lua sanitize lint format bench fuzz docs install uninstall deb clean

all format bench demo fuzz docs install uninstall deb:
	@$(RULES) $@

test test-c test-lua lint:
	@$(RULES) $(CHECKING) $@
	@echo "$@: all passed"

sanitize:
	@$(RULES) $(CHECKING) BUILD=$(BUILD)/sanitize SANITIZE=address,undefined test

deps:
	@missing=$$(for package in $(PACKAGES) $(EXTRA_PACKAGES); do \
	  dpkg-query -W -f '$${Status}' $$package 2>/dev/null | grep -q 'ok installed' || echo $$package; \
	done); \
	if [ -n "$$missing" ]; then \
	  echo "installing" $$missing && $(APT) update && \
	  $(APT) install -y --no-install-recommends $$missing; \
	fi

clean:
	rm -rf $(BUILD)

tidy/%:
	@$(RULES) $@
