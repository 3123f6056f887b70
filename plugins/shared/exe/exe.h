/* The layout of an executable: which bytes are code, data or a known table, and where they load.
 *
 * Decoders parse the old file with this, so what it finds is part of their formats. It accepts any
 * bytes and allocates nothing. */
#ifndef SHARED_EXE_EXE_H
#define SHARED_EXE_EXE_H

#include <stdbool.h>

#include "shared/bytes.h"

#define EXE_MAX_REGIONS 256
#define EXE_MAX_ANCHORS GO_ANCHOR_COUNT
#define EXE_MAX_SIZE ((uint64_t)1 << 30) /* of a file, and of its image; a larger one is raw */

typedef enum exe_format {
    EXE_RAW,
    EXE_ELF,
    EXE_PE,
    EXE_DOS,
    EXE_FLAT,
    EXE_FORMAT_COUNT
} exe_format;

typedef enum exe_isa {
    EXE_NO_ISA,
    EXE_8086,
    EXE_I386,
    EXE_X86_64,
    EXE_AARCH64,
    EXE_ISA_COUNT
} exe_isa;

typedef enum exe_kind {
    EXE_BYTES,  /* nothing in it is an address */
    EXE_HEADER, /* holds the offsets, addresses and sizes of regions */
    EXE_DYNSTR,
    EXE_STRTAB,
    EXE_CODE,
    EXE_DATA,

    EXE_DYNSYM,
    EXE_SYMTAB,
    EXE_VERSYM,
    EXE_GNU_HASH,
    EXE_REL,
    EXE_RELA,
    EXE_EH_FRAME,
    EXE_EH_FRAME_HDR,
    EXE_PDATA,
    EXE_BASE_RELOC,
    EXE_BSS, /* takes addresses, but no bytes of the file */
    EXE_KIND_COUNT
} exe_kind;

/* Addresses count from the layout's base. A region that is not loaded gets a made-up one, past the
 * image, so that an address names any byte of the file. */
typedef struct exe_region {
    uint64_t offset, size;
    uint32_t address;
    exe_kind kind;
    bool loaded;
    char name[23]; /* printable */
} exe_region;

/* An address from which the program counts offsets to the targets in first..last. */
typedef struct exe_anchor {
    uint32_t address, first, last;
} exe_anchor;

/* The anchors of a Go program. Those from GO_FUNCTIONS on are used only within that one's range. */
enum { GO_TYPES, GO_TEXT, GO_FUNCTIONS, GO_NAMES, GO_PC_VALUES, GO_FUNCTION_DATA, GO_ANCHOR_COUNT };

typedef struct exe_layout {
    exe_format format;
    exe_isa isa;
    bool wide;  /* pointers take 8 bytes */
    bool fixed; /* code holds absolute addresses */
    uint64_t file_size;
    uint64_t base;

    /* These follow from the regions. All are 0 for a raw file. */
    uint32_t image_end;
    uint32_t first_target; /* the lowest address of code or data */
    uint32_t code_start, code_end;

    /* The GOT of i386 ELF, a PE image's start, the DOS data segment; or those of Go. */
    exe_anchor anchors[EXE_MAX_ANCHORS];
    unsigned anchor_count;

    /* By offset and disjoint, then those of kind EXE_BSS. The bytes between them are zeros. */
    exe_region regions[EXE_MAX_REGIONS];
    unsigned region_count;
} exe_layout;

/* Recognises ELF, PE and DOS programs. Anything else is one region of EXE_BYTES. */
void exe_parse(const uint8_t *data, size_t size, exe_layout *layout);

/* A file with no header, all of it code for `isa` that loads at `base`; or a raw one. */
void exe_parse_flat(const uint8_t *data, size_t size, exe_isa isa, uint64_t base,
                    exe_layout *layout);

/* Moves the boundary between the code and the data of a DOS or flat program to an address. */
void exe_split_code(exe_layout *layout, uint32_t data_start);

/* Sets what follows from the regions: the image's bounds and the made-up addresses. */
void exe_measure(exe_layout *layout);

/* These give NULL if there is no such region. None finds one of kind EXE_BSS. */
const exe_region *exe_find_kind(const exe_layout *layout, exe_kind kind);
const exe_region *exe_find_offset(const exe_layout *layout, uint64_t offset);
const exe_region *exe_find_address(const exe_layout *layout, uint32_t address);

static inline uint64_t exe_region_end(const exe_region *region)
{
    return region->offset + (region->kind == EXE_BSS ? 0 : region->size);
}

static inline bool exe_is_target(const exe_layout *layout, uint32_t address)
{
    return address - layout->first_target <= layout->image_end - layout->first_target;
}

static inline bool exe_is_code(const exe_layout *layout, uint32_t address)
{
    return address - layout->code_start < layout->code_end - layout->code_start;
}

static inline unsigned exe_pointer_size(const exe_layout *layout)
{
    return layout->wide ? 8 : 4;
}

static inline size_t exe_symbol_size(const exe_layout *layout)
{
    return layout->wide ? 24 : 16;
}

static inline uint64_t exe_load_pointer(const exe_layout *layout, const uint8_t *bytes)
{
    return layout->wide ? load_le64(bytes) : load_le32(bytes);
}

#endif
