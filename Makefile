# make              the command, the library and the plugins, in build/
# make deps         installs the Debian packages that are missing
# make demo         patches a small program and runs it
# make test         see mk/tests.mk; also test-sanitized, lint, fuzz and bench
# make install      see mk/packaging.mk; also uninstall, deb and dist
# make apply-static one static program that applies patches

BUILD ?= build
PREFIX ?= /usr/local
CFLAGS ?= -O2 -g

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
ALL_CPPFLAGS = -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -Iframework/include -Iplugins $(INCLUDES) \
    $(CPPFLAGS)
ALL_CFLAGS = -std=c11 -fPIC -fvisibility=hidden -pthread $(WARNINGS) $(SANITIZE) $(CFLAGS)

# For a make within make: every processor, unless the user chose with -j.
PARALLEL = --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))

# One short line a step; V=1 shows the commands.
say = $(if $(V),,@printf '  %-5s %s\n' $(1) $@;)

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
sources_in = $(sort $(wildcard $(1)/*.c $(1)/*/*.c))

# Recipes: an archive or a program from the rule's prerequisites. Libraries follow $(link).
archive = $(call say,AR) mkdir -p $(@D) && rm -f $@ && $(AR) rcs $@ $^
link = $(call say,LINK) mkdir -p $(@D) && $(CC) $(ALL_CFLAGS) $(LDFLAGS) -Wl,--as-needed -o $@ $^

.SECONDEXPANSION:
.DELETE_ON_ERROR:
.PHONY: all clean
all:

# The other makefiles build on these three.
FIRST := mk/plugins.mk mk/framework.mk mk/tests.mk
include $(FIRST) $(filter-out $(FIRST),$(sort $(wildcard mk/*.mk)))

# Plugins see only the public headers.
$(BUILD)/obj/framework/%.o: INCLUDES = -Iframework
$(BUILD)/obj/tests/%.o: INCLUDES = -Iframework -Itests

$(BUILD)/obj/%.o: %.c
	$(call say,CC) mkdir -p $(@D) && $(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -MMD -MP -c $< -o $@

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
