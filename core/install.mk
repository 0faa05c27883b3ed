# Installation and the Debian package; included by core/build.mk. Both copy one staged tree.

PREFIX ?= /usr/local
VERSION := $(shell sed -n 's/.*THRUM_VERSION "\(.*\)"/\1/p' include/thrum/thrum.h)
STAGE = $(BUILD)/stage
MANIFEST = share/thrum/installed.txt
# Not every shell expands the ~ of PREFIX=~/.local.
TARGET = $(DESTDIR)$(patsubst ~/%,$(HOME)/%,$(PREFIX))
# Plugins of the user's own must not get into what is generated.
BUNDLED_ONLY = env -u THRUM_PLUGIN_PATH XDG_DATA_HOME=/nonexistent

.PHONY: stage install uninstall deb docs

# The build folder serves pkg-config as an installation does.
core: $(BUILD)/lib/pkgconfig/thrum.pc
$(BUILD)/lib/pkgconfig/thrum.pc: include/thrum/thrum.h core/install.mk
	@mkdir -p $(@D) && ln -sfnr include $(BUILD)/include
	@printf '%s\n' 'prefix=$${pcfiledir}/../..' 'program=$${prefix}/bin/thrum' '' 'Name: thrum' \
	  'Description: Headers for Thrum plugins, which link to nothing of it' 'Version: $(VERSION)' \
	  'Cflags: -I$${prefix}/include -fPIC -fvisibility=hidden -fopenmp-simd' 'Libs: -lm' >$@

docs: all
	@$(BUNDLED_ONLY) $(PROGRAM) reference markdown >docs/methods.md

stage: all
	@rm -rf $(STAGE) && cd $(BUILD) && mkdir -p stage/bin stage/lib/thrum/plugins stage/share/man/man1 \
	  stage/share/doc/thrum stage/share/bash-completion/completions
	@cp $(PROGRAM) $(STAGE)/bin/
	@cp -r $(BUILD)/lib/lua $(BUILD)/lib/pkgconfig $(STAGE)/lib/
	@cp $(foreach plugin,$(PLUGINS),$(wildcard $(PLUGIN_DIR)/$(plugin).needs)) \
	  $(BUILT_PLUGINS:%=$(PLUGIN_DIR)/%.so) $(STAGE)/lib/thrum/plugins/
	@cp -r include $(STAGE)/
	@cp -r scripts $(STAGE)/share/thrum
	@cp -r README.md LICENSE CITATION.cff docs examples $(STAGE)/share/doc/thrum/
	@cp scripts/templates/completion.bash $(STAGE)/share/bash-completion/completions/thrum
	@$(BUNDLED_ONLY) $(PROGRAM) reference man >$(STAGE)/share/man/man1/thrum.1
	@$(BUNDLED_ONLY) $(PROGRAM) reference lua >$(STAGE)/share/doc/thrum/thrum.d.lua
	@chmod -R u=rwX,go=rX $(STAGE)

# An earlier release's files go first: its plugins would otherwise still be loaded.
install: stage uninstall
	@cd $(STAGE) && touch $(MANIFEST) && chmod 644 $(MANIFEST) && find . -type f | sort >$(MANIFEST)
	@umask 022 && mkdir -p "$(TARGET)" && cp -r $(STAGE)/. "$(TARGET)/"
	@rm -rf $(STAGE)
	@echo "installed $(TARGET)/bin/thrum"

uninstall:
	@if [ -f "$(TARGET)/$(MANIFEST)" ]; then cd "$(TARGET)" && xargs -d '\n' rm -f <$(MANIFEST) && \
	  find include/thrum lib/thrum share/thrum share/doc/thrum -depth -type d -empty -delete; fi

# MPI is only suggested: without its library, that one plugin is absent.
ARCHITECTURE = $(shell dpkg --print-architecture)
ROOT = $(BUILD)/deb/debian/thrum
MAINTAINER ?= The Thrum developers
deb: stage
	@rm -rf $(BUILD)/deb && mkdir -p $(ROOT)/DEBIAN && mv $(STAGE) $(ROOT)/usr
	@cd $(ROOT)/usr && gzip -9n share/man/man1/thrum.1 && cp share/doc/thrum/LICENSE share/doc/thrum/copyright
	@find $(ROOT)/usr/bin $(ROOT)/usr/lib -name thrum -type f -o -name '*.so' | xargs strip --strip-unneeded
	@cd $(BUILD)/deb && echo 'Source: thrum' >debian/control && \
	  needs=$$(dpkg-shlibdeps -O --ignore-missing-info debian/thrum/usr/bin/thrum \
	    $$(ls debian/thrum/usr/lib/thrum/plugins/*.so | grep -v /mpi.so) 2>shlibdeps.log) && \
	  printf '%s\n' 'Package: thrum' 'Version: $(VERSION)' 'Architecture: $(ARCHITECTURE)' \
	    'Maintainer: $(MAINTAINER)' 'Section: science' 'Priority: optional' \
	    "Installed-Size: $$(du -sk debian/thrum/usr | cut -f1)" \
	    "Depends: $${needs#*=}, gnuplot-nox | gnuplot" 'Suggests: openmpi-bin, gcc, make, pkg-config' \
	    'Description: shear-wave velocity models from ambient seismic noise' \
	    ' Goes from raw field files to a model with its uncertainty and a report.' \
	    >debian/thrum/DEBIAN/control
	@chmod -R u=rwX,go=rX $(ROOT)
	@dpkg-deb --root-owner-group -Zgzip --build $(ROOT) $(BUILD)/thrum_$(VERSION)_$(ARCHITECTURE).deb
	@rm -rf $(BUILD)/deb
