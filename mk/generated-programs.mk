# Programs large enough to show what the delta's modelling gains, from tests/programs/generate.awk
# and go.asm: $(BUILD)/tests/programs/{old,new}/KIND. They need no C library, so clang and lld make
# them on any machine.

CLANG ?= clang
LLD ?= ld.lld
LLD_LINK ?= lld-link

PROGRAM_DIR := $(BUILD)/tests/programs
GENERATED_KINDS := x86-64.pie x86-64.fixed x86-64.so x86-64.stripped x86-64.bin i386.so i386.fixed \
    i386.bin aarch64.so aarch64.fixed aarch64.bin pe32.dll pe64.dll native.so go.fixed
GENERATED_PROGRAMS := $(foreach version,old new,$(GENERATED_KINDS:%=$(PROGRAM_DIR)/$(version)/%))
TEST_NEEDS += $(GENERATED_PROGRAMS)

PROGRAM_CFLAGS = -O1 -ffreestanding -fno-inline -fasynchronous-unwind-tables -fno-stack-protector \
    $(VERSION_FLAG)
PROGRAM_LDFLAGS := -e start --eh-frame-hdr --hash-style=gnu --build-id
$(PROGRAM_DIR)/new/%: VERSION_FLAG := -DNEW
$(PROGRAM_DIR)/%/go.fixed: PROGRAM_LDFLAGS += -s

$(PROGRAM_DIR)/program.c: tests/programs/generate.awk
	$(call say,AWK) mkdir -p $(@D)/old $(@D)/new && awk -f $< >$@

# The stem's last part names the processor.
target_flag = --target=$(subst x86-64,x86_64,$(*F))-linux-gnu

.PRECIOUS: $(addprefix $(PROGRAM_DIR)/%.,pic.o plain.o obj) $(PROGRAM_DIR)/%/go.plain.o

$(PROGRAM_DIR)/%.pic.o: $(PROGRAM_DIR)/program.c
	$(call say,CC) $(CLANG) $(target_flag) $(PROGRAM_CFLAGS) -fPIC -DIMPORTS -c $< -o $@

$(PROGRAM_DIR)/%.plain.o: $(PROGRAM_DIR)/program.c
	$(call say,CC) $(CLANG) $(target_flag) $(PROGRAM_CFLAGS) -fno-pic -c $< -o $@

$(PROGRAM_DIR)/%/go.plain.o: tests/programs/go.asm
	$(call say,NASM) mkdir -p $(@D) && $(NASM) -f elf64 $(VERSION_FLAG) $< -o $@

$(PROGRAM_DIR)/%.obj: $(PROGRAM_DIR)/program.c
	$(call say,CC) $(CLANG) --target=$(if $(filter pe32,$(*F)),i686,x86_64)-windows-msvc \
	    $(PROGRAM_CFLAGS) -c $< -o $@

$(PROGRAM_DIR)/%.so: $(PROGRAM_DIR)/%.pic.o
	$(call say,LINK) $(LLD) $(PROGRAM_LDFLAGS) -shared $< -o $@

$(PROGRAM_DIR)/%.stripped: $(PROGRAM_DIR)/%.pic.o
	$(call say,LINK) $(LLD) $(PROGRAM_LDFLAGS) -shared -s $< -o $@

$(PROGRAM_DIR)/%.pie: $(PROGRAM_DIR)/%.pic.o
	$(call say,LINK) $(LLD) $(PROGRAM_LDFLAGS) -pie --unresolved-symbols=ignore-all $< -o $@

$(PROGRAM_DIR)/%.fixed: $(PROGRAM_DIR)/%.plain.o
	$(call say,LINK) $(LLD) $(PROGRAM_LDFLAGS) $< -o $@

# Firmware: an image with no header, which loads at 0x8000000.
$(PROGRAM_DIR)/%.bin: $(PROGRAM_DIR)/%.plain.o tests/programs/firmware.ld
	$(call say,LINK) $(LLD) -T tests/programs/firmware.ld --oformat=binary $< -o $@

$(PROGRAM_DIR)/%.dll: $(PROGRAM_DIR)/%.obj
	$(call say,LINK) $(LLD_LINK) -dll -noentry -nodefaultlib -Brepro $< -out:$@

# This machine's own compiler and linker lay the tables out in their way.
$(PROGRAM_DIR)/%/native.so: $(PROGRAM_DIR)/program.c
	$(call say,CC) $(CC) $(PROGRAM_CFLAGS) -fPIC -DIMPORTS -shared $< -o $@
