# make fuzz: libFuzzer with ASan and UBSan on each target of targets.lua. Needs clang and its
# runtime libraries. Included by tests/rules.mk.
#
#   FUZZ_SECONDS=60  for each target      ONLY=mseed  one target      SHORT=1  a second each
#
# Only the parsers are built again. The core is the ordinary one, whose allocations ASan still sees.

FUZZ_CC ?= clang
FUZZ_SECONDS ?= $(if $(SHORT),1,60)
FUZZ = $(BUILD)/fuzz
FUZZ_PLUGINS = mseed sac tdms columns csv seg2 segy stationxml response
FUZZ_TARGETS = $(or $(ONLY),$(shell sed -n 's/^targets\.\([a-z0-9_]*\) = .*/\1/p' tests/fuzz/targets.lua))

# No input is longer than 64 KiB, so a large allocation can only come from believing a header.
# Leaks are sought at the end alone, since Lua frees late.
FUZZ_OPTIONS = -max_total_time=$(FUZZ_SECONDS) -max_len=65536 -malloc_limit_mb=64 -timeout=60 \
               -entropic_scale_per_exec_time=1 -seed=$(if $(SHORT),1,0) -print_funcs=0 \
               -detect_leaks=0 -print_final_stats=1

# Most of an input's time would go to recording where memory was taken, and to fresh pages.
FUZZ_ENV = $(TEST_ENV) ASAN_OPTIONS=malloc_context_size=2:quarantine_size_mb=8

.PHONY: fuzz fuzz-plugins
fuzz: $(addprefix fuzz/,$(FUZZ_TARGETS))

fuzz-plugins: all
	@command -v $(FUZZ_CC) >/dev/null || { echo "make fuzz needs clang and libclang-rt-dev"; false; }
	@$(MAKE) --no-print-directory -f core/build.mk BUILD=$(FUZZ) CC=$(FUZZ_CC) \
	  CFLAGS='-gline-tables-only -w' SANITIZE=fuzzer-no-link,address,undefined \
	  PLUGINS='$(FUZZ_PLUGINS)' plugins $(FUZZ)/share/thrum
	@$(if $(filter proj,$(BUILT_PLUGINS)),ln -sfr $(PLUGIN_DIR)/proj.so $(FUZZ)/lib/thrum/plugins/)

$(FUZZ)/bin/fuzz: $(wildcard tests/fuzz/*.[ch]) $(CORE_OBJECTS) | fuzz-plugins
	@mkdir -p $(@D)
	@echo "cc   tests/fuzz"
	@$(FUZZ_CC) $(LANGUAGE) $(TEST_CFLAGS) -O1 -g -rdynamic -fsanitize=fuzzer,address,undefined \
	  $(filter-out %.h,$^) $(CORE_LIBS) $(LUA_LIBS) -o $@

# What a run has learnt stays in the corpus for the next.
fuzz/%: $(FUZZ)/bin/fuzz
	@mkdir -p $(FUZZ)/corpus/$*
	@$(TEST_ENV) $(PROGRAM) run tests/fuzz/seeds.lua $* $(FUZZ)/corpus/$*
	@if $(FUZZ_ENV) THRUM_FUZZ=$* nice -n 3 $< $(FUZZ_OPTIONS) -artifact_prefix=$(FUZZ)/$*- \
	  $(FUZZ)/corpus/$* >$(FUZZ)/$*.log 2>&1; \
	then echo "ok 1 - fuzz $*: $$(sed -n 's/^stat::number_of_executed_units: *//p' $(FUZZ)/$*.log) inputs"; \
	else echo "not ok 1 - fuzz $*; to repeat it: THRUM_FUZZ=$* $< FILE"; \
	  grep -v '^#[0-9]' $(FUZZ)/$*.log | cut -c1-300 | tail -n 60; false; fi

lint: $(addprefix tidy/,$(wildcard tests/fuzz/*.c))
