# Every folder of plugins/ but shared/ becomes $(BUILD)/plugins/NAME.so. Its plugin.mk, if any, sets
#   NAME_HEADER   a header without which the plugin is skipped
#   NAME_LIBS     what it links with
#   NAME_CFLAGS   extra compiler flags

include $(wildcard plugins/*/plugin.mk)

has_header = $(shell $(CC) $(CPPFLAGS) -E -include $(1) -x c /dev/null >/dev/null 2>&1 && echo yes)
is_buildable = $(if $($(1)_HEADER),$(call has_header,$($(1)_HEADER)),yes)

ALL_PLUGINS := $(filter-out shared,$(notdir $(patsubst %/,%,$(wildcard plugins/*/))))
PLUGINS := $(foreach name,$(ALL_PLUGINS),$(if $(call is_buildable,$(name)),$(name)))
SHARED_ARCHIVE := $(BUILD)/obj/plugins/shared.a

$(BUILD)/obj/plugins/%.o: ALL_CPPFLAGS += -Iplugins

$(SHARED_ARCHIVE): $(call objects,$(call sources_in,plugins/shared))
	@mkdir -p $(@D) && rm -f $@
	$(AR) rcs $@ $^

define plugin_rules
$(BUILD)/obj/plugins/$(1)/%.o: ALL_CFLAGS += $($(1)_CFLAGS)
$(BUILD)/plugins/$(1).so: $(call objects,$(call sources_in,plugins/$(1))) $(SHARED_ARCHIVE)
	@mkdir -p $$(@D)
	$$(CC) $$(ALL_CFLAGS) $$(LDFLAGS) -shared $$^ $($(1)_LIBS) -o $$@
endef
$(foreach name,$(PLUGINS),$(eval $(call plugin_rules,$(name))))

.PHONY: plugins
all: plugins
plugins: $(PLUGINS:%=$(BUILD)/plugins/%.so)
	@$(foreach name,$(filter-out $(PLUGINS),$(ALL_PLUGINS)), \
	    echo "skipping the $(name) plugin: $($(name)_HEADER) is missing";) true
