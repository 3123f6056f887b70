# Every folder of plugins/ but shared/ becomes $(BUILD)/plugins/NAME.so. Its plugin.mk, if any, sets
#   NAME_HEADER   a header without which the plugin is skipped
#   NAME_LIBS     what it links with
#   NAME_CFLAGS   extra compiler flags

include $(wildcard plugins/*/plugin.mk)

has_header = $(shell $(CC) $(CPPFLAGS) -E -include $(1) -x c /dev/null >/dev/null 2>&1 && echo yes)
is_buildable = $(if $($(1)_HEADER),$(call has_header,$($(1)_HEADER)),yes)

ALL_PLUGINS := $(filter-out shared,$(notdir $(patsubst %/,%,$(wildcard plugins/*/))))
PLUGINS := $(foreach name,$(ALL_PLUGINS),$(if $(call is_buildable,$(name)),$(name)))
SKIPPED_PLUGINS := $(filter-out $(PLUGINS),$(ALL_PLUGINS))
SHARED_ARCHIVE := $(BUILD)/obj/plugins/shared.a

plugin_objects = $(call objects,$(call sources_in,plugins/$(1)))
plugin_archive = $(BUILD)/obj/plugins/$(1).a

$(SHARED_ARCHIVE): $(call objects,$(call sources_in,plugins/shared))
	$(archive)

define plugin_rules
$(BUILD)/obj/plugins/$(1)/%.o: ALL_CFLAGS += $($(1)_CFLAGS)
$(BUILD)/plugins/$(1).so: $(call plugin_objects,$(1)) $(SHARED_ARCHIVE)
	$$(link) -shared $($(1)_LIBS)
$(call plugin_archive,$(1)): $(call plugin_objects,$(1))
	$$(archive)
endef
$(foreach name,$(PLUGINS),$(eval $(call plugin_rules,$(name))))

.PHONY: plugins
all: plugins
plugins: $(PLUGINS:%=$(BUILD)/plugins/%.so)
	@$(foreach name,$(SKIPPED_PLUGINS), \
	    echo "skipping the $(name) plugin: $($(name)_HEADER) is missing";) true
