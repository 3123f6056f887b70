# tests/programs/sample.c as each kind of executable: $(BUILD)/tests/programs/KIND.old and KIND.new.
# They are the golden files' inputs, and samples for the conformance suite and the fuzzers.

ELF_FLAGS := -Wl,--eh-frame-hdr,--hash-style=gnu,--build-id
PE_FLAGS = -shared -Wl,/noentry,/Brepro,/implib:$@.lib

elf64_FLAGS := --target=x86_64-linux-gnu $(ELF_FLAGS) -fPIC -shared
elf64-fixed_FLAGS := --target=x86_64-linux-gnu $(ELF_FLAGS) -fno-pic -static -s -Wl,-e,run_program
elf32_FLAGS := --target=i386-linux-gnu $(ELF_FLAGS) -fPIC -shared
elf32-fixed_FLAGS := --target=i386-linux-gnu $(ELF_FLAGS) -fno-pic -static -s -Wl,-e,run_program
go_FLAGS := $(elf64-fixed_FLAGS) -DGO_TABLE
arm64_FLAGS := --target=aarch64-linux-gnu $(ELF_FLAGS) -fPIC -shared
pe32_FLAGS = --target=i386-windows-msvc $(PE_FLAGS)
pe64_FLAGS = --target=x86_64-windows-msvc $(PE_FLAGS)

PROGRAM_KINDS := elf64 elf64-fixed elf32 elf32-fixed go arm64 pe32 pe64
PROGRAM_STEMS := $(PROGRAM_KINDS:%=$(BUILD)/tests/programs/%)
SAMPLE_PROGRAMS := $(PROGRAM_STEMS:=.old) $(PROGRAM_STEMS:=.new)

$(SAMPLE_PROGRAMS): tests/programs/sample.c
	$(call say,CC) mkdir -p $(@D) && clang -O2 -ffreestanding -fasynchronous-unwind-tables -nostdlib \
	    -fuse-ld=lld $($(basename $(@F))_FLAGS) $(if $(filter %.new,$@),-DNEW) $< -o $@

SAMPLE_PAIRS += $(foreach stem,$(PROGRAM_STEMS),$(stem).old:$(stem).new)
