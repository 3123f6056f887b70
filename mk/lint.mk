# make lint                  layout, static analysis, and the compilers' warnings as errors
# make lint ONLY=plugins/crc the files whose path starts so
# make format                lays the C files out

CLANG_FORMAT ?= clang-format
CLANG_TIDY ?= clang-tidy

find_files = $(filter $(ONLY)%,$(sort $(shell find $(wildcard framework plugins tests tools examples \
    packaging .ci) -type f $(1))))
C_FILES = $(call find_files,-name '*.[ch]')
SHELL_FILES = $(call find_files,\( -name '*.sh' -o -name downline -o -name run \))

LINT_FLAGS = $(ALL_CPPFLAGS) -Iframework -Itests $(PREFIX_FLAG) -std=c11 $(WARNINGS) -Wformat=2 -Wvla

# The analyzer's default budget for a function would triple the time.
ANALYZER_FLAGS := -Xclang -analyzer-config -Xclang max-nodes=20000

$(BUILD)/lint/%.c.ok: %.c .clang-tidy
	@mkdir -p $(@D)
	@$(CC) $(LINT_FLAGS) -Werror -fsyntax-only -MMD -MP -MT $@ -MF $(@:.ok=.d) $<
	@$(CLANG_TIDY) --quiet $< -- $(LINT_FLAGS) $(ANALYZER_FLAGS) 2>$@.log || { cat $@.log; exit 1; }
	@mv $@.log $@

.PHONY: lint lint-layout lint-analysis format
lint: lint-layout
	@$(MAKE) --keep-going $(PARALLEL) lint-analysis

lint-layout:
	@$(if $(C_FILES),$(CLANG_FORMAT) --dry-run --Werror $(C_FILES))
	@$(if $(SHELL_FILES),shellcheck --external-sources --source-path=SCRIPTDIR $(SHELL_FILES))

lint-analysis: $(if $(filter lint-analysis,$(MAKECMDGOALS)), \
    $(patsubst %,$(BUILD)/lint/%.ok,$(filter %.c,$(C_FILES))))
	@echo "lint: clean"

format:
	@$(CLANG_FORMAT) -i $(C_FILES)

-include $(shell find $(BUILD)/lint -name '*.d' 2>/dev/null)
