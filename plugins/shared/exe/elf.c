/* Little-endian ELF. Regions come from the section headers, or else from the segments. */
#include "shared/exe/elf_format.h"

#include "shared/exe/parsers.h"

typedef struct elf_table {
    const uint8_t *rows;
    size_t count, row_size;
} elf_table;

typedef struct elf_segment {
    uint32_t type, flags;
    uint64_t offset, address, file_size, memory_size;
} elf_segment;

static elf_segment read_segment(const exe_layout *layout, elf_table segments, size_t index)
{
    const uint8_t *row = segments.rows + index * segments.row_size;
    const size_t word = exe_pointer_size(layout);
    return (elf_segment){.type = load_le32(row),
                         .flags = load_le32(row + (layout->wide ? 4 : 24)),
                         .offset = exe_load_pointer(layout, row + word),
                         .address = exe_load_pointer(layout, row + 2 * word),
                         .file_size = exe_load_pointer(layout, row + 4 * word),
                         .memory_size = exe_load_pointer(layout, row + 5 * word)};
}

/* `which` is 0 for the program headers and 1 for the section headers. */
static elf_table read_table(const uint8_t *data, const exe_layout *layout, size_t which,
                            size_t row_size)
{
    const size_t word = exe_pointer_size(layout);
    const uint64_t offset = exe_load_pointer(layout, data + 24 + word + which * word);
    const uint8_t *shape = data + 30 + 3 * word + 4 * which;
    const size_t count = load_le16(shape + 2);
    if (!offset || load_le16(shape) != row_size || !exe_holds(layout, offset, count * row_size))
        return (elf_table){data, 0, row_size};
    return (elf_table){data + offset, count, row_size};
}

static bool is_named(const char *name, size_t size, const char *wanted)
{
    return size > strlen(wanted) && memcmp(name, wanted, strlen(wanted) + 1) == 0;
}

static exe_kind section_kind(uint32_t type, uint64_t flags, const char *name, size_t name_size)
{
    static const struct {
        uint32_t type;
        exe_kind kind;
    } by_type[] = {{ELF_SHT_SYMTAB, EXE_SYMTAB},     {ELF_SHT_DYNSYM, EXE_DYNSYM},
                   {ELF_SHT_RELA, EXE_RELA},         {ELF_SHT_REL, EXE_REL},
                   {ELF_SHT_DYNAMIC, EXE_HEADER},    {ELF_SHT_NOBITS, EXE_BSS},
                   {ELF_SHT_GNU_HASH, EXE_GNU_HASH}, {ELF_SHT_VERSYM, EXE_VERSYM},
                   {ELF_SHT_VERDEF, EXE_HEADER},     {ELF_SHT_VERNEED, EXE_HEADER},
                   {ELF_SHT_NOTE, EXE_BYTES},        {ELF_SHT_HASH, EXE_BYTES}};
    static const struct {
        const char *name;
        exe_kind kind;
    } by_name[] = {{".dynstr", EXE_DYNSTR},          {".strtab", EXE_STRTAB},
                   {".eh_frame", EXE_EH_FRAME},      {".eh_frame_hdr", EXE_EH_FRAME_HDR},

                   {".gcc_except_table", EXE_BYTES}, {".interp", EXE_BYTES}};
    for (size_t i = 0; i < COUNT_OF(by_type); i++) {
        if (type == by_type[i].type)
            return by_type[i].kind;
    }
    for (size_t i = 0; i < COUNT_OF(by_name); i++) {
        if (is_named(name, name_size, by_name[i].name))
            return by_name[i].kind;
    }
    if (!(flags & ELF_SHF_ALLOC))
        return EXE_BYTES;
    return flags & ELF_SHF_EXECINSTR ? EXE_CODE : EXE_DATA;
}

