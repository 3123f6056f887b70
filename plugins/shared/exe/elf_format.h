/* The numbers of the ELF specification that the parser needs; not every system has <elf.h>. */
#ifndef SHARED_EXE_ELF_FORMAT_H
#define SHARED_EXE_ELF_FORMAT_H

enum { ELF_ET_REL = 1, ELF_ET_EXEC = 2 };
enum { ELF_EM_386 = 3, ELF_EM_X86_64 = 62, ELF_EM_AARCH64 = 183 };
enum { ELF_PT_LOAD = 1, ELF_PT_DYNAMIC = 2, ELF_PT_GNU_EH_FRAME = 0x6474E550 };
enum { ELF_PF_X = 1 };
enum { ELF_SHF_ALLOC = 2, ELF_SHF_EXECINSTR = 4, ELF_SHF_TLS = 0x400 };

enum {
    ELF_SHT_SYMTAB = 2,
    ELF_SHT_RELA = 4,
    ELF_SHT_HASH = 5,
    ELF_SHT_DYNAMIC = 6,
    ELF_SHT_NOTE = 7,
    ELF_SHT_NOBITS = 8,
    ELF_SHT_REL = 9,
    ELF_SHT_DYNSYM = 11,
    ELF_SHT_GNU_HASH = 0x6FFFFFF6,
    ELF_SHT_VERDEF = 0x6FFFFFFD,
    ELF_SHT_VERNEED = 0x6FFFFFFE,
    ELF_SHT_VERSYM = 0x6FFFFFFF
};

enum {
    ELF_DT_PLTRELSZ = 2,
    ELF_DT_PLTGOT = 3,
    ELF_DT_HASH = 4,
    ELF_DT_STRTAB = 5,
    ELF_DT_SYMTAB = 6,
    ELF_DT_RELA = 7,
    ELF_DT_RELASZ = 8,
    ELF_DT_STRSZ = 10,
    ELF_DT_REL = 17,
    ELF_DT_RELSZ = 18,
    ELF_DT_PLTREL = 20,
    ELF_DT_JMPREL = 23,
    ELF_DT_GNU_HASH = 0x6FFFFEF5,
    ELF_DT_VERSYM = 0x6FFFFFF0,
    ELF_DT_VERDEF = 0x6FFFFFFC,
    ELF_DT_VERNEED = 0x6FFFFFFE
};

#endif
