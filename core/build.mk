# The build rules. Run them through the Makefile at the top of the tree.

BUILD ?= build
CFLAGS ?= -O3 -g
LANGUAGE = -std=c11 -D_GNU_SOURCE -Iinclude -Wall -Wextra -fopenmp-simd
# Without errno and traps, loops that hold a sqrt or a comparison can be vectorised.
CODE = -fPIC -fvisibility=hidden -fno-math-errno -fno-trapping-math -ffp-contract=fast
# Vector code takes four times as long at -O1, or with the scope of every temporary tracked.
SANITIZER = $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all \
                             -fno-sanitize-address-use-after-scope -O2 -g1)
COMPILE = $(CC) $(LANGUAGE) $(CODE) $(WERROR) $(CFLAGS) $(SANITIZER) -MMD -MP
LINK = $(CC) $(SANITIZER) $(LDFLAGS)

have = $(shell pkg-config --exists $(1) 2>/dev/null && echo yes)
# Other people's headers are system headers, so that their warnings are not ours.
cflags = $(if $(1),$(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(1))))
libs = $(if $(1),$(shell pkg-config --libs $(1)))

CORE_LIBRARIES = fftw3f openblas lapacke libcjson
ifeq ($(call have,lua5.4 $(CORE_LIBRARIES)),)
$(error the core needs Lua 5.4, FFTW, OpenBLAS, LAPACKE and cJSON: run `make deps`)
endif
CORE_CFLAGS := $(call cflags,lua5.4 $(CORE_LIBRARIES))
CORE_LIBS := $(call libs,$(CORE_LIBRARIES)) -ldl -lm -pthread
LUA_LIBS := $(call libs,lua5.4)

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
CORE_OBJECTS = $(call objects,$(filter-out core/main.c,$(wildcard core/*.c)))
PROGRAM = $(BUILD)/bin/thrum
LUA_MODULE = $(BUILD)/lib/lua/5.4/thrum.so
PLUGIN_DIR = $(BUILD)/lib/thrum/plugins
SCRIPT_DIR = $(BUILD)/share/thrum

.PHONY: all core plugins demo
.DELETE_ON_ERROR:
.SECONDARY:

all: core plugins
core: $(PROGRAM) $(LUA_MODULE) $(SCRIPT_DIR)

$(BUILD)/obj/core/%.o: core/%.c
	@mkdir -p $(@D)
	@echo "cc   $<"
	@$(COMPILE) $(CORE_CFLAGS) -c $< -o $@

$(PROGRAM): $(CORE_OBJECTS) $(call objects,core/main.c)
	@mkdir -p $(@D)
	@$(LINK) $^ $(CORE_LIBS) $(LUA_LIBS) -o $@

# Never unloaded, because the pool's threads run its code.
$(LUA_MODULE): $(CORE_OBJECTS)
	@mkdir -p $(@D)
	@$(LINK) -shared -Wl,-z,nodelete $^ $(CORE_LIBS) -o $@

# The build folder is laid out like an installation, so the program finds its parts one way.
$(SCRIPT_DIR):
	@mkdir -p $(@D)
	@ln -sfnr scripts $@

# A plugin is the .c files of its folder. An optional plugin.mk may set:
#   LIBRARIES  pkg-config names     PACKAGES  the Debian packages that bring them
#   METHODS    kind/name of each method, to name the packages when the plugin is not built
#   FLAGS      more compiler flags
define plugin_rules
LIBRARIES :=
PACKAGES :=
METHODS :=
FLAGS :=
-include plugins/$(1)/plugin.mk
ifneq ($$(LIBRARIES),)
$(1)_NEEDS := '$$(PACKAGES)' $$(METHODS)
plugins: $(PLUGIN_DIR)/$(1).needs
$(PLUGIN_DIR)/$(1).needs: plugins/$(1)/plugin.mk
	@mkdir -p $$(@D) && printf '%s\n' $$($(1)_NEEDS) > $$@
endif
ifneq ($$(if $$(LIBRARIES),$$(call have,$$(LIBRARIES)),yes),)
$(1)_CFLAGS := $$(call cflags,$$(LIBRARIES)) $$(FLAGS)
$(1)_LIBS := $$(call libs,$$(LIBRARIES))
BUILT_PLUGINS += $(1)
plugins: $(PLUGIN_DIR)/$(1).so
$(BUILD)/obj/plugins/$(1)/%.o: plugins/$(1)/%.c $(wildcard plugins/$(1)/plugin.mk)
	@mkdir -p $$(@D)
	@echo "cc   $$<"
	@$$(COMPILE) $$($(1)_CFLAGS) -c $$< -o $$@
$(PLUGIN_DIR)/$(1).so: $(call objects,$(wildcard plugins/$(1)/*.c))
	@mkdir -p $$(@D)
	@$$(LINK) -shared $(if $(SANITIZE),,-z defs) $$^ $$($(1)_LIBS) -lm -o $$@.part
	@mv $$@.part $$@
else
$$(info skip plugins/$(1): it needs $$(PACKAGES))
endif
endef
PLUGINS ?= $(sort $(notdir $(patsubst %/,%,$(dir $(wildcard plugins/*/*.c)))))
$(foreach plugin,$(PLUGINS),$(eval $(call plugin_rules,$(plugin))))

demo: all
	$(PROGRAM) synth examples/ground.csv examples/stiff_ground.csv --stations examples/line.csv \
	  --anchors 0,0,94,0 --transition 30 --band 4:35 --duration 1200 --modes 2 --noise 0.3 \
	  --out $(BUILD)/demo/survey
	$(PROGRAM) masw $(BUILD)/demo/survey/noise --stations $(BUILD)/demo/survey/stations.csv \
	  --out $(BUILD)/demo/site
	@echo "Open $(abspath $(BUILD))/demo/site/report.html"

include core/install.mk
include tests/rules.mk
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
