# The DOS programs of the tests: $(BUILD)/tests/dos/VARIANT.exe and .com, where VARIANT is OLD or
# one of the changes that tests/dos/program.asm lists.

NASM ?= nasm
DOS_PROGRAMS := $(addprefix $(BUILD)/tests/dos/,OLD.exe LINE.exe VARIABLE.exe SWAP.exe OLD.com LINE.com)
TEST_NEEDS += $(DOS_PROGRAMS)

$(BUILD)/tests/dos/%.exe: tests/dos/program.asm
	@mkdir -p $(@D)
	$(call say,NASM) $(NASM) -f bin -D$* $< -o $@

$(BUILD)/tests/dos/%.com: tests/dos/program.asm
	@mkdir -p $(@D)
	$(call say,NASM) $(NASM) -f bin -DCOM -D$* $< -o $@
