# libFuzzer targets: NAME for each tests/fuzz/fuzz_NAME.c, and stage-PLUGIN for each plugin.
# A target links with the other .c files of tests/fuzz, the framework and plugins/shared. Another
# makefile may give $(BUILD)/fuzz_NAME more prerequisites.
#
#   make fuzz                               each target for FUZZ_SECONDS; the corpus is kept
#   make fuzz ONLY=stage-crc FUZZ_SECONDS=20
#   make fuzz-smoke                         a short run from the seeds alone, as in CI

FUZZ_SECONDS ?= 300
FUZZ_NAMES := $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZ_TARGETS := $(filter $(ONLY)%,$(filter-out stage,$(FUZZ_NAMES)) $(PLUGINS:%=stage-%))
FUZZ_HELPERS := $(filter-out tests/fuzz/fuzz_%,$(wildcard tests/fuzz/*.c)) tests/support/pieces.c \
    tests/support/random.c

$(FUZZ_NAMES:%=$(BUILD)/fuzz_%): $(BUILD)/%: $(BUILD)/obj/tests/fuzz/%.o \
    $(call objects,$(FUZZ_HELPERS)) $(INTERNAL_ARCHIVE) $(SHARED_ARCHIVE)
	$(link) $(INTERNAL_ARCHIVE) $(SHARED_ARCHIVE) -fsanitize=fuzzer $(LIBRARY_LIBS) $(HOST_LIBS)

.PHONY: fuzz fuzz-smoke fuzz-programs
fuzz-programs: plugins $(FUZZ_NAMES:%=$(BUILD)/fuzz_%) $$(SAMPLE_FILES)

fuzz-%.run: fuzz-programs
	@SAMPLE_PAIRS='$(SAMPLE_PAIRS)' tests/fuzz/run $(BUILD) $* $(FUZZ_FLAGS)

FUZZ_BUILD = $(PARALLEL) --keep-going BUILD=$(BUILD)/fuzz CC=clang CFLAGS='-O1 -g1' \
    SANITIZE='$(SANITIZERS) -fsanitize=fuzzer-no-link'

fuzz:
	@$(MAKE) $(FUZZ_BUILD) FUZZ_FLAGS=-max_total_time=$(FUZZ_SECONDS) $(FUZZ_TARGETS:%=fuzz-%.run)

fuzz-smoke:
	@rm -rf $(BUILD)/fuzz/smoke
	@CORPUS=smoke $(MAKE) $(FUZZ_BUILD) FUZZ_FLAGS='-seed=1 -runs=3000 -max_total_time=4' \
	    $(FUZZ_TARGETS:%=fuzz-%.run)
