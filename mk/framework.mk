# The library, the command, and downline-host, which runs the commands of framework/cli/host/.
# Other makefiles add what they link with to LIBRARY_LIBS, and to HOST_LIBS for the update host.

LIBRARY_LIBS += -linih -ldl -lm

HOST_SOURCES := $(call sources_in,framework/host)
CLI_SOURCES := $(wildcard framework/cli/*.c)
LIBRARY_SOURCES := $(filter-out framework/cli/% framework/host/% framework/static/%, \
    $(wildcard framework/*/*.c framework/*/*/*.c))
LIBRARY_OBJECTS := $(call objects,$(LIBRARY_SOURCES))

# With every internal symbol, for the commands and the tests.
INTERNAL_ARCHIVE := $(BUILD)/obj/framework/internal.a

$(INTERNAL_ARCHIVE): $(LIBRARY_OBJECTS) $(call objects,$(HOST_SOURCES))
	$(archive)
