# libdownline, shared and static. Both hold only what downline.h needs, and export nothing else.

VERSION := $(shell sed -n 's/.*define DLN_VERSION "\(.*\)"/\1/p' framework/include/downline/downline.h)
SONAME := libdownline.so.$(firstword $(subst ., ,$(VERSION)))
SHARED_LIBRARY := libdownline.so.$(VERSION)
OBJCOPY ?= objcopy

LIBRARY_INPUTS := $(call objects,framework/api/downline.c) $(INTERNAL_ARCHIVE)

$(BUILD)/$(SHARED_LIBRARY): $(LIBRARY_INPUTS)
	$(link) -shared -Wl,-soname,$(SONAME) $(LIBRARY_LIBS)
	@ln -sf $(SHARED_LIBRARY) $(BUILD)/$(SONAME) && ln -sf $(SONAME) $(BUILD)/libdownline.so

# One object, in which the internal names are local and cannot clash with a caller's.
$(BUILD)/obj/downline.o: $(LIBRARY_INPUTS)
	$(call say,LINK) $(CC) -r -nostdlib $^ -o $@ && $(OBJCOPY) --localize-hidden $@

$(BUILD)/libdownline.a: $(BUILD)/obj/downline.o
	$(archive)

all: $(BUILD)/$(SHARED_LIBRARY) $(BUILD)/libdownline.a