static void add_sections(const uint8_t *data, exe_layout *layout, elf_table sections, bool linked)
{
    const size_t word = exe_pointer_size(layout);
    const size_t names_index = load_le16(data + 38 + 3 * word);
    uint64_t names_at = 0;
    uint64_t names_size = 0;
    if (names_index < sections.count) {
        const uint8_t *row = sections.rows + names_index * sections.row_size;
        names_at = exe_load_pointer(layout, row + 8 + 2 * word);
        names_size = exe_load_pointer(layout, row + 8 + 3 * word);
    }
    if (!exe_holds(layout, names_at, names_size))
        names_at = names_size = 0;

    for (size_t i = 1; i < sections.count; i++) {
        const uint8_t *row = sections.rows + i * sections.row_size;
        const uint64_t name_at = MIN(load_le32(row), names_size);
        const char *name = (const char *)data + names_at + name_at;
        const size_t name_size = (size_t)(names_size - name_at);
        const uint64_t flags = exe_load_pointer(layout, row + 8);
        const uint64_t offset = exe_load_pointer(layout, row + 8 + 2 * word);
        const uint64_t address =
            linked ? exe_load_pointer(layout, row + 8 + word) - layout->base : offset;
        const exe_kind kind = section_kind(load_le32(row + 4), flags, name, name_size);
        if (kind == EXE_BSS && flags & ELF_SHF_TLS)
            continue; /* its addresses are those of the next section */
        exe_add(layout, kind, name, name_size, offset, exe_load_pointer(layout, row + 8 + 3 * word),
                flags & ELF_SHF_ALLOC ? address : EXE_UNLOADED);
    }
}

static void add_loads(exe_layout *layout, elf_table segments)
{
    for (size_t i = 0; i < segments.count; i++) {
        const elf_segment segment = read_segment(layout, segments, i);
        const uint64_t address = segment.address - layout->base;
        const bool code = segment.flags & ELF_PF_X;
        if (segment.type != ELF_PT_LOAD)
            continue;
        exe_add(layout, code ? EXE_CODE : EXE_DATA, code ? "code" : "data", SIZE_MAX,
                segment.offset, segment.file_size, address);
        exe_add(layout, EXE_BSS, "bss", SIZE_MAX, 0, segment.memory_size - segment.file_size,
                address + segment.file_size);
    }
}

/* The value of a tag of the dynamic segment; 0 if there is none. */
static uint64_t dynamic_value(const uint8_t *data, const exe_layout *layout, elf_segment dynamic,
                              uint64_t tag)
{
    const size_t word = exe_pointer_size(layout);
    if (!exe_holds(layout, dynamic.offset, dynamic.file_size))
        return 0;
    for (uint64_t at = 0; at + 2 * word <= dynamic.file_size; at += 2 * word) {
        if (exe_load_pointer(layout, data + dynamic.offset + at) == tag)
            return exe_load_pointer(layout, data + dynamic.offset + at + word);
    }
    return 0;
}

/* Nothing gives the size of some tables, but each runs up to the next one. */
static uint64_t distance_to_next_table(const uint8_t *data, const exe_layout *layout,
                                       elf_segment dynamic, uint64_t address)
{
    static const uint32_t tags[] = {ELF_DT_HASH,     ELF_DT_STRTAB, ELF_DT_SYMTAB, ELF_DT_RELA,
                                    ELF_DT_REL,      ELF_DT_JMPREL, ELF_DT_VERSYM, ELF_DT_VERDEF,
                                    ELF_DT_GNU_HASH, ELF_DT_VERNEED};
    uint64_t distance = 0;
    for (size_t i = 0; i < COUNT_OF(tags); i++) {
        const uint64_t next = dynamic_value(data, layout, dynamic, tags[i]);
        if (next > address && (!distance || next - address < distance))
            distance = next - address;
    }
    return distance;
}

static void carve_dynamic_tables(const uint8_t *data, exe_layout *layout, elf_segment dynamic)
{
    const bool addends = dynamic_value(data, layout, dynamic, ELF_DT_PLTREL) == ELF_DT_RELA;
    const struct {
        exe_kind kind;
        const char *name;
        uint32_t address_tag, size_tag;
    } tables[] = {{EXE_GNU_HASH, ".gnu.hash", ELF_DT_GNU_HASH, 0},
                  {EXE_DYNSYM, ".dynsym", ELF_DT_SYMTAB, 0},
                  {EXE_VERSYM, ".gnu.version", ELF_DT_VERSYM, 0},
                  {EXE_HEADER, ".gnu.version_d", ELF_DT_VERDEF, 0},
                  {EXE_HEADER, ".gnu.version_r", ELF_DT_VERNEED, 0},
                  {EXE_DYNSTR, ".dynstr", ELF_DT_STRTAB, ELF_DT_STRSZ},
                  {EXE_RELA, ".rela.dyn", ELF_DT_RELA, ELF_DT_RELASZ},
                  {EXE_REL, ".rel.dyn", ELF_DT_REL, ELF_DT_RELSZ},
                  {addends ? EXE_RELA : EXE_REL, ".rel.plt", ELF_DT_JMPREL, ELF_DT_PLTRELSZ}};
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        const uint64_t address = dynamic_value(data, layout, dynamic, tables[i].address_tag);
        const uint64_t size = tables[i].size_tag
                                  ? dynamic_value(data, layout, dynamic, tables[i].size_tag)
                                  : distance_to_next_table(data, layout, dynamic, address);
        if (address)
            exe_carve(layout, tables[i].kind, tables[i].name, address - layout->base, size);
    }
    exe_carve(layout, EXE_HEADER, ".dynamic", dynamic.address - layout->base, dynamic.file_size);
}

