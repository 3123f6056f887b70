/* PE32 and PE32+. */
#include "shared/exe/parsers.h"

#define FILE_HEADER_SIZE 24 /* with the signature */
#define SECTION_SIZE 40
#define SECTION_EXECUTES 0x20000000U
#define SECTION_DISCARDABLE 0x02000000U

enum { MACHINE_I386 = 0x14C, MACHINE_AMD64 = 0x8664, MACHINE_ARM64 = 0xAA64 };
enum { MAGIC_PE32 = 0x10B, MAGIC_PE32_PLUS = 0x20B };
enum { DIRECTORY_EXCEPTIONS = 3, DIRECTORY_RELOCATIONS = 5 };

static exe_isa isa_of(uint16_t machine)
{
    if (machine == MACHINE_I386)
        return EXE_I386;
    if (machine == MACHINE_AMD64)
        return EXE_X86_64;
    return machine == MACHINE_ARM64 ? EXE_AARCH64 : EXE_NO_ISA;
}

static void add_section(exe_layout *layout, const uint8_t *row)
{
    const uint32_t file_size = load_le32(row + 16);
    const uint32_t memory_size = load_le32(row + 8) ? load_le32(row + 8) : file_size;
    const uint64_t address = load_le32(row + 12);
    const uint32_t flags = load_le32(row + 36);
    exe_kind kind = flags & SECTION_DISCARDABLE ? EXE_BYTES : EXE_DATA;
    if (flags & SECTION_EXECUTES)
        kind = EXE_CODE;
    exe_add(layout, kind, (const char *)row, 8, load_le32(row + 20), MIN(file_size, memory_size),
            address);
    if (memory_size > file_size)
        exe_add(layout, EXE_BSS, (const char *)row, 8, 0, memory_size - file_size,
                address + file_size);
}

static void carve_directory(exe_layout *layout, const uint8_t *optional, size_t optional_size,
                            size_t index, exe_kind kind, const char *name)
{
    const size_t at = (layout->wide ? 112 : 96) + 8 * index;
    if (at + 8 <= optional_size && load_le32(optional + at))
        exe_carve(layout, kind, name, load_le32(optional + at), load_le32(optional + at + 4));
}

bool exe_parse_pe(const uint8_t *data, exe_layout *layout)
{
    if (layout->file_size < 64 || memcmp(data, "MZ", 2) != 0)
        return false;
    const uint64_t header_at = load_le32(data + 60);
    if (!exe_holds(layout, header_at, FILE_HEADER_SIZE) || memcmp(data + header_at, "PE\0", 4) != 0)
        return false;
    const uint8_t *optional = data + header_at + FILE_HEADER_SIZE;
    const size_t section_count = load_le16(data + header_at + 6);
    const size_t optional_size = load_le16(data + header_at + 20);
    const uint64_t headers_size =
        header_at + FILE_HEADER_SIZE + optional_size + section_count * SECTION_SIZE;
    if (optional_size < 96 || !exe_holds(layout, 0, headers_size) ||
        (load_le16(optional) != MAGIC_PE32 && load_le16(optional) != MAGIC_PE32_PLUS))
        return false;

    layout->format = EXE_PE;
    layout->isa = isa_of(load_le16(data + header_at + 4));
    layout->wide = load_le16(optional) == MAGIC_PE32_PLUS;
    layout->fixed = !layout->wide;
    layout->base = layout->wide ? load_le64(optional + 24) : load_le32(optional + 28);
    for (size_t i = 0; i < section_count; i++)
        add_section(layout, optional + optional_size + i * SECTION_SIZE);
    exe_add(layout, EXE_HEADER, "headers", SIZE_MAX, 0, headers_size, 0);
    if (layout->isa == EXE_X86_64)
        carve_directory(layout, optional, optional_size, DIRECTORY_EXCEPTIONS, EXE_PDATA, ".pdata");
    carve_directory(layout, optional, optional_size, DIRECTORY_RELOCATIONS, EXE_BASE_RELOC,
                    ".reloc");
    exe_measure(layout);
    if (!exe_add_go_anchors(data, layout))
        exe_add_wide_anchor(layout, 0);
    return true;
}
