# `make apply-static`: $(BUILD)/downline-apply, one static program that applies the patches of
# `downline diff`. Its objects are compiled apart, with -DDLN_APPLY_ONLY. It needs no library but
# the C library, so it cross-compiles easily.

STATIC := $(BUILD)/static
STATIC_PLUGINS := mzhdr x86-exedelta

static_objects = $(patsubst %.c,$(STATIC)/%.o,$(1))

# A plugin's sources but for its encode* folders and whatever uses the encoder's suffix sorter.
decoder_sources = $(foreach source,$(shell grep -L divsufsort.h $(call sources_in,plugins/$(1))), \
    $(if $(findstring /encode,$(dir $(source))),,$(source)))

# The linker takes what it needs of these.
STATIC_SOURCES := framework/api/files.c framework/cli/signals.c framework/pipeline/stage.c \
    $(filter-out %/home.c,$(wildcard $(patsubst %,framework/%/*.c,base download io runner))) \
    $(foreach name,$(STATIC_PLUGINS) shared,$(call decoder_sources,$(name)))

$(STATIC)/framework/%.o: INCLUDES = -Iframework
$(STATIC)/plugins/mzhdr/%.o: ALL_CPPFLAGS += -Ddownline_plugin=mzhdr_plugin
$(STATIC)/plugins/x86-exedelta/%.o: ALL_CPPFLAGS += -Ddownline_plugin=exedelta_plugin
$(STATIC)/framework/base/checksum_avx2.o: ALL_CFLAGS += $(AVX2_FLAG)

$(STATIC)/%.o: %.c
	$(call say,CC) mkdir -p $(@D) && $(CC) $(ALL_CPPFLAGS) -DDLN_APPLY_ONLY $(ALL_CFLAGS) \
	    -ffunction-sections -fdata-sections -MMD -MP -c $< -o $@

$(STATIC)/apply.a: $(call static_objects,$(STATIC_SOURCES))
	$(archive)

$(BUILD)/downline-apply: $(call static_objects,framework/static/main.c) $(STATIC)/apply.a
	$(link) -static -s -Wl,--gc-sections

.PHONY: apply-static
apply-static: $(BUILD)/downline-apply

-include $(shell find $(STATIC) -name '*.d' 2>/dev/null)
