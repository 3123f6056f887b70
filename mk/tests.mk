# Each tests/AREA/test_NAME.c and tests/plugins/PLUGIN/test_NAME.c is a cmocka program. It links
# with the other .c files of its folder, tests/support, the framework and plugins/shared; one in
# tests/plugins/PLUGIN links with that plugin's objects too. Other makefiles may add, per program,
#   $(BUILD)/tests/PATH: TEST_LIBS += -lfoo
# and to TEST_NEEDS whatever must be built before tests run.
#
#   make test               everything
#   make test ONLY=plugins/crc   the tests whose path starts so, below tests/

TEST_SOURCES := $(sort $(wildcard tests/*/test_*.c tests/*/*/test_*.c))
TEST_SOURCES := $(filter-out $(SKIPPED_PLUGINS:%=tests/plugins/%/%),$(TEST_SOURCES))
TEST_SCRIPTS := $(sort $(wildcard tests/*/test_*.sh))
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

.PHONY: test
test: all $$(SELECTED_PROGRAMS) $$(TEST_NEEDS)
	@BUILD='$(abspath $(BUILD))' CC='$(CC)' tests/run $(SELECTED_PROGRAMS) $(SELECTED_SCRIPTS)
