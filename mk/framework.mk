# The library, the command, and downline-host, which runs the commands of framework/cli/host/.
# Other makefiles add what they link with to LIBRARY_LIBS, and to HOST_LIBS for the update host.

LIBRARY_LIBS += -linih -ldl -lm

HAS_HOST := $(and $(call has_header,sqlite3.h),$(call has_header,sodium.h))
HOST_SOURCES := $(if $(HAS_HOST),$(call sources_in,framework/host))
CLI_SOURCES := $(wildcard framework/cli/*.c)
HOST_CLI_SOURCES := $(if $(HAS_HOST),$(wildcard framework/cli/host/*.c))
LIBRARY_SOURCES := $(filter-out framework/cli/% framework/host/% framework/static/%, \
    $(wildcard framework/*/*.c framework/*/*/*.c))
LIBRARY_OBJECTS := $(call objects,$(LIBRARY_SOURCES))

# With every internal symbol, for the commands and the tests.
INTERNAL_ARCHIVE := $(BUILD)/obj/framework/internal.a

$(INTERNAL_ARCHIVE): $(LIBRARY_OBJECTS) $(call objects,$(HOST_SOURCES))
	$(archive)

AVX2_FLAG := $(if $(findstring x86_64,$(shell $(CC) $(CFLAGS) -dumpmachine 2>/dev/null)),-mavx2)
$(BUILD)/obj/framework/base/checksum_avx2.o: ALL_CFLAGS += $(AVX2_FLAG)

# The prefix is compiled in, as the last place to look for plugins; a change rebuilds that file.
PREFIX_FLAG = -DINSTALL_PREFIX='"$(PREFIX)"'
$(BUILD)/obj/framework/base/home.o: ALL_CPPFLAGS += $(PREFIX_FLAG)
$(BUILD)/obj/framework/base/home.o: $(BUILD)/obj/prefix
$(BUILD)/obj/prefix: FORCE
	@mkdir -p $(@D) && echo '$(PREFIX)' | cmp -s - $@ || echo '$(PREFIX)' >$@
FORCE:

$(BUILD)/downline: $(call objects,$(CLI_SOURCES)) $(INTERNAL_ARCHIVE) $(SHARED_ARCHIVE)
	$(link) $(LIBRARY_LIBS)

$(BUILD)/downline-host: $(call objects,$(CLI_SOURCES) $(HOST_CLI_SOURCES)) $(INTERNAL_ARCHIVE) \
    $(SHARED_ARCHIVE)
	$(link) $(LIBRARY_LIBS) $(HOST_LIBS)

# Beside the command, where `-c NAME` looks.
PIPELINES := $(wildcard conf/*.ini)
$(BUILD)/conf/%.ini: conf/%.ini
	@mkdir -p $(@D) && cp $< $@

PROGRAMS := $(BUILD)/downline $(if $(HOST_CLI_SOURCES),$(BUILD)/downline-host)
all: $(PROGRAMS) $(PIPELINES:%=$(BUILD)/%)
