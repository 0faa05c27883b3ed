# Tests, linters and benchmarks; included by core/build.mk.

.PHONY: test test-c test-lua lint format bench

C_TESTS = $(patsubst tests/c/%.c,$(BUILD)/tests/%,$(wildcard tests/c/test_$(or $(ONLY),*).c))
LUA_TESTS = $(wildcard tests/lua/$(or $(ONLY),*)_spec.lua)
TEST_CFLAGS = $(CORE_CFLAGS) -Icore -Itests/c
# GCC 12's leak checker now and then misreads where a loaded library's thread-local block lies, and
# crashes on scanning it. Such blocks stay reachable without its guess, as the loader's allocations.
LEAK_CHECK = suppressions=$(abspath tests/leaks.supp):print_suppressions=0:intercept_tls_get_addr=0
run/tests/lua/hdf5_spec.lua: LEAK_CHECK := $(LEAK_CHECK):fast_unwind_on_malloc=0:malloc_context_size=12
run/tests/lua/conformance_spec.lua: LEAK_CHECK := $(subst leaks.supp,leaks_conformance.supp,$(LEAK_CHECK))
# Lua allocates so often that long stack traces and a large quarantine would double the time.
ADDRESS_CHECK = malloc_context_size=4:quarantine_size_mb=16:detect_odr_violation=0
TEST_ENV = XDG_DATA_HOME=/nonexistent THRUM_BUILD=$(abspath $(BUILD)) LSAN_OPTIONS=$(LEAK_CHECK) \
           ASAN_OPTIONS=$(ADDRESS_CHECK)

$(BUILD)/obj/tests/%.o: tests/%.c
	@mkdir -p $(@D)
	@echo "cc   $<"
	@$(COMPILE) $(TEST_CFLAGS) -c $< -o $@

$(BUILD)/tests/%: $(call objects,tests/c/%.c tests/c/harness.c) $(CORE_OBJECTS)
	@mkdir -p $(@D)
	@$(LINK) $^ $(CORE_LIBS) $(LUA_LIBS) $(TEST_LIBS) -lcmocka -o $@

# The test of DAS layouts writes its own HDF5 files, and skips without the library.
ifneq ($(call have,hdf5),)
$(BUILD)/obj/tests/c/test_das.o tidy/tests/c/test_das.c: TEST_CFLAGS += -DHAVE_HDF5 $(call cflags,hdf5)
$(BUILD)/tests/test_das: TEST_LIBS = $(call libs,hdf5)
endif

# A target for each file, so that they run side by side.
test: test-c test-lua
test-c: $(addprefix run/,$(C_TESTS))
test-lua: $(addprefix run/,$(LUA_TESTS))

run/$(BUILD)/tests/%: $(BUILD)/tests/% all
	@$(TEST_ENV) $< 2>&1

# busted runs inside the program, so that a sanitized build checks the binding too.
run/tests/lua/%: all
	@$(TEST_ENV) $(PROGRAM) run tests/lua/runner.lua tests/lua/$* 2>&1

SOURCES = $(shell find include core plugins tests examples scripts/templates -name '*.[ch]')
TIDY_UNITS = $(wildcard core/*.c tests/c/*.c tests/bench/*.c tests/plugins/*.c examples/*/*.c) \
             $(wildcard scripts/templates/plugin/*.c) \
             $(foreach plugin,$(BUILT_PLUGINS),$(wildcard plugins/$(plugin)/*.c))
unit_cflags = $(if $(filter plugins/%,$(1)),$($(word 2,$(subst /, ,$(1)))_CFLAGS),$(TEST_CFLAGS))

# A twentieth of the analyser's usual paths for each function, which keeps the whole tree in minutes.
ANALYSIS = -Xclang -analyzer-config -Xclang max-nodes=11000

# make tidy/plugins/NAME/FILE.c checks one file.
tidy/%: %
	@$(CC) $(LANGUAGE) -Werror $(call unit_cflags,$<) -fsyntax-only $<
	@report=$$(clang-tidy --quiet $< -- $(LANGUAGE) -Wno-unknown-warning-option \
	  $(ANALYSIS) -Wno-ignored-optimization-argument $(call unit_cflags,$<) 2>&1) || \
	  { echo "$$report" | grep -A2 -E 'error|Error'; false; }

lint: $(addprefix tidy/,$(TIDY_UNITS))
	@clang-format --dry-run --Werror $(SOURCES)
	luacheck --quiet scripts tests examples

format:
	@clang-format -i $(SOURCES)

-include tests/fuzz/rules.mk

bench: all
	@$(TEST_ENV) tests/bench/run $(ONLY)
