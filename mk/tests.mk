# Each tests/AREA/test_NAME.c and tests/plugins/PLUGIN/test_NAME.c is a cmocka program. It links
# with the other .c files of its folder, tests/support, the framework and plugins/shared; one in
# tests/plugins/PLUGIN links with that plugin's objects too. Other makefiles may add, per program,
#   $(BUILD)/tests/PATH: TEST_LIBS += -lfoo
# and to TEST_NEEDS whatever must be built before tests run.
#
#   make test               everything
#   make test ONLY=plugins/crc   the tests whose path starts so, below tests/

TEST_SOURCES := $(sort $(wildcard tests/*/test_*.c tests/*/*/test_*.c))
SKIPPED_TESTS := $(SKIPPED_PLUGINS:%=tests/plugins/%/%) $(if $(HAS_HOST),,tests/host/%)
TEST_SOURCES := $(filter-out $(SKIPPED_TESTS),$(TEST_SOURCES))
TEST_SCRIPTS := $(filter-out $(SKIPPED_TESTS),$(sort $(wildcard tests/*/test_*.sh)))
SUPPORT_OBJECTS := $(call objects,$(wildcard tests/support/*.c))

plugin_under_test = $(filter $(PLUGINS),$(patsubst tests/plugins/%/,%,$(dir $(1))))
test_helpers = $(filter-out $(dir $(1))test_%,$(wildcard $(dir $(1))*.c))

define test_rule
$(BUILD)/$(1:.c=): $(call objects,$(1) $(call test_helpers,$(1))) $(SUPPORT_OBJECTS) \
    $(if $(2),$(call plugin_archive,$(2))) $(INTERNAL_ARCHIVE) $(SHARED_ARCHIVE) \
    | $(if $(2),$(BUILD)/plugins/$(2).so)
	$$(link) $($(2)_LIBS) $$(TEST_LIBS) $$(LIBRARY_LIBS) $$(HOST_LIBS) -lcmocka
endef
$(foreach source,$(TEST_SOURCES), \
    $(eval $(call test_rule,$(source),$(call plugin_under_test,$(source)))))

SELECTED_PROGRAMS = $(patsubst %.c,$(BUILD)/%,$(filter tests/$(ONLY)%,$(TEST_SOURCES)))
SELECTED_SCRIPTS = $(filter tests/$(ONLY)%,$(TEST_SCRIPTS))

# The conformance suite is also a program for the authors of plugins.
CONFORMANCE := $(BUILD)/downline-conformance
$(CONFORMANCE): $(call objects,$(wildcard tests/conformance/*.c) tests/support/pieces.c \
    tests/support/random.c framework/cli/arguments.c) $(INTERNAL_ARCHIVE) $(SHARED_ARCHIVE)
	$(link) $(LIBRARY_LIBS) -lcmocka

# Pairs of real programs, each OLD:NEW, for the conformance suite and as seeds for the fuzzers.
SAMPLE_PAIRS += $(BUILD)/tests/dos/OLD.exe:$(BUILD)/tests/dos/LINE.exe \
    $(BUILD)/demo/old:$(BUILD)/demo/new
SAMPLE_FILES = $(subst :, ,$(SAMPLE_PAIRS))

.PHONY: test test-programs test-sanitized
test-programs: all $(CONFORMANCE) $$(SELECTED_PROGRAMS) $$(SAMPLE_FILES) $$(TEST_NEEDS)

# The inner make also sees what `make deps test` has just installed.
test:
	@$(MAKE) $(PARALLEL) test-programs
	@$(MAKE) --no-print-directory run-tests

.PHONY: run-tests
run-tests:
	@BUILD='$(abspath $(BUILD))' CC='$(CC)' PREFIX='$(PREFIX)' SANITIZE='$(SANITIZE)' \
	    SAMPLE_PAIRS='$(SAMPLE_PAIRS)' tests/run $(SELECTED_SCRIPTS) $(SELECTED_PROGRAMS)

# With clang, so that CI builds with both compilers.
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
test-sanitized:
	@$(MAKE) --no-print-directory test BUILD=$(BUILD)/sanitized CC=clang CFLAGS='-O1 -g1' \
	    SANITIZE='$(SANITIZERS)'