/* The header points to the frames, which run to a record of length zero. */
static void carve_frames(const uint8_t *data, exe_layout *layout, elf_segment segment)
{
    const uint64_t address = segment.address - layout->base;
    const uint8_t *header = exe_bytes_at(layout, data, address, 8);
    if (!header)
        return;
    const uint32_t start = (uint32_t)address + 4 + load_le32(header + 4);
    uint64_t size = 0;
    for (const uint8_t *frames; (frames = exe_bytes_at(layout, data, start, size + 4));) {
        const uint64_t length = load_le32(frames + size);
        if (!exe_bytes_at(layout, data, start, size + 4 + length))
            break;
        size += 4 + length;
        if (!length)
            break;
    }
    exe_carve(layout, EXE_EH_FRAME, ".eh_frame", start, size);
    exe_carve(layout, EXE_EH_FRAME_HDR, ".eh_frame_hdr", address, segment.file_size);
}

static elf_segment find_segment(const exe_layout *layout, elf_table segments, uint32_t type)
{
    for (size_t i = 0; i < segments.count; i++) {
        if (read_segment(layout, segments, i).type == type)
            return read_segment(layout, segments, i);
    }
    return (elf_segment){0};
}

static exe_isa isa_of(uint16_t machine)
{
    switch (machine) {
    case ELF_EM_386:
        return EXE_I386;
    case ELF_EM_X86_64:
        return EXE_X86_64;
    case ELF_EM_AARCH64:
        return EXE_AARCH64;
    default:
        return EXE_NO_ISA;
    }
}

bool exe_parse_elf(const uint8_t *data, exe_layout *layout)
{
    if (layout->file_size < 64 || memcmp(data, "\177ELF", 4) != 0 || data[5] != 1)
        return false;
    const uint16_t type = load_le16(data + 16);
    layout->format = EXE_ELF;
    layout->isa = isa_of(load_le16(data + 18));
    layout->wide = data[4] == 2;
    layout->fixed = type == ELF_ET_EXEC;

    const elf_table segments = read_table(data, layout, 0, layout->wide ? 56 : 32);
    const elf_table sections = read_table(data, layout, 1, layout->wide ? 64 : 40);
    const elf_segment dynamic = find_segment(layout, segments, ELF_PT_DYNAMIC);
    layout->base = find_segment(layout, segments, ELF_PT_LOAD).address & ~(uint64_t)0xFFF;
    if (sections.count > 1) {
        add_sections(data, layout, sections, type != ELF_ET_REL);
    } else {
        add_loads(layout, segments);
        carve_dynamic_tables(data, layout, dynamic);
        const elf_segment frames = find_segment(layout, segments, ELF_PT_GNU_EH_FRAME);
        if (frames.type)
            carve_frames(data, layout, frames);
    }
    const size_t headers_end = (size_t)(segments.rows - data) + segments.count * segments.row_size;
    exe_add(layout, EXE_HEADER, "headers", SIZE_MAX, 0,
            segments.count && segments.rows - data <= 64 ? headers_end : 52, EXE_UNLOADED);
    exe_add(layout, EXE_HEADER, "sections", SIZE_MAX, (uint64_t)(sections.rows - data),
            sections.count * sections.row_size, EXE_UNLOADED);
    exe_measure(layout);

    const uint64_t got = dynamic_value(data, layout, dynamic, ELF_DT_PLTGOT) - layout->base;
    if (!exe_add_go_anchors(data, layout) && layout->isa == EXE_I386 && !layout->fixed && got &&
        got < layout->image_end)
        exe_add_wide_anchor(layout, (uint32_t)got);
    return true;
}
