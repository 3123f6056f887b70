# `make tables` writes the x86 instruction tables anew; it needs Zydis. The tables are committed and
# belong to the stored formats, so a difference calls for a new format version, not for a commit.

X86_TABLE := plugins/shared/isa/x86_table.c

$(BUILD)/obj/tools/x86_table_gen.o: ALL_CPPFLAGS += -Iplugins

$(BUILD)/tools/x86_table_gen: $(BUILD)/obj/tools/x86_table_gen.o
	@mkdir -p $(@D)
	$(CC) $(ALL_CFLAGS) $(LDFLAGS) $^ -lZydis -o $@

.PHONY: tables
tables: $(BUILD)/tools/x86_table_gen
	$< >$(BUILD)/tools/x86_table.c
	cp $(BUILD)/tools/x86_table.c $(X86_TABLE)

$(BUILD)/tests/isa/test_x86: TEST_LIBS += -lZydis
